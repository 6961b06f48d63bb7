"""A solver's stopping test: what it promises of each answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from flint import fmpq

from ..._core.entries import Array
from ..._core.numbers import finite
from ..._core.pickling import public
from ..._model.input.arguments import require_tolerance, settings
from ..._model.problem import Problem, exact_view
from .verdicts import Claim


@public()
@dataclass(frozen=True)
class Promise:
    """The stopping test that a solver says its answers meet.

    The primal residual, the dual residual and the duality gap are each at most
    ``absolute + relative × their largest term``. A fault within that has the severity "tolerance".

    Parameters
    ----------
    absolute, relative : float

    Examples
    --------
    >>> import exactqp
    >>> problem, loose = exactqp.Problem([[2]], [-2]), exactqp.Promise(absolute=0.01)
    >>> print(exactqp.audit(problem, [1.001]).severity)
    serious
    >>> print(exactqp.audit(problem, [1.001], promise=loose).severity)
    tolerance
    """

    absolute: float = 1e-6
    relative: float = 1e-6

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_tolerance(name, value)


class Allowance(NamedTuple):
    absolute: float
    relative: float

    def beside(self, term: fmpq) -> fmpq:
        return finite(self.absolute) + finite(self.relative) * term

    def __str__(self) -> str:
        return f"{self.absolute:g}" + (
            f" + {self.relative:g} × its largest term" * bool(self.relative)
        )


class Scaling(NamedTuple):
    """A solver's own scaling: x = columns · x̄, and the factors of its rows and its objective."""

    columns: Array
    rows: Array
    cost: float


class StoppingTest(NamedTuple):
    """What a solver tests before it returns. docs/measures.md gives the formulas.

    Attributes
    ----------
    primal, dual, gap : Allowance
        The `gap` is None if the solver does not test it.
    farkas, ray : float
        The share of its own size that the residual of a certificate may have.
    terms : str
        What the residuals are set beside. "limits" adds every finite limit to the usual terms, and
        "norms" also the lengths of x, the slacks and the multipliers. "data" takes the lengths of
        the limits and of the costs alone.
    gap_terms : str
        "each side" counts the terms of the lower and the upper multipliers apart, and "objectives"
        takes the sum of the primal and the dual objective.
    signs : int
        A multiplier of the wrong sign may be this many times the dual allowance.
    regularisation : float
        The solver adds this to the diagonal of P.
    is_complementary : bool
        The method gives multipliers only to active limits, though it does not test that.
    sums_rows : bool
        The primal allowance grows with the largest entry in the sum of all rows.
    scaling : callable, optional
        It gives the `Scaling` of the problem that the test is applied to.
    hedged, linear : StoppingTest, optional
        The tests that apply instead to a hedged answer, and to an LP.
    """

    source: str
    primal: Allowance
    dual: Allowance
    gap: Allowance | None
    farkas: float = 1e-6
    ray: float = 1e-6
    terms: Literal["usual", "limits", "norms", "data"] = "usual"
    gap_terms: Literal["usual", "each side", "objectives"] = "usual"
    signs: int = 1
    regularisation: float = 0.0
    is_complementary: bool = False
    sums_rows: bool = False
    scaling: Callable[[dict[str, Array]], Scaling] | None = None
    hedged: Any = None
    linear: Any = None
    origin: Literal["solver", "user", "assumed"] = "solver"

    def applying_to(self, problem: Problem, claim: Claim) -> "StoppingTest":
        if claim.hedged and self.hedged is not None:
            return self.hedged  # type: ignore[no-any-return]
        is_linear = not exact_view(problem).P.entries.values.size
        return self.linear if is_linear and self.linear is not None else self

    def __str__(self) -> str:
        if self.primal == self.dual == self.gap:
            return f"{self.source}: each residual, and the gap, within {self.primal}"
        gap = "the gap is not tested" if self.gap is None else f"the gap within {self.gap}"
        residuals = f"the primal residual within {self.primal}; the dual within {self.dual}"
        return f"{self.source}: {residuals}; {gap}"


def promise_in_force(asked: Promise | None, own: StoppingTest | None) -> StoppingTest:
    if asked is None and own is not None:
        return own
    each = Allowance(**vars(settings("promise", asked, Promise())))
    source = "assumed, since none was given" if asked is None else "as given"
    test = StoppingTest(source, each, each, each, max(each), max(each))
    return test._replace(origin="assumed" if asked is None else "user")
