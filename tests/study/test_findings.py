import csv
import re

import pytest

from exactqp import Rules, Safeguards, gallery, solve, solve_float, solve_mp, study
from exactqp.rules import LowestIndex
from exactqp.study._report.page import page

CYCLE, LONG = gallery.load("cycle"), gallery.load("long_path")


@pytest.mark.parametrize(
    "safeguards", [Safeguards.off(), Safeguards(0, 0, relative=False, refine=False)]
)
def test_the_page_names_the_cycle(safeguards):
    html = page(CYCLE, solve_mp(CYCLE, 53, safeguards=safeguards, max_steps=30))
    assert "4 steps: exchange r0 for r1, add r1, exchange r1 for r0, add r0" in html
    assert re.findall(r"<td>(\d+)</td><td>[^<]*↻", html) == ["3", "4", "5", "6"]
    assert re.findall(r"<td>(\d+)</td><td>[^<]*leaves the exact path", html) == ["3"]
    assert "cycles" not in page(LONG, solve_mp(LONG, 53, max_steps=5))


def test_the_precision_study_leads_with_its_finding(cli, tmp_path):
    lines = cli(
        "study",
        "precision",
        "gallery:cycle",
        "--bits",
        "20-59",
        "--csv",
        "p.csv",
        "--plot",
        "p.png",
    ).stdout.splitlines()
    runs = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    cycled = sum(run["status"] == "cycled" for run in runs)
    assert len(lines) < 20 and f"and {cycled} cycle" in lines[0] and "true tie" in lines[0]
    assert len(runs) == 80 and (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("run", [solve, solve_float])
def test_a_rule_sees_the_point_and_the_multipliers(run):
    seen = []

    def rule(candidates):
        seen.append((list(candidates.x), list(candidates.y), candidates.multipliers))
        return candidates.rows[0]

    pairs = [
        r for r in run(LONG, rules=Rules(rule)).trace.records if getattr(r, "kind", "add") == "add"
    ]
    assert seen == [
        (list(r.x), list(r.y), dict(zip(r.working_set, r.y, strict=True))) for r in pairs[:-1]
    ]


def test_a_rule_of_ones_own_on_the_command_line(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "def last(c):\n    return c.rows[-1]\ndef bad(c):\n    return c.nothing\n"
    )
    assert (
        "1  add r4"
        in cli("solve", "gallery:long_path", "--entering", "mine.py:last", "--trace").stdout
    )
    assert "line 4" in cli("solve", "gallery:tie", "--entering", "mine.py:bad", code=2).stderr
    assert (
        "mine.py:last" in cli("study", "rules", "gallery:tie", "--entering", "mine.py:last").stdout
    )


def test_rules_come_in_a_list_and_run_on_ones_own_problems():
    rules = [Rules(), "random", LowestIndex(), lambda candidates: candidates.rows[-1]]
    lines = study.compare_rules(rules=rules, problems=[LONG]).lines
    assert [line.rule for line in lines] == ["most-violated", "random", "lowest-index", "<lambda>"]
    assert (lines[0].family, lines[0].steps) == ("long_path", 10)
    assert len(study.compare_rules("ties", rules, cases=1).lines) == 4
