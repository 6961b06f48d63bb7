"""An exact differential test for your solver, in a few lines of pytest.

@given(problems())
def test_my_solver(problem):
    assert_solves(my_solver, problem)
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._core.errors import InputError, import_extra
from ._io.problem_json import format_json
from ._model.input.arguments import settings
from ._model.problem import Problem, as_problem
from ._oracle.audit import audit, judge_solver
from ._oracle.cases.mixture import Mixture, require_class
from ._oracle.judging.promise import Promise
from ._oracle.judging.verdicts import Audit, Severity, Tolerances, Verdict, rank_of
from ._oracle.solvers.adapters import load
from ._oracle.solvers.calls import calls_of
from .generators import FAMILIES

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

__all__ = ["assert_solves", "family_problems", "problems"]


_ALL_FAMILIES = tuple(FAMILIES)


def problems(
    max_variables: int = 4,
    max_rows: int = 6,
    *,
    definite: bool = True,
    feasible: bool = False,
    accepts: str = "definite",
) -> "SearchStrategy[Problem]":
    """Return a Hypothesis strategy for small integer problems, which shrink entry by entry.

    Small entries make ties, dependent rows and infeasibility common. Float32 holds them exactly.

    Parameters
    ----------
    max_variables, max_rows : int
    definite : bool
        False means the same as ``accepts="semidefinite"``.
    feasible : bool
        Whether every problem must be feasible.
    accepts : str
        The problems that the solver is meant to solve, as in `difftest`.

    Returns
    -------
    hypothesis.strategies.SearchStrategy

    Examples
    --------
    >>> from hypothesis import given
    >>> from exactqp.testing import problems
    >>> @given(problems(accepts="box"))
    ... def test_no_rows(problem):
    ...     assert problem.m == 0
    >>> test_no_rows()
    """
    require_class(accepts)
    definite = definite and accepts not in ("semidefinite", "lp")
    st: Any = import_extra("hypothesis.strategies", "testing")
    small = st.integers(-3, 3)

    def build(draw: Any) -> Problem:
        n = draw(st.integers(1, max_variables))

        def matrix(most: int, least: int = 0) -> Any:
            rows = st.lists(st.lists(small, min_size=n, max_size=n), min_size=least, max_size=most)
            return np.array(draw(rows), dtype=int).reshape(-1, n)

        def margins(count: int, least: int) -> Any:
            entries = st.integers(0 if feasible else least, 3)
            return np.array(draw(st.lists(entries, min_size=count, max_size=count)), dtype=int)

        def bound(side: int) -> Any:
            gaps = st.lists(st.sampled_from([np.inf, np.inf, 0, 1, 2]), min_size=n, max_size=n)
            return anchor + side * np.array(draw(gaps))

        M, (q, anchor), G = matrix(n), matrix(2, 2), matrix(max_rows)
        A = G if accepts == "equality" else matrix(min(2, max_rows - len(G)))
        h, b = (
            G @ anchor + margins(len(G), -2),
            A @ anchor + (0 if feasible else margins(len(A), 0)),
        )
        P = M.T @ M + np.eye(n, dtype=int) if definite else M.T @ M
        if accepts == "nonnegative":
            return Problem(P, 3 * q, lb=0)
        if accepts == "box":
            return Problem(P, 3 * q, lb=bound(-1), ub=bound(1))
        if accepts == "equality":
            return Problem(P, 3 * q, A=A, b=b)
        return Problem(None if accepts == "lp" else P, 3 * q, G, h, A, b, bound(-1), bound(1))

    return st.composite(build)()  # type: ignore[no-any-return]


def family_problems(
    families: Sequence[str] = _ALL_FAMILIES,
    max_variables: int = 8,
    *,
    accepts: str = "definite",
    float32: bool = False,
) -> "SearchStrategy[Problem]":
    """Return a Hypothesis strategy for the cases of a campaign.

    Parameters
    ----------
    families : sequence of str
        Draw from these families alone, as in `difftest`.
    max_variables : int
    accepts, float32
        As in `difftest`.

    Returns
    -------
    hypothesis.strategies.SearchStrategy

    Examples
    --------
    >>> from hypothesis import given
    >>> from exactqp.testing import family_problems
    >>> @given(family_problems(max_variables=3, accepts="lp"))
    ... def test_linear(problem):
    ...     assert not problem.P
    >>> test_linear()
    """
    st: Any = import_extra("hypothesis.strategies", "testing")
    named = None if families is _ALL_FAMILIES else families
    mixture = Mixture.asked(named, accepts, max_variables, float32)
    return st.integers(0, 2**32).map(lambda index: mixture.case(0, index)[1].problem)  # type: ignore[no-any-return]


def assert_solves(
    solver: Any,
    problem: Problem,
    *,
    tolerances: Tolerances | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    promise: Promise | None = None,
    fail_on: str = "tolerance",
) -> Audit:
    """Raise AssertionError, with the problem and the figures, if the solver is at fault.

    Parameters
    ----------
    solver : str or callable
        The solver, as in `audit`. It runs in this process, where a debugger can reach it.
    problem : Problem
    tolerances : Tolerances, optional
    time_limit : float, optional
        With one, the solver runs in a worker, so that a hang or a crash fails this test alone.
    options, promise
        As in `audit`.
    fail_on : {"tolerance", "numerical", "serious"}
        The least severity that fails the test. By default any fault does.

    Returns
    -------
    Audit
        Its verdict is "correct", "backward_stable" or "unsupported"; or a fault below `fail_on`.

    Examples
    --------
    >>> from exactqp import gallery, testing
    >>> print(testing.assert_solves("exactqp-float", gallery.load("tie")).verdict)
    correct
    """
    __tracebackhide__ = True
    problem = as_problem(problem).rounded()
    if fail_on not in list(Severity):
        raise InputError(f"fail_on must be one of {', '.join(Severity)}, not {fail_on!r}")
    tolerances = settings("tolerances", tolerances, Tolerances())
    if time_limit is None:
        adapter = load(solver, options or {})
        claim = adapter(next(calls_of([problem])))
        report = judge_solver(problem, claim, adapter.facts, tolerances, promise)
    else:
        report = audit(
            problem,
            solver=solver,
            options=options,
            tolerances=tolerances,
            time_limit=time_limit,
            promise=promise,
        )
    if rank_of(report.severity) >= rank_of(fail_on) or report.verdict == Verdict.NO_REFERENCE:
        raise AssertionError(f"{report}\n\nThe problem:\n{''.join(format_json(problem))}")
    return report
