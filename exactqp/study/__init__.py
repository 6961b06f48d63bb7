"""Studies of degeneracy, paths, precision, cycling and the worst case.

Each returns plain data that prints as a table, shows in Jupyter, and has ``to_json()``.
"""

from .._analysis.degeneracy import PointFacts, SolutionFacts
from .._explicit.worst_case import Cell, WorstCase, worst_case
from .._primal.rules import Choice
from .._primal.run import Pivot, PrimalRun, primal
from ._comparison import Comparison, compare
from ._cycles import Cycle, Cycles, cycles
from ._degeneracy import Degeneracy, RunFacts, degeneracy
from ._exact_cycles import ExactCycle
from ._graph import Paths
from ._hangs import Hangs
from ._paths import paths
from ._precision import Precision, precision
from ._residuals import Residuals, residuals
from ._rules import RuleComparison, compare_rules

__all__ = [
    "Cell",
    "Choice",
    "Comparison",
    "Cycle",
    "Cycles",
    "Degeneracy",
    "ExactCycle",
    "Hangs",
    "Paths",
    "Pivot",
    "PointFacts",
    "Precision",
    "PrimalRun",
    "Residuals",
    "RuleComparison",
    "RunFacts",
    "SolutionFacts",
    "WorstCase",
    "compare",
    "compare_rules",
    "cycles",
    "degeneracy",
    "paths",
    "precision",
    "primal",
    "residuals",
    "worst_case",
]
