"""Labels the people in a laser log by hindsight: from all of it, and by none of the planner's code.

A hit is *passing* if scans both before and after it saw through its place. Passing hits that
cluster, and go on from scan to scan for long and far enough, are someone.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fclusterdata
from scipy.ndimage import minimum_filter1d

from rfho_planner.common.arrays import Floats

LOOKS = 0.7, 1.0, 1.4, 2.0, 3.0, 4.0  # s before and after, at which other scans are asked
BEYOND, BESIDE = 0.25, 0.03  # m and rad by which their rays must go past, on both sides
NEAREST, FARTHEST = 0.3, 6.5  # m; nearer hits may be of the robot itself
BODY, STEP = 0.4, 0.45  # m between the hits of one person, and between their places in turn
LOST = 0.4  # s for which they may be missed
LEAST = 1.0, 0.8  # s and m that someone must last and go


class Log(NamedTuple):
    stamp: Floats
    pose: Floats  # of the laser, in the odometry's frame
    ranges: Floats
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float


def passing_hits(log: Log) -> list[Floats]:
    """For each scan, as x + iy."""
    valid = (log.ranges > max(log.range_min, 0.05)) & (log.ranges < log.range_max)
    free = np.where(valid, log.ranges, log.range_max)
    width = 2 * math.ceil(BESIDE / abs(log.angle_increment)) + 1
    free = minimum_filter1d(free, width, axis=1, mode="constant")
    angles = log.angle_min + log.angle_increment * np.arange(log.ranges.shape[1])
    places, found = log.pose[:, 0] + 1j * log.pose[:, 1], []
    for i, time in enumerate(log.stamp):
        rays = valid[i] & (log.ranges[i] > NEAREST) & (log.ranges[i] < FARTHEST)
        hits = places[i] + log.ranges[i, rays] * np.exp(1j * (log.pose[i, 2] + angles[rays]))
        for side in -1, 1:
            others = np.searchsorted(log.stamp, time + side * np.array(LOOKS))
            others = others[(others > 0) & (others < len(log.stamp)), None]
            local = (hits - places[others]) * np.exp(-1j * (log.pose[others, 2] + log.angle_min))
            turn = np.angle(local) * np.sign(log.angle_increment) % math.tau
            ray = np.rint(turn / abs(log.angle_increment)).astype(int).clip(max=len(angles) - 1)
            hits = hits[(free[others, ray] > abs(local) + BEYOND).sum(axis=0) >= 2]
        found.append(hits)
    return found


def people(log: Log, passing: list[Floats]) -> Floats:
    """Rows of time, number, x, y."""
    ways: list[list[tuple[float, complex]]] = []
    open_ways: list[list[tuple[float, complex]]] = []
    for time, hits in zip(log.stamp.tolist(), passing, strict=True):
        open_ways = [way for way in open_ways if time - way[-1][0] <= LOST]
        points = np.column_stack([hits.real, hits.imag])
        labels = fclusterdata(points, BODY, "distance") if len(hits) > 2 else np.zeros(0, int)
        for label in np.flatnonzero(np.bincount(labels) >= 3):
            place = complex(hits[labels == label].mean())
            near = [w for w in open_ways if w[-1][0] < time and abs(w[-1][1] - place) < STEP]
            if not near:
                ways.append([])
                open_ways.append(ways[-1])
            min(near, key=lambda way: abs(way[-1][1] - place), default=ways[-1]).append(
                (time, place)
            )
    rows = [
        (time, number, place.real, place.imag)
        for number, way in enumerate(ways)
        if way[-1][0] - way[0][0] >= LEAST[0]
        and max(abs(p - way[0][1]) for _, p in way) >= LEAST[1]
        for time, place in way
    ]
    return np.reshape(rows, (-1, 4))
