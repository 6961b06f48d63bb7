"""A solver to practise the oracle on: it enters violated rows, and forgets ever to drop one."""

import numpy as np


def solve(P, q, G, h, A, b, lb, ub):
    """Absent arrays are None. Return x, or None if there is no solution."""
    n = len(q)
    rows, limits = (np.zeros((0, n)), np.zeros(0)) if G is None else (G, h)
    working = []
    while len(working) <= n:
        tight = np.vstack([rows[working], *([] if A is None else [A])])
        right = np.concatenate([-q, limits[working], [] if b is None else b])
        kkt = np.block([[P, tight.T], [tight, np.zeros((len(tight), len(tight)))]])
        x = np.linalg.lstsq(kkt, right)[0][:n]
        excess = rows @ x - limits
        if excess.max(initial=0) < 1e-9:
            return x
        working.append(excess.argmax())
    return None
