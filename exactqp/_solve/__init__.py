"""`solve`: choose a route, have the checker confirm its answer, and explain any defect."""

from .entry import solve

__all__ = ["solve"]
