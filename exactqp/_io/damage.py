"""Guards for binary files, which other libraries decode."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._core import limits
from .._core.errors import ExactQPError, InputError
from .._core.limits import MAX_DIMENSION
from .._core.text import excerpt


def require_shape(*shape: int) -> None:
    if max(shape, default=0) > MAX_DIMENSION:
        raise InputError(f"a dimension is beyond the limit of {MAX_DIMENSION:,}")


class Budget:
    """What a file of this many bytes may unpack to."""

    def __init__(self, file_bytes: int) -> None:
        self.file_bytes = file_bytes
        allowed = max(limits.FREELY_UNPACKED_ARRAYS, limits.MOST_ARRAY_RATIO * file_bytes)
        self.left = self._most = min(limits.MAX_UNPACKED_BYTES, allowed)

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise self._refusal("the unpacked size", f"{self._most >> 20} MiB")

    def require_modest(self, arrays: Iterable[Any]) -> None:
        """For the arrays of a problem, before anything is made of them."""
        dimension = limits.FREE_DIMENSION + limits.DIMENSION_PER_BYTE * self.file_bytes
        nonzeros = left = limits.FREE_NONZEROS + limits.NONZEROS_PER_BYTE * self.file_bytes
        for array in arrays:
            if max(array.shape, default=0) > dimension:
                raise self._refusal("a dimension", f"{dimension:,}")
            left -= array.nnz if hasattr(array, "nnz") else int(np.count_nonzero(array))
        if left < 0:
            raise self._refusal("the number of nonzeros", f"{nonzeros:,}")

    def _refusal(self, what: str, most: str) -> InputError:
        return InputError(
            f"{what} is beyond the limit of {most} for a file of {self.file_bytes:,} bytes; "
            "if you trust it, save it in full, without compression"
        )


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """The libraries report damage by a dozen kinds of exception, and some by a warning."""
    try:
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", DeprecationWarning)
            yield
    except ExactQPError:
        raise
    except Exception as error:
        cause = excerpt(str(error), 80)
        raise InputError(f"the {kind} file is damaged or cut short: {cause}") from None
