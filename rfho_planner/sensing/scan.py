"""Laser scans, and the memory that turns them into static discs."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rfho_planner.common.arrays import MAX_COORDINATE, Floats, Ints
from rfho_planner.common.schema import InputError, Spec

MAX_RAYS = 100_000
MAX_CELLS = 50_000  # over a kilometre of wall at the default resolution; the farthest go first
SLACK = 0.02  # m by which pose and range may err without a wall being seen through
THINNEST = 0.02  # m: rays closer together than this cannot miss a pole
PATIENCE = 30  # scans for which a thing that may hide between two rays outlives its last hit
TRACK_PAD = 0.15  # m around a track in which hits are the track's: limbs, and the tracker's error
TRACKER_LAG = 5  # scans for which a person may be hit before they become a track

_RESOLUTION = Spec(float, "Side of a cell", 0.03, unit="m", low=0.001, high=10)
# A cell's row: the box around its hits, the scan that found it, and the evidence that it has gone.
_LOW, _HIGH, _FOUND, _DOUBT = slice(0, 2), slice(2, 4), 4, 5


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep from `pose` (x, y, yaw), with the ranges of REP 117.

    +inf is no return, -inf is too close to measure, and NaN or a value outside the range limits
    says nothing. A laser that is mounted upside down has a negative `angle_increment`.
    """

    pose: tuple[float, float, float]
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: ArrayLike

    def __post_init__(self) -> None:
        geometry = (*self.pose, self.angle_min, self.angle_increment)
        if not all(abs(value) <= MAX_COORDINATE for value in geometry):
            raise InputError(f"scan: the pose or an angle is not finite: {geometry}")
        if abs(self.angle_increment) < math.tau / (10 * MAX_RAYS):
            raise InputError(f"scan: angle_increment {self.angle_increment:g} is too small")
        if not 0 <= self.range_min < min(self.range_max, MAX_COORDINATE) <= self.range_max:
            limits = f"{self.range_min:g} to {self.range_max:g} m"
            raise InputError(f"scan: the range limits, {limits}, admit no reading")
        if np.ndim(self.ranges) != 1 or np.size(self.ranges) > MAX_RAYS:
            shape = np.shape(self.ranges)
            raise InputError(f"scan: expected at most {MAX_RAYS} ranges, got shape {shape}")

    def read(self) -> tuple[Floats, Floats]:
        """The points hit, shape (n, 2), and how far each ray is known to be free."""
        ranges = np.asarray(self.ranges, dtype=float)
        farthest = min(self.range_max, MAX_COORDINATE)
        reach = np.where((ranges >= self.range_min) & (ranges <= farthest), ranges, 0.0)
        reach[ranges == math.inf] = farthest
        too_close = ranges == -math.inf
        rays = np.flatnonzero(too_close | ((reach > 0) & (reach < farthest)))
        distance = np.maximum(reach[rays], self.range_min)
        x, y, yaw = self.pose
        angle = yaw + self.angle_min + rays * self.angle_increment
        return np.column_stack([x + distance * np.cos(angle), y + distance * np.sin(angle)]), reach


class ScanMemory:
    """All that scans have hit and later scans have not seen through, tracks aside.

    Each cell of side `resolution` keeps the box around its hits and gives the disc around that
    box. So every hit lies in a disc, and a flat wall grows by at most 0.71 `resolution`.
    """

    def __init__(self, resolution: float = _RESOLUTION.typical) -> None:
        self._resolution: float = _RESOLUTION.check("resolution", resolution)
        self.clear()

    def clear(self) -> None:
        self._keys: Ints = np.empty(0, dtype=np.int64)  # sorted
        self._cells: Floats = np.empty((0, 6))
        self._scans = 0

    def discs(self) -> Floats:
        """Rows of x, y, radius."""
        return _discs(self._cells)

    def add(self, scan: Scan, tracks: ArrayLike = ()) -> bool:
        """Take in a scan, given rows of x, y, radius for the tracks at its time.

        Returns whether the discs have changed.
        """
        hits, reach = scan.read()
        people = np.atleast_2d(np.asarray(tracks, dtype=float))
        self._scans += 1
        self._doubt(scan, reach)
        if people.size:
            hits = hits[~_on_tracks(hits, people)]
            self._disown(people)
        grown = self._mark(hits)
        return self._forget(scan) or grown

    def _doubt(self, scan: Scan, reach: Floats) -> None:
        """Count this scan against each cell that it saw past.

        The rays on both sides must go past, which one of them never does at a wall, however
        slanted. That is proof if nothing could hide between them, and else only a hint.
        """
        x, y, yaw = scan.pose
        dx, dy = self._cells[:, 0] - x, self._cells[:, 1] - y
        near = np.flatnonzero(dx * dx + dy * dy < reach.max(initial=0.0) ** 2)
        if not len(near):
            return
        cx, cy, radius = _discs(self._cells.take(near, axis=0)).T
        dx, dy, step = cx - x, cy - y, abs(scan.angle_increment)
        distance = np.sqrt(dx * dx + dy * dy)
        turns = (np.arctan2(dy, dx) - yaw - scan.angle_min) / math.tau
        turns *= math.copysign(1.0, scan.angle_increment)
        ray = (turns - np.floor(turns)) * (math.tau / step)
        gap = np.maximum(distance, SLACK) * step
        width = (radius + SLACK) / gap

        all_round = (len(reach) + 0.5) * step >= math.tau
        passed = np.ones(len(near), dtype=bool)
        for side in np.floor(ray - width), np.floor(ray), np.ceil(ray), np.ceil(ray + width):
            passed &= reach.take(side.astype(int), mode="wrap") > distance + radius + SLACK
        if not all_round:
            passed &= (ray - width >= 0) & (ray + width <= len(reach) - 1)
        pierced = (gap <= THINNEST) | (np.abs(ray - np.rint(ray)) * gap <= radius + 1e-3)
        self._cells[near[passed], _DOUBT] += np.where(pierced[passed], PATIENCE, 1)

    def _disown(self, people: Floats) -> None:
        """Give up the newest cells near a track: they are the person, seen before the tracker."""
        recent = np.flatnonzero(self._scans - self._cells[:, _FOUND] <= TRACKER_LAG)
        mistaken = recent[_on_tracks(self._cells[recent, _LOW], people)]
        self._cells[mistaken, _DOUBT] = PATIENCE

    def _mark(self, hits: Floats) -> bool:
        """Grow each hit's cell around it, and lift the doubt on that cell."""
        if not len(hits):
            return False
        column, row = np.floor(hits / self._resolution).astype(np.int64).T
        keys = (column << 32) + row
        order = np.argsort(keys)
        keys, first = np.unique(keys[order], return_index=True)
        low, high = (ufunc.reduceat(hits[order], first) for ufunc in (np.minimum, np.maximum))

        place = np.searchsorted(self._keys, keys)
        known = np.searchsorted(self._keys, keys, side="right") > place
        old = self._cells[place[known]]
        low[known] = np.minimum(low[known], old[:, _LOW])
        high[known] = np.maximum(high[known], old[:, _HIGH])
        cells = np.column_stack([low, high, np.full(len(keys), self._scans), np.zeros(len(keys))])
        cells[known, _FOUND] = old[:, _FOUND]
        self._cells[place[known]] = cells[known]
        if known.all():
            return bool((cells[:, :4] != old[:, :4]).any())
        order = np.insert(
            np.arange(len(self._keys)), place[~known], len(self._keys) + np.flatnonzero(~known)
        )
        self._keys = np.concatenate([self._keys, keys])[order]
        self._cells = np.concatenate([self._cells, cells]).take(order, axis=0)
        return True

    def _forget(self, scan: Scan) -> bool:
        """Drop the cells that have gone and, if too many remain, the farthest tenth."""
        kept = np.flatnonzero(self._cells[:, _DOUBT] < PATIENCE)
        if len(kept) > MAX_CELLS:
            distance = np.hypot(*(self._cells[kept, _LOW] - scan.pose[:2]).T)
            count = MAX_CELLS * 9 // 10
            kept = kept[np.sort(np.argpartition(distance, count)[:count])]
        if len(kept) == len(self._keys):
            return False
        self._keys, self._cells = self._keys[kept], self._cells.take(kept, axis=0)
        return True


def _discs(cells: Floats) -> Floats:
    left, bottom, right, top = cells.T[:4]
    diagonal = np.sqrt((right - left) ** 2 + (top - bottom) ** 2)
    discs: Floats = np.column_stack([left + right, bottom + top, diagonal]) / 2
    return discs


def _on_tracks(points: Floats, tracks: Floats) -> NDArray[np.bool_]:
    dx, dy = points[:, 0] - tracks[:, :1], points[:, 1] - tracks[:, 1:2]
    return np.asarray((dx * dx + dy * dy <= (tracks[:, 2:3] + TRACK_PAD) ** 2).any(axis=0))
