"""One goal or path, from when it is given until it is reached: its course and its progress."""

from __future__ import annotations

import math
from concurrent.futures import Executor

from rfho_planner.arrays import Floats
from rfho_planner.goal import Goal
from rfho_planner.plan import Status
from rfho_planner.world.car_course import CarCourse
from rfho_planner.world.course import Bearing, GoalCourse, PathCourse, Situation
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.path import legs_of
from rfho_planner.world.route import Router
from rfho_planner.world.scene import Scene

STALL = 0.3  # s without a plan that gets anywhere, after which another way is sought
PATIENCE = 4.0  # s of that, after which the way counts as blocked


class Mission:
    def __init__(
        self,
        router: Router,
        executor: Executor | None,
        goal: Goal,
        poses: Floats | None = None,
        earlier: Mission | None = None,
    ) -> None:
        self.goal, self.poses, self.arrived = goal, poses, False
        self._stalled_since = math.inf
        course: GoalCourse | PathCourse = GoalCourse(router, executor, goal)
        if poses is not None:
            legs = legs_of(poses, 2 * router.cell)
            course = PathCourse(router, executor, goal, legs, router.settings.path_corridor)
            if earlier and not earlier.arrived and isinstance(earlier._plain, PathCourse):
                course.resume(earlier._plain)
        self._plain: GoalCourse | PathCourse = course
        pivots = router.vehicle.turning[2] == 0
        self._course = course if pivots else CarCourse(router, executor, goal, course)

    def bearing(self, world: StaticWorld, scene: Scene, state: Floats, time: float) -> Bearing:
        stalled = time - self._stalled_since >= STALL
        return self._course.bearing(Situation(state, time, world, scene, stalled))

    def progress(self, moving_on: bool, held_by_track: bool, time: float) -> tuple[Status, str]:
        """Note whether this cycle's plan gets anywhere, and say what that means."""
        self._stalled_since = math.inf if moving_on or held_by_track else min(self._stalled_since, time)
        if moving_on:
            return "driving", ""
        if held_by_track:
            return "waiting", "a moving obstacle is in the way"
        if time - self._stalled_since < PATIENCE:
            return "waiting", "looking for a way on"
        return "blocked", "found no motion that keeps the margin and gets nearer the goal"
