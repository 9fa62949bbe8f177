"""Routing for a body whose heading matters: where the field will not do, it lays a course."""

from __future__ import annotations

import math
from concurrent.futures import Executor, Future
from dataclasses import replace

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.route.course import Course, locate
from rfho_planner.route.course_layer import CourseLayer, Laid
from rfho_planner.route.goal_routing import Bearing, GoalRouting, Situation
from rfho_planner.route.path_routing import PathRouting
from rfho_planner.route.router import Router
from rfho_planner.vehicles.vehicle import padded

RETRY = 1.0  # s after a search that found nothing
MENDING = 0.4  # s between two mendings of a course
BEHIND = 0.3  # s of a course before the vehicle's phase that still count


class Manoeuvring:
    """Follow `routing`, by a course wherever simply facing along its route would not fit.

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
        self._layer = CourseLayer(router)
        self._laid: Laid | None = earlier._laid if earlier else None
        self._pending: Future[Laid | None] | None = None
        self._phase: float = earlier._phase if earlier else 0.0
        self._mended_at = self._tried_at = -math.inf
        self._inherited = self._laid is not None

    def bearing(self, now: Situation) -> Bearing:
        outer = self._routing.bearing(now)
        if outer.route.obstruction or outer.route.distance_from(now.state) == math.inf:
            return outer
        if self._inherited and self._laid and not self._layer.suits(self._laid, outer):
            self._laid = None
        self._inherited = False
        if self._pending is not None and self._pending.done():
            self._laid, self._pending = self._pending.result(), None
            self._phase, self._mended_at = 0.0, -math.inf
        self._keep_up(now, outer)
        may_try = self._pending is None and not abs(now.time - self._tried_at) < RETRY
        if may_try and (now.stalled or (not self._laid and self._layer.is_needed(now, outer))):
            self._lay(now, outer)
        if self._laid is None:
            return outer
        guide = outer.route.guide._replace(course=self._ahead(self._laid, now.state))
        return outer._replace(route=replace(outer.route, guide=guide))

    def _lay(self, now: Situation, outer: Bearing) -> None:
        self._tried_at = now.time
        if self._executor is not None:
            self._pending = self._executor.submit(self._layer.lay, now, outer)
        else:
            self._laid, self._phase, self._mended_at = self._layer.lay(now, outer), 0.0, now.time

    def _keep_up(self, now: Situation, outer: Bearing) -> None:
        """Find the vehicle on the course, mend that if it is due, and drop it once it is spent."""
        laid = self._laid
        if laid is None:
            return
        phase = locate(self._ahead(laid, now.state), padded(now.state))[0]
        self._phase = phase - laid.course.times[0]
        if not self._layer.ends_at(laid, outer) and -phase < 1.2 * self._router.settings.horizon:
            self._laid, self._tried_at = None, -math.inf
        elif not abs(now.time - self._mended_at) < MENDING:
            self._laid = self._layer.mend(laid, self._phase, now, outer)
            self._phase, self._mended_at = 0.0, now.time

    def _ahead(self, laid: Laid, state: Floats) -> Course:
        """The part of the course within reach, with its yaw on the same turn as the vehicle's."""
        course, since = laid.course, laid.course.times - laid.course.times[0]
        span = self._phase - BEHIND, self._phase + 1.3 * self._router.settings.horizon
        first, last = np.searchsorted(since, span)
        part = slice(min(max(first - 1, 0), len(since) - 2), last + 1)
        states = course.states[part].copy()
        yaw = np.interp(self._phase, since, course.states[:, 2])
        states[:, 2] += math.tau * round((state[2] - yaw) / math.tau)
        return course._replace(times=course.times[part], states=states)
