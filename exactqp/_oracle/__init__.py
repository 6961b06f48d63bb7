"""The reference oracle: judge, replay and stress other solvers."""
