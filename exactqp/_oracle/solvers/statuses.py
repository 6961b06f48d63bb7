"""What each solver's own statuses claim. Any that is not listed here means that it gave up.

qpsolvers reports only whether a solution was found, so the status is taken from the solver itself.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# From DAQP's constants.h.
_DAQP_FLAGS = {
    -1: "infeasible",
    -2: "cycle",
    -3: "unbounded",
    -4: "iteration limit",
    -5: "nonconvex",
    -6: "overdetermined initial working set",
    -7: "time limit",
}
# A status in lower-case letters, less any prefix. Hedged ones, such as OSQP's "primal infeasible
# inaccurate" and Clarabel's AlmostPrimalInfeasible, claim nothing.
_CLAIMS = {
    "infeasible": "infeasible",  # DAQP, HiGHS, SCS
    "primalinfeasible": "infeasible",  # Clarabel, OSQP, PIQP, ProxQP
    "dualinfeasible": "dual_infeasible",  # Clarabel, OSQP, PIQP, ProxQP
    "unbounded": "unbounded",  # DAQP, HiGHS
    "unboundedorinfeasible": "infeasible_or_unbounded",  # HiGHS
    "cycle": "cycled",  # DAQP
}
_PREFIXES = (
    "solverstatus",
    "highsmodelstatusk",
    "status",
    "piqp",
    "osqp",
    "qpsolveroutput",
    "proxqp",
)


def claimed(said: str, solver: str = "") -> str:
    word = "".join(filter(str.isalpha, said.lower()))
    for prefix in _PREFIXES:
        word = word.removeprefix(prefix)
    if solver == "scs" and word == "unbounded":
        return "dual_infeasible"  # its certificate is a ray alone
    return _CLAIMS.get(word, "gave_up") if word else "not_found"


def stated(solution: Any) -> str:
    """The status that a qpsolvers.Solution carries along, if it does."""
    extras = getattr(solution, "extras", None) or {}
    return str(extras.get("status", getattr(extras.get("info"), "status", "")))


@contextmanager
def overheard(solver: str) -> Iterator[list[str]]:
    """The statuses of the solvers for which qpsolvers keeps none."""
    from unittest.mock import patch

    heard: list[str] = []
    if solver == "daqp":
        import daqp

        def solve(*arguments: Any, solve: Any = daqp.solve, **options: Any) -> Any:
            answer = solve(*arguments, **options)
            heard.append(f"{_DAQP_FLAGS.get(answer[2], 'failure')} ({answer[2]})")
            return answer

        with patch.object(daqp, "solve", solve):
            yield heard
    elif solver == "highs":
        import highspy

        def status(self: Any, status: Any = highspy.Highs.getModelStatus) -> Any:
            heard.append(str(status(self)))
            return status(self)

        with patch.object(highspy.Highs, "getModelStatus", status):
            yield heard
    else:
        yield heard
