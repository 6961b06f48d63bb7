"""Run a user's own NumPy code in exact arithmetic, and find out why it fails.

`numbers/` and `arrays/` stand in for floats and for NumPy. `loading/` makes a copy of the user's
code that uses them. `run.py` runs that copy, and `explaining/` compares several such runs.

It may import `_core`, `_runtime` and `_model`.
"""
