"""When to get out of the way of another, who may be a robot that waits for this one.

Each of two such robots would leave after a time that grows with the way to its lay-by. So the one
with less far to go leaves, and the other then gets on and forgets it. A draw breaks ties.
"""

from __future__ import annotations

import math
import zlib

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import VELOCITY, XY
from rfho_planner.route.live_route import RouteRequest
from rfho_planner.route.router import Router
from rfho_planner.route.waiting import lay_by
from rfho_planner.world.goal import Goal

PATIENCE = 2.0  # s without progress
SLOWER = 1.5  # times as long the next time, since someone who stands may never come
DRAW = 3.0  # s at most that are added to a wait
STAY = 3.0, 20.0  # s in the lay-by: the least, and the most while someone is coming
COMING = 0.1  # m/s


class GivingWay:
    def __init__(self, router: Router) -> None:
        self._router, self._patience, self._draw = router, PATIENCE, 0.0
        self._place: Goal | None = None
        self._due = math.inf  # the time without progress at which it leaves
        self._left_at: float | None = None
        self._waited: Floats | None = None

    def is_emerging(self, state: Floats) -> bool:
        """Whether it is leaving the lay-by, where a corner may hide it from whoever is coming."""
        if (
            self._waited is not None
            and math.dist(state[:2], self._waited) > 3 * self._router.vehicle.radius
        ):
            self._waited = None
        return self._waited is not None

    def goal(self, now: RouteRequest, idle: float, other: Floats | None) -> Goal | None:
        """The lay-by, while it is to be there. `other` is the disc of whoever closes the way."""
        if self._left_at is not None:
            stay = STAY[1] if _is_anyone_coming(now) else STAY[0] + self._draw
            if min(idle, abs(now.time - self._left_at)) < stay:
                return self._place
            self._left_at, self._waited, other = None, now.state[:2], None
        if other is None or idle < self._patience:
            self._place, self._due = None, math.inf
        elif self._due == math.inf:
            self._place = place = lay_by(self._router, now.world, now.state, other)
            self._draw = DRAW * zlib.crc32(now.state[:2].tobytes()) / 2**32
            way = math.dist(now.state[:2], (place.x, place.y)) if place else 0.0
            self._due = idle + self._draw + way / self._router.vehicle.max_speed
        elif self._place and idle >= self._due:
            self._left_at, self._patience = now.time, min(SLOWER * self._patience, 60.0)
            return self._place
        return None


def _is_anyone_coming(now: RouteRequest) -> bool:
    tracks = now.scene.tracks
    offsets = now.state[:2] - tracks[:, XY]
    return bool(((offsets * tracks[:, VELOCITY]).sum(axis=1) > COMING * np.hypot(*offsets.T)).any())
