"""Routing for a body whose heading matters: where the field will not do, it lays a course."""

from __future__ import annotations

import math
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.route.goal_routing import GoalRouting, RouteRequest, RouteResult
from rfho_planner.route.path_routing import PathRouting
from rfho_planner.route.reference import ReferenceTrajectory, locate
from rfho_planner.route.router import Route, Router
from rfho_planner.route.se2.course_layer import CourseLayer, Laid
from rfho_planner.vehicles.vehicle import padded
from rfho_planner.world.layers import StaticWorld

RETRY = 0.4, 8.0  # s between searches: at first, and at most while they keep failing
STALLED_RETRY = 1.0  # s for which a new course is given its chance
MENDING = 0.4  # s between two mendings of a course
BEHIND = 0.3  # s of a course before the vehicle's phase that still count
MOST_PLUGS = 16
TRAP = "found no way to the goal's heading without reversing"


class _Outcome(NamedTuple):
    laid: Laid | None
    plugs: Floats
    stuck_at: Floats | None = None


class Manoeuvring:
    """Follow `routing`, by a course wherever simply facing along its route would not fit.

    A route is that of the body's inscribed disc, and may lead where the whole body cannot follow.
    Such a place is plugged with a disc, so that the route takes another way, if there is one.

    With an executor, the route alone guides while a course is being laid.
    """

    def __init__(
        self,
        router: Router,
        executor: Executor | None,
        routing: GoalRouting | PathRouting,
        earlier: Manoeuvring | None = None,
    ) -> None:
        """It carries on with the course of `earlier`, if that leads the same way."""
        self._router, self._executor, self._routing = router, executor, routing
        self._layer, self._earlier = CourseLayer(router), earlier
        self._laid: Laid | None = None
        self._pending: Future[_Outcome] | None = None
        self._phase, self._failures = 0.0, 0
        self._mended_at = self._tried_at = -math.inf
        self._plugs = np.empty((0, 3))
        self._stuck_at: Floats | None = None
        self._plain = self._plugged = StaticWorld()
        if earlier is not None and earlier._earlier is not None:  # which never had a cycle
            self._earlier = earlier._earlier

    def route_for(self, now: RouteRequest) -> RouteResult:
        outer = self._routing.route_for(now._replace(world=self._with_plugs(now.world)))
        if outer.route.obstruction or outer.route.distance_from(now.state) == math.inf:
            self._plugs = self._plugs[:0]
            return outer
        if self._earlier is not None:
            self._inherit(self._earlier, outer)
        if self._pending is not None and self._pending.done():
            finished, self._pending = self._pending, None
            self._adopt(finished.result(), -math.inf)
        self._keep_up(now, outer)
        retry = min(RETRY[0] * 2 ** min(self._failures, 8), RETRY[1])
        may_try = self._pending is None and not abs(now.time - self._tried_at) < retry
        if may_try and (
            (now.stalled and not abs(now.time - self._tried_at) < STALLED_RETRY)
            or (not self._laid and self._layer.is_needed(now, outer))
        ):
            self._tried_at = now.time
            if self._executor is None:
                self._adopt(self._lay(now, outer.route), now.time)
            else:
                self._pending = self._executor.submit(self._lay, now, outer.route)
        if self._laid is None and self._is_trap(now, outer):
            return outer._replace(route=replace(outer.route, obstruction=TRAP))
        if self._laid is None:
            return outer
        nav = outer.route.nav._replace(reference=self._ahead(self._laid, now.state))
        return outer._replace(route=replace(outer.route, nav=nav))

    def _is_trap(self, now: RouteRequest, outer: RouteResult) -> bool:
        """Whether a vehicle that cannot reverse is about to enter a goal that it cannot turn in."""
        vehicle, aim = self._router.vehicle, outer.route.nav.aim
        if self._stuck_at is None or vehicle.reverse_speed or aim.yaw_tolerance == math.inf:
            return False
        near = 3 * vehicle.radius + vehicle.max_speed**2 / vehicle.braking
        at_goal = math.dist(self._stuck_at, aim[:2]) < vehicle.radius
        return outer.final and at_goal and math.dist(now.state[:2], aim[:2]) < near

    def _inherit(self, earlier: Manoeuvring, outer: RouteResult) -> None:
        self._earlier = None
        was, now = earlier._router.vehicle, self._router.vehicle
        alike = (was.name, was.footprint) == (now.name, now.footprint)
        if alike and earlier._laid and self._layer.suits(earlier._laid, outer):
            self._laid, self._phase, self._plugs = earlier._laid, earlier._phase, earlier._plugs

    def _lay(self, now: RouteRequest, route: Route) -> _Outcome:
        """If it fails a second time, the place is plugged and another way is tried."""
        laid, live = self._layer.lay(now, route), self._routing.live
        if isinstance(laid, Laid):
            return _Outcome(laid, self._plugs)
        if self._failures and live is not None:
            plugs = np.vstack(
                [self._plugs[1 - MOST_PLUGS :], self._layer.plug(route, laid, now.state)]
            )
            route = live.build(now.world.with_layer("plugs", plugs), now.state[:2])
            if not route.obstruction:
                other = self._layer.lay(now, route)
                return _Outcome(other if isinstance(other, Laid) else None, plugs)
        return _Outcome(None, self._plugs, laid)

    def _adopt(self, outcome: _Outcome, time: float) -> None:
        self._failures = 0 if outcome.laid else self._failures + 1
        (self._laid, self._plugs, self._stuck_at), self._phase, self._mended_at = outcome, 0.0, time
        self._plain = StaticWorld()

    def _with_plugs(self, world: StaticWorld) -> StaticWorld:
        if not len(self._plugs):
            return world
        if world is not self._plain:
            self._plain, self._plugged = world, world.with_layer("plugs", self._plugs)
        return self._plugged

    def _keep_up(self, now: RouteRequest, outer: RouteResult) -> None:
        """Find the vehicle on the course, mend that if it is due, and drop it once it is spent."""
        laid = self._laid
        if laid is None:
            return
        phase = locate(self._ahead(laid, now.state), padded(now.state))[0]
        self._phase = phase - laid.reference.times[0]
        if not self._layer.ends_at(laid, outer) and -phase < 1.2 * self._router.settings.horizon:
            self._laid, self._tried_at = None, -math.inf
        elif not abs(now.time - self._mended_at) < MENDING:
            wanted = self._layer.is_wanted(now, outer)
            self._laid = self._layer.mend(laid, self._phase, now, outer) if wanted else None
            self._phase, self._mended_at = 0.0, now.time

    def _ahead(self, laid: Laid, state: Floats) -> ReferenceTrajectory:
        """The part of the course within reach, with its yaw on the same turn as the vehicle's."""
        reference, since = laid.reference, laid.reference.times - laid.reference.times[0]
        span = self._phase - BEHIND, self._phase + 1.3 * self._router.settings.horizon
        first, last = np.searchsorted(since, span)
        part = slice(min(max(first - 1, 0), len(since) - 2), last + 1)
        states = reference.states[part].copy()
        yaw = np.interp(self._phase, since, reference.states[:, 2])
        states[:, 2] += math.tau * round((state[2] - yaw) / math.tau)
        return reference._replace(times=reference.times[part], states=states)
