"""The checker. It imports the shared records and libraries, and no solver code."""

from .certificates import verify
from .convexity import negative_direction

__all__ = ["negative_direction", "verify"]
