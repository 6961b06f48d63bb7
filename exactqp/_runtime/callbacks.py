"""Functions that the user hands us: how they are loaded, named and told from our own."""

import importlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from .._core.errors import InputError


class LoadedRule:
    """A rule that a command line names as file.py:function. Its failure becomes a message."""

    def __init__(self, name: str) -> None:
        self.__name__, self.function = name, imported(name)

    def __call__(self, choice: Any) -> Any:
        try:
            return self.function(choice)
        except Exception as error:
            line = traceback.extract_tb(error.__traceback__)[-1].lineno
            raise InputError(f"the rule {self.__name__} fails at line {line}: {error!r}") from None

    def reset(self) -> None:
        reset_rules(self.function)

    def __reduce__(self) -> tuple[Any, ...]:
        return LoadedRule, (self.__name__,)


def imported(name: str) -> Any:
    """Load the callable that is named as module:function or file.py:function."""
    source, _, function = name.rpartition(":")
    try:
        if source.endswith(".py"):
            module = _module_at(Path(source).resolve(strict=True))
        else:
            sys.path.append(os.getcwd())
            module = importlib.import_module(source)
        found = getattr(module, function)
    except Exception as error:
        raise InputError(f"cannot load {name}: {type(error).__name__}: {error}") from None
    if not callable(found):
        raise InputError(f"{name} is not callable")
    return found


def resolved_rule(what: str, rule: Any, built_in: Mapping[str, Any]) -> Any:
    """Return the callable for a rule that is given as one, by name, or as file.py:function."""
    if isinstance(rule, str) and (rule in built_in or ":" in rule):
        return built_in.get(rule) or imported(rule)
    if not callable(rule) or isinstance(rule, type):
        raise InputError(
            f"{what} must be a function or a rule object, file.py:function "
            f"or one of {', '.join(built_in)}, not {rule!r}"
        )
    return rule


def rule_name(rule: Any, built_in: Mapping[str, Any] | None = None) -> str:
    """Return the name under which a rule is shown to the user."""
    if isinstance(rule, str):
        return rule
    for name, known in (built_in or {}).items():
        if type(rule) is type(known) and rule == known:
            return name
    return str(getattr(rule, "__name__", repr(rule)))


def reset_rules(*rules: Any) -> None:
    """Let each rule that has a memory clear it, by its method `reset`. Every run begins so."""
    for rule in rules:
        if callable(reset := getattr(rule, "reset", None)):
            reset()


def is_users(value: object) -> bool:
    """Whether it is a callable of the user's, or `Rules` that hold one.

    We know nothing about such code, so every tool assumes the least of it. A subclass of one of
    our rules is the user's.
    """
    if hasattr(value, "entering") and hasattr(value, "leaving"):
        return is_users(value.entering) or is_users(value.leaving)
    home = getattr(value, "__module__", None) or ""
    return callable(value) and (isinstance(value, LoadedRule) or not home.startswith("exactqp."))


def _module_at(path: Path) -> ModuleType:
    """Import a file, even if another module of the same name has been imported."""
    sys.path.insert(0, str(path.parent))
    for name in (path.stem, f"{path.stem} in {path.parent}"):
        if (module := sys.modules.get(name)) is None:
            break
        if Path(getattr(module, "__file__", None) or "").resolve() == path:
            return module
    specification = importlib.util.spec_from_file_location(name, path)
    assert specification is not None and specification.loader is not None
    sys.modules[name] = module = importlib.util.module_from_spec(specification)
    try:
        specification.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    return module
