"""Clarabel. Equalities go into its zero cone, and each finite side into the nonnegative one."""

import clarabel
import numpy as np
from scipy import sparse

from .common import Data, OneSided, configure, limits, normals, residuals, split_duals

# Each of these may also come hedged, with "Almost" before it.
STATUSES = {
    "Solved": "optimal",
    "PrimalInfeasible": "infeasible",
    "DualInfeasible": "dual_infeasible",
}


class Solver:
    def __init__(self, data: Data, options: Data) -> None:
        self.data, self.rows = data, OneSided.of(*limits(data))
        self.settings = clarabel.DefaultSettings()
        configure(self.settings, {"verbose": False} | options)
        b, equalities = self.rows.right_side(*limits(data)), self.rows.equalities
        cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(b.size - equalities)]
        P, A = self.matrices()
        self.solver = clarabel.DefaultSolver(P, data["q"], A, b, cones, self.settings)

    def matrices(self) -> tuple[sparse.csc_matrix, sparse.csc_matrix]:
        A = sparse.csc_matrix(self.rows.matrix(normals(self.data)))
        return sparse.triu(self.data["P"], format="csc"), A

    def update(self, changed: Data) -> None:
        if not hasattr(self.solver, "update"):
            raise NotImplementedError("Clarabel has updates from version 0.10 on")
        if not self.solver.is_data_update_allowed():
            raise NotImplementedError("Clarabel refuses an update after its presolve")
        self.data = data = self.data | changed
        (P, A), b = self.matrices(), self.rows.updated_right_side(*limits(data))
        arrays = {"P": ("P", P), "q": ("q", data["q"]), "C": ("A", A)}
        if changed:
            self.solver.update(**dict(arrays.get(key, ("b", b)) for key in changed))

    def solve(self) -> Data:
        found = self.solver.solve()
        said, count = str(found.status), limits(self.data)[0].size
        status = STATUSES.get(said.removeprefix("Almost"), "gave_up")
        answer: Data = {"status": status, "said": said, "hedged": said.startswith("Almost")}
        answer |= {"x": np.array(found.x), "ray": np.array(found.x), "iterations": found.iterations}
        answer |= split_duals(self.data, self.rows.net(found.z, count))
        answer |= {"cancelled_duals": self.rows.cancelled(found.z, count)}
        return answer | residuals(found, "r_prim", "r_dual")
