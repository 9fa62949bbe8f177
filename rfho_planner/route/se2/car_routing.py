"""Routing for a vehicle that cannot turn on the spot."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace

from rfho_planner.route.goal_routing import GoalRouting, RouteRequest, RouteResult
from rfho_planner.route.navigation_function import cost_to_go
from rfho_planner.route.path_routing import PathRouting
from rfho_planner.route.router import Router
from rfho_planner.route.se2.manoeuvre import Car, manoeuvre
from rfho_planner.world.goal import Goal
from rfho_planner.world.scene import index_discs

SPARE_LOCK = 1.25  # manoeuvres turn this much wider than the car can, to leave room to correct
RETRY = 2.0  # s between two searches for a manoeuvre


class CarRouting:
    """Follow `routing`, and manoeuvre where steering along it will not do.

    That is when facing away from the route, when stuck, and to arrive with a heading.
    """

    def __init__(
        self,
        router: Router,
        executor: Executor | None,
        goal: Goal,
        routing: GoalRouting | PathRouting,
    ) -> None:
        self._router, self._executor, self._goal = router, executor, goal
        self._routing = routing
        self._radius = SPARE_LOCK * router.vehicle.turning[2]
        self._far = max(8 * self._radius, router.reach)
        self._manoeuvre: PathRouting | None = None
        self._to_goal = False
        self._tried_at = -math.inf

    def route_for(self, now: RouteRequest) -> RouteResult:
        outer = self._routing.route_for(now)
        if outer.route.obstruction:
            return outer
        if now.stalled and self._may_try(now):
            self._manoeuvre = None
        if inner := self._steer(now, outer):
            return inner
        if self._may_try(now) and (now.stalled or self._is_awkward(now, outer)):
            self._tried_at = now.time
            self._manoeuvre = self._plan(now, outer)
        return self._steer(now, outer) or outer

    def _steer(self, now: RouteRequest, outer: RouteResult) -> RouteResult | None:
        """The route of the manoeuvre, until it fails or has brought the car onto the route."""
        if self._manoeuvre is None:
            return None
        inner = self._manoeuvre.route_for(now)
        ending = inner.final and inner.route.distance_from(now.state) < 2 * self._radius
        if inner.route.obstruction or (ending and not self._to_goal):
            self._manoeuvre = None
            return None
        return inner if self._to_goal else inner._replace(final=False)

    def _may_try(self, now: RouteRequest) -> bool:
        return not abs(now.time - self._tried_at) < RETRY

    def _is_awkward(self, now: RouteRequest, outer: RouteResult) -> bool:
        nav, (x, y, yaw) = outer.route.nav, now.state[:3]
        distance, dx, dy = cost_to_go(nav.field, nav.aim, x, y)
        if distance < nav.aim.tolerance + self._radius and abs(now.state[3]) > nav.target.speed:
            return False  # about to arrive, or to stop and try again
        if isinstance(self._routing, PathRouting):
            return False
        facing = dx * math.cos(yaw) + dy * math.sin(yaw)
        inside_turn = distance < 2 * self._radius * math.sqrt(max(1 - facing**2, 0.0))
        return facing < 0 or inside_turn or (self._goal.yaw is not None and distance < self._far)

    def _plan(self, now: RouteRequest, outer: RouteResult) -> PathRouting | None:
        vehicle, position = self._router.vehicle, now.state[:2]
        reach = 2 * self._far
        discs = now.world.within(position - reach, position + reach)
        index = index_discs(discs, position, reach, vehicle.body.inscribed_radius)
        reverse_cost = math.inf
        if vehicle.reverse_speed:
            reverse_cost = min(vehicle.max_speed / vehicle.reverse_speed, 2.0)
        car = Car(self._radius, reverse_cost, 2 * self._radius, now.scene.min_clearance, self._far)
        sections = manoeuvre(car, outer.route.nav, index, now.state)
        if not sections:
            return None
        self._to_goal = outer.final and outer.route.distance_from(position) <= self._far
        x, y = sections[-1].points[-1]
        passing = replace(self._goal, x=x, y=y, yaw=None, speed_tolerance=vehicle.max_speed)
        end = self._goal if self._to_goal else passing
        routing = PathRouting(self._router, self._executor, end, sections, self._radius)
        routing.begin()
        return routing
