"""The search for a witness that P ⪰ 0, or a direction that refutes it. None of it is trusted."""

from .search import definite_part, negative_direction, witness_for

__all__ = ["definite_part", "negative_direction", "witness_for"]
