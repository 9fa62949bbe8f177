"""What a pilot takes from the program that it runs in: a clock, threads and transforms."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, NamedTuple

import numpy as np

from rfho_planner.common.arrays import MAX_COORDINATE, Floats
from rfho_planner.common.pose import Pose
from rfho_planner.inputs.frames import FrameError, Lookup, as_matrix
from rfho_planner.inputs.timeline import Timeline

MAP_FRAME = "the map"
BEHIND = 1.0  # s by which a command's time may trail the measurements' before the clock goes back


class Host(NamedTuple):
    """The node's. It keeps the driver's time up to date itself."""

    timeline: Timeline
    cycles: Executor
    routes: Executor | None
    lookup: Lookup | None


class Inline(Executor):
    """Does the work at once, in the caller's thread."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments, **named))
        return future


class GivenClock:
    """The latest time given. In place of wall time it counts commands, which come at a known rate.

    So a time that leaps, or stands while commands are asked for, is a fault as it is in the node.
    """

    def __init__(self, dt: float) -> None:
        self.time, self.wall, self._dt = math.nan, 0.0, dt

    def hear(self, time: float, command: bool) -> None:
        step = time - self.time
        if math.isfinite(time) and (not step <= 0 or (command and step < -BEHIND)):
            self.time = time
        self.wall += min(step, self._dt) if step > 0 else self._dt * command


class GivenTransforms:
    """Where the map is. Given once, that is fixed. Given again, it must keep coming."""

    def __init__(self) -> None:
        self._matrix: Floats | None = np.eye(4)
        self._stamp, self._given = 0.0, False

    def localise(self, stamp: float, pose: Pose) -> None:
        if not (math.isfinite(stamp) and all(abs(value) <= MAX_COORDINATE for value in pose)):
            self._matrix = self._matrix if self._stamp else None  # a stream may miss one
        elif stamp >= self._stamp or not self._stamp:
            self._matrix, self._stamp = as_matrix(pose), stamp if self._given else 0.0
        self._given = True

    def restart(self) -> None:
        """After a jump in time, no stamp is older than the last."""
        self._stamp = 0.0

    def lookup_for(self, odom_frame: str) -> Lookup:
        def lookup(target: str, source: str, stamp: float) -> tuple[Floats, float]:
            if (target, source) != (odom_frame, MAP_FRAME):
                raise FrameError(f"cannot transform the frame '{source}' to '{target}'")
            if self._matrix is None:
                raise FrameError("its place, as given to localise, holds NaN or an absurd value")
            return self._matrix, self._stamp

        return lookup
