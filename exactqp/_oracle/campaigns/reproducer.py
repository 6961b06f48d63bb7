"""A script that shows one fault, and needs only NumPy, SciPy and the solver.

It holds a copy of the driver that called the solver, and of `script.py`, which tests the answer.
A cold fault of a well-known solver gets the script of `short_script.py` instead.
"""

import ast
import inspect
import os
import re
import sys
import textwrap
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..judging.promise import StoppingTest
from ..solvers.adapters import OWN_SOLVERS, PACKAGES, Facts
from ..solvers.calls import calls_of, dense_arrays, shape_of
from ..solvers.drivers.common import Data
from ..solvers.runners import command_of
from ..solvers.well_known import WELL_KNOWN
from . import script
from .expectation import expectation
from .failures import Failure
from .short_script import EXIT_2_ON_ERROR, short_script

_DRIVERS = Path(__file__).parents[1] / "solvers/drivers"
_OWN = """
import exactqp


def solve(*arrays, **options):
    answer = exactqp.audit(exactqp.Problem(*arrays), solver={!r}, options=options).claim
    z, y = np.split(np.array(answer.row_duals or []), [0 if arrays[3] is None else len(arrays[3])])
    vectors = dict(x=answer.x, y=y, z=z, z_box=answer.bound_duals, ray=answer.ray)
    return vectors | dict(status=answer.status)
"""


def reproducer(
    failure: Failure,
    solver: Any,
    name: str,
    facts: Facts,
    test: StoppingTest,
    time_limit: float,
    folder: Path,
) -> str:
    """Return the script. It names the user's files by their paths from its own `folder`."""
    report, problems, right = failure.report, failure.run.problems, expectation(failure, test)
    known = WELL_KNOWN.get(solver) if isinstance(solver, str) else None
    if known and (short := short_script(failure, known, facts, right, time_limit)):
        return short
    modules, loading, arguments = _driver(solver, shape_of(problems), folder)
    imports, code = _copied([*modules, Path(script.__file__)], loading)
    steps = [
        {k: v for k, v in dense_arrays(c.problem).items() if c.changed is None or k in c.changed}
        for c in calls_of(problems)
    ]
    expected = {key: getattr(right, key) for key in ("status", "x", "accepted", "limits")}
    expected |= {"seconds": time_limit, "verdict": str(report.verdict)}
    name = re.sub(r"(?<![\w.])/\S*/", "", name)  # without the folders of this machine
    paragraphs = [
        f"{facts.version or name}: {report.verdict} ({report.severity}).",
        f"What is wrong: {report.explanation}.",
        f"Its severity is {report.severity}: {report.severity_reason}.",
        *([f"Note: {failure.note}."] if failure.note else []),
        "The problem is to minimise x'Px/2 + q'x with lo <= Cx <= up and lb <= x <= ub. The "
        "expected answer was found in exact arithmetic, and proved by a certificate.",
        "This script exits with 1 while the fault is there, and with 0 once it is mended. Any "
        "other failure, such as a solver that is missing, gives 2.",
        *["Give another command as the arguments, to run that instead."] * bool(command_of(solver)),
    ]
    about = "\n\n".join(textwrap.fill(text, 96) for text in paragraphs)
    about = about.encode("unicode_escape").decode().replace("\\n", "\n").replace('"', "'")
    parts = [
        f'"""{about}\n"""',
        f"import os\nimport sys\n\n{EXIT_2_ON_ERROR}",
        "\n".join(
            sorted(
                imports - {"import os", "import sys"} | {"from numpy import inf"},
                key=lambda s: (s[0] == "f", s),
            )
        ),
        f"OPTIONS = {_literal(facts.options)}",
        "STEPS = [\n" + "".join(f"    {_literal(step, 4)},\n" for step in steps) + "]",
        f"EXPECTED = {_literal(expected)}\n",
        *code,
        loading.strip() + "\n",
        f"def build(data):\n    return Solver(data, OPTIONS{arguments})\n",
        'if __name__ == "__main__":\n    raise SystemExit(main(build, STEPS, EXPECTED))\n',
    ]
    return "\n\n".join(part for part in parts if part.strip())


def _driver(solver: Any, shape: Data, folder: Path) -> tuple[list[Path], str, str]:
    """The modules to copy, the code that finds the solver, and the driver's further arguments."""
    common, python = _DRIVERS / "common.py", _DRIVERS / "python.py"
    if (command := command_of(solver)) is not None:
        words = (
            _beside(word, folder) if os.path.isfile(word) else repr(word) for word in command[0]
        )
        loading = f"COMMAND = sys.argv[1:] or [{', '.join(words)}]\nrequire_program(COMMAND[0])"
        return [common, _DRIVERS / "program.py"], loading, f", COMMAND, {command[1]}"
    if not isinstance(solver, str):
        return [common, python], "\n".join(_found(solver, "solve", folder)), f", solve, {shape}"
    if solver in PACKAGES:
        return [common, _DRIVERS / f"{solver}.py"], "", ""
    modules = [common, python]
    if solver in OWN_SOLVERS:
        loading = _OWN.format(solver)
    elif ":" in solver:
        source, _, name = solver.rpartition(":")
        file = Path(source).resolve()
        place = (file.parent, file.stem) if source.endswith(".py") else (Path.cwd(), source)
        loading = _import(*place, name, "solve", folder)
    else:
        modules.append(_DRIVERS / "through_qpsolvers.py")
        call = f"through_qpsolvers({solver!r}, *arrays, **options)"
        loading = f"def solve(*arrays, **options):\n    return {call}"
    return modules, loading, f", solve, {shape}"


def _beside(path: str | Path, folder: Path) -> str:
    """Return code that finds a file from the script's folder, so that the two can be moved."""
    return f"beside({os.path.relpath(os.path.abspath(path), folder.resolve())!r})"


def _import(home: Path, module: str, name: str, alias: str, folder: Path) -> str:
    return (
        f"import importlib\n\nsys.path.insert(0, {_beside(home, folder)})\n"
        f"{alias} = importlib.import_module({module!r}).{name}"
    )


def _found(value: Any, alias: str, folder: Path, depth: int = 0) -> Iterator[str]:
    """Return code that binds an object to a name: an import, or else its source."""
    module, name = (
        sys.modules.get(getattr(value, "__module__", "")),
        getattr(value, "__qualname__", "<"),
    )
    if inspect.ismodule(value):
        yield f"import {value.__name__} as {alias}"
    elif isinstance(value, partial):
        yield from _found(value.func, f"_{alias}", folder, depth)
        given = _literal(list(value.args)), _literal(value.keywords)
        yield f"import functools\n{alias} = functools.partial(_{alias}, *{given[0]}, **{given[1]})"
    elif not callable(value):
        yield f"{alias} = {_literal(value)}"
    elif module and module.__name__ != "__main__" and "<" not in name:
        file = Path(getattr(module, "__file__", None) or ".").resolve()
        levels = module.__name__.count(".") + (file.name == "__init__.py")
        yield _import(
            file.parents[min(levels, len(file.parents) - 1)], module.__name__, name, alias, folder
        )
    else:
        try:
            source = textwrap.dedent(inspect.getsource(value))
            if depth > 3 or not source.startswith(("def ", "class ")):
                raise OSError
        except (OSError, TypeError):
            yield f'raise RuntimeError("put your solver here, under the name {alias}")'
            return
        functions = vars(value).values() if inspect.isclass(value) else [value]
        for function in filter(inspect.isfunction, functions):
            used = inspect.getclosurevars(function)
            for key, other in {**used.globals, **used.nonlocals}.items():
                yield from () if other is value else _found(other, key, folder, depth + 1)
        yield f"\n\n{source}\n\n{alias} = {value.__name__}"


def _copied(paths: list[Path], loading: str) -> tuple[set[str], list[str]]:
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
        if name in ("Solver", "main")
        or name in loading
        or any(name in other for _, other in blocks if other is not block)
    ]


def _literal(value: Any, indent: int = 0) -> str:
    """Return Python source for the value, which keeps every bit of each float."""
    if isinstance(value, np.ndarray):
        rows = (",\n" + " " * (indent + 15)).join(map(repr, value.tolist()))
        text = f"[{rows}]" if value.ndim == 2 else repr(value.tolist())
        return f"np.array({text})" if value.size else f"np.zeros({value.shape})"
    if isinstance(value, dict) and any(isinstance(v, np.ndarray | dict) for v in value.values()):
        pad = " " * indent
        items = (f"{pad}    {key!r}: {_literal(v, indent + 4)},\n" for key, v in value.items())
        return "{\n" + "".join(items) + pad + "}"
    return repr(value)
