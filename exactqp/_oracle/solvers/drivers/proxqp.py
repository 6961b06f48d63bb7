"""ProxQP's dense solver. It leaves a certificate in its results."""

import numpy as np
from proxsuite import proxqp

from .common import Data, configure, residuals

STATUSES = {
    "PROXQP_SOLVED": "optimal",
    "PROXQP_PRIMAL_INFEASIBLE": "infeasible",
    "PROXQP_SOLVED_CLOSEST_PRIMAL_FEASIBLE": "infeasible",
    "PROXQP_DUAL_INFEASIBLE": "dual_infeasible",
}
INFINITY = 1e20


class Solver:
    def __init__(self, data: Data, options: Data) -> None:
        self.data, self.options, self.equal = data, options, data["lo"] == data["up"]
        self.boxed = bool(np.isfinite([data["lb"], data["ub"]]).any())
        sizes = len(data["q"]), int(self.equal.sum()), int((~self.equal).sum())
        self.solver = proxqp.dense.QP(*sizes, self.boxed)
        self.settings = self.solver.settings
        configure(self.settings, options)
        self.solver.init(**self.arrays())

    def arrays(self) -> Data:
        data, equal = self.data, self.equal
        if (data["lo"] > data["up"]).any() or (data["lb"] > data["ub"]).any():
            raise NotImplementedError("ProxQP assumes that no lower limit is above an upper one")
        arrays = {"H": data["P"], "g": data["q"], "A": data["C"][equal], "b": data["lo"][equal]}
        sides = {"l": data["lo"][~equal], "u": data["up"][~equal]}
        if self.boxed:
            sides |= {"l_box": data["lb"], "u_box": data["ub"]}
        arrays |= {"C": data["C"][~equal]}
        return arrays | {key: side.clip(-INFINITY, INFINITY) for key, side in sides.items()}

    def update(self, changed: Data) -> None:
        old, self.data = self.arrays(), self.data | changed
        if (self.equal & (self.data["lo"] != self.data["up"])).any():
            raise NotImplementedError("an equality cannot become a range")
        if changed.keys() & {"lb", "ub"} and not self.boxed:
            raise NotImplementedError("it was set up without bounds")
        if "initial_guess" not in self.options:
            # A certificate of infeasibility is no start for the next solve.
            solved, guesses = (
                self.solver.results.info.status.name == "PROXQP_SOLVED",
                proxqp.InitialGuess,
            )
            warm, cold = (
                guesses.WARM_START_WITH_PREVIOUS_RESULT,
                guesses.EQUALITY_CONSTRAINED_INITIAL_GUESS,
            )
            self.settings.initial_guess = warm if solved else cold
        new = {key: v for key, v in self.arrays().items() if (v != old[key]).any()}
        # Only the overload that names the box may be used on a problem that has one.
        self.solver.update(**(dict.fromkeys(("l_box", "u_box")) if self.boxed else {}) | new)

    def solve(self) -> Data:
        self.solver.solve()
        found, inequalities = self.solver.results, int((~self.equal).sum())
        said, duals = found.info.status.name, np.zeros(self.equal.size)
        duals[self.equal], duals[~self.equal] = found.y, found.z[:inequalities]
        of_bounds = found.z[inequalities:].copy() if self.boxed else np.zeros(found.x.size)
        answer = {"status": STATUSES.get(said, "gave_up"), "said": said}
        answer |= residuals(found.info, "pri_res", "dua_res", "duality_gap")
        if answer["status"] == "infeasible" and self.settings.primal_infeasibility_solving:
            return answer  # it has gone on to the closest feasible problem, and kept no certificate
        answer |= {"x": found.x.copy(), "ray": found.x.copy(), "iterations": found.info.iter}
        return answer | {"row_duals": duals, "bound_duals": of_bounds}
