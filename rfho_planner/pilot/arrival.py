"""Whether the robot itself, and not only its plan, has arrived."""

from __future__ import annotations

import math

from rfho_planner.common.pose import advanced
from rfho_planner.control.controller import Controller
from rfho_planner.control.follower import CRAWLING
from rfho_planner.inputs.estimator import Estimator
from rfho_planner.pilot.config import Config
from rfho_planner.pilot.placed_goal import PlacedGoal

LEAST_TAIL = 0.4  # s of lag that a base may have beyond what has been measured


class Arrival:
    """Each `time` is that at which a command sent now takes effect."""

    def __init__(self, controller: Controller, estimator: Estimator) -> None:
        self._controller, self._estimator = controller, estimator
        self._follower, self._base_model = controller.follower, controller.base_model

    def is_good_enough(
        self, placed: PlacedGoal, distance: float, config: Config, time: float
    ) -> bool:
        """Whether it crawls inside the tolerances, though not as deep as the planner aims."""
        goal, follower = config.goal, self._follower
        near = 0 < distance < 2 * goal.tolerance and not placed.passes(config)
        turning = abs(self._controller.sent.yaw_rate) > 5 * CRAWLING
        slow = follower.speed < min(goal.speed_tolerance, 3 * CRAWLING) and not turning
        if not (near and slow and config.vehicle.headed):
            return False
        return not placed.miss(self._follower.pose_for(time), config, spare=0.25)

    def is_at_rest(self, placed: PlacedGoal, config: Config, now: float) -> bool:
        """Whether the base has had time to stop, and its odometry shows no more than noise.

        What looks like noise may be the tail of a lag. If that could leave the goal, it waits.
        """
        base_model, measured = self._base_model, self._estimator.twist
        still_for = now - self._controller.last_moved
        if not base_model.base.obeys_twist:
            return True
        expected, moving = (
            math.hypot(*t[:2]) + abs(t[2]) / 2 for t in (base_model.expected, measured)
        )
        if not (still_for > base_model.delay and expected < CRAWLING and moving < 3 * CRAWLING):
            return False
        tail = max(2 * base_model.delay, LEAST_TAIL)
        coasted = advanced(self._estimator.pose, measured, tail)
        return still_for > 3 * tail or not placed.miss(coasted, config)

    def miss(self, placed: PlacedGoal, config: Config, time: float) -> str:
        """Both where it was measured, and where the last of its motion will take it."""
        poses = self._estimator.pose_at(self._estimator.time), self._follower.pose_for(time)
        return placed.miss(poses[0], config) or placed.miss(poses[1], config)
