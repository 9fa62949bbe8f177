"""People who stand in the way for long, and so become something to route around."""

from __future__ import annotations

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import MARGIN, RADIUS, VX, VY, XY
from rfho_planner.route.goal_routing import RouteRequest
from rfho_planner.route.live_route import LiveRoute
from rfho_planner.route.router import Router
from rfho_planner.world.layers import StaticWorld

STANDING = 0.1  # of the vehicle's top speed: a slower track stands
WORTH = 5.0  # s: a detour is taken once it costs less than this plus the time waited
RETRY = 2.0  # s between two looks for a way round


class Bystanders:
    """Adds standing tracks to the route's world once they have held the vehicle up.

    They stay in it until one of them moves. If they close every way, the vehicle waits instead.
    """

    def __init__(self, router: Router) -> None:
        self._router = router
        self._discs, self._tried_at = np.empty((0, 3)), -np.inf
        self._held_since = np.inf
        self._plain = self._world = StaticWorld()

    def world(self, now: RouteRequest, live: LiveRoute) -> StaticWorld:
        self._held_since = min(self._held_since, now.time) if now.stalled else np.inf
        if not (now.stalled or len(self._discs)):
            return now.world
        vehicle, tracks = self._router.vehicle, now.scene.tracks
        standing = tracks[np.hypot(tracks[:, VX], tracks[:, VY]) < STANDING * vehicle.max_speed]
        if self._any_has_left(standing, now.state[:2]):
            self._discs = np.empty((0, 3))
        if now.stalled and len(standing) and abs(now.time - self._tried_at) >= RETRY:
            self._tried_at = now.time
            discs = np.column_stack(
                [
                    standing[:, XY],
                    standing[:, RADIUS] - vehicle.body.inscribed_radius + standing[:, MARGIN],
                ]
            )
            world = now.world.with_layer("bystanders", discs)
            if (
                self._time_via(live, world, now) - self._time_via(live, now.world, now)
                < WORTH + now.time - self._held_since
            ):
                self._discs, self._plain, self._world = discs, now.world, world
        if not len(self._discs):
            return now.world
        if now.world is not self._plain:
            self._plain, self._world = now.world, now.world.with_layer("bystanders", self._discs)
        return self._world

    def _time_via(self, live: LiveRoute, world: StaticWorld, now: RouteRequest) -> float:
        route = live.build(world, now.state[:2])
        return route.distance_from(now.state) / self._router.vehicle.max_speed

    def _any_has_left(self, standing: Floats, position: Floats) -> bool:
        """Only those within reach can be told, as the scene holds no others."""
        near = self._discs[np.hypot(*(self._discs[:, XY] - position).T) < self._router.reach]
        apart = np.linalg.norm(near[:, None, :2] - standing[:, XY], axis=2)
        return bool((apart.min(axis=1, initial=np.inf) > near[:, RADIUS]).any())
