"""The invariants of the primal method, checked from outside the loop on the problem's own data."""

from flint import fmpq

from ..._core.data import INACTIVE
from ..._core.decimals import brief
from ..._core.errors import InvariantError
from ..._linalg import rank
from .state import State

INVARIANTS = {
    "primal_feasible": "x meets every constraint",
    "working_set_active": "each working constraint holds with equality",
    "row_rank": "the working normals are independent",
    "descent": "the objective never rises",
}


class Monitor:
    def __init__(self) -> None:
        self.counts = dict.fromkeys(INVARIANTS, 0)
        self._objective: fmpq | None = None

    def check(self, number: int, state: State) -> fmpq:
        """Raise InvariantError, or return the objective as a minimisation."""
        constraints, working = state.constraints, state.working
        values, names = constraints.values(state.x), constraints.names
        before, self._objective = self._objective, constraints.objective(state.x)
        loose = [
            k
            for k, side in working.items()
            if side != INACTIVE and values[k] != constraints.sides[side][k]
        ]
        found = rank([constraints.normals.rows[k] for k in working])
        faults = {
            "primal_feasible": [f"{names[k]} is violated" for k in constraints.violated(state.x)],
            "working_set_active": [f"{names[k]} is not active" for k in loose],
            "row_rank": [f"their rank is {found}"] if found < len(working) else [],
            "descent": [],
        }
        if before is not None and self._objective > before:
            faults["descent"].append(f"it rises by {brief(self._objective - before)}")
        for name, details in faults.items():
            if details:
                raise InvariantError(name, INVARIANTS[name], number, details[0], {"x": state.x})
            self.counts[name] += 1
        return self._objective
