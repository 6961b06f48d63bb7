"""Studies of degeneracy, paths, precision and cycling.

Each returns plain data that prints as a table, shows in Jupyter, and has `to_json()`.
"""

from ._comparison import compare
from ._cycles import cycles
from ._degeneracy import degeneracy
from ._paths import paths
from ._precision import precision
from ._residuals import residuals
from ._rules import compare_rules

__all__ = ["compare", "compare_rules", "cycles", "degeneracy", "paths", "precision", "residuals"]
