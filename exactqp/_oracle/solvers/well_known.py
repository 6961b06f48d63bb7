"""The solvers that are known by name. To add one, write its driver and give it an entry here.

Each stopping test is taken from the solver's own source, with the settings in force. Each plain
call is what a short reproducer holds. From P, q, C, lo, up, lb, ub and `options`, it sets `status`
to the solver's own word, x to its point or its ray, and y to the multipliers of rows and bounds.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..judging.promise import Allowance, Scaling, StoppingTest
from .drivers.common import Data, normals

# An active-set method meets these conditions by construction, and states no tolerance for them.
_ROUNDING = Allowance(1e-9, 1e-9)
_UNSTATED = Allowance(1e-6, 1e-6)


class WellKnown(NamedTuple):
    """`words` has the solver's own words for each status that the plain call can show.

    `settings` are those that the driver makes unless the user gives another value. It makes the
    `settings_of_updates` only between the solves of a run.
    """

    package: str
    least_version: str
    stopping_test: Callable[[Data], StoppingTest]
    words: Mapping[str, list[Any]]
    plain_call: str
    settings: Mapping[str, Any] = {}
    settings_of_updates: Mapping[str, Any] = {}


def _quadprog(_: Data) -> StoppingTest:
    return StoppingTest("quadprog's own", _ROUNDING, _ROUNDING, _ROUNDING)


def _daqp(settings: Data) -> StoppingTest:
    primal = Allowance(settings["primal_tol"], _ROUNDING.relative)
    unstated = Allowance(*[max(settings["primal_tol"], _UNSTATED.absolute)] * 2)
    return StoppingTest("DAQP's own", primal, unstated, unstated)


def _osqp(settings: Data) -> StoppingTest:
    def test(factor: int, source: str) -> StoppingTest:
        each = Allowance(factor * settings["eps_abs"], factor * settings["eps_rel"])
        gap = each if settings.get("check_dualgap") else None
        certificates = factor * settings["eps_prim_inf"], factor * settings["eps_dual_inf"]
        found = StoppingTest(source, each, each, gap, *certificates)
        if not (settings["scaled_termination"] and settings["scaling"]):
            return found
        scaling = partial(_ruiz_scaling, settings["scaling"])
        return found._replace(source=f"{source}, on the problem as it scales it", scaling=scaling)

    return test(1, "OSQP's own")._replace(hedged=test(10, "OSQP's own for an inaccurate answer"))


def _ruiz_scaling(rounds: int, data: Data) -> Scaling:
    """Equilibrate the KKT matrix and then the costs, as Stellato and others (2020) describe."""

    def limited(size: Any) -> Any:
        return np.where(size < 1e-4, 1.0, np.minimum(size, 1e4))

    P, q, A = abs(data["P"]), abs(data["q"]), abs(normals(data))
    columns, rows, cost = np.ones(q.size), np.ones(len(A)), 1.0
    for _ in range(rounds):
        d = limited(np.vstack([P, A]).max(axis=0)) ** -0.5
        e = limited(A.max(axis=1)) ** -0.5
        P, q, A = P * d * d[:, None], q * d, A * d * e[:, None]
        c = 1 / limited(max(P.max(axis=0).mean(), limited(q.max())))
        P, q, columns, rows, cost = P * c, q * c, columns * d, rows * e, cost * c
    return Scaling(columns, rows, float(cost))


def _piqp(settings: Data) -> StoppingTest:
    each = Allowance(max(settings["eps_abs"], settings["eps_rel"]), settings["eps_rel"])
    share = settings["eps_duality_gap_rel"]
    gap = Allowance(max(settings["eps_duality_gap_abs"], share), share)
    checked = gap if settings["check_duality_gap"] else None
    # Before version 0.7 it has no certificates, and so no test of them.
    certificates = (settings.get(key, 0) for key in ("eps_primal_inf", "eps_dual_inf"))
    found = StoppingTest("PIQP's own", each, each, checked, *certificates)
    return found._replace(terms="limits", gap_terms="each side")


def _proxqp(settings: Data) -> StoppingTest:
    each = Allowance(settings["eps_abs"], settings["eps_rel"])
    gap = Allowance(settings["eps_duality_gap_abs"], settings["eps_duality_gap_rel"])
    checked = gap if settings["check_duality_gap"] else None
    certificates = settings["eps_primal_inf"], settings["eps_dual_inf"]
    # It does not test the signs, and leaves wrong ones of about the size of its tolerance.
    found = StoppingTest("ProxQP's own", each, each, checked, *certificates, signs=10)
    return found._replace(
        gap_terms="each side",
        is_complementary=True,
        sums_rows=bool(settings["primal_infeasibility_solving"]),
    )


def _clarabel(settings: Data) -> StoppingTest:
    def test(prefix: str, source: str) -> StoppingTest:
        feasibility, gap_abs, gap_rel, share = (
            settings[f"{prefix}tol_{key}"] for key in ("feas", "gap_abs", "gap_rel", "infeas_rel")
        )
        each, gap = Allowance(feasibility, feasibility), Allowance(max(gap_abs, gap_rel), gap_rel)
        return StoppingTest(source, each, each, gap, share, share, terms="norms")

    hedged = test("reduced_", 'Clarabel\'s own for an "almost" status')
    return test("", "Clarabel's own")._replace(hedged=hedged)


def _scs(settings: Data) -> StoppingTest:
    each = Allowance(settings.get("eps_abs", 1e-4), settings.get("eps_rel", 1e-4))
    share = settings.get("eps_infeas", 1e-7)
    return StoppingTest("SCS's own", each, each, each, share, share, terms="limits")


def _highs(settings: Data) -> StoppingTest:
    def tolerance(name: str) -> float:
        """`kkt_tolerance` replaces all the others, once it is changed from its default."""
        common = settings.get("kkt_tolerance", 1e-7)
        return float(settings.get(f"{name}_tolerance", 1e-7) if common == 1e-7 else common)

    primal, dual = tolerance("primal_feasibility"), tolerance("dual_feasibility")
    residuals = Allowance(primal, _ROUNDING.relative), Allowance(dual, _ROUNDING.relative)
    gap = Allowance(*[max(primal, dual, _UNSTATED.absolute)] * 2)
    shift = settings.get("qp_regularization_value", 1e-7)
    found = StoppingTest("HiGHS's own", *residuals, gap, dual, primal, regularisation=shift)
    is_first_order = "pdlp" in settings["solver"]
    if not is_first_order and (
        settings["solver"] == "simplex" or settings["run_crossover"] == "on"
    ):
        return found
    # Without a basis, the tests of an LP are relative to its data.
    gap = Allowance(
        *[
            max(
                tolerance("pdlp_optimality" if is_first_order else "ipm_optimality"),
                tolerance("optimality"),
            )
        ]
        * 2
    )
    relative = StoppingTest("", Allowance(primal, primal), Allowance(dual, dual), gap, dual, primal)
    source = "HiGHS's own for an LP without a basis"
    return found._replace(
        linear=relative._replace(source=source, terms="data", gap_terms="objectives")
    )


# The rows and the bounds as Ax + s = b, with the equalities first. `picked` selects and signs them.
_AS_CONES = """\
lower, upper = np.append(lo, lb), np.append(up, ub)
rows = [(k, 1) for k in np.flatnonzero(lower == upper)]
equalities = len(rows)
for k in np.flatnonzero(lower != upper):
    rows += [(k, 1)] * int(upper[k] < inf) + [(k, -1)] * int(lower[k] > -inf)
picked = np.array([sign * np.eye(len(lower))[k] for k, sign in rows]).reshape(-1, len(lower))
A = picked @ np.vstack([C, np.eye(len(q))])
b = np.array([upper[k] if sign > 0 else -lower[k] for k, sign in rows])
"""

WELL_KNOWN = {
    "quadprog": WellKnown(
        "quadprog",
        "0.1.11",
        _quadprog,
        {"optimal": ["solved"], "infeasible": ["constraints are inconsistent, no solution"]},
        _AS_CONES
        + """\
try:
    found = quadprog.solve_qp(P.copy(), -q, *((-A.T, -b) if rows else (None, None)), equalities)
    status, x, y = "solved", found[0], found[4][: len(rows)] @ picked
except ValueError as error:
    status = str(error)
""",
    ),
    "daqp": WellKnown(
        "daqp",
        "0.7",
        _daqp,
        {"optimal": [1], "infeasible": [-1, -6], "unbounded": [-3]},
        """\
upper, lower = np.append(ub, up).clip(-1e30, 1e30), np.append(lb, lo).clip(-1e30, 1e30)
sense = np.append([0] * len(q), 5 * (lo == up)).astype(np.intc)
H = P.copy() if P.any() else None
x, _, status, info = daqp.solve(H, q.copy(), C.copy(), upper, lower, sense, **options)
y = np.roll(info["lam"], len(C))
""",
    ),
    "osqp": WellKnown(
        "osqp",
        "1.0.4",
        _osqp,
        {
            "optimal": ["solved", "solved inaccurate"],
            "infeasible": ["primal infeasible", "primal infeasible inaccurate"],
            "dual_infeasible": ["dual infeasible", "dual infeasible inaccurate"],
        },
        """\
solver, A = osqp.OSQP(), sparse.csc_matrix(np.vstack([C, np.eye(len(q))]))
solver.setup(sparse.triu(P, format="csc"), q, A, np.append(lo, lb), np.append(up, ub), **options)
found = solver.solve(raise_error=False)
status = found.info.status
x = found.dual_inf_cert if "dual inf" in status else found.x
y = found.prim_inf_cert if "primal inf" in status else found.y
""",
        {"verbose": False},
    ),
    "piqp": WellKnown(
        "piqp",
        "0.6",
        _piqp,
        {
            "optimal": ["PIQP_SOLVED"],
            "infeasible": ["PIQP_PRIMAL_INFEASIBLE"],
            "dual_infeasible": ["PIQP_DUAL_INFEASIBLE"],
        },
        """\
solver, eq, csc = piqp.SparseSolver(), lo == up, sparse.csc_matrix
for key, value in options.items():
    setattr(solver.settings, key, value)
solver.setup(csc(P), q, csc(C[eq]), lo[eq], csc(C[~eq]), lo[~eq], up[~eq], lb, ub)
status, found = solver.solve().name, solver.result
x, y = found.x, np.append(np.zeros(len(C)), found.z_bu - found.z_bl)
y[np.flatnonzero(eq)], y[np.flatnonzero(~eq)] = found.y, found.z_u - found.z_l
""",
    ),
    "proxqp": WellKnown(
        "proxsuite",
        "0.6.7",
        _proxqp,
        {
            "optimal": ["PROXQP_SOLVED"],
            "infeasible": ["PROXQP_PRIMAL_INFEASIBLE", "PROXQP_SOLVED_CLOSEST_PRIMAL_FEASIBLE"],
            "dual_infeasible": ["PROXQP_DUAL_INFEASIBLE"],
        },
        """\
eq, boxed = lo == up, bool(np.isfinite([lb, ub]).any())
solver = proxsuite.proxqp.dense.QP(len(q), int(eq.sum()), int((~eq).sum()), boxed)
for key, value in options.items():
    setattr(solver.settings, key, value)
sides = [side.clip(-1e20, 1e20) for side in (lo[~eq], up[~eq], lb, ub)[: 4 if boxed else 2]]
solver.init(P, q, C[eq], lo[eq], C[~eq], *sides)
solver.solve()
status, x, y = solver.results.info.status.name, solver.results.x, np.zeros(len(C) + len(q))
y[np.flatnonzero(eq)] = solver.results.y
y[np.flatnonzero(np.append(~eq, [boxed] * len(q)))] = solver.results.z
""",
        settings_of_updates={"initial_guess": "WARM_START_WITH_PREVIOUS_RESULT once it has solved"},
    ),
    "clarabel": WellKnown(
        "clarabel",
        "0.9",
        _clarabel,
        {
            "optimal": ["Solved", "AlmostSolved"],
            "infeasible": ["PrimalInfeasible", "AlmostPrimalInfeasible"],
            "dual_infeasible": ["DualInfeasible", "AlmostDualInfeasible"],
        },
        _AS_CONES
        + """\
settings = clarabel.DefaultSettings()
for key, value in options.items():
    setattr(settings, key, value)
cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(b) - equalities)]
arrays = sparse.triu(P, format="csc"), q, sparse.csc_matrix(A), b
found = clarabel.DefaultSolver(*arrays, cones, settings).solve()
status, x, y = str(found.status), np.array(found.x), np.array(found.z) @ picked
""",
        {"verbose": False},
    ),
    "scs": WellKnown(
        "scs",
        "3.2.7",
        _scs,
        {"optimal": [1], "infeasible": [-2], "dual_infeasible": [-1]},
        _AS_CONES
        + """\
A, b = (A, b) if rows else (np.zeros((1, len(q))), np.ones(1))  # it needs a row
data = {"P": sparse.triu(P, format="csc"), "A": sparse.csc_matrix(A), "b": b, "c": q}
found = scs.SCS(data, {"z": equalities, "l": len(b) - equalities}, **options).solve()
status, x, y = found["info"]["status_val"], found["x"], found["y"][: len(rows)] @ picked
""",
        {"verbose": False},
    ),
    "highs": WellKnown(
        "highspy",
        "1.9",
        _highs,
        {
            "optimal": ["kOptimal"],
            "infeasible": ["kInfeasible"],
            "unbounded": ["kUnbounded"],
            "infeasible_or_unbounded": ["kUnboundedOrInfeasible"],
        },
        """\
highs, A, H = highspy.Highs(), sparse.csc_matrix(C), sparse.tril(P, format="csc")
for key, value in options.items():
    highs.setOptionValue(key, value)
matrix, all_continuous = (A.indptr, A.indices, A.data), [0] * len(q)
highs.passModel(len(q), len(C), A.nnz, 1, 1, 0, q, lb, ub, lo, up, *matrix, all_continuous)
if H.nnz:
    highs.passHessian(len(q), H.nnz, 1, H.indptr, H.indices, H.data)
highs.run()
status, found = highs.getModelStatus().name, highs.getSolution()
x, y = np.array(found.col_value), -np.append(found.row_dual, found.col_dual)
""",
        {"output_flag": False},
    ),
}
