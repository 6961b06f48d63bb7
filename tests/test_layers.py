import ast
import importlib.util
import re
import subprocess
import sys
from pathlib import Path

import exactqp

PACKAGE = Path(exactqp.__file__).parent
MANUAL = (Path(__file__).parents[1] / "docs/architecture.md").read_text(encoding="utf-8")
LAYERS = [re.findall(r"\w+", cell) for cell in re.findall(r"^\| (`.*?) \|", MANUAL, re.MULTILINE)]
DEPTH = {part: depth for depth, line in enumerate(LAYERS) for part in line}
# The two that the manual names.
EXCEPTIONS = {("study", "_oracle"), ("_oracle", "study")}


def imports():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                base = "." * getattr(node, "level", 0) + (getattr(node, "module", None) or "")
                base = base and importlib.util.resolve_name(base, ".".join(parts[:-1])) + "."
                yield from ((parts[1], (base + alias.name).split(".")) for alias in node.names)


def test_the_manual_lists_every_part():
    assert set(DEPTH) == {path.stem for path in PACKAGE.iterdir() if "__" not in path.name} - {"py"}


def test_imports_run_one_way():
    inner = {(part, name[1]) for part, name in imports() if name[0] == "exactqp"}
    inner = {(part, target) for part, target in inner if "__" not in part + " " + target}
    upward = {(a, b) for a, b in inner if a != b and DEPTH[b] <= DEPTH[a]}
    assert upward == EXCEPTIONS


def test_loading_the_checker_loads_the_records_alone():
    code = "import sys, exactqp._checker; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    parts = {name.split(".")[1] for name in loaded if name.startswith("exactqp.")}
    assert parts == {"_checker", "_records"}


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
