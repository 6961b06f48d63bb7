"""The public names, parameters and flags of whichever exactqp is importable, as plain data."""

import argparse
import dataclasses
import enum
import inspect

import exactqp
from exactqp._cli.parser import build_parser

MODULES = ["cvxpy", "gallery", "generators", "plot", "quadprog", "rules", "study", "testing"]
PLAIN = (type(None), bool, int, float, str, tuple)


def parameters(function):
    """Each is [name, kind, default]; a default that is an object is known only to be there."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else shown(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def shown(default):
    return repr(default) if type(default) in PLAIN else "object"


def names(owner, members, prefix):
    for name in members:
        value, path = getattr(owner, name, None), f"{prefix}.{name}"
        is_class = inspect.isclass(value)
        is_plain_class = is_class and not issubclass(value, enum.Enum | BaseException)
        yield path, parameters(value) if is_plain_class or inspect.isfunction(value) else None
        if inspect.ismodule(value):
            yield from names(value, value.__all__, path)
        elif is_class:
            yield from names(value, attributes(value), path)


def attributes(cls):
    own = {k for base in cls.__mro__ if base.__module__.startswith("exactqp") for k in vars(base)}
    fields = {f.name for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    return sorted(name for name in own | fields if not name.startswith("_"))


def flags(parser, command="exactqp"):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                yield from flags(child, f"{command} {name}")
        else:
            for flag in action.option_strings or [action.metavar]:
                yield f"{command} {flag}", [action.nargs, action.required, shown(action.default)]


def surface():
    return dict(names(exactqp, [*exactqp.__all__, *MODULES], "exactqp")), dict(
        flags(build_parser())
    )
