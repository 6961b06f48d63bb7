"""Problems and results: how they are made from a user's arrays, and how they are shown.

It may import `_core`, `_runtime` and `_linalg`.
"""
