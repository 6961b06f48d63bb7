"""`solve`: choose a route, have the checker confirm its answer, and explain any defect.

It may import `_methods` and the rooms below it.
"""

from .entry import solve, solve_quietly

__all__ = ["solve", "solve_quietly"]
