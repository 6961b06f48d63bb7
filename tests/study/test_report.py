import re
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given, settings

from exactqp import (
    Problem,
    Result,
    Safeguards,
    VerificationError,
    gallery,
    plot,
    report,
    solve,
    solve_float,
    solve_mp,
    study,
    write,
)
from exactqp.study._report.geometry import Plane
from exactqp.study._report.page import page
from exactqp.testing import problems
from tests.support.brute import EXCHANGING, RETURNING
from tests.support.editing import changed

HOSTILE = ['<script>alert("x")</script>', "\x1b[2J[bold]$\\frac$", 'a"];\\']
NAMED = changed(EXCHANGING, row_names=HOSTILE, variable_names=HOSTILE[:2], name=HOSTILE[0])


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes = [], set()
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}


@pytest.mark.parametrize(("problem", "pictures"), [(NAMED, 4), (RETURNING, 3)])
def test_the_page_is_self_contained(problem, pictures, tmp_path):
    report(problem, tmp_path / "page.html")
    text = (tmp_path / "page.html").read_text(encoding="utf-8")
    found = Tags(text)
    # Each picture is drawn for a wide window and for a narrow one.
    assert found.tags.count("svg") == 2 * pictures
    assert text.count("✓ 13") == solve(problem, "dual").steps
    assert (
        "script" not in found.tags and not {"src", "href"} & found.attributes and "\x1b" not in text
    )


@settings(max_examples=settings().max_examples // 2)
@given(problems(max_variables=2, definite=False))
def test_any_run_can_be_drawn(problem):
    for method in ("auto", "dual"):
        assert not re.search(r"\bnan\b", page(problem, solve(problem, method)))


@pytest.mark.parametrize(
    "P", [[["1e-400", 0], [0, "1e400"]], [[1, 0], [0, -1]], [["1e-300", 0], [0, 1]]]
)
def test_extreme_problems_can_be_drawn(P):
    problem = Problem(P, [1, 1], lb=1)
    assert "Certificate" in page(problem, solve(problem, "dual"))


def test_a_rounded_run_shows_its_residuals():
    cycle = gallery.load("cycle")
    text = page(cycle, solve_mp(cycle, 53, safeguards=Safeguards.off(), max_steps=9))
    assert "strict_progress" in text and "not certified" in text


def test_a_false_result_gets_no_page(tmp_path):
    with pytest.raises(VerificationError):
        report(EXCHANGING, tmp_path / "page.html", Result("optimal", [0, 0], 0, [0] * 3, [0, 0]))


def test_the_region_is_the_feasible_set():
    shapes = Plane.of(
        Problem(np.eye(2), [0, 0], [[1, 1]], [1], lb=0), np.array([[-1.0, -1], [2, 2]])
    )
    assert {tuple(corner) for corner in shapes.region.round(9)} == {(0, 0), (1, 0), (0, 1)}
    radii = np.linalg.norm(np.array(shapes.contours), axis=2)
    assert abs(radii[:, 0] - radii[:, 1]).max() < 0.02


def test_names_stay_text_in_dot_notebooks_and_the_terminal(cli, tmp_path):
    statement = r'  \d+( -> \d+)? \[label="([^"\\\x1b]|\\.)*"(, [a-z]+=\w+)?\];'
    assert all(
        re.fullmatch(statement, line) for line in study.paths(NAMED).to_dot().splitlines()[2:-1]
    )
    for shown in (solve(NAMED, "dual").trace, study.degeneracy(NAMED)):
        assert "script" not in Tags(shown._repr_html_()).tags
    write(NAMED, tmp_path / "named.json")
    text = cli("solve", "named.json", "--trace").stdout
    assert "\x1b" not in text and "[bold]" in text


@pytest.mark.parametrize("name", ["objective", "plane", "violation", "working_set"])
def test_matplotlib_draws_each_plot(name, tmp_path):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    for run in (solve(NAMED, "dual"), solve_float(NAMED)):
        ax = getattr(plot, name)(NAMED, run, figure.add_subplot())
        assert ax.lines or ax.collections
    figure.savefig(tmp_path / "plot.png")
