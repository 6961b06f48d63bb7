"""`solve`: choose a route, have the checker confirm its answer, and explain any defect."""

from .routes import solve

__all__ = ["solve"]
