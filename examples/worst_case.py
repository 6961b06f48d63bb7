"""From a model's matrices to the most steps that its controller can ever need, and a picture."""

from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np

import exactqp

# A mass: the state is its position and speed, and the input is a force of at most 1.
A, B = np.array([[1, 1], [0, 1]]), np.array([Fraction(1, 2), 1])
horizon, input_weight = 5, Fraction(1, 10)

# The state after each step is free @ θ + forced @ u, where θ is the first state.
free, forced = np.eye(2, dtype=int), np.zeros((2, horizon), dtype=object)
P, F = input_weight * np.eye(horizon, dtype=int), np.zeros((horizon, 2), dtype=int)
for k in range(horizon):
    free, forced = A @ free, A @ forced
    forced[:, k] = B
    P, F = P + forced.T @ forced, F + forced.T @ free

limits = {"theta_lb": [-25, -6], "theta_ub": [25, 6]}
problem = exactqp.ParametricProblem(P, None, lb=-1, ub=1, F=F, **limits)
worst, law = exactqp.study.worst_case(problem), exactqp.explicit(problem)
print(worst, repr(law), sep="\n\n")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
exactqp.plot.cells(worst, left)
exactqp.plot.regions(law, right)
figure.savefig("worst_case.png", dpi=90)
