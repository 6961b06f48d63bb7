"""Keep a limit such as 10²⁰, written for "none", from setting the size of x.

Where the minimiser is not unique, a float solver may go to the middle of the optimal set, or to
such a limit. Its x is then right, but rounding it to floats destroys it.
"""

from collections.abc import Callable
from dataclasses import replace

from .._certify.checker.sizes import absolute_product, units
from .._core.numbers import ONE
from .._core.vector import Vector, sizes
from .._model.edits import with_bounds
from .._model.problem import Problem, exact_view
from .._model.result import Result, Status, multipliers

# From this many units on, rounding x to binary64 costs half its digits.
_FAR = 10**7


def near_origin(
    problem: Problem,
    optimum: Result,
    answer: Callable[[Problem], Result],
    accepted: Callable[[Result], Result | None],
) -> Result:
    """The optimum; or, if it is far out, one that far limits have had no part in.

    `answer` solves a problem without such limits, and `accepted` checks that for the given one.
    """
    data, x = exact_view(problem), optimum.x
    if optimum.status != Status.OPTIMAL or x is None:
        return optimum
    reach = max(sizes(x))
    if reach < _FAR * x.denominator or reach < x.denominator * (far := _FAR * units(data)[0]):
        return optimum
    norms = absolute_product(data.C, Vector.of([1] * problem.n)) + [ONE] * problem.n
    limits = {
        (k, sign)
        for sign, side in ((-1, data.lower), (1, data.upper))
        for k, limit in enumerate(side)
        if limit is not None and limit * sign > far * norms[k]
    }
    duals = multipliers(optimum)
    idle = {(k, sign) for k, sign in limits if duals[k] * sign <= 0}
    # A change of the costs can make a needless limit bind, so then all of them are in question.
    for dropped in ([limits] if optimum.repair and limits != idle else []) + [idle]:
        if dropped:
            lower, upper = (
                [None if (k, sign) in dropped else limit for k, limit in enumerate(side)]
                for sign, side in ((-1, data.lower), (1, data.upper))
            )
            found = answer(with_bounds(problem, lower, upper))
            if found.status == Status.OPTIMAL and (near := accepted(replace(found, repair=None))):
                return near
    return optimum
