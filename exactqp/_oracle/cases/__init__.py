"""The problems that a solver is tried on, and how to make one smaller."""
