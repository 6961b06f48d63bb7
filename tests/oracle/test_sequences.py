"""Solvers that are updated, and the neighbours of a user's own problem."""

import json
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from benchmarks.applications.control import mpc_sparse
from benchmarks.bugs import first_warm_fault
from benchmarks.stateful_solver import WARM_BUGS
from exactqp import InputError, Problem, difftest, gallery, write
from exactqp._oracle.cases.mixture import Mixture
from exactqp._oracle.cases.moves import UPDATES, Solved
from exactqp._oracle.cases.sources import NEIGHBOURS, Source
from exactqp._oracle.solvers.adapters import load
from exactqp._oracle.solvers.calls import calls_of, dense_arrays
from tests.support import solvers
from tests.support.campaigns import exit_code, lines

MIXTURE = Mixture.asked(None, "definite", 6, False, ordinary=True)
QUICK = {"workers": 1, "keep": 1, "shrink_time": 2, "size": 4}


def runs(count, updates):
    return [Source(0, MIXTURE, length=8, updates=updates).run(index) for index in range(count)]


@pytest.mark.parametrize("updates", [("q",), ("h", "lb"), UPDATES])
def test_a_class_gets_only_what_changed_and_may_change(updates):
    seen = set()

    class Recorder:
        def __init__(self, *arrays):
            self.arrays = dict(zip(UPDATES, arrays, strict=True))

        def update(self, **changed):
            for key, new in changed.items():
                old = self.arrays[key]
                assert old.shape == new.shape and (old != new).any()
                assert key.islower() or ((old != 0) == (new != 0)).all()
            self.arrays |= changed
            seen.update(changed)

        def solve(self):
            return None

    for run in runs(25, updates):
        assert len(list(map(load(Recorder, {}), calls_of(run.problems)))) == 8
    assert seen == set(updates)


def test_the_steps_hit_what_random_drift_misses():
    kinds = Counter()
    for run in runs(30, ("q", "h", "b", "lb", "ub")):
        for old, new in pairwise(map(Solved, run.problems, run.answers)):
            changed = [key for key in old.data if (old.data[key] != new.data[key]).any()]
            statuses = old.answer.status, new.answer.status
            closed = [(each.limits[0] == each.limits[1]).sum() for each in (old, new)]
            solved, moves = statuses == ("optimal",) * 2, np.sign(old.duals) != np.sign(new.duals)
            found = {
                "none": not changed,
                "alone": len(changed) == 1,
                "several": len(changed) > 2,
                "same active set": solved and old.x != new.x and not moves.any(),
                "breakpoint": solved and old.x == new.x and new.active.sum() > old.active.sum(),
                "jump": solved and moves.sum() > np.count_nonzero(old.duals) > 1,
                "into infeasibility": statuses == ("optimal", "infeasible"),
                "and back": statuses == ("infeasible", "optimal"),
                "infinite": (np.isinf(new.limits) & old.active).any(),
                "closes": closed[1] > closed[0],
                "opens": closed[1] < closed[0],
            }
            kinds.update(name for name, holds in found.items() if holds)
    assert min(kinds[name] for name in found) >= 2, kinds


def test_a_warm_fault_is_shrunk_and_its_reproducer_replays_the_calls(tmp_path):
    text = (Path(__file__).parents[2] / "examples/my_warm_solver.py").read_text()
    (file := tmp_path / "warm.py").write_text(text)
    options = QUICK | {"accepts": "box", "sequence": 6, "cases": 20}
    failure = difftest(f"{file}:Solver", tmp_path / "out", **options).failures[0]
    assert (failure["severity"], failure["warm_only"], failure["steps"]) == ("serious", True, 2)
    assert failure["variables"] == 1 and any(line["warm_only"] for line in lines(tmp_path / "out"))
    assert exit_code(failure["reproducer"]) == 1
    file.write_text(text.replace('if "q" in changed', "if changed"))
    assert exit_code(failure["reproducer"]) == 0


def test_a_fault_that_shows_from_cold_is_not_warm_only(tmp_path):
    options = QUICK | {"sequence": 3, "cases": 2, "shrink_time": 0}
    (failure,) = difftest(solvers.pessimist, tmp_path, **options).failures
    assert (failure["warm_only"], failure["steps"]) == (False, 1)


def test_a_stream_is_told_what_has_changed(tmp_path):
    (tmp_path / "s.py").write_text(
        "import sys\nfor line in sys.stdin:\n"
        f"    open({str(tmp_path / 'log')!r}, 'a').write(line)\n"
        '    print(\'{"status": "unsupported"}\', flush=True)\n'
    )
    difftest(
        f"stream:{sys.executable} {tmp_path / 's.py'}", tmp_path / "o", sequence=4, cases=3, **QUICK
    )
    queries = list(map(json.loads, (tmp_path / "log").read_text().splitlines()))
    assert ["update" in query for query in queries] == [False, True, True, True] * 3
    for old, new in pairwise(queries):
        changed = [key for key in new if key != "update" and old[key] != new[key]]
        assert sorted(new.get("update", changed)) == sorted(changed)


def test_an_update_that_is_not_offered_is_unsupported(tmp_path):
    options = QUICK | {"sequence": 6, "cases": 4, "updates": "P", "keep": 0}
    assert "unsupported" in difftest("quadprog", tmp_path / "a", **options).verdicts
    with pytest.raises(InputError, match="not 'x'"):
        difftest("scs", tmp_path / "b", **options | {"updates": "q,x"})


def test_a_function_that_keeps_state_is_saved_as_it_was(tmp_path):
    (tmp_path / "stale.py").write_text(
        "from tests.support.solvers import sound\ncalls = []\n"
        "def solve(*arrays):\n    calls.append(1)\n"
        "    return None if calls[2:] else sound(*arrays)\n"
    )
    campaign = difftest(f"{tmp_path / 'stale.py'}:solve", tmp_path / "out", cases=4, **QUICK)
    (failure,) = campaign.failures
    assert "depend on earlier calls" in str(campaign) and Path(failure["file"]).exists()


@pytest.mark.slow
@pytest.mark.parametrize("bug", WARM_BUGS)
def test_each_bug_that_needs_state_is_found_within_100_runs(bug):
    assert first_warm_fault(bug) is not None


@pytest.mark.slow
def test_a_sound_class_has_no_fault():
    assert first_warm_fault(None) is None


def test_neighbours_differ_and_keep_the_size_of_the_problem():
    problem = Problem(**mpc_sparse(4, 0))
    source = Source(0, MIXTURE).around(problem, None)
    found = [source.run(index) for index in range(28)]
    assert {run.family for run in found} == set(NEIGHBOURS) - {"repeated_rows"}
    assert {(run.problems[0].n, run.problems[0].m) for run in found} == {(problem.n, problem.m)}
    assert len({repr(dense_arrays(run.problems[0])) for run in found}) == 28
    for run in found:
        assert (run.answers[0].status == "infeasible") == (run.family == "just_infeasible")


def test_a_neighbour_is_as_ordinary_as_the_users_own_problem(tmp_path, cli):
    data = dense_arrays(gallery.load("returning_row"))
    write(Problem(**data | {"P": data["P"] * 1e9}), tmp_path / "p.json")
    options = {"cases": 14, "keep": 0, "workers": 1}
    difftest(solvers.gives_up, tmp_path / "a", around=tmp_path / "p.json", **options)
    severities = {
        c["severity"] for c in lines(tmp_path / "a") if not c["family"].startswith("just")
    }
    assert severities == {"serious"}
    command = ["difftest", "--solver", "exactqp-float", "--cases", 3, "--workers", 1]
    assert (
        "0 faults in 3" in cli(*command, "--around", "p.json", "--sequence", 3, "--out", "b").stdout
    )
    (tmp_path / "one").mkdir()
    write(gallery.load("tie"), tmp_path / "one/tie.json")
    assert "only 1 problem; --around" in cli(*command, "--folder", "one", "--out", "c").stdout
