"""One goal or path, from when it is given until it is reached."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import NamedTuple

from rfho_planner.arrays import Floats
from rfho_planner.goal import Goal
from rfho_planner.plan import Status
from rfho_planner.progress import Progress
from rfho_planner.search.cost import Task, Weights
from rfho_planner.surroundings import View
from rfho_planner.vehicles.vehicle import padded
from rfho_planner.world.bystanders import Bystanders
from rfho_planner.world.car_course import CarCourse
from rfho_planner.world.course import Bearing, GoalCourse, Situation
from rfho_planner.world.guide import reached, standing_off, yielding
from rfho_planner.world.path import legs_of
from rfho_planner.world.path_course import PathCourse
from rfho_planner.world.route import Router

WEIGHTS = Weights()
STAND_OFF = 2.0  # track margins between the vehicle and someone who stands on its goal


class Halt(NamedTuple):
    """Why the vehicle is to stop."""

    status: Status
    reason: str


_ARRIVED = Halt("arrived", "the goal is reached")


class Mission:
    def __init__(
        self,
        router: Router,
        executor: Executor | None,
        goal: Goal,
        poses: Floats | None = None,
        earlier: Mission | None = None,
    ) -> None:
        """`earlier` is the mission that this one replaces."""
        self.goal, self.poses, self.arrived = goal, poses, False
        self._router, self._left = router, math.inf
        earlier = earlier if earlier and not earlier.arrived else None
        resent = earlier if earlier and earlier.goal == goal else None  # which buys no patience
        self.progress: Progress = resent.progress if resent else Progress(router.settings.period)
        self._bystanders = Bystanders(router, goal)
        course: GoalCourse | PathCourse = GoalCourse(router, executor, goal)
        if poses is not None:
            legs = legs_of(poses, 2 * router.cell)
            course = PathCourse(router, executor, goal, legs, router.settings.path_corridor)
            if earlier and isinstance(earlier._plain, PathCourse):
                course.resume(earlier._plain)
        self._plain: GoalCourse | PathCourse = course
        pivots = router.vehicle.turning[2] == 0
        self._course = course if pivots else CarCourse(router, executor, goal, course)

    def prepare(self, view: View) -> None:
        self._bearing(view._replace(time=-math.inf))

    def task(self, view: View) -> Task | Halt:
        """What this cycle is to optimise, or why it should stop instead."""
        model, settings, state = self._router.vehicle.model, self._router.settings, view.state
        self._left = math.inf
        if self.arrived:
            return _ARRIVED
        if view.world.mapped_as_blocked(state[0], state[1]):
            return Halt("blocked", "the vehicle is on a blocked cell of the map, or off it")
        route, beyond, final = self._bearing(view)
        self.arrived = final and reached(model, route.guide.target, padded(state))
        if self.arrived:
            return _ARRIVED
        if route.obstruction:
            return Halt("blocked", route.obstruction)
        distance = route.distance_from(state)
        if distance == math.inf:
            return Halt("waiting", "the route is being rebuilt")
        self._left = distance + beyond
        tracks, soon = view.scene.tracks, settings.horizon / 2
        guide = yielding(route.guide, tracks, soon)
        if final:
            guide = standing_off(guide, tracks, soon, STAND_OFF * settings.track_margin)
        return Task(model, view.scene, guide, distance, WEIGHTS)

    def distance_left(self, state: Floats) -> float:
        """Along the route as of the last cycle, or in a straight line where there is none."""
        straight = math.dist(state[:2], (self.goal.x, self.goal.y))
        return straight if self._left == math.inf else self._left

    def _bearing(self, view: View) -> Bearing:
        now = Situation(view.state, view.time, view.world, view.scene, self.progress.stalled)
        if self.poses is None:
            now = now._replace(world=self._bystanders.world(now))
        return self._course.bearing(now)
