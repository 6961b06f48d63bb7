"""Studies of degeneracy, paths, precision and cycling.

Each returns plain data that prints as a table, shows in Jupyter, and has ``to_json()``.
"""

from .._primal.rules import Choice
from .._primal.run import Pivot, PrimalRun, primal
from .._solve.degeneracy import PointFacts, SolutionFacts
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
    "compare",
    "compare_rules",
    "cycles",
    "degeneracy",
    "paths",
    "precision",
    "primal",
    "residuals",
]
