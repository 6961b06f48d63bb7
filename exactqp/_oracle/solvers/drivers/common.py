"""What several drivers need."""

from typing import Any

import numpy as np

Data = dict[str, Any]


def limits(data: Data) -> tuple[Any, Any]:
    """The lower and the upper limits: those of the rows, and then those of the variables."""
    return np.append(data["lo"], data["lb"]), np.append(data["up"], data["ub"])


def normals(data: Data) -> Any:
    return np.vstack([data["C"], np.eye(len(data["q"]))])


def split_duals(data: Data, duals: Any) -> Data:
    return {"row_duals": duals[: len(data["lo"])], "bound_duals": duals[len(data["lo"]) :]}


def as_numbers(values: Any) -> Any:
    """Return an array of floats; but fractions stay as they are."""
    array = np.asarray(values)
    is_exact = array.dtype == object and all(hasattr(v, "denominator") for v in array.flat)
    return array if is_exact else array.astype(float)


def residuals(info: Any, *names: str) -> Data:
    """Return the solver's own primal residual, dual residual and gap, by its names for them."""
    labels = "primal residual", "dual residual", "duality gap"
    values = (
        info.get(key) if isinstance(info, dict) else getattr(info, key, None) for key in names
    )
    return {"residuals": {labels[k]: float(v) for k, v in enumerate(values) if v is not None}}


def configure(settings: Any, options: Data) -> None:
    """Set attributes. A member of an enumeration may be given by its name."""
    for key, value in options.items():
        members = getattr(type(getattr(settings, key)), "__members__", {})
        setattr(settings, key, members.get(value, value) if isinstance(value, str) else value)


class OneSided:
    """Constraints with two sides, as equalities Ax = b followed by inequalities Gx ≤ h."""

    def __init__(self, equal: Any, upper: Any, lower: Any) -> None:
        sides = np.append(upper, lower).astype(int)
        order = np.argsort(sides, kind="stable")
        self.equalities = len(equal)
        self.index = np.append(equal, sides[order]).astype(int)
        signs = np.repeat([1.0, -1.0], [len(upper), len(lower)])[order]
        self.sign = np.append(np.ones(len(equal)), signs)

    @staticmethod
    def of(lower: Any, upper: Any) -> "OneSided":
        masks = lower == upper, (lower != upper) & (upper < np.inf)
        return OneSided(*map(np.flatnonzero, (*masks, (lower != upper) & (lower > -np.inf))))

    def matrix(self, rows: Any) -> Any:
        return rows[self.index] * self.sign[:, None] + 0.0

    def right_side(self, lower: Any, upper: Any) -> Any:
        return np.where(self.sign > 0, upper[self.index], 0.0 - lower[self.index])

    def net(self, duals: Any, count: int) -> Any:
        """One multiplier for each constraint, which is positive at its upper side."""
        signed = self.sign.astype(int) * as_numbers(duals)
        np.add.at(total := np.zeros(count, signed.dtype), self.index, signed)
        return total

    def cancelled(self, duals: Any, count: int) -> Any:
        """Return the part that each constraint's two multipliers share, which `net` cancels."""
        np.add.at(total := np.zeros(count), self.index, np.abs(duals))
        return (total - abs(self.net(duals, count))) / 2

    def updated_right_side(self, lower: Any, upper: Any) -> Any:
        """For a solver whose rows are fixed once it is set up, and must be finite."""
        equal, right = self.index[: self.equalities], self.right_side(lower, upper)
        finite = np.isfinite(lower).sum() + np.isfinite(upper).sum()
        if (lower[equal] != upper[equal]).any():
            raise NotImplementedError("an equality cannot become a range")
        if np.isinf(right).any() or finite != len(right) + self.equalities:
            raise NotImplementedError("a limit cannot become infinite, or cease to be")
        return right
