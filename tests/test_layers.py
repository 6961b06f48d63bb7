import ast
import importlib.util
import subprocess
import sys
from pathlib import Path

import exactqp

PACKAGE = Path(exactqp.__file__).parent
# A part may import from its own line and from the lines below it.
LAYERS = [
    "__init__ __main__ _cli _report plot",
    "study _oracle _parametric testing cvxpy quadprog",
    "_solve",
    "_shortcut",
    "_method rules",
    "_convexity",
    "_checker",
    "_formats _linalg generators gallery",
    "_intake _display _runtime _records __version__",
]
DEPTH = {part: depth for depth, line in enumerate(LAYERS) for part in line.split()}


def imports():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                base = "." * getattr(node, "level", 0) + (getattr(node, "module", None) or "")
                base = base and importlib.util.resolve_name(base, ".".join(parts[:-1])) + "."
                yield from ((parts[1], (base + alias.name).split(".")) for alias in node.names)


def test_imports_run_one_way():
    inner = {(part, name[1]) for part, name in imports() if name[0] == "exactqp"}
    assert len(inner) > 30
    assert [(part, target) for part, target in inner if DEPTH[target] < DEPTH[part]] == []


def test_the_checker_imports_no_solver_and_no_float_library():
    names = [name for part, name in imports() if part == "_checker"]
    assert {name[1] for name in names if name[0] == "exactqp"} == {"_records", "_checker"}
    assert {name[0] for name in names} - sys.stdlib_module_names == {"exactqp", "flint"}


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "exactqp", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "exactqp._cli.parser" in log
    assert not any(name in log for name in ("numpy", "flint", "scipy", "rich"))


def test_every_public_name_loads():
    assert all(getattr(exactqp, name).__doc__ for name in exactqp.__all__)
