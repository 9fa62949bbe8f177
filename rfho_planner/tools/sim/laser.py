"""A simulated planar laser: exact ranges to discs, to outlines and to a map's cells."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.inputs.ranging.scan import Scan
from rfho_planner.world.grid import Grid

RANGE_MIN = 0.05  # m


class Laser:
    """Sweeps its field of `view` anticlockwise, in an instant."""

    def __init__(
        self,
        obstacles: Floats,
        grid: Grid | None = None,
        rays: int = 720,
        range_max: float = 12.0,
        view: float = math.tau,
        outlines: Sequence[Floats] = (),
    ) -> None:
        sides = (np.hstack([each, np.roll(each, -1, axis=0) - each]) for each in outlines)
        self._sides = np.vstack([np.empty((0, 4)), *sides])  # a corner, and the way to the next
        self._obstacles, self._grid = obstacles, grid
        self._cells = np.empty((0, 3)) if grid is None else grid.discs()
        self._rays, self._range_max = rays, range_max
        all_round = view > math.tau * (rays - 1) / rays
        self._first = -math.pi if all_round else -view / 2
        self._increment = math.tau / rays if all_round else view / (rays - 1)

    def scan(self, pose: tuple[float, float, float], people: Floats) -> Scan:
        """What the laser sees from `pose` (x, y, yaw), with the discs `people` in the world too."""
        ranges = np.full(self._rays, math.inf)
        np.minimum.at(ranges, *self._to_discs(pose, np.concatenate([self._obstacles, people])))
        if self._grid is not None:
            np.minimum.at(ranges, *self._to_cells(pose, self._grid))
        if len(self._sides):
            ranges = np.minimum(ranges, self._to_sides(pose))
        ranges[ranges > self._range_max] = math.inf
        ranges[ranges < RANGE_MIN] = -math.inf
        return Scan(pose, self._first, self._increment, RANGE_MIN, self._range_max, ranges)

    def _to_discs(self, pose: tuple[float, float, float], discs: Floats) -> tuple[Ints, Floats]:
        ray, angle, (dx, dy, radius) = self._crossings(pose, discs)
        along = dx * np.cos(angle) + dy * np.sin(angle)
        half_chord = np.sqrt(np.maximum(radius**2 - (dx * dx + dy * dy - along * along), 0.0))
        return ray, along - half_chord

    def _to_sides(self, pose: tuple[float, float, float]) -> Floats:
        angles = pose[2] + self._first + self._increment * np.arange(self._rays)[:, None]
        x, y, dx, dy = (self._sides - (pose[0], pose[1], 0.0, 0.0)).T
        cos, sin = np.cos(angles), np.sin(angles)
        across = cos * dy - sin * dx + 1e-30
        ranges, along = (x * dy - y * dx) / across, (x * sin - y * cos) / across
        hit = (ranges > 0) & (abs(along - 0.5) <= 0.5 + 1e-9)
        return np.asarray(ranges.min(axis=1, where=hit, initial=math.inf))

    def _to_cells(self, pose: tuple[float, float, float], grid: Grid) -> tuple[Ints, Floats]:
        """The slab test in the grid's frame, for the rays that cross a cell's enclosing disc."""
        ray, angle, (dx, dy, _) = self._crossings(pose, self._cells)
        turn = grid.origin[2]
        cos, sin = math.cos(turn), math.sin(turn)
        centre = np.array([cos * dx + sin * dy, cos * dy - sin * dx])
        direction = np.array([np.cos(angle - turn), np.sin(angle - turn)])
        direction[direction == 0] = 1e-12
        middle, half = centre / direction, grid.resolution / 2 / np.abs(direction)
        entry, leave = (middle - half).max(axis=0), (middle + half).min(axis=0)
        hit = (entry <= leave) & (leave >= 0)
        return ray[hit], entry[hit]

    def _crossings(
        self, pose: tuple[float, float, float], discs: Floats
    ) -> tuple[Ints, Floats, Floats]:
        """For each crossing of a disc by a ray: the ray, its angle, and the disc from the laser."""
        seen = discs - (pose[0], pose[1], 0.0)
        distance = np.sqrt(seen[:, 0] ** 2 + seen[:, 1] ** 2)
        near = distance - seen[:, 2] <= self._range_max
        seen, distance = seen[near], np.maximum(distance[near], 1e-9)
        start = pose[2] + self._first
        bearing = np.arctan2(seen[:, 1], seen[:, 0]) - start
        sine = seen[:, 2] / distance
        spread = np.where(sine < 1, np.arcsin(np.minimum(sine, 1.0)), math.pi)
        # A disc's rays may wrap past the first, so each is tried a turn earlier too.
        low = ((bearing - spread) % math.tau - [[0.0], [math.tau]]) / self._increment
        high = np.minimum(low + 2 * spread / self._increment, self._rays - 1).ravel()
        first = np.maximum(np.ceil(low.ravel()), 0).astype(np.int64)
        counts = np.maximum(np.floor(high).astype(np.int64) - first + 1, 0)
        disc = np.repeat(np.arange(len(counts)), counts)
        ray = np.arange(len(disc)) + (first - np.cumsum(counts) + counts)[disc]
        return ray, start + ray * self._increment, seen.take(disc, axis=0, mode="wrap").T
