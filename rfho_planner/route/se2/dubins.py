"""Shortest turn-straight-turn connections between two poses of a car."""

from __future__ import annotations

import math

from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.dynamics import norm

Pose = tuple[float, float, float]


@kernel
def roll(pose: Pose, curvature: float, length: float) -> Pose:
    """The pose after `length` metres on a circle; a negative length is backwards."""
    x, y, yaw = pose
    turn = curvature * length
    chord = 2 * math.sin(turn / 2) / curvature if abs(turn) > 1e-9 else length
    return x + chord * math.cos(yaw + turn / 2), y + chord * math.sin(yaw + turn / 2), yaw + turn


@kernel
def connect(start: Pose, end: Pose, radius: float, gear: int, first: int, last: int) -> Pose:
    """The three signed lengths when steering to side `first` (1 is left), straight, then `last`.

    They are infinite if no such connection exists.
    """
    dx = end[0] - start[0] - radius * (last * math.sin(end[2]) - first * math.sin(start[2]))
    dy = end[1] - start[1] + radius * (last * math.cos(end[2]) - first * math.cos(start[2]))
    apart, across = norm(dx, dy), radius * (last - first)
    if apart < abs(across):
        return math.inf, math.inf, math.inf
    straight = gear * math.sqrt(apart**2 - across**2)
    heading = math.atan2(dy, dx) - math.atan2(across, straight)
    before = (gear * first * (heading - start[2]) + 1e-9) % (2 * math.pi)
    after = (gear * last * (end[2] - heading) + 1e-9) % (2 * math.pi)
    return gear * radius * before, straight, gear * radius * after
