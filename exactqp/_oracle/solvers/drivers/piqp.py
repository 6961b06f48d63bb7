"""PIQP's sparse solver. From version 0.7 on, it leaves a certificate in its result."""

import numpy as np
import piqp
from scipy import sparse

from .common import Data, configure, residuals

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
        self.solver.update(**new)

    def solve(self) -> Data:
        said, found = self.solver.solve().name, self.solver.result
        if said == "PIQP_INVALID_SETTINGS":
            raise ValueError(said)
        answer = {
            "status": STATUSES.get(said, "gave_up"),
            "said": said,
            "iterations": found.info.iter,
        }
        answer |= residuals(found.info, "primal_res", "dual_res", "duality_gap")
        if said != "PIQP_SOLVED" and not hasattr(self.settings, "eps_primal_inf"):
            return answer
        duals, common = np.zeros((2, self.equal.size))
        duals[self.equal], duals[~self.equal] = found.y, found.z_u - found.z_l
        common[~self.equal] = np.minimum(found.z_l, found.z_u)
        answer |= {"x": found.x.copy(), "ray": found.x.copy()}
        answer |= {"cancelled_duals": np.append(common, np.minimum(found.z_bl, found.z_bu))}
        return answer | {"row_duals": duals, "bound_duals": found.z_bu - found.z_bl}
