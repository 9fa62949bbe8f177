"""One request to go somewhere, as its owner sees it."""

from __future__ import annotations

import threading
from collections.abc import Callable

from rfho_planner.common.pose import Pose

ENDINGS = ("arrived", "replaced", "cancelled", "failed")


class Mission:
    """Lives until it arrives, or is replaced, cancelled or refused. Any thread may read it.

    status    while it lives: driving, waiting, blocked or stopped, as in `Plan`; then an ending
    reason    why, for every status but driving
    cause     the `Fault.cause` behind stopped or failed, if there is one
    distance  left to go, in metres
    speed     as commanded, in m/s
    pose      of the robot, in the planning frame
    """

    def __init__(self) -> None:
        self.status, self.reason, self.cause = "driving", "", ""
        self.distance, self.speed = 0.0, 0.0
        self.pose: Pose | None = None
        self._lock = threading.Lock()
        self._callbacks: list[Callable[[Mission], None]] = []

    @property
    def done(self) -> bool:
        return self.status in ENDINGS

    def add_done_callback(self, callback: Callable[[Mission], None]) -> None:
        """Have `callback` called once: by the thread that ends it, or now if it has ended."""
        with self._lock:
            if not self.done:
                self._callbacks.append(callback)
                return
        callback(self)

    def report(self, status: str, reason: str = "", cause: str = "") -> None:
        """Say how it is going. Nothing changes a mission that has ended."""
        with self._lock:
            if not self.done:
                self.reason, self.cause, self.status = reason, cause, status

    def end(self, status: str, reason: str = "", cause: str = "") -> None:
        self.report(status, reason, cause)
        with self._lock:
            callbacks, self._callbacks = self._callbacks, []
        for callback in callbacks:
            callback(self)
