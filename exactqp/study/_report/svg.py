"""The plots as inline SVG. Each is also a valid file by itself."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..._core.entries import Array
from ..._model.display.markup import html_text
from .geometry import Plane, point_labels
from .series import Series

INK, FAINT, BLUE, RED, GREEN = "#24303c", "#d5dbe1", "#1f66b3", "#c2410c", "#2e8b57"

_MOST_LABELS = 24
# The width of a picture that fits a phone.
NARROW = 360
Ticks = list[tuple[float, str]]


class _Canvas:
    """A frame with axes, and the map from data to pixels."""

    def __init__(
        self, size: tuple[int, int], low: Sequence[float], high: Sequence[float], left: int = 72
    ):
        self.size, self.low, self.span = size, np.array(low), np.subtract(high, low)
        self.left, self.top, self.right, self.bottom = left, 12, size[0] - 16, size[1] - 42
        self.parts: list[str] = []

    def at(self, point: Iterable[float]) -> tuple[float, float]:
        u, v = (np.array(point) - self.low) / self.span
        x, y = self.left + u * (self.right - self.left), self.bottom - v * (self.bottom - self.top)
        return round(float(x), 1), round(float(y), 1)

    def lines(
        self,
        pieces: Iterable[Iterable[Iterable[float]]],
        colour: str,
        width: float,
        extra: str = 'fill="none"',
    ) -> None:
        d = "".join("M" + "L".join("{},{}".format(*self.at(p)) for p in piece) for piece in pieces)
        self.parts.append(
            f'<path d="{d}" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round" '
            f"{extra}/>"
        )

    def shade(self, start: float, end: float) -> None:
        """A band from top to bottom, if it has any width."""
        left, right = (self.at((value, self.low[1]))[0] for value in (start, end))
        if start < end:
            size = f'width="{max(right - left, 2):.1f}" height="{self.bottom - self.top}"'
            self.parts.append(f'<rect x="{left}" y="{self.top}" {size} fill="#fde9b8"/>')

    def dot(self, point: Iterable[float], colour: str, radius: float, fill: str = "") -> None:
        x, y = self.at(point)
        self.parts.append(
            f'<circle cx="{x}" cy="{y}" r="{radius}" stroke="{colour}" stroke-width="1.5" '
            f'fill="{fill or colour}"/>'
        )

    def text(
        self, x: float, y: float, words: str, anchor: str = "middle", colour: str = INK
    ) -> None:
        halo = 'stroke="#fff" stroke-width="3" paint-order="stroke"'
        self.parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}" {halo}>'
            f"{html_text(words)}</text>"
        )

    def axes(self, across: Ticks, upward: Ticks, title: str, grid: bool = True) -> None:
        for value, words in upward:
            if grid:
                self.lines(
                    [[(self.low[0], value), (self.low[0] + self.span[0], value)]], FAINT, 0.7
                )
            self.text(self.left - 7, self.at((self.low[0], value))[1] + 4, words, "end")
        for value, words in across:
            self.text(self.at((value, self.low[1]))[0], self.bottom + 17, words)
        self.text((self.left + self.right) / 2, self.bottom + 35, title)
        self.lines([self.low + self.span * [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]], "#9aa5b1", 1)

    def finish(self, title: str) -> str:
        width, height = self.size
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
            f'width="{width}" height="{height}" role="img" font-family="sans-serif" font-size="12">'
            f'<title>{html_text(title)}</title><rect width="100%" height="100%" fill="#fff"/>'
            + "\n".join(self.parts)
            + "</svg>"
        )


def objective(series: Series, shaded: range, width: int = 470) -> str:
    points = [(k, f) for k, f in zip(series.steps, series.f, strict=True) if abs(f) < 1e300]
    low, high = _padded([f for _, f in points])
    return _chart(series, shaded, width, points, (low, high), _ticks(low, high), BLUE).finish(
        "f at each step"
    )


def violation(series: Series, shaded: range, width: int = 470) -> str:
    """On a logarithmic scale, with zero on a line of its own below it."""
    known = [(k, v) for k, v in zip(series.steps, series.violation, strict=True) if v < math.inf]
    powers = [math.log10(v) for _, v in known if v] or [0]
    least, most = math.floor(min(powers)), math.ceil(max(powers))
    stride = max(1, math.ceil((most - least) / 5))
    ticks: Ticks = [
        (k, f"1e{k}" if abs(k) > 3 else f"{10.0**k:g}") for k in range(least, most + 1, stride)
    ]
    zero = least - stride * 0.8
    points = [(k, math.log10(v) if v else zero) for k, v in known]
    canvas = _chart(
        series, shaded, width, points, _padded([zero, most]), [(zero, "0"), *ticks], RED
    )
    return canvas.finish("the worst violation at each step")


def working_set(series: Series, shaded: range, width: int = 960) -> str:
    count, last = len(series.stays), max(series.steps, default=0)
    pitch = max(1.0, min(20.0, 420 / max(count, 1)))
    canvas = _Canvas(
        (width, 54 + round(pitch * max(count, 2))),
        (0, max(count, 1)),
        (last + 1, 0),
        20 + 7 * max((len(_short(series.names[row])) for row in series.stays), default=0),
    )
    canvas.shade(shaded.start, shaded.stop)
    every = math.ceil(14 / pitch)
    names = [(k + 0.5, _short(series.names[row])) for k, row in enumerate(series.stays)][::every]
    canvas.axes([(k + 0.5, words) for k, words in _step_ticks(last)], names, "step", grid=False)
    for colour, part in ((BLUE, slice(1)), (RED, slice(1, None))):
        spells = enumerate(series.stays.values())
        bars = [[(a, k + 0.5), (b, k + 0.5)] for k, stays in spells for a, b in stays[part]]
        canvas.lines(bars, colour, round(pitch * 0.7, 1))
    return canvas.finish("the rows in the working set at each step")


def plane(shapes: Plane, names: Sequence[str], numbered: bool = True, width: int = 560) -> str:
    low, high, path = shapes.low.tolist(), shapes.high.tolist(), shapes.path
    canvas = _Canvas((width, width - 34), low, high)
    if len(shapes.region):
        canvas.lines(
            [[*shapes.region, shapes.region[0]]],
            GREEN,
            3,
            f'fill="{GREEN}" fill-opacity=".18" stroke-opacity=".6" stroke-linecap="round"',
        )
    canvas.lines(shapes.contours, "#b9cbe0", 1)
    canvas.lines([ends for _, ends in shapes.borders], "#5b6773", 1)
    title = f"{_short(names[0])} across, {_short(names[1])} up"
    canvas.axes(_ticks(low[0], high[0]), _ticks(low[1], high[1]), title, grid=False)
    _label_borders(canvas, shapes.borders[:_MOST_LABELS])
    if len(path):
        canvas.lines([path], RED, 2.2)
        places = point_labels(path, (high[0] - low[0]) / 60)
        for point, _ in places:
            canvas.dot(point, RED, 3.5, "#fff")
        canvas.dot(path[-1], RED, 5)
        taken: list[tuple[float, float]] = []
        for point, words in reversed(places) if numbered else ():
            x, y = canvas.at(point)
            if all(abs(x - u) > 30 or abs(y - v) > 13 for u, v in taken):
                taken.append((x, y))
                canvas.text(x + 8, y + 16, words, "start", RED)
    return canvas.finish("the feasible region, the contours of f, and the path")


def _label_borders(canvas: _Canvas, borders: list[tuple[str, Array]]) -> None:
    """Put each name near an end of its line, as far from the names before it as can be."""
    taken = [(-1e3, -1e3)]
    for name, (start, end) in borders:
        spots = [canvas.at(start + (end - start) * share) for share in (0.06, 0.94, 0.16, 0.84)]
        x, y = max(spots, key=lambda spot: min(60, *(math.dist(spot, other) for other in taken)))
        taken.append((x, y))
        anchor = "start" if x < canvas.left + 60 else "end" if x > canvas.right - 60 else "middle"
        canvas.text(x, y + 4, _short(name), anchor)


def _chart(
    series: Series,
    shaded: range,
    width: int,
    points: Sequence[tuple[int, float]],
    span: tuple[float, float],
    ticks: Ticks,
    colour: str,
) -> _Canvas:
    last = max(series.steps, default=0)
    first, final = _padded([0, max(last, 1)])
    canvas = _Canvas((width, 250), (first, span[0]), (final, span[1]))
    canvas.shade(max(shaded.start - 1, 0), max(shaded.stop - 1, 0))
    canvas.axes(_step_ticks(last), ticks, "step")
    canvas.lines([points] if points else [], colour, 1.8)
    for point in points if len(points) <= 60 else ():
        canvas.dot(point, colour, 2)
    return canvas


def _padded(values: Sequence[float]) -> tuple[float, float]:
    low, high = min(values, default=0), max(values, default=0)
    margin = max((high - low) / 20, abs(high) * 1e-6) if high > low + 1e-290 else abs(high) / 10 + 1
    return low - margin, high + margin


def _ticks(low: float, high: float, least_spacing: float = 0) -> Ticks:
    unit = 10.0 ** math.floor(math.log10((high - low) / 6))
    spacing = max(least_spacing, next(unit * k for k in (1, 2, 5, 10) if unit * k * 7 > high - low))
    multiples = range(math.ceil(low / spacing), math.floor(high / spacing) + 1)
    return [(k * spacing, f"{k * spacing:.7g}".replace("-", "−")) for k in multiples]


def _step_ticks(last: int) -> Ticks:
    return _ticks(0, last + 0.1, least_spacing=1)


def _short(name: str) -> str:
    return name if len(name) <= 16 else name[:15] + "…"
