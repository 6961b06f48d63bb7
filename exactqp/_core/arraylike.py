"""What a NumPy user first types at an exact vector. The checker uses none of it.

Arithmetic with integers and Fractions stays exact. Anything with a float in it, and any function
that has no exact value, gives floats.
"""

import operator
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np


def _arithmetic(operation: Callable[[Any, Any], Any], reflected: bool = False) -> Any:
    def method(self: "ArrayLike", other: Any) -> Any:
        operands = np.asarray(self), np.asarray(other, dtype=object)
        found = operation(*(operands[::-1] if reflected else operands))
        if not isinstance(found, np.ndarray) or found.dtype != object:
            return found
        if all(isinstance(entry, Rational) for entry in found.flat):
            return self._like(found) if found.ndim == 1 else found
        return found.astype(float)

    return method


class ArrayLike:
    ndim = 1

    def __iter__(self) -> Iterator[Fraction]:
        raise NotImplementedError

    def __len__(self) -> int:
        raise NotImplementedError

    def to_numpy(self) -> Any:
        raise NotImplementedError

    def _like(self, values: Iterable[Any]) -> Any:
        raise NotImplementedError

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __matmul__, __rmatmul__ = _arithmetic(operator.matmul), _arithmetic(operator.matmul, True)
    __pow__ = _arithmetic(operator.pow)
    __lt__, __le__ = _arithmetic(operator.lt), _arithmetic(operator.le)
    __gt__, __ge__ = _arithmetic(operator.gt), _arithmetic(operator.ge)

    def __neg__(self) -> Any:
        return self._like(-entry for entry in self)

    def __abs__(self) -> Any:
        return self._like(map(abs, self))

    @property
    def shape(self) -> tuple[int]:
        return (len(self),)

    @property
    def size(self) -> int:
        return len(self)

    def tolist(self) -> list[Fraction]:
        return list(self)

    def astype(self, dtype: Any) -> Any:
        return np.asarray(self, dtype=dtype)

    def round(self, decimals: int = 0) -> Any:
        """Floats, rounded to so many decimal places from the exact values."""
        return np.array([float(round(entry, decimals)) for entry in self])

    def __round__(self, decimals: int = 0) -> Any:
        return self.round(decimals)

    def __getattr__(self, name: str) -> Any:
        if name in _ARRAY_METHODS:
            return getattr(np.asarray(self), name)
        advice = "" if name[0] == "_" else "; its to_numpy() gives an array of floats"
        raise AttributeError(f"an exact vector has no attribute {name!r}{advice}")

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        if dtype is not None and np.dtype(dtype) == float:
            return self.to_numpy()
        return np.array(list(self), dtype=object if dtype is None else dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return _exactly_or_in_floats(getattr(ufunc, method), inputs, options)

    def __array_function__(self, function: Any, _: Any, inputs: Any, options: Any) -> Any:
        if function in (np.round, np.around) and "out" not in options:
            return self.round(*inputs[1:], **options)
        return _exactly_or_in_floats(function, inputs, options)


_ARRAY_METHODS = frozenset(
    [
        "sum",
        "min",
        "max",
        "mean",
        "argmin",
        "argmax",
        "argsort",
        "cumsum",
        "dot",
        "reshape",
        "nonzero",
        "clip",
    ]
)


def _exactly_or_in_floats(function: Any, inputs: Any, options: dict[str, Any]) -> Any:
    def call(dtype: type) -> Any:
        def converted(value: Any) -> Any:
            if type(value) in (list, tuple):
                return type(value)(map(converted, value))
            return np.asarray(value, dtype=dtype) if isinstance(value, ArrayLike) else value

        return function(*map(converted, inputs), **{k: converted(v) for k, v in options.items()})

    try:
        return call(object)
    except (TypeError, AttributeError):
        return call(float)
