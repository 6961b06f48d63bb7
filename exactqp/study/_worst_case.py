"""The worst case lives with the other parametric tools, below the oracle that also uses it."""

from .._analysis.parametric.worst_case.bound import worst_case
from .._analysis.parametric.worst_case.result import Cell, WorstCase

__all__ = ["Cell", "WorstCase", "worst_case"]
