"""How far each ray of a scan was free, and what that says about a place."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel

THINNEST = 0.02  # m: rays closer together than this cannot miss a pole
MOST_RAYS = 8  # that are asked about one place

# What a sweep says of a place, in the order of how surely nothing is there:
UNSEEN = 0  # it is hidden, out of view, or beside a ray that says nothing
HIT = 1  # a ray ends there
BETWEEN = 2  # rays pass on both sides, but a thin thing could hide between them
UNANSWERED = 3  # a ray goes through it and never returns, as it also may from a dark wall
THROUGH = 4  # a ray goes through it and returns from beyond


class Sweep(NamedTuple):
    """Ray i leaves (x + i dx, y + i dy) at the angle first + i step, in the planning frame."""

    x: float
    y: float
    dx: float
    dy: float
    first: float
    step: float
    blind: float  # m within which a thing gives no return
    reach: Floats  # how far each ray is free; 0 if it says nothing
    returned: NDArray[np.bool_]  # whether it ends on something there


@kernel
def ray_to(sweep: Sweep, x: float, y: float) -> tuple[float, float]:
    """The ray that points at (x, y), with its fraction, and the distance along it."""
    ray = distance = 0.0
    for _ in range(2 if sweep.dx or sweep.dy else 1):  # the second, from where that ray began
        moved = min(ray, len(sweep.reach))
        dx, dy = x - sweep.x - moved * sweep.dx, y - sweep.y - moved * sweep.dy
        turns = (math.atan2(dy, dx) - sweep.first) / math.copysign(math.tau, sweep.step)
        ray = (turns - math.floor(turns)) * math.tau / abs(sweep.step)
        distance = math.sqrt(dx * dx + dy * dy)
    return ray, distance


@kernel
def is_full_turn(sweep: Sweep) -> bool:
    return (len(sweep.reach) + 0.5) * abs(sweep.step) >= math.tau


@kernel
def sight(sweep: Sweep, x: float, y: float, radius: float, slack: float) -> int:
    """What the sweep says of a disc, if pose and range may err by `slack`.

    The rays on both sides of it must go past, which one of them never does at a wall, however
    slanted.
    """
    ray, distance = ray_to(sweep, x, y)
    count, gap = len(sweep.reach), max(distance, slack) * abs(sweep.step)
    width = min((radius + slack) / gap, count)
    low, high = math.floor(ray - width), math.ceil(ray + width)
    if count == 0 or not (is_full_turn(sweep) or (low >= 0 and high < count)):
        return UNSEEN
    passed, nearest, pieces = True, round(ray), min(high - low, MOST_RAYS)
    for piece in range(-1, pieces + 1):
        i = (nearest if piece < 0 else low + (high - low) * piece // pieces) % count
        beyond = sweep.reach[i] - distance
        if sweep.returned[i] and abs(beyond) <= radius + slack:
            return HIT
        passed &= beyond > radius + slack
    answered = sweep.returned[nearest % count]
    if not passed or (distance - radius < sweep.blind and not answered):
        return UNSEEN
    if gap > THINNEST and abs(ray - nearest) * gap > radius + 1e-3:
        return BETWEEN
    return THROUGH if answered else UNANSWERED


@kernel
def shade(sweep: Sweep, x: float, y: float, radius: float) -> None:
    """If the disc is too near to give a return, silence the rays that it may have swallowed."""
    if math.hypot(x - sweep.x, y - sweep.y) - radius >= sweep.blind or not len(sweep.reach):
        return
    ray, distance = ray_to(sweep, x, y)
    count, step = len(sweep.reach), abs(sweep.step)
    width = min(math.atan2(radius, distance) / step, count)
    for centre in (ray, ray - math.tau / step, ray + math.tau / step):
        for i in range(
            max(math.floor(centre - width), 0), min(math.ceil(centre + width) + 1, count)
        ):
            sweep.reach[i] *= sweep.returned[i]
