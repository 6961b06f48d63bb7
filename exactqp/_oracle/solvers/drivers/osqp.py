"""OSQP. The bounds are rows of its A."""

import osqp
from scipy import sparse

from .common import Data, limits, normals, residuals, split_duals

# Each of these may also come hedged, with "inaccurate" after it.
STATUSES = {
    "solved": "optimal",
    "primal infeasible": "infeasible",
    "dual infeasible": "dual_infeasible",
}


class Solver:
    def __init__(self, data: Data, options: Data) -> None:
        self.data, (lower, upper) = data, limits(data)
        if (lower > upper).any():
            raise NotImplementedError("OSQP refuses a lower limit above an upper one")
        P, A = sparse.triu(data["P"], format="csc"), sparse.csc_matrix(normals(data))
        self.solver = osqp.OSQP()
        self.solver.setup(P, data["q"], A, lower, upper, **{"verbose": False} | options)
        self.settings = self.solver.settings

    def update(self, changed: Data) -> None:
        self.data = data = self.data | changed
        new, (lower, upper) = {}, limits(data)
        if (lower > upper).any():
            raise NotImplementedError("OSQP refuses a lower limit above an upper one")
        if "q" in changed:
            new["q"] = data["q"]
        if changed.keys() & {"lo", "lb"}:
            new["l"] = lower
        if changed.keys() & {"up", "ub"}:
            new["u"] = upper
        if "P" in changed:
            new["Px"] = sparse.triu(data["P"], format="csc").data
        if "C" in changed:
            new["Ax"] = sparse.csc_matrix(normals(data)).data
        self.solver.update(**new)

    def solve(self) -> Data:
        found = self.solver.solve(raise_error=False)
        said = found.info.status
        status = STATUSES.get(said.removesuffix(" inaccurate"), "gave_up")
        duals = found.prim_inf_cert if status == "infeasible" else found.y
        answer = {"status": status, "said": said, "hedged": said.endswith("inaccurate")}
        answer |= {"x": found.x, "ray": found.dual_inf_cert, "iterations": found.info.iter}
        answer |= residuals(found.info, "prim_res", "dual_res", "duality_gap")
        return answer | split_duals(self.data, duals)
