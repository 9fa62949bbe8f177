"""How earlier tracks went on from each place. People turn where others have, as at a corner.

Each track's way is cut into legs. A leg that began near a track, at much its velocity, is an
example of what it may do next. Nearness goes with speed, so this holds for any kind of mover.
Only turns are recalled: nobody is trusted to slow down because others have.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.dynamics import clamp, norm

LEG = 1.7  # s
MOST_LEGS, OLDEST = 2048, 600.0  # and the s after which odometry may have drifted too far
LEAST_SPEED = 0.3  # m/s
NEAR, ALIKE = 1.7, 0.6  # s of a track's travel, and a share of its speed, within which a leg counts
PULL = 0.5  # the share of the difference from a leg's first velocity that is taken for noise
PRIOR = 1.5  # legs' worth of evidence that a place says nothing
AGREED = 0.8  # the agreement among legs from which they are believed in full
STRAIGHT = 0.05  # rad: a smaller bend is none
SHARPEST = 0.5  # rad: the most that is expected of anyone, as they may yet go straight on

# Columns of a leg: where, when and at what velocity it began, and its mean velocity.
X, Y, BEGAN, VX, VY, MEAN_VX, MEAN_VY = range(7)
Motion = tuple[float, float, float, float]  # x, y, vx, vy


class Habits(NamedTuple):
    legs: Floats  # the latest overwrites the oldest
    total: Ints  # the count of all legs so far

    @classmethod
    def none(cls) -> Habits:
        return cls(np.zeros((MOST_LEGS, MEAN_VY + 1)), np.zeros(1, np.int64))


@kernel
def learn(habits: Habits, leg: Floats, time: float, motion: Motion) -> None:
    """Keep a track's `leg` once it has lasted long enough, and begin its next one."""
    (x, y, vx, vy), lasted = motion, time - leg[BEGAN]
    if norm(leg[VX], leg[VY]) > LEAST_SPEED and lasted < 2 * LEG:
        if lasted < LEG:
            return
        kept = habits.legs[habits.total[0] % MOST_LEGS]
        for column in range(len(leg)):
            kept[column] = leg[column]
        kept[MEAN_VX], kept[MEAN_VY] = (x - leg[X]) / lasted, (y - leg[Y]) / lasted
        habits.total[0] += 1
    leg[X], leg[Y], leg[BEGAN], leg[VX], leg[VY] = x, y, time, vx, vy


@kernel
def recall(habits: Habits, time: float, motion: Motion) -> tuple[float, float]:
    """The usual turn to the left from here, and how far to believe it, from 0 to 1.

    It is believed if many legs agree on it: if its square is most of their mean square.
    """
    (x, y, vx, vy), legs = motion, habits.legs
    speed = norm(vx, vy)
    weights = turns = squares = 0.0
    for k in range(min(habits.total[0], MOST_LEGS) if speed > LEAST_SPEED else 0):
        apart = ((legs[k, X] - x) ** 2 + (legs[k, Y] - y) ** 2) * NEAR**-2
        if apart < speed**2 and time - legs[k, BEGAN] < OLDEST:
            off_x, off_y = legs[k, VX] - vx, legs[k, VY] - vy
            weight = max(1 - (apart + (off_x**2 + off_y**2) / ALIKE**2) / speed**2, 0.0)
            dx = legs[k, MEAN_VX] - legs[k, VX] + PULL * off_x
            dy = legs[k, MEAN_VY] - legs[k, VY] + PULL * off_y
            turn = (vx * dy - vy * dx) / speed**2
            weights, turns = weights + weight, turns + weight * turn
            squares += weight * (turn**2 + STRAIGHT**2)
    if squares == 0:
        return 0.0, 0.0
    agreement = turns**2 / ((weights + PRIOR) * squares)
    return clamp(turns / weights, -SHARPEST, SHARPEST), min(agreement / AGREED, 1.0)
