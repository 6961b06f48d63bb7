"""The plane of a problem with two variables: region, borders, contours and path, ready to draw."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..._core.entries import Array
from ..._core.errors import InputError
from ..._model.lq import DenseLQ, Layout
from ..._model.problem import Problem, float_view

_LEVELS, _SAMPLES = 9, 50


@dataclass(frozen=True)
class Plane:
    """Every shape is an array of points, cut to the square from `low` to `high`."""

    low: Array
    high: Array
    region: Array
    borders: list[tuple[str, Array]]
    contours: list[Array]
    path: Array

    @staticmethod
    def of(problem: Problem, path: Array) -> "Plane":
        if problem.n != 2:
            raise InputError(f"the plane needs 2 variables, and the problem has {problem.n}")
        layout = Layout(problem)
        lq = DenseLQ.of(layout, float_view(problem))
        path = path.reshape(-1, 2)
        path = path[(abs(path) < 1e100).all(axis=1)]
        seen = path if path.size else np.zeros((1, 2))
        centre = (seen.min(axis=0) + seen.max(axis=0)) / 2
        half = 0.75 * np.ptp(seen, axis=0).max()
        half = half if half > 1e-9 * abs(centre).max() else max(1.0, abs(centre).max() / 2)
        region = square = centre + half * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        borders = []
        with np.errstate(all="ignore"):
            for name, normal, offset, fixed in zip(
                layout.names, lq.B, lq.b, lq.equality, strict=True
            ):
                for sign in (1, -1)[: 1 + fixed]:
                    region = _clipped(region, normal * sign, offset * sign)[0]
                if len(crossings := _clipped(square, normal, offset)[1]) == 2:
                    borders.append((name, crossings))
            contours = _contours(lq, square[0], square[2], seen[-1])
        return Plane(square[0], square[2], region, borders, contours, path)


def _clipped(polygon: Array, normal: Array, offset: float) -> tuple[Array, Array]:
    """The part of a convex polygon with normal·x + offset ≥ 0, and where the line crosses it."""
    # A hair of slack keeps a region that is only a segment or a point.
    slack = polygon @ normal + offset + 1e-12 * (abs(polygon) @ abs(normal)).max(initial=0)
    kept, crossings = [], []
    for i, j in pairwise([*range(len(polygon)), 0]):
        if slack[i] >= 0:
            kept.append(polygon[i])
        if (slack[i] >= 0) != (slack[j] >= 0):
            crossings.append(
                polygon[i] + (polygon[j] - polygon[i]) * (slack[i] / (slack[i] - slack[j]))
            )
            kept.append(crossings[-1])
    return np.reshape(kept, (-1, 2)), np.reshape(crossings, (-1, 2))


def _contours(lq: DenseLQ, low: Array, high: Array, through: Array) -> list[Array]:
    """Level curves of f, one of them through the last point, by marching squares."""
    axes = np.linspace(low, high, _SAMPLES)
    grid = np.stack(np.meshgrid(*axes.T, indexing="ij"), axis=-1)
    f = np.einsum("...i,ij,...j", grid, lq.A, grid) / 2 - grid @ lq.a
    height, last = np.sqrt(f - f.min()), through @ lq.A @ through / 2 - through @ lq.a
    anchor = np.sqrt(max(last - f.min(), 0))
    spacing = height.max() / _LEVELS
    levels = f.min() + (anchor % spacing + spacing * np.arange(_LEVELS)) ** 2
    around = [(slice(None, -1), slice(None, -1)), (slice(1, None), slice(None, -1))]
    around += [(slice(1, None), slice(1, None)), (slice(None, -1), slice(1, None))]
    corners = np.stack([grid[part].reshape(-1, 2) for part in around], axis=1)
    values = np.stack([f[part].ravel() for part in around], axis=1)
    segments = []
    for level in levels:
        gap = values - level
        after = np.roll(gap, -1, axis=1)
        crossed = (gap > 0) != (after > 0)
        points = (
            corners + (np.roll(corners, -1, axis=1) - corners) * (gap / (gap - after))[..., None]
        )
        segments += list(points[crossed].reshape(-1, 2, 2))
    return segments


def point_labels(path: Array, resolution: float) -> list[tuple[Array, str]]:
    """Each place on the path, with the numbers of the records that sit there."""
    places: list[tuple[Array, list[int]]] = []
    for number, point in enumerate(path):
        if places and abs(places[-1][0] - point).max() <= resolution:
            places[-1][1].append(number)
        else:
            places.append((point, [number]))
    return [(point, f"{at[0]}–{at[-1]}" if len(at) > 1 else str(at[0])) for point, at in places]
