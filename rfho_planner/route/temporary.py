"""What routes go round for a while: people who stand, and places that the body does not fit."""

from __future__ import annotations

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, XY
from rfho_planner.route.live_route import LiveRoute, RouteRequest
from rfho_planner.world.layers import StaticWorld

MOST_PLUGS = 16


class TemporaryObstacles:
    """One layer of rows of x, y, radius. It takes none that would close every way."""

    def __init__(self) -> None:
        self._people = self._plugs = np.empty((0, 3))
        self._plain = self._world = StaticWorld()

    def __bool__(self) -> bool:
        return len(self._people) + len(self._plugs) > 0

    def added_to(self, world: StaticWorld) -> StaticWorld:
        if self and world is not self._plain:
            self._plain = world
            self._world = world.with_layer("temporary", np.vstack([self._people, self._plugs]))
        return self._world if self else world

    def go_round(
        self, live: LiveRoute, now: RouteRequest, discs: Floats, people: bool, longest: float
    ) -> bool:
        """Add these, if the route from here is then shorter than `longest`."""
        kept = self._people, self._plugs
        self._people = discs if people else self._people
        self._plugs = self._plugs if people else np.vstack([self._plugs, discs])[-MOST_PLUGS:]
        self._plain = StaticWorld()
        route = live.build(self.added_to(now.world), now.state)
        if not route.obstruction and route.distance_from(now.state) < longest:
            live.adopt(route)
            return True
        (self._people, self._plugs), self._plain = kept, StaticWorld()
        return False

    def follow(self, standing: Floats, position: Floats, reach: float) -> None:
        """Drop the people once one of them has left. Only those within `reach` can be told."""
        near = self._people[np.hypot(*(self._people[:, XY] - position[:2]).T) < reach]
        apart = np.linalg.norm(near[:, None, :2] - standing[:, XY], axis=2)
        if (apart.min(axis=1, initial=np.inf) > near[:, RADIUS]).any():
            self._people, self._plain = self._people[:0], StaticWorld()
