"""SCS. Equalities go into its zero cone, and each finite side into the nonnegative one."""

import numpy as np
import scs
from scipy import sparse

from .common import Data, OneSided, limits, normals, residuals, split_duals

# Its "unbounded" comes with a ray alone. An inaccurate status has passed no test at all.
STATUSES = {1: "optimal", -2: "infeasible", -1: "dual_infeasible"}


class Solver:
    def __init__(self, data: Data, options: Data) -> None:
        self.data, self.rows = data, OneSided.of(*limits(data))
        A, b = self.rows.matrix(normals(data)), self.rows.right_side(*limits(data))
        if not b.size:  # it needs a row, so it gets 0 ≤ 1
            A, b = np.zeros((1, len(data["q"]))), np.ones(1)
        arrays = {"P": sparse.triu(data["P"], format="csc"), "A": sparse.csc_matrix(A)}
        cone = {"z": self.rows.equalities, "l": b.size - self.rows.equalities}
        self.settings = {"verbose": False} | options
        self.solver = scs.SCS(arrays | {"b": b, "c": data["q"]}, cone, **self.settings)

    def update(self, changed: Data) -> None:
        if changed.keys() & {"P", "C"}:
            raise NotImplementedError("SCS cannot update a matrix")
        self.data = data = self.data | changed
        b = self.rows.updated_right_side(*limits(data))
        self.solver.update(b if changed.keys() - {"q"} else None, changed.get("q"))

    def solve(self) -> Data:
        found = self.solver.solve()
        info, duals = found["info"], found["y"][: self.rows.index.size]
        answer = {"status": STATUSES.get(info["status_val"], "gave_up"), "said": info["status"]}
        answer |= {"x": found["x"], "ray": found["x"], "iterations": info["iter"]}
        answer |= residuals(info, "res_pri", "res_dual", "gap")
        return answer | split_duals(self.data, self.rows.net(duals, limits(self.data)[0].size))
