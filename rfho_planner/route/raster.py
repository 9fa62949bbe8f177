"""One field over one box: what a metre costs at each node, and where the marching starts."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS
from rfho_planner.route.marching import RIM, Field, Raster, march, sample, stamp, stamp_squares
from rfho_planner.route.navigation_function import PathWindow

WALL_COST = 0.3  # what a metre costs extra right at the margin, so that routes prefer room
SQUEEZE_COST = 30.0  # the same for a footprint, which passes so tight a place only if lined up
DOUBT_COST = 20.0  # the same through an obstacle that may have gone
THINNEST = 0.56  # cells: the least radius that a row of discs needs, or it fits between two nodes
LENIENCE = 0.6  # cells by which a gap that falls between the nodes seems narrower


class Source(NamedTuple):
    """The field is `left` within `radius` of this point."""

    x: float
    y: float
    radius: float
    left: float = 0.0


def empty_field(low: Floats, high: Floats, cell: float, rings: int) -> Field:
    columns, rows = np.ceil((high - low) / cell).astype(int) + 2 * RIM + 1
    distance = np.full((rows, columns), np.inf, np.float32)
    left, bottom = (low - RIM * cell).tolist()
    return Field(distance, np.empty((rows, columns, 2), np.float32), left, bottom, cell, rings)


def fill(
    field: Field,
    obstacles: tuple[Floats, Floats],
    window: PathWindow,
    source: Source,
    start: Floats,
    clearances: tuple[float, ...],
    bands: tuple[float, float],
    beyond: float,
) -> bool:
    """March to `beyond` past `start`, with the first of the `clearances` that reaches it.

    Nodes within the `bands` beyond the first cost extra: for a wall, and for a squeeze unless that
    band is 0. The second of the `obstacles` are in doubt, and only cost. Returns whether the source
    is open.
    """
    discs, doubted = obstacles
    margin, thinnest = clearances[0], discs[:, RADIUS].min(initial=math.inf)
    band, squeeze = bands[0], min(bands)
    clearance = np.full(field.distance.shape, margin + band, dtype=np.float32)
    stamp(field, discs, margin + band, clearance)
    slowness = _slowness(field, window, 1 - (clearance - margin) / band)
    if squeeze:
        slowness += SQUEEZE_COST * (1 - (clearance - margin) / squeeze).clip(0, 1) ** 2
    if len(doubted):
        stamp(field, doubted, margin, room := np.full_like(clearance, margin))
        slowness[room < np.float32(margin)] += DOUBT_COST
    for needed in clearances:
        if thinnest < (least := THINNEST * field.cell - needed):
            thin = discs[discs[:, RADIUS] < least]
            thin[:, RADIUS] = least
            stamp(field, thin, max(needed, 0.0), clearance)
        opened = np.where(clearance >= needed, slowness, np.float32(np.inf))
        seeds = _open_nodes(field, opened, source.x, source.y, source.radius)
        seeds[:, 1] += source.left
        field.distance.fill(np.inf)
        march(field, opened, seeds, _nearest_open(field, opened, start), beyond)
        if len(seeds) and sample(field, start[0], start[1])[0] < math.inf:
            break
    return len(seeds) > 0


def _slowness(field: Field, window: PathWindow, closeness: Raster) -> Raster:
    """The cost of a metre at each node. `closeness` is 0 in the open, and 1 at the margin."""
    slowness = 1 + WALL_COST * closeness**2
    if len(window.points):
        off = np.full(slowness.shape, (2 * window.corridor) ** 2, np.float32)  # squared
        stamp_squares(field, np.ascontiguousarray(window.points), window.corridor, off)
        slowness += window.cost * off / (off + window.width**2)
        slowness[off > window.corridor**2] = np.inf
    slowness[:RIM] = slowness[-RIM:] = slowness[:, :RIM] = slowness[:, -RIM:] = np.inf
    return slowness.astype(np.float32)


def _open_nodes(field: Field, slowness: Raster, x: float, y: float, radius: float) -> Floats:
    """Rows of node, distance, dx, dy for the open nodes within `radius` of the point."""
    rows, columns = slowness.shape
    dx = x - field.left - field.cell * np.arange(columns)
    dy = y - field.bottom - field.cell * np.arange(rows)
    j, i = np.meshgrid(np.flatnonzero(abs(dy) <= radius), np.flatnonzero(abs(dx) <= radius))
    distance = np.hypot(dx[i], dy[j]) + 1e-12
    nodes = np.stack([j * columns + i, distance, dx[i] / distance, dy[j] / distance], axis=-1)
    return np.ascontiguousarray(nodes[(distance <= radius) & (slowness[j, i] < np.inf)])


def _nearest_open(field: Field, slowness: Raster, start: Floats) -> int:
    nodes = _open_nodes(field, slowness, start[0], start[1], field.rings * field.cell)
    return int(nodes[nodes[:, 1].argmin(), 0]) if len(nodes) else 0
