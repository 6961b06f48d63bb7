"""Questions about a problem: conflicts, shadow prices, uniqueness, and parameters.

It may import `_solve` and the rooms below it.
"""
