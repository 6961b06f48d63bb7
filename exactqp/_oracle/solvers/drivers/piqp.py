"""PIQP's sparse solver. It leaves a certificate in its result."""

import numpy as np
import piqp
from scipy import sparse

from .common import Data, configure

STATUSES = {
    "PIQP_SOLVED": "optimal",
    "PIQP_PRIMAL_INFEASIBLE": "infeasible",
    "PIQP_DUAL_INFEASIBLE": "dual_infeasible",
}


class Solver:
    def __init__(self, data: Data, options: Data) -> None:
        self.data, self.equal = data, data["lo"] == data["up"]
        self.solver = piqp.SparseSolver()
        self.settings = self.solver.settings
        configure(self.settings, options)
        self.solver.setup(**self.arrays())

    def arrays(self) -> Data:
        data, equal = self.data, self.equal
        return {
            "P": sparse.csc_matrix(data["P"]),
            "c": data["q"],
            "A": sparse.csc_matrix(data["C"][equal]),
            "b": data["lo"][equal],
            "G": sparse.csc_matrix(data["C"][~equal]),
            "h_l": data["lo"][~equal],
            "h_u": data["up"][~equal],
            "x_l": data["lb"],
            "x_u": data["ub"],
        }

    def update(self, changed: Data) -> None:
        old, self.data = self.arrays(), self.data | changed
        if (self.equal & (self.data["lo"] != self.data["up"])).any():
            raise NotImplementedError("an equality cannot become a range")
        new = {key: v for key, v in self.arrays().items() if (v != old[key]).sum()}
        # It zeroes each row of G that has no finite side, so such a row must be given again.
        if (np.isinf(old["h_l"]) & np.isinf(old["h_u"])).any() and new.keys() & {"h_l", "h_u"}:
            new["G"] = self.arrays()["G"]
        self.solver.update(**new)

    def solve(self) -> Data:
        said, found = self.solver.solve().name, self.solver.result
        if said == "PIQP_INVALID_SETTINGS":
            raise ValueError(said)
        duals = np.zeros(self.equal.size)
        duals[self.equal], duals[~self.equal] = found.y, found.z_u - found.z_l
        answer = {"status": STATUSES.get(said, "gave_up"), "said": said}
        answer |= {"x": found.x.copy(), "ray": found.x.copy(), "iterations": found.info.iter}
        return answer | {"row_duals": duals, "bound_duals": found.z_bu - found.z_bl}
