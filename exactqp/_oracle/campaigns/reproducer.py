"""A script that shows one fault, and needs only NumPy, SciPy and the solver.

It holds a copy of the driver that called the solver, and of `script.py`, which tests the answer.
"""

import ast
import inspect
import os
import sys
import textwrap
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._core.numbers import to_float
from ..._model.result import Status
from ..judging.claims import NO_OPTIMUM, checked_claim
from ..judging.promise import StoppingTest, residuals
from ..judging.verdicts import Claim, Severity, Verdict
from ..solvers.adapters import OWN_SOLVERS, PACKAGES, Facts
from ..solvers.calls import calls_of, dense_arrays, shape_of
from ..solvers.drivers.common import Data
from ..solvers.runners import command_of
from . import script
from .failures import Failure

_DRIVERS = Path(__file__).parents[1] / "solvers/drivers"
_DISTANCE, _OBJECTIVE = "distance from the exact x", "objective error"
_CERTIFICATES = "Farkas residual over its margin", "ray's residual over its descent"
_OWN = """
import exactqp


def solve(*arrays, **options):
    answer = exactqp.audit(exactqp.Problem(*arrays), solver={!r}, options=options).claim
    z, y = np.split(np.array(answer.row_duals or []), [0 if arrays[3] is None else len(arrays[3])])
    vectors = dict(x=answer.x, y=y, z=z, z_box=answer.bound_duals, ray=answer.ray)
    return vectors | dict(status=answer.status)
"""


def reproducer(
    failure: Failure, solver: Any, name: str, facts: Facts, test: StoppingTest, time_limit: float
) -> str:
    report, problems = failure.report, failure.run.problems
    modules, loading, arguments = _driver(solver, shape_of(problems))
    imports, code = _copied([*modules, Path(script.__file__)])
    steps = [
        {k: v for k, v in dense_arrays(c.problem).items() if c.changed is None or k in c.changed}
        for c in calls_of(problems)
    ]
    expected = _expected(failure, test) | {"seconds": time_limit}
    paragraphs = [
        f"{facts.version or name}: {report.verdict} ({report.severity}).",
        f"What is wrong: {report.explanation}.",
        f"Its severity is {report.severity}: {report.severity_reason}.",
        *([f"Note: {failure.note}."] if failure.note else []),
        "The problem is to minimise x'Px/2 + q'x with lo <= Cx <= up and lb <= x <= ub. The "
        "expected answer was found in exact arithmetic, and proved by a certificate.",
        "This script exits with 1 while the fault is there, and with 0 once it is mended.",
    ]
    about = "\n\n".join(textwrap.fill(text, 96) for text in paragraphs)
    about = about.encode("unicode_escape").decode().replace("\\n", "\n").replace('"', "'")
    parts = [
        f'"""{about}\n"""',
        "\n".join(sorted(imports | {"from numpy import inf"}, key=lambda s: (s[0] == "f", s))),
        f"OPTIONS = {_literal(facts.options)}",
        "STEPS = [\n" + "".join(f"    {_literal(step, 4)},\n" for step in steps) + "]",
        f"EXPECTED = {_literal(expected)}\n",
        *code,
        loading.strip() + "\n",
        f"def build(data):\n    return Solver(data, OPTIONS{arguments})\n",
        'if __name__ == "__main__":\n    raise SystemExit(main(build, STEPS, EXPECTED))\n',
    ]
    return "\n\n".join(part for part in parts if part.strip())


def _expected(failure: Failure, test: StoppingTest) -> Data:
    """The limits are those of the promise. If the fault is within them, one is drawn tighter."""
    problem, report, exact = failure.run.problems[-1], failure.report, failure.run.answers[-1]
    claim, data = checked_claim(problem, report.claim or Claim()), dense_arrays(problem)
    x = exact.x.to_numpy() if exact.x and exact.status == Status.OPTIMAL else None
    accepted = [status for status, truths in NO_OPTIMUM.items() if exact.status in truths]
    if report.rounding_level or x is not None:
        accepted.append("optimal")
    if report.verdict not in (Verdict.WRONG_POINT, Verdict.WRONG_MULTIPLIERS, Verdict.NAN):
        mistaken = report.verdict != Verdict.WRONG_CERTIFICATE
        accepted = [status for status in accepted if not (mistaken and status == claim.status)]
    limits, floors = dict.fromkeys(_CERTIFICATES if x is None else (), 1e-2), {}
    if x is not None:
        right = Claim("optimal", exact.x, exact.row_duals, exact.bound_duals)
        floors = script.errors(data, vars(right), "optimal", x)
        allowed = [to_float(each.allowed) for each in residuals(problem, right, exact, test)]
        names = "violation", "dual residual", "duality gap", _OBJECTIVE
        for name, most in zip(names, allowed + [100 * v for v in allowed[2:]], strict=False):
            limits[name] = max(1.2 * most, 1e3 * floors[name])
    with np.errstate(all="ignore"):
        found = (
            script.errors(data, vars(claim), claim.status, x) if claim.status in accepted else {}
        )
    if report.diagnosis is not None and not report.diagnosis.unique:
        found.pop(_DISTANCE, None)
    beyond = any(not v <= 1.1 * limits.get(name, np.inf) for name, v in found.items())
    if found and (not beyond or report.severity == Severity.TOLERANCE):
        wanted = [*found]
        if report.verdict == Verdict.WRONG_MULTIPLIERS:
            wanted = [name for name in found if name not in ("violation", _OBJECTIVE, _DISTANCE)]
        worst = max(wanted, key=lambda name: found[name] / (floors.get(name, 0) + 1e-300) ** 0.5)
        limits[worst] = min(limits.get(worst, np.inf), found[worst] / 4, sys.float_info.max)
    rounded = {name: float(f"{limit:.2g}") for name, limit in limits.items()}
    return {"status": str(exact.status), "x": x, "accepted": accepted, "limits": rounded}


def _driver(solver: Any, shape: Data) -> tuple[list[Path], str, str]:
    """The modules to copy, the code that finds the solver, and the driver's further arguments."""
    common, python = _DRIVERS / "common.py", _DRIVERS / "python.py"
    if (command := command_of(solver)) is not None:
        words = [os.path.abspath(w) if os.path.isfile(w) else w for w in command[0]]
        return [common, _DRIVERS / "program.py"], "", f", {words!r}, {command[1]}"
    if not isinstance(solver, str):
        return [common, python], "\n".join(_found(solver, "solve")), f", solve, {shape}"
    if solver in PACKAGES:
        return [common, _DRIVERS / f"{solver}.py"], "", ""
    modules = [common, python]
    if solver in OWN_SOLVERS:
        loading = _OWN.format(solver)
    elif ":" in solver:
        source, _, name = solver.rpartition(":")
        file = Path(source).resolve()
        place = (file.parent, file.stem) if source.endswith(".py") else (Path.cwd(), source)
        loading = _import(*place, name, "solve")
    else:
        modules.append(_DRIVERS / "through_qpsolvers.py")
        call = f"through_qpsolvers({solver!r}, *arrays, **options)"
        loading = f"def solve(*arrays, **options):\n    return {call}"
    return modules, loading, f", solve, {shape}"


def _import(folder: Path, module: str, name: str, alias: str) -> str:
    return (
        f"import importlib\nimport sys\n\nsys.path.insert(0, {str(folder)!r})\n"
        f"{alias} = importlib.import_module({module!r}).{name}"
    )


def _found(value: Any, alias: str, depth: int = 0) -> Iterator[str]:
    """Code that binds a Python object to a name: by import if it can, or else by its source."""
    module, name = (
        sys.modules.get(getattr(value, "__module__", "")),
        getattr(value, "__qualname__", "<"),
    )
    if inspect.ismodule(value):
        yield f"import {value.__name__} as {alias}"
    elif isinstance(value, partial):
        yield from _found(value.func, f"_{alias}", depth)
        given = _literal(list(value.args)), _literal(value.keywords)
        yield f"import functools\n{alias} = functools.partial(_{alias}, *{given[0]}, **{given[1]})"
    elif not callable(value):
        yield f"{alias} = {_literal(value)}"
    elif module and module.__name__ != "__main__" and "<" not in name:
        file = Path(getattr(module, "__file__", None) or ".").resolve()
        levels = module.__name__.count(".") + (file.name == "__init__.py")
        yield _import(
            file.parents[min(levels, len(file.parents) - 1)], module.__name__, name, alias
        )
    else:
        try:
            source = textwrap.dedent(inspect.getsource(value))
            if depth > 3 or not source.startswith(("def ", "class ")):
                raise OSError
        except (OSError, TypeError):
            yield f'raise SystemExit("put your solver here, under the name {alias}")'
            return
        functions = vars(value).values() if inspect.isclass(value) else [value]
        for function in filter(inspect.isfunction, functions):
            used = inspect.getclosurevars(function)
            for key, other in {**used.globals, **used.nonlocals}.items():
                yield from () if other is value else _found(other, key, depth + 1)
        yield f"\n\n{source}\n\n{alias} = {value.__name__}"


def _copied(paths: list[Path]) -> tuple[set[str], list[str]]:
    """The imports of these modules, and those of their definitions that are used."""
    imports, blocks = set(), []
    for path in paths:
        text = path.read_text(encoding="utf-8")
        lines, done = text.splitlines(), 0
        for node in ast.parse(text).body:
            block, done = "\n".join(lines[done : node.end_lineno]).strip(), node.end_lineno or 0
            if isinstance(node, ast.Import | ast.ImportFrom):
                imports |= set() if getattr(node, "level", 0) else {block}
            elif not isinstance(node, ast.Expr):
                blocks.append((getattr(node, "name", ""), block))
    return imports, [
        block + "\n" * bool(name)
        for name, block in blocks
        if name in ("", "Solver", "main", "through_qpsolvers")
        or any(name in other for _, other in blocks if other is not block)
    ]


def _literal(value: Any, indent: int = 0) -> str:
    """Python text that gives back every bit."""
    if isinstance(value, np.ndarray):
        rows = (",\n" + " " * (indent + 15)).join(map(repr, value.tolist()))
        text = f"[{rows}]" if value.ndim == 2 else repr(value.tolist())
        return f"np.array({text})" if value.size else f"np.zeros({value.shape})"
    if isinstance(value, dict) and any(isinstance(v, np.ndarray | dict) for v in value.values()):
        pad = " " * indent
        items = (f"{pad}    {key!r}: {_literal(v, indent + 4)},\n" for key, v in value.items())
        return "{\n" + "".join(items) + pad + "}"
    return repr(value)
