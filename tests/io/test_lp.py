import pytest

from exactqp import InputError, InputWarning, Problem, read
from tests.support.editing import changed
from tests.support.samples import FIXTURES, SAMPLE, SAVINGS

LP, EXPECTED = (FIXTURES / "problem-1.lp").read_text(), changed(SAMPLE, name="")


@pytest.fixture
def load(tmp_path):
    def load(contents):
        (tmp_path / "model").write_bytes(
            contents.encode() if isinstance(contents, str) else contents
        )
        return read(tmp_path / "model")

    return load


@pytest.mark.parametrize("saving", SAVINGS)
def test_files_as_people_save_them(load, saving):
    assert load(SAVINGS[saving](LP)) == EXPECTED


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *(("Maximize", word) for word in ("max", "MAXIMISE", "maximum")),
        *(("Subject To", word) for word in ("st", "s.t.", "such  that", "ST.", "subject to:")),
        ("Maximize\n GAIN:", "max:"),
        ("Bounds", "BOUND"),
        (" MIX", "Lazy Constraints\n MIX"),
        ("X + 2 Y <= 4", "X+2Y=<4 \\ a comment"),
        ("X + 2 Y <= 4", "\n+1.0 X\n+ Y + 1 + Y\n< 5"),
        ("X + 2 Y <= 4", "4 >= X + 2 * Y"),
        ("X + 2 Y <= 4", "X + 2 Y" + " + 0 Z" * 5_000 + " <= .4e1"),
        ("1 <= 0.1 X + Y <= 3", "3 => 1e-1 X + Y > 1"),
        (
            "[ - 2 X ^2 + X * Y - Y ^2\n   - 3 Z ^2 ] / 2",
            "- [2X^2 - 0.5 X*Y - 0.5 Y*X + Y*Y]/2 + [ -1.5 Z ^ 2 ]",
        ),
        ("X <= 10", "10 >= X\n X >= 0"),
        ("Y free", "Y >= -Infinity"),
        ("End", "bin\ngen\nsemi-continuous\nend"),
    ],
    ids=lambda text: text[:20],
)
def test_spellings(load, old, new):
    assert old in LP and load(LP.replace(old, new)) == EXPECTED


def test_keywords_as_names_and_rows_without_names(load):
    text = (
        "min\n obj: st + bin + max\nst\n bin + st >= 1\n end: max = 2\n"
        "bounds\n bin free\n st <= 3\nend"
    )
    arrays = {
        "C": [[1, 1, 0], [0, 0, 1]],
        "lo": [1, 2],
        "up": ["inf", 2],
        "lb": [0, "-inf", 0],
        "ub": [3, "inf", "inf"],
    }
    assert load(text) == Problem(
        None, [1, 1, 1], **arrays, variable_names=["st", "bin", "max"], row_names=["r0", "end"]
    )


def test_a_negative_upper_bound_keeps_its_lower_one(load):
    with pytest.warns(InputWarning, match="keeps the lower bound 0"):
        assert load(LP.replace("X <= 10", "X <= -1")).lb[0] == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("End", "General\n X\nEnd", "integer variables are not supported"),
        ("End", "Binaries\n X\nEnd", "integer variables are not supported"),
        ("X + 2 Y", "X + [ Y ^2 ]", "line 6: quadratic constraints"),
        ("X + 2 Y <= 4", "X = 1 -> Y <= 4", "indicator"),
        ("End", "", "cut short"),
        ("End", "End\n X >= 1", "after End"),
        ("0.1 X", "0,1 X", "line 7: .*decimal comma"),
        ("0.1 X", "nan X", "line 7: 'nan'"),
        ("0.1 X", "1e999999 X", "exponent"),
        ("+ 2 Y <= 4", "2 Y <= 4", "line 6: expected"),
        ("<= 4", "<= 4 + Z", "line 6: a row ends with its right-hand side"),
        ("<= 3", ">= 3", "same way"),
        ("X ^2", "X ^3", "the only power is 2"),
        ("4 X", "4 X ^2", "between"),
    ],
)
def test_nothing_is_misread_in_silence(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(LP.replace(old, new))
