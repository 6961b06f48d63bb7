"""quadprog. It has no options and no updates, and reports a status only in an error's text."""

import numpy as np
import quadprog

from .common import Data, OneSided, limits, normals, split_duals


class Solver:
    def __init__(self, data: Data, options: Data) -> None:
        if options:
            raise ValueError("quadprog has no options")
        self.data = data

    def update(self, changed: Data) -> None:
        raise NotImplementedError("quadprog has no updates")

    def solve(self) -> Data:
        data, (lower, upper) = self.data, limits(self.data)
        rows = OneSided.of(lower, upper)
        right = rows.right_side(lower, upper)
        constraints = (-rows.matrix(normals(data)).T, -right) if right.size else (None, None)
        try:
            x, _, _, steps, duals, _ = quadprog.solve_qp(
                data["P"].copy(), -data["q"], *constraints, rows.equalities
            )
        except ValueError as error:
            status = "infeasible" if "inconsistent" in str(error) else "gave_up"
            return {"status": status, "said": str(error)}
        net = rows.net(duals, lower.size) if right.size else np.zeros(lower.size)
        answer = {"status": "optimal", "said": "solved", "x": x, "iterations": steps[0]}
        return answer | split_duals(data, net)
