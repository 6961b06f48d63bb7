"""Run the manual. A comment after `print` is its output, and so are the lines under a `$`."""

import doctest
import importlib
import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import exactqp
from exactqp._methods.dual.invariants import LEMMAS
from proofs import STATEMENTS
from tests.support.surface import MODULES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    """The language, the file to save it as if it names one, and the text of each."""
    pattern = r'```(python|console)(?: title="(.*?)")?\n(.*?)```'
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL)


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


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
@pytest.mark.slow
def test_the_examples_print_what_they_say(page, run, tmp_path):
    code = ""
    for language, file, text in blocks(page):
        if file:
            (tmp_path / file).write_text(text, encoding="utf-8")
        elif language == "python":
            code += text
        for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
            command, *shown = example.splitlines()
            printed = iter(run("sh", "-c", command))
            assert [line for line in shown if line != "…" and line not in printed] == [], command
    calls = "".join(f"{name}()\n" for name in re.findall(r"def (test_\w+)", code))
    assert run(sys.executable, "-c", code + calls) == re.findall(r"print\(.*\)  # (.*)", code)


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^::: exactqp\.(\w+)", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted([*exactqp.__all__, *MODULES])


def test_every_public_function_documents_its_parameters_and_has_an_example():
    modules = [exactqp, *(getattr(exactqp, name) for name in MODULES)]
    public = [getattr(module, name) for module in modules for name in module.__all__]
    for function in filter(inspect.isfunction, public):
        text = inspect.getdoc(function)
        listed = re.findall(r"\w+", " ".join(re.findall(r"^([\w*, ]+)(?: :|$)", text, re.M)))
        assert set(inspect.signature(function).parameters) <= set(listed), function
        assert ">>>" in text, function


def test_the_examples_in_the_docstrings_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    # A module without examples stays unloaded, since a driver needs its solver to be installed.
    files = [path for path in ROOT.glob("exactqp/**/*.py") if b">>>" in path.read_bytes()]
    names = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in files]
    modules = [importlib.import_module(name.removesuffix(".__init__")) for name in names]
    runner, finder = doctest.DocTestRunner(), doctest.DocTestFinder()
    # A public class names its public module, so it is not found in the one that defines it.
    public = (
        getattr(package, name) for package in (exactqp, exactqp.study) for name in package.__all__
    )
    for owner in [*modules, *filter(inspect.isclass, public)]:
        is_class = inspect.isclass(owner)
        for test in finder.find(owner, module=False if is_class else None):
            runner.run(test)
    failed, tried = runner.summarize()
    assert not failed and tried > 100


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


@pytest.mark.parametrize("name", ["frontier", "lasso_path", "worst_case"])
def test_the_examples_draw_their_pictures(name, run, tmp_path):
    run(sys.executable, f"examples/{name}.py")
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_the_example_counts_operations(run):
    assert "multiplications" in run(sys.executable, "examples/operation_count.py")[0]
