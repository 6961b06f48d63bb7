"""Studies of degeneracy, paths, precision, cycling and the worst case.

Each returns plain data that prints as a table, shows in Jupyter, and has ``to_json()``.
"""

# This room also holds replay and the report. It may import `_oracle` and the rooms below it.

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
