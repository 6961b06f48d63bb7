"""What the checker is asked to confirm."""

from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from .pickling import public
from .vector import Vector


@public()
class Status(StrEnum):
    """How a solve ended. Only rounded arithmetic can end in `cycled` or `inaccurate`."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    NONCONVEX = "nonconvex"
    LIMIT = "limit"
    CYCLED = "cycled"
    INACCURATE = "inaccurate"


class Certificate(NamedTuple):
    """A status, and the numbers that are said to prove it."""

    status: Status
    x: Vector | None = None
    objective: Fraction | None = None
    row_duals: Vector | None = None
    bound_duals: Vector | None = None
    ray: Vector | None = None
