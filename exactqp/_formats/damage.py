"""Guards for binary files, which other libraries decode."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from .._records.errors import ExactQPError, InputError
from .._records.limits import MAX_DIMENSION, MAX_UNPACKED_BYTES
from .._records.text import excerpt


def require_shape(*shape: int) -> None:
    if max(shape, default=0) > MAX_DIMENSION:
        raise InputError(f"a dimension is beyond the limit of {MAX_DIMENSION:,}")


def require_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"the unpacked size is beyond the limit of {MAX_UNPACKED_BYTES >> 20} MiB")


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
