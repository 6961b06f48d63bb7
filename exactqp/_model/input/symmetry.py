"""Decide which symmetric matrix a given P stands for."""

import warnings

import numpy as np

from ..._core.decimals import brief
from ..._core.entries import Entries, floats, join, rationals
from ..._core.errors import InputError, InputWarning

SYMMETRIES = ("upper", "lower", "average")


def require_symmetry(symmetry: str | None) -> None:
    if symmetry is not None and symmetry not in SYMMETRIES:
        raise InputError(f"symmetry must be one of {', '.join(SYMMETRIES)}, not {symmetry!r}")


def settle(P: Entries, symmetry: str | None, rounding_level: float) -> tuple[Entries, bool]:
    """P's entries, and whether they must still be averaged with their transpose."""
    if symmetry in ("upper", "lower"):
        kept = P.where(P.rows <= P.columns if symmetry == "upper" else P.rows >= P.columns)
        mirror = kept.where(kept.rows != kept.columns)
        rows = np.concatenate([kept.rows, mirror.columns])
        columns = np.concatenate([kept.columns, mirror.rows])
        return Entries(P.shape, rows, columns, join([kept.values, mirror.values])), False
    if not P.values.size:
        return P, False
    if P.values.dtype != object and 4 * P.values.size > P.shape[0] ** 2:
        dense = P.dense()
        if (dense == dense.T).all():
            return P, False

    places, mirrored = P.rows * P.shape[0] + P.columns, P.columns * P.shape[0] + P.rows
    order = np.argsort(places)
    partner = order[np.searchsorted(places, mirrored, sorter=order).clip(max=places.size - 1)]
    opposite = np.where(places[partner] == mirrored, P.values[partner], 0)
    differing = np.flatnonzero(P.values != opposite)
    if not differing.size or symmetry == "average":
        return P, bool(differing.size)

    diagonal = np.zeros(P.shape[0])
    on_diagonal = P.where(P.rows == P.columns)
    diagonal[on_diagonal.rows] = np.sqrt(abs(floats(on_diagonal.values)))
    odd, other = P.where(differing), opposite[differing]
    with np.errstate(all="ignore"):
        scale = np.maximum(abs(floats(odd.values)), diagonal[odd.rows] * diagonal[odd.columns])
        gaps = np.nan_to_num(abs(floats(odd.values - other)) / scale, nan=np.inf)
    k = int(gaps.argmax())
    i, j = odd.rows[k], odd.columns[k]
    if gaps[k] <= rounding_level:
        warnings.warn(
            f"P is asymmetric at rounding level ({gaps[k]:.1e} of its scale, at [{i}][{j}]); "
            "it stands for its symmetric part (P + Pᵀ)/2",
            InputWarning,
            stacklevel=3,
        )
        return P, True
    for side, holds in (("upper", P.rows <= P.columns), ("lower", P.rows >= P.columns)):
        if holds.all():
            raise InputError(
                f"P is {side} triangular; if it stands for the symmetric matrix with that "
                f'triangle, pass symmetry="{side}" (--symmetry {side}); for xᵀPx as written, '
                'symmetry="average"'
            )
    here, there = rationals(odd.values[k : k + 1])[0], rationals(other[k : k + 1])[0]
    raise InputError(
        f"P is not symmetric: P[{i}][{j}] = {brief(here)} but P[{j}][{i}] = {brief(there)}; say "
        'which is meant with symmetry="average", "upper" or "lower" (--symmetry)'
    )
