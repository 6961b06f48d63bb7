"""Verified exact arithmetic for convex quadratic programming. docs/api.md describes each name."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from ._arithmetic.safeguards import Safeguards as Safeguards
    from ._checker import verify as verify
    from ._core.errors import ExactQPError as ExactQPError
    from ._core.errors import InputError as InputError
    from ._core.errors import InputWarning as InputWarning
    from ._core.errors import InvariantError as InvariantError
    from ._core.errors import MissingExtraError as MissingExtraError
    from ._core.errors import NotDefiniteError as NotDefiniteError
    from ._core.errors import VerificationError as VerificationError
    from ._core.numbers import to_decimal as to_decimal
    from ._core.problem import Problem as Problem
    from ._core.result import ApproximateResult as ApproximateResult
    from ._core.result import Result as Result
    from ._core.result import Status as Status
    from ._core.steps import Start as Start
    from ._core.steps import Step as Step
    from ._core.steps import Trace as Trace
    from ._formats.dispatch import read as read
    from ._formats.dispatch import read_result as read_result
    from ._formats.dispatch import read_trace as read_trace
    from ._formats.dispatch import trace_writer as trace_writer
    from ._formats.dispatch import write as write
    from ._method.approximate import solve_float as solve_float
    from ._method.approximate import solve_mp as solve_mp
    from ._oracle.audit import audit as audit
    from ._oracle.campaign import difftest as difftest
    from ._oracle.replay import replay as replay
    from ._oracle.shrink import shrink as shrink
    from ._oracle.verdicts import Tolerances as Tolerances
    from ._oracle.verdicts import Verdict as Verdict
    from ._report.page import report as report
    from ._solve import solve as solve
    from .rules import Rules as Rules

# Names load on first use, so that the command starts without NumPy, SciPy or FLINT.
_NAMES = {
    "._arithmetic.safeguards": "Safeguards",
    "._checker": "verify",
    "._core.errors": "ExactQPError InputError InputWarning InvariantError MissingExtraError "
    "NotDefiniteError VerificationError",
    "._core.numbers": "to_decimal",
    "._core.problem": "Problem",
    "._core.result": "ApproximateResult Result Status",
    "._core.steps": "Start Step Trace",
    "._formats.dispatch": "read read_result read_trace trace_writer write",
    "._method.approximate": "solve_float solve_mp",
    "._oracle.audit": "audit",
    "._oracle.campaign": "difftest",
    "._oracle.replay": "replay",
    "._oracle.shrink": "shrink",
    "._oracle.verdicts": "Tolerances Verdict",
    "._report.page": "report",
    "._solve": "solve",
    ".rules": "Rules",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
_MODULES = ("cvxpy", "gallery", "generators", "plot", "quadprog", "rules", "study", "testing")

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
