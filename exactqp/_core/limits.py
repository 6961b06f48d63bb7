"""Limits on input, all far above real use. docs/formats.md lists them for users."""

from .errors import InputError

MAX_EXPONENT = 5_000  # decimal; covers the range of binary128
MAX_DIMENSION = 2_000_000
MAX_NESTING = 32
MAX_PARAMETERS = 1_000
# The tools that cover all θ take this many parameters.
MAX_COVERED_PARAMETERS = 100
# Where they must list the vertices of a polytope, each parameter with two limits doubles those.
MAX_BOXED_PARAMETERS = 20
MAX_UNPACKED_BYTES = 512 * 2**20
# A tiny file must not ask for much memory. It may unpack to this size, or by this ratio.
FREELY_UNPACKED_TEXT, MOST_TEXT_RATIO = 16 * 2**20, 100
FREELY_UNPACKED_ARRAYS, MOST_ARRAY_RATIO = 128 * 2**20, 100
# A file of arrays may likewise stand for so many rows or variables, and for so many nonzeros.
FREE_DIMENSION, DIMENSION_PER_BYTE = 100_000, 4
FREE_NONZEROS, NONZEROS_PER_BYTE = 1_000_000, 16

# Variables, and variables × rows, that each dense route accepts.
DENSE_ROUTES = {
    "the step-by-step exact method": (3_000, 30_000_000),
    "the float solver": (10_000, 200_000_000),
    "the mpmath solver": (500, 1_000_000),
}


def require_count(name: str, value: object, least: int = 0) -> None:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def require_dense_fit(route: str, n: int, rows: int) -> None:
    variables, entries = DENSE_ROUTES[route]
    if n > variables or n * rows > entries:
        raise InputError(
            f"{n:,} variables and {rows:,} constraints are too large for {route}, which takes up "
            f"to {variables:,} variables and {entries:,} variables × constraints; "
            "exactqp.solve with its default method is sparse and has no such limit"
        )
