"""An exact differential test for your solver, in a few lines of pytest.

@given(problems())
def test_my_solver(problem):
    assert_solves(my_solver, problem)
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._formats.problem_json import format_json
from ._intake.arguments import settings
from ._intake.problem import Problem, as_problem
from ._oracle.adapters import call_in_process
from ._oracle.audit import audit, diagnosed, judge
from ._oracle.verdicts import Audit, Tolerances
from ._records.errors import import_extra
from .generators import FAMILIES, generate

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

__all__ = ["assert_solves", "family_problems", "problems"]


def problems(
    max_variables: int = 4, max_rows: int = 6, *, definite: bool = True, feasible: bool = False
) -> "SearchStrategy[Problem]":
    """Small integer problems with rows, equalities and bounds. They shrink entry by entry.

    Small entries make ties, dependent rows and infeasibility common. Without `definite`, P may be
    singular or zero, and the problem unbounded.
    """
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
        A = matrix(min(2, max_rows - len(G)))
        h, b = G @ anchor + margins(len(G), -2), A @ anchor + margins(len(A), 0) * (not feasible)
        P = M.T @ M + definite * np.eye(n, dtype=int)
        return Problem(P, 3 * q, G, h, A, b, bound(-1), bound(1))

    return st.composite(build)()  # type: ignore[no-any-return]


def family_problems(
    families: Sequence[str] = tuple(FAMILIES), max_variables: int = 8
) -> "SearchStrategy[Problem]":
    """Problems from the degenerate families of `exactqp.generators`."""
    st: Any = import_extra("hypothesis.strategies", "testing")
    return st.builds(  # type: ignore[no-any-return]
        lambda family, seed, n: generate(family, seed, n=n).problem,
        st.sampled_from(families),
        st.integers(0, 2**32),
        st.integers(1, max_variables),
    )


def assert_solves(
    solver: Any,
    problem: Problem,
    *,
    tolerances: Tolerances | None = None,
    time_limit: float | None = None,
) -> Audit:
    """Raise AssertionError, with the problem and the figures, unless the solver is right.

    A callable runs in this process, where a debugger can reach it. With a `time_limit` it runs in
    a worker, so that a hang or a segfault fails the test and no more.
    """
    __tracebackhide__ = True
    problem = as_problem(problem).rounded()
    if time_limit is None:
        report = judge(
            problem,
            call_in_process(solver, problem),
            settings("tolerances", tolerances, Tolerances()),
        )
    else:
        report = audit(problem, solver=solver, tolerances=tolerances, time_limit=time_limit)
    if report.verdict != "correct":
        report = report if report.diagnosis else diagnosed(problem, report)
        raise AssertionError(f"{report}\n\nThe problem:\n{''.join(format_json(problem))}")
    return report
