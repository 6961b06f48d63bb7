"""Bound the arithmetic of a controller, from the path that the method takes in each cell.

The costs below are rough counts of multiplications for a dual method that updates its factors.
Put your own solver's counts, or measured cycles, in their place.
"""

import numpy as np

import exactqp

# Five inputs push a unit mass, whose position and speed are θ. Each input lies in [−1, 1].
n = 5
steps = np.arange(1, n + 1)
forced = np.tril(steps[:, None] - steps + 0.5)  # the effect of each input on each position
free = np.column_stack([np.ones(n), steps])
problem = exactqp.ParametricProblem(
    forced.T @ forced + np.eye(n), [0] * n, lb=-1, ub=1, F=forced.T @ free, theta_lb=-8, theta_ub=8
)
rows = 2 * n


def multiplications(cell):
    """Each S-pair needs all the slacks, and each step needs its directions and an update."""
    total, held = rows * n, len(cell.start)
    for step in cell.path:
        total += 2 * n * n + held * held // 2
        if step.kind == "add":
            total += 4 * n * (n - held) + rows * n
            held += 1
        elif step.removed is not None:
            total += 4 * n * held
            held -= 1
    return total


worst = exactqp.study.worst_case(problem, rules=exactqp.Rules("quadprog"))
dearest = max(worst.cells, key=multiplications)
print(f"at most {worst.steps} steps, and {multiplications(dearest):,} multiplications")
print(f"the dearest cell takes {dearest.steps} steps, and holds theta = {dearest.theta}")
