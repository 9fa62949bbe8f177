"""A global path across an area that is too large for one fine field.

Each cell is one bit, so the cells can stay as fine as the vehicle needs. A* runs over tiles of
8 x 8 of them, each of which is one integer. A node is a connected part of a tile, so the global
path passes every gap that the cells show, and no wall.
"""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.columns import RADIUS, X, Y
from rfho_planner.common.compiled import allocating_kernel, kernel
from rfho_planner.vehicles.dynamics import norm

MAX_BITS = 40_000_000  # a larger area gets larger cells: 5 cm up to 316 m x 316 m
TILE = 8
HASTE = 1.001  # breaks the ties between ways of one length

# Bit 8 r + c of a tile is its row r and column c.
_LEFT = 0x0101010101010101
_NOT_RIGHT = 0x7F7F7F7F7F7F7F7F
_NOT_TOP = 0x00FFFFFFFFFFFFFF

Cell = tuple[int, int]  # column, row


class CoarseSearch(NamedTuple):
    closed: NDArray[np.uint8]  # [row, column // 8]; the outermost tiles are closed throughout
    left: float
    bottom: float
    cell: float

    @classmethod
    def of(cls, discs: Floats, low: Floats, high: Floats, cell: float) -> CoarseSearch:
        """Cells over the box, closed where their centre is in a disc."""
        columns, rows = np.ceil((high - low) / (TILE * cell)).astype(int) + 3
        closed = np.full((TILE * rows, TILE * math.ceil(columns / TILE)), 0xFF, np.uint8)
        closed[TILE:-TILE, 1 : columns - 1] = 0
        coarse = cls(closed, float(low[0] - TILE * cell), float(low[1] - TILE * cell), cell)
        _stamp(coarse, discs, closed.view("<i8"))
        return coarse

    def open_cell(self, x: float, y: float, within: float) -> Cell | None:
        """The nearest to a point."""
        column, row = (x - self.left) / self.cell, (y - self.bottom) / self.cell
        found = _nearest_open(self.closed, column, row, min(within / self.cell, 500.0))
        return found if found[0] >= 0 else None

    def global_path(self, start: Cell, end: Cell) -> Floats:
        """Open points about a tile apart, as rows of x, y and the length left. Empty if none."""
        shape = len(self.closed) // TILE, self.closed.shape[1]
        tiles = self.closed.reshape(shape[0], TILE, -1).transpose(0, 2, 1).copy().view("<i8")
        cells = np.array(_search(~tiles.ravel(), shape[1], start, end), dtype=np.int64)
        if not len(cells):
            return np.empty((0, 3))
        pieces, k = [], 0
        while k < len(cells) - 1:
            far = _furthest_in_sight(self.closed, cells, k)
            count = math.ceil(math.dist(cells[k], cells[far]) / TILE) if far > k + 1 else 1
            pieces.append(np.linspace(cells[k], cells[far], count, endpoint=False))
            k = far
        points = np.vstack([*pieces, cells[-1]]) * self.cell + (self.left, self.bottom)
        lengths = np.hypot(*np.diff(points, axis=0, append=points[-1:]).T)
        return np.column_stack([points, np.cumsum(lengths[::-1])[::-1]])


@kernel
def _stamp(coarse: CoarseSearch, discs: Floats, words: Ints) -> None:
    """Close the cells in each disc. `words` are the grid's rows, 64 cells at a time."""
    rows, columns = coarse.closed.shape
    for i in range(len(discs)):
        x, y = (
            (discs[i, X] - coarse.left) / coarse.cell,
            (discs[i, Y] - coarse.bottom) / coarse.cell,
        )
        radius = discs[i, RADIUS] / coarse.cell
        for row in range(max(math.ceil(y - radius), 0), min(math.floor(y + radius) + 1, rows)):
            half = math.sqrt(max(radius**2 - (row - y) ** 2, 0.0))
            first, last = max(math.ceil(x - half), 0), min(math.floor(x + half), TILE * columns - 1)
            while first <= last:
                end = min(last, first | 63)
                words[row, first >> 6] |= (-1 << (first & 63)) & ~(-2 << (end & 63))
                first = end + 1


@kernel
def _is_open(closed: NDArray[np.uint8], column: int, row: int) -> bool:
    return not closed[row, column >> 3] >> (column & 7) & 1


@kernel
def _nearest_open(closed: NDArray[np.uint8], x: float, y: float, within: float) -> Cell:
    best, (rows, columns) = (-1, -1), closed.shape
    for row in range(max(int(y - within), 0), min(int(y + within) + 1, rows)):
        for column in range(max(int(x - within), 0), min(int(x + within) + 1, TILE * columns)):
            if norm(column - x, row - y) < within and _is_open(closed, column, row):
                best, within = (column, row), norm(column - x, row - y)
    return best


@kernel
def _furthest_in_sight(closed: NDArray[np.uint8], cells: Ints, first: int) -> int:
    """The last of the cells after `first` that straight lines from it reach; at least the next."""
    for k in range(first + 2, len(cells)):
        dx, dy = cells[k, 0] - cells[first, 0], cells[k, 1] - cells[first, 1]
        steps = abs(dx) + abs(dy)
        for i in range(steps, 0, -1):
            column, row = cells[first, 0] + dx * i / steps, cells[first, 1] + dy * i / steps
            if not _is_open(closed, int(column + 0.5), int(row + 0.5)):
                return k - 1
    return len(cells) - 1


@kernel
def _part(free: int, seed: int) -> int:
    """The free cells of a tile that are connected to the one in `seed`."""
    part, grown = 0, free if free == -1 else seed
    while grown != part:
        part = grown
        sideways = (part & _NOT_RIGHT) << 1 | (part >> 1) & _NOT_RIGHT
        grown = (part | sideways | part << TILE | (part >> TILE) & _NOT_TOP) & free
    return part


@kernel
def _across(part: int, dx: int, dy: int) -> int:
    """The cells of the next tile, along one axis, that share a side with `part`."""
    if dx != 0:
        return (part >> 7) & _LEFT if dx > 0 else (part & _LEFT) << 7
    return (part >> 56) & 0xFF if dy > 0 else part << 56


@kernel
def _middle(part: int) -> Cell:
    """The cell of a part that is nearest the middle of its tile."""
    best, least = (0, 0), math.inf
    for bit in range(TILE * TILE):
        column, row = bit & 7, bit >> 3
        if part >> bit & 1 and norm(column - 3.5, row - 3.5) < least:
            best, least = (column, row), norm(column - 3.5, row - 3.5)
    return best


@allocating_kernel
def _search(free: Ints, columns: int, start: Cell, end: Cell) -> list[Cell]:
    """A cell in each part of a tile on the way."""
    first, last = (
        (start[1] >> 3) * columns + (start[0] >> 3),
        (end[1] >> 3) * columns + (end[0] >> 3),
    )
    wanted = 1 << (TILE * (end[1] & 7) + (end[0] & 7))
    settled, offered, least = np.zeros_like(free), np.zeros_like(free), np.zeros(len(free))
    nodes = [(first, _part(free[first], 1 << (TILE * (start[1] & 7) + (start[0] & 7))), -1, 0.0)]
    front, way = [(0.0, 0)], [end]
    while front:
        k = heapq.heappop(front)[1]
        tile, part, _, cost = nodes[k]
        if settled[tile] & part:
            continue
        settled[tile] |= part
        if tile == last and part & wanted:
            while nodes[k][2] > 0:
                k = nodes[k][2]
                (column, row), tile = _middle(nodes[k][1]), nodes[k][0]
                way.append((TILE * (tile % columns) + column, TILE * (tile // columns) + row))
            way.append(start)
            return way[::-1]
        for dx in range(-1, 2):
            beside = _across(part, dx, 0) & free[tile + dx] if dx else part
            for dy in range(-1, 2):
                other, total = tile + dx + dy * columns, cost + norm(dx, dy)
                seeds = (_across(beside, 0, dy) if dy else beside) & free[other] & ~settled[other]
                while seeds:
                    found = _part(free[other], seeds & -seeds)
                    seeds &= ~found
                    if offered[other] != found or total < least[other] - 1e-6:
                        offered[other], least[other] = found, total
                        a, b = (
                            abs(other % columns - last % columns),
                            abs(other // columns - last // columns),
                        )
                        left = max(a, b) + (math.sqrt(2) - 1) * min(a, b)
                        heapq.heappush(front, (total + HASTE * left, len(nodes)))
                        nodes.append((other, found, k, total))
    return way[:0]
