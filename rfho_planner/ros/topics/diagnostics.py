"""The node's state on /diagnostics and in the log."""

from __future__ import annotations

import math
import time
from collections import deque

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from rfho_planner.inputs.fault import level_of
from rfho_planner.pilot.diagnostics import cycles_since
from rfho_planner.pilot.pilot import Pilot

INTERVAL = 0.5  # s between messages while nothing changes
LOG_INTERVAL = 1.0  # s between lines about the same state

_INACTIVE = "inactive", "", ""
_FORMATS = {
    "speed_limit": "g",
    **dict.fromkeys(("sight_speed", "cycle_ms", "period", "command_delay"), ".2f"),
}
_TROUBLED = "blocked", "stopped", "failed"


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node, self._name = node, node.get_fully_qualified_name()
        self.publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._state, self._sent, self._cycles = ("", ""), -math.inf, 0
        self._recording = ""
        self._logged: dict[tuple[str, str], float] = {}
        self._lines: deque[tuple[bool, str]] = deque(maxlen=100)

    def log(self) -> None:
        """Log the changes of state. Not from the command thread: logging can block for long."""
        while self._lines:
            troubled, line = self._lines.popleft()
            if troubled:
                self._node.get_logger().warning(line)
            else:
                self._node.get_logger().info(line)

    def update(self, pilot: Pilot, active: bool) -> None:
        """Publish if the state has changed, or if it is time."""
        state, reason, cause = (pilot.status, pilot.reason, pilot.cause) if active else _INACTIVE
        now, changed = time.monotonic(), (state, cause) != self._state
        if not changed and now - self._sent < INTERVAL:
            return
        self._state, self._sent = (state, cause), now
        status = DiagnosticStatus(name=f"{self._name}: planner", hardware_id=self._name)
        status.message = f"{state}: {reason}" if reason else state
        status.level = bytes([level_of(state, cause)])
        if changed and now - self._logged.get(self._state, -math.inf) > LOG_INTERVAL:
            self._logged[self._state] = now
            self._lines.append((state in _TROUBLED, status.message))
        values = pilot.diagnostics
        if (file := values["recording"]) != self._recording:
            self._recording = file
            self._lines.append((False, f"Saved a recording; to see it: rfho replay {file}"))
        values.update(state=state, reason=reason, cause=cause)
        recent, self._cycles = cycles_since(values, self._cycles), values["cycles"]
        values["cycle_ms"] = max((ms for _, ms in recent), default=values["cycle_ms"])
        values["recent_cycles"] = " ".join(f"{source}:{ms:.2f}" for source, ms in recent)
        status.values = [KeyValue(key=key, value=_text(key, v)) for key, v in values.items()]
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self.publisher.publish(array)


def _text(key: str, value: object) -> str:
    return format(value, _FORMATS.get(key, ".3f" if isinstance(value, float) else ""))
