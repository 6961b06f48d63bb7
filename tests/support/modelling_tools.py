"""One model, built, written and read by each of the modelling tools and solvers."""

import math
from typing import NamedTuple

import numpy as np
import pytest


class Model(NamedTuple):
    P: np.ndarray
    q: list
    r: float
    C: list
    lo: list
    up: list
    lb: list
    ub: list
    maximize: bool

    def objective(self, x):
        squares = (
            float(self.P[i, j]) / 2 * x[i] * x[j] for i, j in zip(*self.P.nonzero(), strict=True)
        )
        return sum(squares, self.sum(self.q, x)) + self.r

    @staticmethod
    def sum(weights, x):
        return sum(weight * v for weight, v in zip(weights, x, strict=True))

    def sides(self, x):
        for row, lo, up in zip(self.C, self.lo, self.up, strict=True):
            yield from (
                [self.sum(row, x) == lo]
                if lo == up
                else [self.sum(row, x) >= lo, self.sum(row, x) <= up]
            )

    def bounds(self):
        return [
            tuple(v if math.isfinite(v) else None for v in pair)
            for pair in zip(self.lb, self.ub, strict=True)
        ]


def model(seed, quadratic):
    """With ranges, an equality, free, fixed and negative variables, a constant, often a maximum."""
    rng = np.random.default_rng(seed)
    n, sense = 5, (-1) ** (seed % 3 > 0)
    x, M = np.append(rng.integers(1, 5, n - 1) / 2, -2), rng.integers(-2, 3, (n, n))
    C = np.vstack([np.eye(n) + np.eye(n, k=1) / 4, rng.integers(1, 9, n) / 8])
    widths = np.append(rng.integers(1, 9, n) / 4, 0)
    fixed = float(x[2])
    lb, ub = [0, -math.inf, fixed, -1.5, -math.inf], [math.inf, math.inf, fixed, 7.25, -1]
    P, q = (
        sense * (M.T @ M + np.eye(n)) * quadratic,
        rng.integers(1, 99, n) / 10 * rng.choice([-1, 1], n),
    )
    return Model(
        P,
        q.tolist(),
        12.5,
        C.tolist(),
        (C @ x - widths).tolist(),
        (C @ x + widths).tolist(),
        lb,
        ub,
        sense < 0,
    )


def by_pulp(m, path):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("model", pulp.LpMaximize if m.maximize else pulp.LpMinimize)
    x = [pulp.LpVariable(f"x{j}", *pair) for j, pair in enumerate(m.bounds())]
    problem += m.objective(x)
    for side in m.sides(x):
        problem += side
    (problem.writeLP if path.suffix == ".lp" else problem.writeMPS)(path)
    problem.solve(pulp.HiGHS(msg=False))
    return pulp.value(problem.objective) - m.r  # its files leave the constant out


def by_pyomo(m, path):
    pe = pytest.importorskip("pyomo.environ")
    problem = pe.ConcreteModel()
    problem.x = pe.Var(range(len(m.q)), bounds=dict(enumerate(m.bounds())))
    x = list(problem.x.values())
    problem.goal = pe.Objective(
        expr=m.objective(x), sense=pe.maximize if m.maximize else pe.minimize
    )
    problem.rows = pe.ConstraintList()
    for row, lo, up in zip(m.C, m.lo, m.up, strict=True):
        problem.rows.add((lo, m.sum(row, x), up))
    problem.write(str(path), io_options={"symbolic_solver_labels": True})
    pe.SolverFactory("highs").solve(problem)
    return pe.value(problem.goal)


def by_linopy(m, path):
    problem = pytest.importorskip("linopy").Model()
    x = [
        problem.add_variables(*pair, name=f"x{j}")
        for j, pair in enumerate(zip(m.lb, m.ub, strict=True))
    ]
    for side in m.sides(x):
        problem.add_constraints(side)
    squares = [float(m.P[i, j]) / 2 * (x[i] * x[j]) for i, j in zip(*m.P.nonzero(), strict=True)]
    linear = m.sum(m.q, x)  # it takes no constant
    problem.add_objective(
        sum(squares[1:], squares[0]) + linear if squares else linear,
        sense="max" if m.maximize else "min",
    )
    problem.to_file(path)
    problem.solve("highs", output_flag=False)
    return problem.objective.value


def by_gurobi(m, path):
    gp = pytest.importorskip("gurobipy")
    problem = gp.Model(env=gp.Env(params={"OutputFlag": 0}))
    x = [
        problem.addVar(*pair, name=f"x[{j},a]")
        for j, pair in enumerate(zip(m.lb, m.ub, strict=True))
    ]
    problem.setObjective(m.objective(x), gp.GRB.MAXIMIZE if m.maximize else gp.GRB.MINIMIZE)
    for row, lo, up in zip(m.C, m.lo, m.up, strict=True):
        problem.addRange(m.sum(row, x), lo, up)
    problem.write(str(path))
    return gurobi_reads(path)


def gurobi_reads(path):
    gp = pytest.importorskip("gurobipy")
    problem = gp.read(str(path), gp.Env(params={"OutputFlag": 0}))
    problem.optimize()
    return problem.ObjVal


def _highs(path):
    highs = pytest.importorskip("highspy").Highs()
    highs.silent()
    assert highs.readModel(str(path)).name != "kError"
    return highs


def highs_reads(path):
    (highs := _highs(path)).run()
    return highs.getObjectiveValue()


def _cplex(path):
    problem = pytest.importorskip("cplex").Cplex()
    for stream in ("log", "results", "warning"):
        getattr(problem, f"set_{stream}_stream")(None)
    problem.read(str(path))
    return problem


def cplex_reads(path):
    (problem := _cplex(path)).solve()
    return problem.solution.get_objective_value()


def _scip(path):
    problem = pytest.importorskip("pyscipopt").Model()
    problem.hideOutput()
    problem.readProblem(str(path))
    return problem


def scip_reads(path):
    (problem := _scip(path)).optimize()
    return problem.getObjVal()


READERS = {"highs": highs_reads, "gurobi": gurobi_reads, "cplex": cplex_reads, "scip": scip_reads}
# These write again what they have read from a file of ours.
REWRITERS = {
    "highs": lambda source, path: _highs(source).writeModel(str(path)),
    "cplex": lambda source, path: _cplex(source).write(str(path)),
    "scip": lambda source, path: _scip(source).writeProblem(str(path), verbose=False),
}
BUILDERS = {"pulp": by_pulp, "pyomo": by_pyomo, "linopy": by_linopy, "gurobi": by_gurobi}
