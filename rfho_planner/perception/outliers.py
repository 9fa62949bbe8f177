"""Tells the spurious returns of dust, sunlight and edges from those of a thin pole."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.columns import XY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.inputs.ranging.scan import Reading
from rfho_planner.inputs.ranging.sweep import Sweep

SMOOTH = 0.04  # m by which the ranges of neighbouring rays may differ on one surface, by noise
SLANT = 1.5  # and by this many times the distance between the rays
SAME_PLACE = 0.04, 0.01  # m, and m per m of range, within which a lone return has come again
WAIT = 2.0  # s for which a lone return is kept in mind. A thin pole is not hit by every scan
EDGE_WAIT, EDGE_REPEATS = 0.35, 3  # s, and times: at an edge, chance alone repeats some
MOST_LONE = 2000
UNANSWERED = 3  # sweeps
MEDIAN_BEND = 0.674 * math.sqrt(6)  # the median second difference of white noise of deviation 1
FEWEST_FOR_NOISE, NOISE_MEMORY = 20, 0.2  # hits, and the weight of each scan

#: A return is SURE if its neighbours lie on the same surface. If not it is LONE, or ON_EDGE if
#: it lies between a nearer neighbour and a farther one, where a beam that hits both puts it.
SURE, LONE, ON_EDGE = range(3)
TIME = 2  # the column after x and y


class OutlierFilter:
    """A lone return counts once it has come again in the same place."""

    def __init__(self) -> None:
        self._lone = np.empty((0, 3))
        self.noise = 0.0  # m, the standard deviation of a range
        self._reaches: deque[Floats] = deque(maxlen=UNANSWERED)

    @property
    def is_steady(self) -> bool:
        return len(self._reaches) >= UNANSWERED - 1

    def steadied(self, sweep: Sweep) -> Sweep:
        """A dark thing returns now and then, so a ray must stay unanswered to show free space."""
        self._reaches.append(sweep.reach)
        least = np.min([each for each in self._reaches if len(each) == len(sweep.reach)], axis=0)
        return sweep._replace(reach=np.where(sweep.returned, sweep.reach, least))

    def judge(self, time: float, reading: Reading) -> tuple[Ints, NDArray[np.bool_]]:
        """The kind of each hit, and whether it is believed."""
        kinds, believed = np.empty(len(reading.rays), np.int64), np.empty(len(reading.rays), bool)
        _judge(*reading, self._lone, time, kinds, believed)
        sure = kinds == SURE
        if len(self._lone) or not sure.all():
            hits, kept = reading.hits[~sure], self._lone[abs(time - self._lone[:, TIME]) < WAIT]
            lone = np.full((len(hits), 3), time)
            lone[:, XY] = hits
            self._lone = np.concatenate([kept, lone])[-MOST_LONE:]
        ranges = reading.sweep.reach[reading.rays[sure][:MOST_LONE]]
        bends = abs(ranges[2:] - 2 * ranges[1:-1] + ranges[:-2])
        if len(bends) > FEWEST_FOR_NOISE:
            bends.partition(len(bends) // 2)
            noise = min(float(bends[len(bends) // 2]) / MEDIAN_BEND, SMOOTH)
            self.noise += NOISE_MEMORY * (noise - self.noise)
        return kinds, believed


@kernel
def _range(sweep: Sweep, i: int) -> float:
    """NaN for a ray without a return."""
    return sweep.reach[i] if 0 <= i < len(sweep.reach) and sweep.returned[i] else math.nan


@kernel
def _kind(sweep: Sweep, i: int) -> int:
    own = _range(sweep, i)
    if math.isnan(own):
        return SURE  # too close to measure
    for side in (-1, 1):
        next_, beyond = _range(sweep, i + side), _range(sweep, i + 2 * side)
        apart = SLANT * own * abs(sweep.step)
        if abs(next_ - own) < SMOOTH + apart or abs(beyond - own) < SMOOTH + 2 * apart:
            return SURE
        if abs(1 / (2 / next_ - 1 / beyond) - own) < SMOOTH:  # 1 / range is linear along a wall
            return SURE
    return ON_EDGE if (_range(sweep, i - 1) - own) * (_range(sweep, i + 1) - own) < 0 else LONE


@kernel
def _judge(
    sweep: Sweep,
    hits: Floats,
    rays: Ints,
    lone: Floats,
    time: float,
    kinds: Ints,
    believed: NDArray[np.bool_],
) -> None:
    for k in range(len(rays)):
        kinds[k] = kind = _kind(sweep, rays[k])
        wanting = 0 if kind == SURE else 1 if kind == LONE else EDGE_REPEATS
        near = SAME_PLACE[0] + SAME_PLACE[1] * sweep.reach[rays[k]]
        for j in range(len(lone) - 1, -1, -1):
            if wanting == 0 or time - lone[j, TIME] > (WAIT if kind == LONE else EDGE_WAIT):
                break
            wanting -= (lone[j, X] - hits[k, X]) ** 2 + (lone[j, Y] - hits[k, Y]) ** 2 < near**2
        believed[k] = wanting == 0
