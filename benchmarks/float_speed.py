"""`exactqp.quadprog.solve_qp` beside quadprog and DAQP on the dense "double" family."""

from collections.abc import Iterator
from functools import partial
from statistics import median

import daqp
import numpy as np
import quadprog

from exactqp.quadprog import solve_qp

from .common import dense_problem, markdown, seconds, versions


def lines() -> Iterator[list[object]]:
    for n, repeats in ((50, 31), (200, 21), (500, 7)):
        P, q, G, h = dense_problem("double", n)
        C = np.ascontiguousarray(-G.T)
        calls = [partial(solve_qp, P, -q, C, -h), partial(quadprog.solve_qp, P, -q, C, -h)]
        calls.append(partial(daqp.solve, P, q, G, h, np.full(h.size, -1e30), iter_limit=100_000))
        answers = [call() for call in calls]
        if not all(np.allclose(answer[0], answers[0][0]) for answer in answers):
            raise RuntimeError(f"the solvers disagree at n = {n}")
        rounds = [[seconds(call) for call in calls] for _ in range(repeats)]
        ours, peer, other = (1000 * median(times) for times in zip(*rounds, strict=True))
        yield [
            n,
            answers[0][5].size,
            *(f"{ms:.1f}" for ms in (ours, peer, other)),
            f"{ours / peer:.2f}",
        ]


if __name__ == "__main__":
    markdown(["n", "active rows", "ours ms", "quadprog ms", "DAQP ms", "ours ÷ quadprog"], lines())
    print(versions("quadprog", "daqp", "numpy", "scipy"))
