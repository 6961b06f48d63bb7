"""The search for a witness that P ⪰ 0, or a direction that refutes it. None of it is trusted."""

from .search import negative_direction, witness_for
from .verify import verify

__all__ = ["negative_direction", "verify", "witness_for"]
