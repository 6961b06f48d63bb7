"""Every error and warning that exactqp raises on purpose."""

import importlib
from types import ModuleType
from typing import Any

from .pickling import public


@public()
class ExactQPError(Exception):
    """The root of all of exactqp's errors."""


@public()
class InputError(ExactQPError, ValueError):
    """A problem, file or argument that cannot be used as it stands."""


@public()
class NotDefiniteError(InputError):
    """A solver for positive definite P was given another kind."""


class NonconvexError(NotDefiniteError):
    """A tool for convex problems was given a nonconvex one. A command then has no answer."""


@public()
class MissingExtraError(ExactQPError, ImportError):
    """An optional dependency is not installed."""


@public()
class VerificationError(ExactQPError):
    """A result fails its certificate. `condition` names the failing condition."""

    def __init__(self, condition: str, detail: str) -> None:
        super().__init__(condition, detail)
        self.condition = condition
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.condition} fails: {self.detail}"


@public()
class InvariantError(ExactQPError):
    """A step breaks an invariant of the method. `values` holds the exact values involved."""

    def __init__(
        self, invariant: str, lemma: str, step: int, detail: str, values: dict[str, Any]
    ) -> None:
        super().__init__(invariant, lemma, step, detail, values)
        self.invariant = invariant
        self.lemma = lemma
        self.step = step
        self.detail = detail
        self.values = values

    def __str__(self) -> str:
        return f"step {self.step} breaks {self.invariant} ({self.lemma}): {self.detail}"


@public()
class InputWarning(UserWarning):
    """Input was read under an assumption that the user should know about."""


@public()
class RepairWarning(InputWarning):
    """The answer to a repaired problem depends on the size of the repair."""


@public()
class RoundingWarning(InputWarning):
    """An exact answer rests on rounding errors in the data. `result.fragile` has the details."""


def import_extra(module: str, extra: str, requirement: str | None = None) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = requirement or module.partition(".")[0]
        raise MissingExtraError(
            f'this needs the extra exactqp[{extra}]; install it with: pip install "{package}"'
        ) from error
