"""A convex program as plain arrays, in physical units, apart from any solver:

    minimise    sum(weights * x**2) / 2 + gradient @ x
    subject to  each of `rows` and each of `balls`

Blocks keep their `columns` from cycle to cycle, so that a solver can update values in place.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rfho_planner.arrays import Floats, Ints

# The corners of the polygon inscribed in a ball, as angles from its reference direction. Rows are
# two-sided, so these cover the full turn. Fine sides near 0 let a velocity turn at no loss.
_CORNERS = np.array([-np.pi / 2, -0.55, -0.08, 0.0, 0.08, 0.55, np.pi / 2])
_NORMALS, _APOTHEMS = (_CORNERS[1:] + _CORNERS[:-1]) / 2, np.cos(np.diff(_CORNERS) / 2)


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
        angles = np.arctan2(self.offsets[:, 1], self.offsets[:, 0])[:, None] + _NORMALS
        normals = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
        used = np.einsum("kfi,ki->kf", normals, self.offsets).ravel()
        room = np.outer(self.radii, _APOTHEMS).ravel()
        columns = np.repeat(self.columns, len(_NORMALS), axis=0)
        return Rows(columns, normals.reshape(-1, 2), -room - used, room - used)


class Program(NamedTuple):
    name: str  # programs of one name have the same columns
    scale: Floats  # the size of a notable change in each variable
    weights: Floats
    gradient: Floats
    rows: list[Rows]
    balls: list[Balls]

    def with_variables(self, tag: str, weights: Floats, gradient: Floats) -> tuple[Program, Ints]:
        """This program with more variables, each of scale 1, and their columns."""
        columns = np.arange(len(self.scale), len(self.scale) + len(weights))
        extended = self._replace(
            name=f"{self.name} {tag}",
            scale=np.concatenate([self.scale, np.ones(len(weights))]),
            weights=np.concatenate([self.weights, weights]),
            gradient=np.concatenate([self.gradient, gradient]),
        )
        return extended, columns

    def with_rows(self, *rows: Rows) -> Program:
        return self._replace(rows=[*self.rows, *rows])


class Solution(NamedTuple):
    x: Floats
    converged: bool  # false at the iteration cap, where x may still be worth checking


def bounds(columns: Ints, lower: Floats, upper: Floats) -> Rows:
    return Rows(columns.reshape(-1, 1), np.ones((columns.size, 1)), lower.ravel(), upper.ravel())


class Stack:
    """The sparsity of a list of blocks, found once, and their scaled values in CSC order."""

    def __init__(self, rows: list[Rows], size: int) -> None:
        widths = np.concatenate([np.full(len(r.columns), r.columns.shape[1]) for r in rows])
        self._starts = np.cumsum(widths) - widths
        self._rows = np.repeat(np.arange(len(widths)), widths)
        self._columns = np.concatenate([r.columns.ravel() for r in rows])
        self._order = np.lexsort((self._rows, self._columns))
        self.indices = self._rows[self._order]
        self.pointers = np.searchsorted(self._columns[self._order], np.arange(size + 1))
        self.shape = len(widths), size

    def scaled(self, rows: list[Rows], scale: Floats) -> tuple[Floats, Floats, Floats]:
        """(values, lower, upper) for the variables x / scale, with each row's largest entry 1."""
        values = np.concatenate([r.values.ravel() for r in rows]) * scale[self._columns]
        sizes = np.maximum(np.maximum.reduceat(np.abs(values), self._starts), 1e-9)
        lower = np.concatenate([r.lower for r in rows]) / sizes
        upper = np.concatenate([r.upper for r in rows]) / sizes
        return (values / sizes[self._rows])[self._order], lower, upper
