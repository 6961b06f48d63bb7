"""How often the real quadprog and DAQP take the steps that the rules of their names predict."""

from collections import Counter
from typing import Any

import numpy as np

import exactqp

from .common import markdown, versions
from .controller_problems import Keywords, masses


def counted_steps(solver: str, P: Any, q: Any, G: Any, h: Any) -> int:
    """Return how many rows the solver adds and removes. Both count one more pass than that."""
    if solver == "quadprog":
        import quadprog

        passes, removals = quadprog.solve_qp(P, -q, -G.T, -h)[3]
        return int(passes - 1 + removals)
    import daqp

    return int(daqp.solve(P, q, G, h)[3]["iterations"] - 1)


def agreement(solver: str, parts: Keywords) -> tuple[int, int]:
    """Return how many of the feasible cells with an interior agree, and how many there are."""
    problem = exactqp.ParametricProblem(**parts)
    agrees: Counter[bool] = Counter()
    for cell in exactqp.study.worst_case(problem, rules=exactqp.Rules(solver)).cells:
        if cell.dimension == problem.parameters and cell.status == "optimal":
            theta = cell.theta.to_numpy()
            q, h = parts["q"] + parts["F"] @ theta, parts["h"] + parts["S"] @ theta
            agrees[counted_steps(solver, np.array(parts["P"]), q, parts["G"], h) == cell.steps] += 1
    return agrees[True], agrees.total()


if __name__ == "__main__":
    rows = ([solver, *agreement(solver, masses(2, 4))] for solver in ("quadprog", "daqp"))
    markdown(["solver", "cells with the predicted steps", "cells"], rows)
    print(versions("quadprog", "daqp"))
