"""A perfect solver class with update bugs that can be switched on, one at a time.

    exactqp difftest --solver benchmarks.stateful_solver:Solver --sequence 8 \\
        --option bug=stale_right_side --out found

Each bug is of a kind that the trackers of OSQP, qpOASES, ProxQP and DAQP show. None can show in a
cold solve. A bug sees the data that the solver holds and what has changed, and returns what the
solver then takes to have changed.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .buggy_solver import QP, Answer, complete, perfect

Changes = dict[str, Any]


class Solver:
    def __init__(self, *arrays: Any, bug: str | None = None) -> None:
        self.bug, self.held = bug, complete(arrays)
        self.first, self.solves = self.held, 0
        self.last: Answer = {}
        self.forced: Answer | None = None  # an answer that the next solve gives without working

    def update(self, **changed: Any) -> None:
        taken = changed if self.bug is None else WARM_BUGS[self.bug](self, changed)
        self.held = replace(self.held, **taken)

    def solve(self) -> Answer:
        self.last, self.forced = self.forced or perfect(self.held), None
        self.solves += 1
        return self.last


Bug = Callable[[Solver, Changes], Changes]


def _drops(name: str, when: Callable[[Solver, Changes], Any] = lambda *_: True) -> Bug:
    def bug(solver: Solver, changed: Changes) -> Changes:
        lost = name in changed and when(solver, changed)
        return {key: array for key, array in changed.items() if key != name or not lost}

    return bug


def _answers(answer: Callable[[Solver, QP], Answer | None]) -> Bug:
    """The data are updated rightly, but the next answer may be another."""

    def bug(solver: Solver, changed: Changes) -> Changes:
        solver.forced = answer(solver, replace(solver.held, **changed))
        return changed

    return bug


def _keeps_gone_bounds(solver: Solver, changed: Changes) -> Changes:
    return changed | {
        key: np.where(np.isinf(changed[key]), getattr(solver.held, key), changed[key])
        for key in changed.keys() & {"lb", "ub"}
    }


def _stays_fixed(solver: Solver, new: QP) -> Answer | None:
    fixed = (solver.held.lb == solver.held.ub) & (new.lb < new.ub)
    lb, ub = (np.where(fixed, solver.held.lb, side) for side in (new.lb, new.ub))
    return perfect(replace(new, lb=lb, ub=ub)) if fixed.any() else None


def _never_releases(solver: Solver, new: QP) -> Answer | None:
    """The rows of the last working set stay in it."""
    if solver.last["status"] != "optimal" or "z" not in solver.last:
        return None
    kept = (solver.last["z"] > 0) & np.isfinite(new.h)
    A, b = np.vstack([new.A, new.G[kept]]), np.append(new.b, new.h[kept])
    found = perfect(replace(new, A=A, b=b))
    return {key: found[key] for key in ("status", "x") if key in found}


def _skips_if_still_feasible(solver: Solver, new: QP) -> Answer | None:
    x = solver.last.get("x")
    if x is None or (new.G @ x > new.h).any() or (x < new.lb).any() or (x > new.ub).any():
        return None
    return solver.last if np.array_equal(new.b, solver.held.b) else None


def _fails_at_a_breakpoint(solver: Solver, new: QP) -> Answer | None:
    """A step of length zero, onto a row that the last x touches only now."""
    x = solver.last.get("x")
    if x is None:
        return None
    touched = (new.G @ x == new.h) & (new.h != solver.held.h)
    return {"status": "cycled"} if touched.any() else None


def _limits_changes(solver: Solver, new: QP) -> Answer | None:
    """It has room for only a few changes of the working set."""
    found = perfect(new)
    if {found["status"], solver.last["status"]} != {"optimal"}:
        return None
    changes = sum(((found[k] != 0) != (solver.last[k] != 0)).sum() for k in ("z", "z_box"))
    return {"status": "gave_up"} if changes > 6 else found


def _stale_multipliers(solver: Solver, new: QP) -> Answer | None:
    found = perfect(new)
    if {found["status"], solver.last["status"]} != {"optimal"}:
        return None
    return found | {"z": np.where(found["z"] == 0, solver.last["z"], found["z"])}


WARM_BUGS: dict[str, Bug] = {
    "stale_right_side": _drops("h"),
    "stale_equalities": _drops("b"),
    "stale_factor": _drops("P"),
    "stale_rows": _drops("G"),
    "loses_one_of_two_bounds": _drops("ub", lambda _, changed: "lb" in changed),
    "loses_costs_beside_a_matrix": _drops("q", lambda _, changed: changed.keys() & {"P", "G", "A"}),
    "takes_zero_costs_for_none": _drops("q", lambda _, changed: not changed["q"].any()),
    "skips_small_changes": _drops("q", lambda s, new: abs(new["q"] - s.held.q).max() < 0.5),
    "keeps_a_bound_that_has_gone": _keeps_gone_bounds,
    "keeps_a_range_closed": _answers(_stays_fixed),
    "stays_infeasible": _answers(lambda s, _: s.last if s.last["status"] == "infeasible" else None),
    "never_becomes_infeasible": _answers(
        lambda s, new: s.last if perfect(new)["status"] == "infeasible" else None
    ),
    "never_releases_a_row": _answers(_never_releases),
    "skips_if_still_feasible": _answers(_skips_if_still_feasible),
    "fails_without_a_change": _answers(
        lambda s, new: (
            {"x": np.full(new.q.size, np.nan)}
            if all(map(np.array_equal, vars(new).values(), vars(s.held).values()))
            else None
        )
    ),
    "fails_at_a_breakpoint": _answers(_fails_at_a_breakpoint),
    "limits_working_set_changes": _answers(_limits_changes),
    "keeps_old_multipliers": _answers(_stale_multipliers),
    "counts_iterations_across_solves": _answers(
        lambda s, _: {"status": "limit"} if s.solves >= 5 else None
    ),
}
