"""DAQP, through its Model. Early versions have only the function `solve`, and no updates."""

import inspect
from typing import Any

import daqp
import numpy as np

from .common import Data

# From its constants.h. With no working set given, −6 means that the equalities are inconsistent.
FLAGS = {
    1: ("optimal", "OPTIMAL"),
    4: ("inaccurate", "OPTIMAL_INEXACT"),
    -1: ("infeasible", "INFEASIBLE"),
    -2: ("cycled", "CYCLE"),
    -3: ("unbounded", "UNBOUNDED"),
    -4: ("gave_up", "ITERLIMIT"),
    -5: ("gave_up", "NONCONVEX"),
    -6: ("infeasible", "OVERDETERMINED_INITIAL"),
    -7: ("gave_up", "TIMELIMIT"),
    -8: ("unsupported", "UNSUPPORTED"),
}
INFINITY, EQUALITY = 1e30, 5


class Solver:
    def __init__(self, data: Data, options: Data) -> None:
        self.data, self.options = data, options
        self.set_up()

    def set_up(self) -> None:
        self.model = daqp.Model() if hasattr(daqp, "Model") else None
        parameters = inspect.signature(daqp.solve).parameters
        defaults = (
            self.model.settings if self.model else {k: v.default for k, v in parameters.items()}
        )
        if unknown := self.options.keys() - defaults.keys():
            raise ValueError(f"DAQP has no setting {unknown.pop()}")
        self.settings, self.flag = defaults | self.options, 0
        self.equal = self.data["lo"] == self.data["up"]
        if self.model:
            self.model.settings = self.options
            self.flag, _ = self.model.setup(*self.arrays())

    def arrays(self) -> list[Any]:
        data = self.data
        sense = np.append(np.zeros(len(data["q"])), self.equal * EQUALITY).astype(np.intc)
        H = data["P"].copy() if data["P"].any() else None
        return [H, data["q"].copy(), data["C"].copy(), *self.sides(), sense]

    def sides(self) -> list[np.ndarray]:
        """The upper limits, and the lower ones. The bounds come first."""
        pairs = ("ub", "up"), ("lb", "lo")
        return [np.append(self.data[a], self.data[b]).clip(-INFINITY, INFINITY) for a, b in pairs]

    def update(self, changed: Data) -> None:
        if not self.model:
            raise NotImplementedError("this version of DAQP has no updates")
        self.data = data = self.data | changed
        if (self.equal & (data["lo"] != data["up"])).any():
            raise NotImplementedError("a row that is marked as an equality cannot become a range")
        if self.flag < 0:
            return self.set_up()  # a set-up or an update that failed leaves nothing to build on
        names = {"P": "H", "q": "f", "C": "A"}
        new = {name: changed[key].copy() for key, name in names.items() if key in changed}
        if changed.keys() - names.keys():
            new["bupper"], new["blower"] = self.sides()
        self.flag = self.model.update(**new)

    def solve(self) -> Data:
        flag, answer, n = self.flag, {}, len(self.data["q"])
        if flag >= 0:
            x, _, flag, info = (
                self.model.solve() if self.model else daqp.solve(*self.arrays(), **self.options)
            )
            answer = {"x": x.copy(), "iterations": info["iterations"]}
            if flag > 0:
                answer |= {"row_duals": info["lam"][n:], "bound_duals": info["lam"][:n]}
        status, name = FLAGS.get(flag, ("gave_up", "exit flag"))
        return answer | {"status": status, "said": f"{name} ({flag})"}
