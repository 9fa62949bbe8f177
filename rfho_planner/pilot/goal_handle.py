"""One request to go somewhere, as its owner sees it."""

from __future__ import annotations

import enum
from typing import NamedTuple

from rfho_planner.common.pose import Pose


class GoalState(str, enum.Enum):
    """Each equals its own name in lower case. `GoalManager` makes the transitions."""

    IDLE = "idle"  # there is no goal
    DRIVING = "driving"
    WAITING = "waiting"  # at rest, for something to pass
    BLOCKED = "blocked"  # there is no way through
    STOPPED = "stopped"  # braking, for a fault or as no plan was safe
    SETTLING = "settling"  # coming to rest in the goal, which is reported as driving
    ARRIVED = "arrived"
    REPLACED = "replaced"
    CANCELLED = "cancelled"
    FAILED = "failed"


_ENDINGS = GoalState.ARRIVED, GoalState.REPLACED, GoalState.CANCELLED, GoalState.FAILED


class GoalStatus(NamedTuple):
    state: GoalState = GoalState.DRIVING
    reason: str = ""  # why, for every state but driving
    cause: str = ""  # the input or part at fault, if there is one


class GoalHandle:
    """Lives until it arrives, or is replaced, cancelled or refused. Any thread may read it."""

    def __init__(self, status: GoalStatus | None = None) -> None:
        self.status = status or GoalStatus()
        self.distance = 0.0  # m left to go
        self.speed = 0.0  # m/s, as commanded
        self.pose: Pose | None = None  # of the robot, in the odometry's frame

    @property
    def done(self) -> bool:
        return self.status.state in _ENDINGS
