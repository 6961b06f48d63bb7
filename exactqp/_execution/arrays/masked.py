"""The part of NumPy's masked arrays that ratio tests and pivot rules use."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ..context import refuse
from .stand_ins import holds_reals, plain, reals


def _elementwise(operation: Callable[[Any, Any], Any]) -> Callable[["Masked", Any], "Masked"]:
    def method(self: "Masked", other: Any) -> "Masked":
        data, mask = (other.data, other.mask) if isinstance(other, Masked) else (other, False)
        with np.errstate(all="ignore"):
            result = operation(self.data, data)
        return Masked(result, self.mask | mask | (operation is operator.truediv and data == 0))

    return method


class Masked:
    """A vector in which the entries under the mask do not count."""

    __array_ufunc__ = None
    __add__ = __radd__ = _elementwise(operator.add)
    __mul__ = __rmul__ = _elementwise(operator.mul)
    __sub__, __truediv__ = _elementwise(operator.sub), _elementwise(operator.truediv)
    __lt__, __le__ = _elementwise(operator.lt), _elementwise(operator.le)
    __gt__, __ge__ = _elementwise(operator.gt), _elementwise(operator.ge)
    __eq__ = _elementwise(operator.eq)  # type: ignore[assignment]

    def __init__(self, data: Any, mask: Any = False, copy: bool = False) -> None:
        self.data = reals(data) if holds_reals(data) else np.asarray(data)
        self.mask = np.broadcast_to(np.asarray(mask, bool), self.data.shape).copy()
        if self.data.ndim != 1:
            refuse("a masked array is supported only as a vector")

    def __rtruediv__(self, other: Any) -> "Masked":
        return Masked(other) / self

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, int | np.integer):
            return np.ma.masked if self.mask[index] else self.data[index]
        return Masked(self.data[index], self.mask[index])

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name != "data" and hasattr(np.ma.MaskedArray, name):
            refuse(f"{name} of a masked array is not supported")
        raise AttributeError(name)

    def count(self) -> int:
        return int(np.count_nonzero(~self.mask))

    def compressed(self) -> Any:
        return self.data[~self.mask]

    def filled(self, fill_value: Any) -> Any:
        filled = self.data.copy()
        filled[self.mask] = fill_value
        return filled

    def nonzero(self) -> Any:
        return np.nonzero(~self.mask & (self.data != 0))

    def argmin(self) -> Any:
        return np.flatnonzero(~self.mask)[plain(self.compressed()).argmin()] if self.count() else 0

    def argmax(self) -> Any:
        return np.flatnonzero(~self.mask)[plain(self.compressed()).argmax()] if self.count() else 0

    def min(self) -> Any:
        return self[self.argmin()]

    def max(self) -> Any:
        return self[self.argmax()]
