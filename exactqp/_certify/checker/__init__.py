"""The checker. It imports the records and FLINT alone, and searches for nothing."""

from .certificates import Subject, check, convex

__all__ = ["Subject", "check", "convex"]
