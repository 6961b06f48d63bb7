"""Verified exact arithmetic for convex quadratic programming. Start with `help(exactqp.solve)`."""

import lazy_loader

from ._core.pickling import keep_former_modules as _keep_former_modules

__version__ = "0.5.0"

# The names of __init__.pyi load on first use, so the command starts without NumPy or FLINT.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
# Some of the modules need extras, so `import *` leaves them all out.
_MODULES = {"cvxpy", "gallery", "generators", "plot", "quadprog", "rules", "study", "testing"}
__all__ = [name for name in _names if name not in _MODULES]


_keep_former_modules()
