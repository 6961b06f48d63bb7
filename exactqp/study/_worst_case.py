"""The worst case is found among the tools for parameters, and offered as a study."""

from .._analysis.parametric.worst_case.bound import Cell, WorstCase, worst_case

__all__ = ["Cell", "WorstCase", "worst_case"]
