"""LPs by HiGHS, which ends at a basis and needs no interior. Rounded data often leave none."""

from typing import Any

import numpy as np

from ..._core.data import INACTIVE, LOWER, UPPER
from ..._core.entries import Array
from ..._runtime.guard import before_float_solver
from .float_solvers import Basis
from .settings import SETTINGS

_BASIC = 1  # the value of HighsBasisStatus.kBasic


class LPRun:
    """One run of HiGHS. It leaves a basis without an optimum only if it had no `presolve`."""

    def __init__(
        self,
        q: Array,
        C: Any,
        lower: Array,
        upper: Array,
        *,
        barrier: bool = False,
        presolve: bool = False,
        start: Array | None = None,
        seconds: float = np.inf,
    ) -> None:
        import highspy

        before_float_solver()
        m, n = C.shape
        self.C, self.lower, self.upper = C, lower, upper
        self.highs = highs = highspy.Highs()
        for option, value in (
            ("output_flag", False),
            ("solver", "ipm" if barrier else "simplex"),
            ("presolve", "on" if presolve else "off"),
            ("simplex_iteration_limit", 100 + SETTINGS.simplex_iterations * (m + n)),
            ("ipm_iteration_limit", 300),
            ("primal_feasibility_tolerance", SETTINGS.simplex_tolerance),
            ("dual_feasibility_tolerance", SETTINGS.simplex_tolerance),
            ("small_matrix_value", _negligible_entry(C, presolve)),
            ("time_limit", seconds),
        ):
            highs.setOptionValue(option, value)
        form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
        bounds = lower[m:], upper[m:], lower[:m], upper[:m]
        matrix = C.indptr.astype(np.int32), C.indices.astype(np.int32), C.data
        passed = highs.passModel(
            n, m, C.nnz, *form, 0.0, q, *bounds, *matrix, np.zeros(n, np.int32)
        )
        if passed == highspy.HighsStatus.kError:
            self.status = "kModelError"
            return
        # The basis of a QP may have more than m inactive constraints, and HiGHS can crash on that.
        if start is not None and np.count_nonzero(start == INACTIVE) == m:
            basis, kinds = highspy.HighsBasis(), highspy.HighsBasisStatus
            statuses = [(kinds.kBasic, kinds.kUpper, kinds.kLower)[side] for side in start.tolist()]
            basis.row_status, basis.col_status = statuses[:m], statuses[m:]
            highs.setBasis(basis)
        self._run()
        self.status = highs.getModelStatus().name

    def optimum(self) -> Basis | None:
        return self._basis() if self.status == "kOptimal" else None

    def dual_ray(self) -> tuple[Array, Array] | None:
        """If the LP is infeasible: the last basis, and Farkas multipliers for all constraints."""
        if self.status not in ("kInfeasible", "kUnknown") or not self._has_ray("Dual"):
            return None
        y = -np.array(self.highs.getDualRay()[2])
        basis = self._basis()
        return None if basis is None else (basis.side, np.append(y, -(self.C.T @ y)))

    def primal_ray(self) -> tuple[Array, Array] | None:
        """If the LP is unbounded: the last basis, and how fast each constraint's value changes."""
        if self.status != "kUnbounded" or not self._has_ray("Primal"):
            return None
        d = np.array(self.highs.getPrimalRay()[2])
        basis = self._basis()
        return None if basis is None else (basis.side, np.append(self.C @ d, d))

    def _has_ray(self, kind: str) -> bool:
        """Asking for a ray that it lacks would make it solve again."""
        return bool(getattr(self.highs, f"get{kind}RayExist")()[1])

    def _run(self) -> None:
        """HiGHS keeps one scheduler for a thread, and refuses a run that wants another size.

        So a scheduler that the caller's own HiGHS has left is used, and ours is ended at once.
        """
        self.highs.setOptionValue("threads", 1)
        if not self._ran():
            self.highs.setOptionValue("threads", 0)
            if self._ran():
                return
        self.highs.resetGlobalScheduler(True)

    def _ran(self) -> bool:
        return (self.highs.run().name, self.highs.getModelStatus().name) != ("kError", "kNotset")

    def _basis(self) -> Basis | None:
        solution, basis = self.highs.getSolution(), self.highs.getBasis()
        if not basis.valid:
            return None
        x, values = np.array(solution.col_value), np.array(solution.row_value + solution.col_value)
        side = np.where(abs(values - self.lower) <= abs(values - self.upper), LOWER, UPPER)
        side[[status.value == _BASIC for status in basis.row_status + basis.col_status]] = INACTIVE
        return Basis(x, -np.array(solution.row_dual), side)


def _negligible_entry(C: Any, presolve: bool) -> float:
    """The size up to which HiGHS drops entries: of C, of what presolve makes, and of its proofs.

    C must lose none. But a proof of infeasibility that keeps its noise can stall for seconds.
    """
    least = abs(C.data).min(initial=1)
    choices = SETTINGS.negligible_entries[1:] if presolve else SETTINGS.negligible_entries
    return next((size for size in choices if size < least), choices[-1])


def vertex(
    q: Array, C: Any, lower: Array, upper: Array, start: Array | None = None
) -> Basis | None:
    """An optimal basis by the simplex method, if it finds one."""
    presolve = C.nnz > SETTINGS.highs_presolve_nonzeros
    return LPRun(q, C, lower, upper, presolve=presolve, start=start).optimum()
