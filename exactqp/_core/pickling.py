"""Pickles that outlive a change of the package's layout.

A pickle names each class by its module. So a public class is given its public module, which never
moves, and the private modules that earlier releases wrote into pickles can still be imported.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

# The modules and packages that are gone.
_FORMER_MODULES = (
    *("_records", "_intake", "_results", "_method", "_primal", "_parametric", "_explicit"),
    *("_backward_error", "_oracle.verdicts", "_oracle.diagnosis", "_oracle.replay"),
    "_solve.conflict",
)
_OF_OTHER_FIELDS = ("exactqp._records.result", "exactqp._records.steps")
# Where the private classes and functions that a pickle may name are now.
_HOMES = {
    "_core.data": "Given FloatView ExactView Labels",
    "_core.entries": "Entries",
    "_core.fraction": "Fraction",
    "_core.matrix": "Matrix",
    "_model.law": "LeastNorm Wall",
    "_model.nonzeros": "Nonzeros",
    "_certify.backward_error": "Changes",
    "_methods.dual.arithmetic.exact_array": "ExactArray",
    "_methods.dual.arithmetic.multiprecision": "_restored",
    "_analysis.parametric.path.family": "Family Side",
    "_analysis.parametric.path.repairs": "RepairedFamily",
    "_analysis.parametric.path.path": "_Segment",
}


def public(module: str = "exactqp") -> Callable[[Class], Class]:
    """Mark a class as public, so that it prints and pickles under this module."""

    def mark(kind: Class) -> Class:
        kind.__module__ = module
        return kind

    return mark


class FormerModules:
    """An importer of the modules that are gone. Each hands out classes from their new homes."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name in _OF_OTHER_FIELDS:
            raise ModuleNotFoundError("this pickle is from exactqp 0.2, whose fields were others")
        former = (f"exactqp.{module}." for module in _FORMER_MODULES)
        if not f"{name}.".startswith(tuple(former)):
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, specification: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _moved


def keep_former_modules() -> None:
    sys.meta_path.append(FormerModules())


def _moved(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"exactqp.{home}"), name)
    if name.startswith("_"):
        raise AttributeError(name)
    package = import_module("exactqp")
    return getattr(package if name in package.__all__ else package.study, name)
