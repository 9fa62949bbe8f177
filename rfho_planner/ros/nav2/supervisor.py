"""When a FollowPath goal ends, and with which error code. Nothing here needs nav2_msgs."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass
from typing import Any, TypeVar

from rfho_planner.drive.task import Task
from rfho_planner.ros.nav2.options import Options

Message = TypeVar("Message")

RECOVERED = 0.5  # s of driving that end a spell of trouble; a new path alone does not
BACKLOG = 0.2  # s in which a node that wakes up gets through the requests that waited


class Code(enum.IntEnum):
    """FollowPath's error codes. Nav2's trees run recoveries on 100, 104, 105 and 106 only."""

    NONE = 0
    UNKNOWN = 100
    TF_ERROR = 102
    INVALID_PATH = 103
    PATIENCE_EXCEEDED = 104
    FAILED_TO_MAKE_PROGRESS = 105
    NO_VALID_CONTROL = 106
    CONTROLLER_TIMED_OUT = 107


_CODE_OF_CAUSE = {
    "": Code.PATIENCE_EXCEEDED,
    "planner": Code.PATIENCE_EXCEEDED,
    "transform": Code.TF_ERROR,
    "invalid": Code.INVALID_PATH,
    "inactive": Code.UNKNOWN,
}
_INPUT_FAULT = Code.CONTROLLER_TIMED_OUT  # no recovery: a blind robot must not spin or back up


@dataclass(frozen=True)
class Ending:
    arrived: bool = False
    code: Code = Code.NONE
    reason: str = ""


class Supervisor:
    """Watches one journey: a goal, and all the goals that replace it while it runs."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._now = math.inf
        self._anchor = math.inf, math.inf  # where progress was last made
        self._progress_time = math.inf
        self._trouble_began = self._trouble_seen = -math.inf

    def check(self, task: Task, now: float) -> Ending | None:
        """How the goal that `task` serves must end, or None if it goes on."""
        if now < self._now:  # the first check, or simulated time has jumped back
            self._progress_time, self._trouble_seen = now, -math.inf
        self._now = now
        if task.done:
            return ending_of(task)
        return self._check_patience(task, now) or self._check_progress(task, now)

    def _check_patience(self, task: Task, now: float) -> Ending | None:
        status = task.status
        if status not in ("blocked", "stopped"):
            return None
        if now - self._trouble_seen > RECOVERED:
            self._trouble_began = now
        self._trouble_seen = now
        if now - self._trouble_began < self._options.failure_tolerance:
            return None
        code = Code.NO_VALID_CONTROL if status == "blocked" else _code_of(task)
        return Ending(code=code, reason=f"{status}: {task.reason}")

    def _check_progress(self, task: Task, now: float) -> Ending | None:
        radius = self._options.required_movement_radius
        allowance = self._options.movement_time_allowance
        pose = task.pose
        if pose is not None and math.dist(pose[:2], self._anchor) >= radius:
            self._anchor, self._progress_time = (pose.x, pose.y), now
        if now - self._progress_time < allowance:
            return None
        code = _code_of(task) if task.cause else Code.FAILED_TO_MAKE_PROGRESS
        reason = f"moved less than {radius:g} m in {allowance:g} s"
        return Ending(code=code, reason=f"{reason}: {task.reason}" if task.reason else reason)


class StallWatch:
    """Notices that the node was not listening, so that a request it finds may have no owner.

    A behaviour tree that waits in vain for a goal to be accepted gives up without cancelling it.
    """

    def __init__(self, timeout: float, now: float) -> None:
        self._timeout = timeout
        self._beat = now
        self._woke = -math.inf

    def beat(self, now: float) -> None:
        """Call this from the executor, more often than the time-out."""
        if now - self._beat > self._timeout:
            self._woke = now
        self._beat = now

    def stalled(self, now: float) -> bool:
        self.beat(now)
        return now - self._woke < BACKLOG


def ending_of(task: Task) -> Ending:
    """For a task that is done. One that somebody else took over or ended asks for no recovery."""
    if task.status == "arrived":
        return Ending(arrived=True)
    return Ending(code=_code_of(task) if task.status == "failed" else Code.NONE, reason=task.reason)


def filled(message: Message, **fields: Any) -> Message:
    """Set those of `fields` that this release of Nav2 has; Humble's result has none."""
    for name, value in fields.items():
        if hasattr(message, name):
            setattr(message, name, value)
    return message


def _code_of(task: Task) -> Code:
    return _CODE_OF_CAUSE.get(task.cause, _INPUT_FAULT)
