"""The search for a witness that P ⪰ 0, or a direction that refutes it. None of it is trusted."""

from .search import negative_direction, witness_for

__all__ = ["negative_direction", "witness_for"]
