"""A goal or path in its own frame, kept in place in the planning frame as that drifts."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats, table
from rfho_planner.common.columns import XY
from rfho_planner.common.pose import ORIGIN, Pose, compose, distance, relative, turned, wrapped
from rfho_planner.common.schema import InputError, specs
from rfho_planner.inputs.frames import Frames, planar
from rfho_planner.pilot.config import Config
from rfho_planner.pilot.requests import Destination
from rfho_planner.route.path import MAX_POSES, has_headings
from rfho_planner.world.goal import Goal

SPARES = (0.05, 0.25), (0.005, 0.05)  # m or rad: two tolerances, and what each keeps for errors
RETRIES, RETRY_SHARE = 6, 0.6  # tries after a miss, and the share of the tolerances that they get
PASSING = 0.05  # m: a goal that may be entered too fast to stop within this is one to pass through
# A correction is passed on once it matters, since each one costs a new route.
SHARE_OF_DISTANCE = 0.05  # by which a goal that is still far may be misplaced
SHARE_OF_TOLERANCE, MOST_SHIFT = 0.3, 0.03  # and m or rad, by which a near one may be
PATH_SHIFT = 0.1  # m by which a path may be misplaced beside the robot


class PlacedGoal:
    """The poses of a goal or path, and where the planner was last told that they are."""

    def __init__(self, frame: str, poses: ArrayLike, is_path: bool, use_yaw: bool) -> None:
        self.frame = frame
        self.name = "path" if is_path else "goal"
        self.goal: Goal | None = None  # as the planner has it
        self._poses = table(self.name, poses, (3,), MAX_POSES, "poses")
        if not len(self._poses):
            raise InputError(f"{self.name}: it has no poses")
        self.path = np.empty((0, 2))  # likewise; a goal has none
        self._use_yaw = use_yaw
        self._placed: Pose | None = None
        self._end = ORIGIN  # where the goal now is, which the planner may not have been told
        self._retries = RETRIES

    def refresh(self) -> None:
        """Have the next `destination` hand it to the planner again, as a tolerance has changed."""
        self._placed = None

    @staticmethod
    def passes(config: Config) -> bool:
        """Whether the speed tolerance asks to pass through the goal, so that it is never missed."""
        return config.goal.speed_tolerance**2 / (2 * config.vehicle.braking) > PASSING

    def miss(self, robot: Pose, config: Config, spare: float = 0.0) -> str:
        """How the robot is outside the goal, less a `spare` share of what is kept for errors."""
        goal, wanted = self.goal, config.goal
        if goal is None or self.passes(config):
            return ""
        off = distance(robot, self._end)
        if off > wanted.tolerance - spare * _spare(wanted.tolerance):
            return f"{off:.3f} m from the goal"
        turn = abs(wrapped(robot.yaw - self._end.yaw)) if goal.yaw is not None else 0.0
        if config.vehicle.headed and turn > wanted.yaw_tolerance - spare * _spare(
            wanted.yaw_tolerance
        ):
            return f"{turn:.3f} rad off the goal's heading"
        return ""

    def retry(self) -> bool:
        """Aim for the goal itself once more, unless that has been tried often enough."""
        if not self._retries:
            return False
        self._poses, self._placed, self._retries = self._poses[-1:], None, self._retries - 1
        self.name = "goal"
        return True

    def destination(self, frames: Frames, robot: Pose, config: Config) -> Destination | None:
        """What the planner must be told, if anything. Raises FrameError."""
        place = planar(frames.locate(self.frame), self.frame)
        if self.goal is None and frames.mount(self.frame) is not None:
            # A frame that rides on the robot counts as it is now, or the goal would run ahead.
            self._poses, self.frame, place = _moved(self._poses, place), "", ORIGIN
        self._end = compose(place, Pose(*self._poses[-1].tolist()))
        if self._placed is not None and not self._misplaced(self._placed, place, robot, config):
            return None
        poses, self._placed = _moved(self._poses, place), place
        x, y, yaw = poses[-1].tolist()
        share = 1.0 if self._retries == RETRIES else RETRY_SHARE
        self.goal = goal = dataclasses.replace(
            config.goal,
            x=x,
            y=y,
            yaw=wrapped(yaw) if config.use_yaw and self._use_yaw else None,
            tolerance=_narrowed(config.goal.tolerance, share),
            yaw_tolerance=_narrowed(config.goal.yaw_tolerance, share),
        )
        if self.name == "path":
            self.path = poses[:, XY]
            return Destination(goal, poses if has_headings(self._poses) else self.path)
        return Destination(goal)

    def _misplaced(self, old: Pose, new: Pose, robot: Pose, config: Config) -> bool:
        end = Pose(*self._poses[-1].tolist())
        was, now = compose(old, end), compose(new, end)
        left = distance(robot, now)
        if distance(was, now) > max(_shift(config.goal.tolerance), SHARE_OF_DISTANCE * left):
            return True
        if (
            abs(wrapped(now.yaw - was.yaw)) > _shift(config.goal.yaw_tolerance)
            and config.use_yaw
            and self._use_yaw
        ):
            return True
        corridor = config.settings.path_corridor or math.inf
        beside = compose(new, relative(old, robot))
        return self.name == "path" and distance(beside, robot) > min(PATH_SHIFT, corridor / 4)


def _spare(tolerance: float) -> float:
    """The planner stops at the edge of what it is given; the robot must end inside the real one."""
    return min(
        float(np.interp(tolerance, *SPARES)),
        tolerance / 5,
        tolerance - specs(Goal)["tolerance"].low,
    )


def _narrowed(tolerance: float, share: float) -> float:
    return max(share * (tolerance - _spare(tolerance)), specs(Goal)["tolerance"].low)


def _shift(tolerance: float) -> float:
    return min(SHARE_OF_TOLERANCE * tolerance, MOST_SHIFT)


def _moved(poses: Floats, frame: Pose) -> Floats:
    cos, sin = turned(1.0, 0.0, frame.yaw)
    return poses @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) + np.array(frame)
