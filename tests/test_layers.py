import ast
import importlib.util
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import exactqp

PACKAGE = Path(exactqp.__file__).parent
MANUAL = (Path(__file__).parents[1] / "docs/architecture.md").read_text(encoding="utf-8")
TABLE = MANUAL.split("## Rooms")[1].split("\n## ")[0]
LAYERS = [re.findall(r"\w+", cell) for cell in re.findall(r"^\| (`.*?) \|", TABLE, re.MULTILINE)]
DEPTH = {part: depth for depth, line in enumerate(LAYERS) for part in line}


def imports():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                base = "." * getattr(node, "level", 0) + (getattr(node, "module", None) or "")
                base = base and importlib.util.resolve_name(base, ".".join(parts[:-1])) + "."
                module = parts[:-1] if parts[-1] == "__init__" and len(parts) > 2 else parts
                yield from ((module, tuple((base + a.name).split("."))) for a in node.names)


def is_module(parts):
    path = PACKAGE.parent.joinpath(*parts)
    return len(parts) > 1 and (path.is_dir() or path.with_suffix(".py").exists())


def test_the_manual_lists_every_part():
    assert set(DEPTH) == {path.stem for path in PACKAGE.iterdir() if "__" not in path.name} - {"py"}


def test_imports_run_one_way():
    inner = {(module[1], name[1]) for module, name in imports() if name[0] == "exactqp"}
    inner = {(part, target) for part, target in inner if "__" not in part + " " + target}
    assert {(a, b) for a, b in inner if a != b and DEPTH[b] <= DEPTH[a]} == set()


def test_no_modules_import_each_other():
    graph = {}
    for module, name in imports():
        target = next((part for part in (name, name[:-1]) if is_module(part)), None)
        if target and target != module:
            graph.setdefault(module, set()).add(target)
    assert len(list(TopologicalSorter(graph).static_order())) > 100  # it raises on a cycle


def test_there_are_at_most_thirteen_private_parts_and_each_says_what_it_may_import():
    rooms = [part for part in DEPTH if part.startswith("_")]
    assert len(rooms) <= 13
    assert all("may import" in importlib.import_module(f"exactqp.{r}").__doc__ for r in rooms)


def test_loading_the_checker_loads_the_core_alone():
    code = "import sys, exactqp._certify.checker; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    ours = [name for name in loaded if name.startswith("exactqp.") and name != "exactqp._certify"]
    assert all(name.startswith(("exactqp._certify.checker", "exactqp._core")) for name in ours)


def test_the_checker_imports_no_solver_and_no_float_library():
    names = [name for module, name in imports() if module[1:3] == ("_certify", "checker")]
    ours = [name for name in names if name[0] == "exactqp"]
    assert {name[1] for name in ours if name[1:3] != ("_certify", "checker")} == {"_core"}
    assert {name[0] for name in names} - sys.stdlib_module_names == {"exactqp", "flint"}


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "exactqp", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "exactqp._cli.parser" in log
    assert not any(name in log for name in ("numpy", "flint", "scipy", "rich"))


def test_every_public_name_loads():
    assert all(getattr(exactqp, name).__doc__ for name in exactqp.__all__)
