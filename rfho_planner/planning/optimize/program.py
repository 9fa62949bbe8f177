"""A convex program as plain arrays, in physical units, apart from any solver:

    minimise    sum(weights * x**2) / 2 + gradient @ x
    subject to  each of `rows` and each of `balls`

Blocks keep their `columns` from cycle to cycle, so that a solver can update values in place.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.compiled import kernel

ABSENT = -1  # in place of a column, marks an entry that is always zero

# The corners of the polygon inscribed in a ball, as angles from its reference direction. Rows are
# two-sided, so these cover the full turn. Fine sides near 0 let a velocity turn at no loss.
_CORNERS = (-math.pi / 2, -0.55, -0.08, 0.0, 0.08, 0.55, math.pi / 2)
_SIDES = len(_CORNERS) - 1


class Rows(NamedTuple):
    """lower <= sum(values * x[columns], axis=1) <= upper"""

    columns: Ints
    values: Floats
    lower: Floats
    upper: Floats


class Balls(NamedTuple):
    """|offsets + x[columns]| <= radii, for pairs of columns"""

    columns: Ints
    offsets: Floats
    radii: Floats

    def inscribed(self) -> Rows:
        """Polygons inside the balls, with a corner along each offset."""
        sides = np.empty((_SIDES * len(self.radii), 4))
        _inscribe(np.ascontiguousarray(self.offsets), self.radii, sides)
        return Rows(self.columns.repeat(_SIDES, axis=0), sides[:, :2], sides[:, 2], sides[:, 3])


class Program(NamedTuple):
    name: str  # programs of one name have the same columns
    scale: Floats  # the size of a notable change in each variable
    weights: Floats
    gradient: Floats
    rows: list[Rows]
    balls: list[Balls]

    def with_variables(
        self, tag: str, weights: Floats, scale: Floats | None = None
    ) -> tuple[Program, Ints]:
        """This program with more variables, of scale 1 unless given, and their columns."""
        first, count = len(self.scale), len(weights)
        extended = self._replace(
            name=f"{self.name} {tag}",
            scale=np.concatenate([self.scale, np.ones(count) if scale is None else scale]),
            weights=np.concatenate([self.weights, weights]),
            gradient=np.concatenate([self.gradient, np.zeros(count)]),
        )
        return extended, np.arange(first, first + count)

    def with_rows(self, *rows: Rows) -> Program:
        return self._replace(rows=[*self.rows, *rows])


class Solution(NamedTuple):
    x: Floats
    converged: bool  # false at the iteration cap, where x may still be worth checking


def bounds(columns: Ints, lower: Floats, upper: Floats) -> Rows:
    return Rows(columns[:, None], np.ones((len(columns), 1)), lower, upper)


class Stack:
    """The sparsity of a list of blocks, found once, and their scaled values in CSC order."""

    def __init__(self, rows: list[Rows], size: int) -> None:
        widths = np.concatenate([np.full(len(r.columns), r.columns.shape[1]) for r in rows])
        row_of = np.repeat(np.arange(len(widths)), widths)
        column_of = np.concatenate([r.columns.ravel() for r in rows])
        order = np.lexsort((row_of, column_of))
        order = order[column_of[order] != ABSENT]
        self._entries = np.column_stack([order, row_of[order], column_of[order]]).astype(np.int64)
        self.indices = row_of[order]
        self.pointers = np.searchsorted(column_of[order], np.arange(size + 1))
        self.shape = len(widths), size

    def scaled(self, rows: list[Rows], scale: Floats) -> tuple[Floats, Floats, Floats]:
        """(values, lower, upper) for the variables x / scale, with each row's largest entry 1."""
        given = np.concatenate([r.values.ravel() for r in rows])
        values, sizes = np.empty(len(self._entries)), np.full(self.shape[0], 1e-9)
        _scale(self._entries, given, scale, values, sizes)
        lower, upper = (
            np.concatenate([r.lower for r in rows]),
            np.concatenate([r.upper for r in rows]),
        )
        return values, lower / sizes, upper / sizes


@kernel
def _scale(entries: Ints, given: Floats, scale: Floats, values: Floats, sizes: Floats) -> None:
    for i in range(len(entries)):
        values[i] = given[entries[i, 0]] * scale[entries[i, 2]]
        sizes[entries[i, 1]] = max(sizes[entries[i, 1]], abs(values[i]))
    for i in range(len(entries)):
        values[i] /= sizes[entries[i, 1]]


@kernel
def _inscribe(offsets: Floats, radii: Floats, out: Floats) -> None:
    """Fill `out` with each side's normal, and its lower and upper bound."""
    for k in range(len(radii)):
        direction = math.atan2(offsets[k, 1], offsets[k, 0])
        for i in range(_SIDES):
            side, normal = out[k * _SIDES + i], direction + (_CORNERS[i] + _CORNERS[i + 1]) / 2
            side[0], side[1] = math.cos(normal), math.sin(normal)
            used = side[0] * offsets[k, 0] + side[1] * offsets[k, 1]
            room = radii[k] * math.cos((_CORNERS[i + 1] - _CORNERS[i]) / 2)
            side[2], side[3] = -room - used, room - used
