"""The array type of the package, and the check that outside data passes to become one."""

from __future__ import annotations

import operator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rfho_planner.common.columns import RADIUS
from rfho_planner.common.schema import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Points = NDArray[np.float32]  # rows of x, y, z

MAX_COORDINATE = 1e8  # m: well beyond UTM, and still resolved to 15 nm


def numbers(name: str, values: object, shape: tuple[int, ...]) -> Floats:
    """Return a copy of `values`, finite or not, in that shape, where -1 is any length."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name}: expected numbers ({error})") from None
    if array.size == 0 and shape[0] < 0:
        return np.empty((0, *shape[1:]))
    if array.ndim != len(shape) or any(
        0 <= n != m for n, m in zip(shape, array.shape, strict=True)
    ):
        wanted = " x ".join(str(n) if n >= 0 else "n" for n in shape)
        raise InputError(f"{name}: expected {wanted} numbers, got shape {array.shape}")
    return array


def table(name: str, values: ArrayLike, widths: tuple[int, ...], most: int, noun: str) -> Floats:
    """A copy of `values` as at most `most` finite rows of one of the `widths`, called `noun`."""
    if not isinstance(values, str) and (count := operator.length_hint(values)) > most:
        raise InputError(f"{name}: {count} {noun} are over the limit of {most}")
    try:
        rows = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: expected rows of numbers ({error})") from None
    if rows.size == 0:
        return np.empty((0, widths[0]))
    if rows.ndim != 2 or rows.shape[1] not in widths:
        allowed = " or ".join(map(str, widths))
        raise InputError(f"{name}: expected rows of {allowed} numbers, got shape {rows.shape}")
    if len(rows) > most:  # What numpy can convert need not have a length.
        raise InputError(f"{name}: {len(rows)} {noun} are over the limit of {most}")
    usable = np.abs(rows) <= MAX_COORDINATE
    if not usable.all():
        row = int(np.argmin(usable.all(axis=1)))
        raise InputError(f"{name}: row {row} is not finite or too large: {rows[row].tolist()}")
    return rows


def disc_table(name: str, values: ArrayLike, most: int) -> Floats:
    """Return `values` as checked rows of x, y, radius."""
    discs = table(name, values, (3,), most, "discs")
    if (discs[:, RADIUS] < 0).any():
        row = int(np.argmin(discs[:, RADIUS]))
        raise InputError(f"{name}: row {row} has the negative radius {discs[row, RADIUS]:g}")
    return discs
