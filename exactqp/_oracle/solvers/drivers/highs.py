"""HiGHS. Its duals have the other sign than ours."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from .common import Data, residuals

STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible_or_unbounded",
}
STOPPING_OPTIONS = [
    *("solver", "run_crossover", "qp_regularization_value", "kkt_tolerance"),
    *(f"{name}_feasibility_tolerance" for name in ("primal", "dual")),
    *(f"{name}optimality_tolerance" for name in ("", "ipm_", "pdlp_")),
]


class Solver:
    def __init__(self, data: Data, options: Data) -> None:
        self.data, self.highs = data, highspy.Highs()
        for key, value in ({"output_flag": False} | options).items():
            if self.highs.setOptionValue(key, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS does not take {key} = {value!r}")
        found = {key: self.highs.getOptionValue(key) for key in STOPPING_OPTIONS}
        self.settings = {k: v for k, (ok, v) in found.items() if ok == highspy.HighsStatus.kOk}
        lp, C = highspy.HighsLp(), sparse.csc_matrix(data["C"])
        lp.num_row_, lp.num_col_ = C.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = data["q"], data["lb"], data["ub"]
        lp.row_lower_, lp.row_upper_ = data["lo"], data["up"]
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = C.indptr, C.indices, C.data
        self.require(self.highs.passModel(lp))
        self.pass_hessian()

    def require(self, status: Any) -> None:
        if status == highspy.HighsStatus.kError:
            raise NotImplementedError("HiGHS refuses these numbers")

    def pass_hessian(self) -> None:
        if (P := sparse.tril(self.data["P"], format="csc")).nnz:
            form, arrays = int(highspy.HessianFormat.kTriangular), (P.indptr, P.indices, P.data)
            self.require(self.highs.passHessian(P.shape[0], P.nnz, form, *arrays))

    def update(self, changed: Data) -> None:
        old, highs, data = self.data, self.highs, self.data | changed
        self.data, n = data, len(data["q"])
        if "q" in changed:
            self.require(highs.changeColsCost(n, np.arange(n), data["q"]))
        if changed.keys() & {"lb", "ub"}:
            self.require(highs.changeColsBounds(n, np.arange(n), data["lb"], data["ub"]))
        for i in np.flatnonzero((old["lo"] != data["lo"]) | (old["up"] != data["up"])).tolist():
            self.require(highs.changeRowBounds(i, data["lo"][i], data["up"][i]))
        for i, j in np.argwhere(old["C"] != data["C"]).tolist():
            self.require(highs.changeCoeff(i, j, data["C"][i, j]))
        if "P" in changed:
            self.pass_hessian()

    def solve(self) -> Data:
        highs = self.highs
        highs.run()
        said, found, info = highs.getModelStatus().name, highs.getSolution(), highs.getInfo()
        counts = info.simplex_iteration_count, info.ipm_iteration_count, info.qp_iteration_count
        answer: Data = {"status": STATUSES.get(said, "gave_up"), "said": said}
        if said == "kOptimal":
            answer |= {"x": np.array(found.col_value), "row_duals": -np.array(found.row_dual)}
            answer |= {"bound_duals": -np.array(found.col_dual)}
            answer |= residuals(info, "max_primal_infeasibility", "max_dual_infeasibility")
        elif not hasattr(highs, "getDualRayExist"):
            pass  # it gives no rays before version 1.10
        elif said == "kInfeasible" and highs.getDualRayExist()[1]:
            answer["row_duals"] = -np.array(highs.getDualRay()[2])
        elif said == "kUnbounded" and highs.getPrimalRayExist()[1]:
            answer["ray"] = np.array(highs.getPrimalRay()[2])
        return answer | {"iterations": sum(max(count, 0) for count in counts)}
