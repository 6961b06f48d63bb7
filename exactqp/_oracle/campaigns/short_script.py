"""A reproducer that a maintainer can read at a glance: the data, the call, and one comparison.

It serves a cold fault of a well-known solver. `reproducer.py` writes the general one.
"""

from typing import Any

import numpy as np

from ..judging.verdicts import Verdict
from ..solvers.adapters import Facts
from ..solvers.calls import dense_arrays
from ..solvers.drivers.common import Data
from ..solvers.well_known import WellKnown
from .expectation import Expectation
from .failures import Failure

# An uncaught exception would give the exit code 1, which must mean that the fault is there.
EXIT_2_ON_ERROR = "sys.excepthook = lambda *error: (sys.__excepthook__(*error), os._exit(2))"
_WIDTH, _MOST_LINES = 100, 40
_ROWS = "rows, lower, upper = np.vstack([C, np.eye(len(q))]), np.append(lo, lb), np.append(up, ub)"
_LIMIT = "limit = np.where(y > 0, upper, lower)  # the limit that each multiplier belongs to"
_USABLE = "y, limit = np.where(np.isinf(limit), 0, [y, limit])"
# For each figure of `script.errors`, the lines that compute it as `error`.
_FIGURES = {
    "violation": [_ROWS, "error = np.max([lower - rows @ x, rows @ x - upper])"],
    "objective error": ["error = abs((x - exact_x) @ (P @ (x + exact_x) / 2 + q))"],
    "distance from the exact x": ["error = abs(x - exact_x).max()"],
    "dual residual": [_ROWS, _LIMIT, _USABLE, "error = abs(P @ x + q + y @ rows).max()"],
    "duality gap": [_ROWS, _LIMIT, _USABLE, "error = abs(x @ (P @ x + q) + y @ limit)"],
    "wrong sign": [_ROWS, _LIMIT, "error = abs(y * np.isinf(limit)).max()"],
    "complementarity": [_ROWS, _LIMIT, _USABLE, "error = abs(y * (rows @ x - limit)).max()"],
    "Farkas residual over its margin": [
        *(_ROWS, _LIMIT, _USABLE),
        "error = abs(y @ rows).max() / -(y @ limit) if y @ limit < 0 else inf",
    ],
    "ray's residual over its descent": [
        _ROWS,
        "leaving = (rows @ x) * np.isfinite(np.where(rows @ x > 0, upper, lower))",
        "error = abs(np.append(P @ x, leaving)).max() / -(q @ x) if q @ x < 0 else inf",
    ],
}


def short_script(
    failure: Failure, known: WellKnown, facts: Facts, expected: Expectation, seconds: float
) -> str | None:
    """Return the script, or None if the plain call cannot show this fault."""
    report, figure = failure.report, expected.worst_figure
    is_certificate = report.verdict == Verdict.WRONG_CERTIFICATE
    options = {**known.settings, **facts.options}
    if (
        len(failure.run.problems) > 1
        or report.verdict in (Verdict.CRASH, Verdict.BAD_OUTPUT)
        or (is_certificate and (figure is None or known.package == "highspy"))
        # The name of a member of an enumeration needs our driver to look it up.
        or any(isinstance(v, str) and v.upper() == v for v in options.values())
    ):
        return None
    about = f"{facts.version}: {report.verdict}. It exits with 1 while the fault is there."
    hangs = report.verdict == Verdict.HANG
    imports = [
        f"import {'faulthandler, ' * hangs}os, sys",
        EXIT_2_ON_ERROR,
        f"import numpy as np, {known.package}",
        "from numpy import array, inf",
        *["from scipy import sparse"] * ("sparse." in known.plain_call),
    ]
    call = [f"options = {options!r}"] * ("options" in known.plain_call)
    call += [f"faulthandler.dump_traceback_later({seconds:g}, exit=True)  # it hangs"] * hangs
    call += known.plain_call.splitlines()
    formula = "# Minimise x'Px/2 + q'x with lo <= Cx <= up and lb <= x <= ub."
    data, comparison = dense_arrays(failure.run.problems[0]), _comparison(known, expected)
    for one_line_each in (False, True):  # the second form is only for what would not fit
        parts = [[f"# {about}", *imports], [formula, *_data(data, one_line_each)], call, comparison]
        text = ("\n" if one_line_each else "\n\n").join(map("\n".join, parts)) + "\n"
        if text.count("\n") <= _MOST_LINES:
            break
    return text


def _data(data: Data, one_line_each: bool) -> list[str]:
    """Each number has all its bits. The limits share a line if they fit."""

    def literal(name: str) -> str:
        array = data[name]
        text = f"array({array.tolist()!r})" if array.size else f"np.zeros({array.shape})"
        is_long = array.ndim == 2 and len(text) > _WIDTH and not one_line_each
        return text.replace("], [", "],\n           [") if is_long else text

    lines = []
    for names in (("P", "q"), ("C", "lo", "up"), ("lb", "ub")):
        together = f"{', '.join(names)} = {', '.join(map(literal, names))}"
        fits = one_line_each or len(together) <= _WIDTH
        lines += [together] if fits else [f"{name} = {literal(name)}" for name in names]
    return lines


def _comparison(known: WellKnown, expected: Expectation) -> list[str]:
    figure = expected.worst_figure
    exact = (
        f"the problem is {expected.status}" if expected.x is None else "the problem has an optimum"
    )
    if figure is None:
        right: list[Any] = [word for key in expected.accepted for word in known.words.get(key, [])]
        said = f'print("status:", status, "- in exact arithmetic, {exact}")'
        return [said, f"sys.exit(int(status not in {right!r}))"]
    code, limit = _FIGURES[figure], expected.limits[figure]
    exact_x = [f"exact_x = array({np.asarray(expected.x).tolist()!r})"] * ("exact_x" in code[-1])
    return [
        f"assert status in {known.words[str(expected.claimed)]!r}, status",
        *exact_x,
        *code,
        f'print(f"{figure}: {{error:.3g}}, where at most {limit:g} is right")',
        f"sys.exit(int(not error <= {limit:g}))",
    ]
