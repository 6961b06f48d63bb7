"""Every command keeps every promise."""

import argparse
import json

import pytest

import exactqp as qp
from exactqp._cli.parser import build_parser
from tests.promises.table import (
    CLIPPED,
    COMMANDS,
    NONCONVEX,
    NONCONVEX_CLIPPED,
    WRITE_A_FOLDER,
)

OUTPUT_FLAGS = {"--out", "--plot", "--csv", "--dot", "--save-trace", "--save-repaired"}


def commands_in(parser, words=()):
    groups = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    if not groups:
        return {" ".join(words): parser._actions}
    parsers = groups[0].choices.items()
    return {k: v for word, sub in parsers for k, v in commands_in(sub, (*words, word)).items()}


ACTIONS = commands_in(build_parser())
FLAGS = {name: {f for a in actions for f in a.option_strings} for name, actions in ACTIONS.items()}
ON_A_FILE = [name for name, row in COMMANDS.items() if row.subject is not None]


def line(name, subject=None):
    """Write the command's problem, or another, and return the words that run it."""
    row = COMMANDS[name]
    if row.subject is not None:
        qp.write(subject or row.subject, "problem.json")
    return [*name.split(), *["problem.json"] * (row.subject is not None), *row.rest.split()]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_command_has_a_row():
    assert set(ACTIONS) == set(COMMANDS)
    for name in set(COMMANDS) - WRITE_A_FOLDER:
        assert set(COMMANDS[name].outputs.split()) == FLAGS[name] & OUTPUT_FLAGS, name


def test_every_flag_has_help():
    assert [(n, a.dest) for n, actions in ACTIONS.items() for a in actions if not a.help] == []


def test_every_command_reads_a_problem_in_the_same_way():
    assert all({"--floats", "--symmetry", "--infinity"} <= FLAGS[name] for name in ON_A_FILE)


@pytest.mark.parametrize("name", COMMANDS)
def test_it_answers_and_in_json_if_asked(name, cli, folder):
    if "--json" in FLAGS[name]:
        assert json.loads(cli(*line(name), "--json").stdout)
    else:
        before = set(contents(folder))
        assert cli(*line(name)).stdout or set(contents(folder)) > before


@pytest.mark.parametrize("name", ON_A_FILE)
def test_a_damaged_file_is_bad_input_and_is_named(name, cli, folder):
    words = line(name)
    (folder / "problem.json").write_text("[" * 100_000)
    assert "problem.json" in cli(*words, code=2).stderr


@pytest.mark.parametrize("name", [name for name, row in COMMANDS.items() if row.solves])
def test_a_nonconvex_problem_has_no_answer(name, cli, folder):
    subject = NONCONVEX_CLIPPED if COMMANDS[name].subject is CLIPPED else NONCONVEX
    done = cli(*line(name, subject), code=3)
    assert "convex" in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("name", "flag"), [(name, f) for name, row in COMMANDS.items() for f in row.outputs.split()]
)
def test_an_output_never_replaces_the_input(name, flag, cli, folder):
    words = line(name)
    before = contents(folder)
    assert "problem.json" in cli(*words, flag, "./problem.json", code=2).stderr
    assert contents(folder) == before


@pytest.mark.parametrize(
    "name",
    [n for n in ON_A_FILE if {"--out", "--time-limit"} <= FLAGS[n] and "--solver" not in FLAGS[n]],
)
def test_an_unfinished_answer_never_replaces_a_finished_one(name, cli, folder):
    words = [*line(name), "--out", "kept.html" if name == "report" else "kept.json"]
    cli(*words)
    before = contents(folder)
    cli(*words, "--time-limit", 0, code=3)
    assert contents(folder) == before and folder / words[-1] in before


@pytest.mark.parametrize("name", sorted(WRITE_A_FOLDER))
def test_a_folder_that_holds_the_users_files_is_never_harmed(name, cli, folder):
    own = folder / "own"
    for path in ("summary.json", "notes/a.txt", "previous/b.txt", "README.md", "index.json"):
        (own / path).parent.mkdir(parents=True, exist_ok=True)
        (own / path).write_text("mine")
    before = contents(own)
    cli(*line(name), "--out", "own", code=2)
    assert contents(own) == before
