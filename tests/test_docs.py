"""Run the manual. A comment after `print` is its output, and so are the lines under a `$`."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from exactqp._method.invariants import LEMMAS
from proofs import STATEMENTS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def pages_with(language):
    pages = [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages)


@pytest.fixture
def run(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"env": os.environ | {"PATH": path, "MPLBACKEND": "Agg"}, "cwd": tmp_path}

    def run(*command):
        done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
        assert done.returncode in (0, 1, 3) and "Traceback" not in done.stderr, done.stderr
        return done.stdout.splitlines()

    return run


@pages_with("python")
def test_the_python_examples_print_what_they_say(page, run):
    code = "\n".join(blocks(page, "python"))
    calls = "".join(f"{name}()\n" for name in re.findall(r"def (test_\w+)", code))
    assert run(sys.executable, "-c", code + calls) == re.findall(r"print\(.*\)  # (.*)", code)


@pages_with("console")
def test_the_commands_print_what_they_say(page, run):
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        printed = iter(run("sh", "-c", command))
        assert [line for line in shown if line != "…" and line not in printed] == [], command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / (file or page.name)).read_text(encoding="utf-8", errors="replace")
        headings = re.findall(r"^#+ (.*)", text.lower(), re.MULTILINE)
        assert anchor in ["", *(re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings)]


def test_the_table_of_invariants_names_proofs_that_back_them():
    text = (ROOT / "docs/method.md").read_text(encoding="utf-8")
    table = re.findall(r"^\| `(\w+)` .*\| (`[^|]*) \| ([^|]*) \|$", text, re.MULTILINE)
    backs = {statement.name: statement.invariants for statement in STATEMENTS}
    theorems = re.findall(r"Theorem (\w+)", (ROOT / "proofs/coq/Theorems.v").read_text("utf-8"))
    assert [name for name, _, _ in table] == list(LEMMAS)
    for name, in_coq, in_sympy in table:
        assert set(re.findall(r"\w+", in_coq)) <= set(theorems)
        assert all(name in backs[proof] for proof in in_sympy.split("; "))
    assert [theorem for theorem in theorems if f"`{theorem}`" not in text] == []


@pytest.mark.parametrize("name", ["frontier", "lasso_path"])
def test_the_examples_draw_their_pictures(name, run, tmp_path):
    run(sys.executable, f"examples/{name}.py")
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
