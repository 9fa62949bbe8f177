"""The node's state on /diagnostics and in the log."""

from __future__ import annotations

import math
import time
from collections import deque

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from rfho_planner.pilot.driver import Driver
from rfho_planner.planning.plan import VisibilityLimit

INTERVAL = 0.5  # s between messages while nothing changes
LOG_INTERVAL = 1.0  # s between lines about the same state

_LEVELS = {
    "blocked": DiagnosticStatus.WARN,
    "stopped": DiagnosticStatus.WARN,
    "failed": DiagnosticStatus.ERROR,
}


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node, self._name = node, node.get_fully_qualified_name()
        self.publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._state, self._sent, self._last_stop = ("", ""), -math.inf, ""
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

    def update(self, driver: Driver, active: bool) -> None:
        """Publish if the state has changed, or if it is time."""
        state, reason, cause = driver.state if active else ("inactive", "", "")
        now, changed = time.monotonic(), (state, cause) != self._state
        if not changed and now - self._sent < INTERVAL:
            return
        self._state, self._sent = (state, cause), now
        status = DiagnosticStatus(name=f"{self._name}: planner", hardware_id=self._name)
        status.message = f"{state}: {reason}" if reason else state
        status.level = _LEVELS.get(state, DiagnosticStatus.WARN if cause else DiagnosticStatus.OK)
        if cause and state == "stopped":
            status.level = DiagnosticStatus.ERROR
        if state in _LEVELS:
            self._last_stop = reason
        if changed and now - self._logged.get(self._state, -math.inf) > LOG_INTERVAL:
            self._logged[self._state] = now
            self._lines.append((state in _LEVELS, status.message))
        values = {"state": state, "reason": reason, "cause": cause, "last_stop": self._last_stop}
        status.values = [KeyValue(key=k, value=v) for k, v in (values | _figures(driver)).items()]
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self.publisher.publish(array)


def _base_figures(driver: Driver) -> dict[str, str]:
    base_model = driver.base_model
    figures = {"tracking_error": driver.follower.cross_track.error}
    bands = base_model.dead_band.widths(base_model.lever)
    for name, response, band in zip(
        ("speed", "turn"), (base_model.speed, base_model.turn), bands, strict=True
    ):
        figures |= {f"{name}_{key}": value for key, value in response._asdict().items()}
        figures[f"{name}_dead_band"] = band
    return {key: f"{value:.3f}" for key, value in figures.items()}


def _figures(driver: Driver) -> dict[str, str]:
    scheduler, plan = driver.scheduler, driver.scheduler.plan
    recent = scheduler.take_recent()
    limited = driver.speed_limit.value
    sight = plan.record.sight if plan and driver.state[0] == "driving" else VisibilityLimit()
    return {
        "source": plan.source if plan else "",
        "clearance": f"{plan.clearance if plan else math.nan:.3f}",
        "distance_to_goal": f"{driver.mission.distance if driver.mission else math.nan:.3f}",
        "speed_limit": f"{driver.speed_limit.top_speed(driver.config.vehicle) if limited else 0:g}",
        "sight": sight.cause,
        "sight_speed": f"{sight.speed if sight.cause else 0:.2f}",
        "cycle_ms": f"{max((ms for _, ms in recent), default=scheduler.milliseconds):.2f}",
        "period": f"{scheduler.needed_period:.2f}",
        "command_delay": f"{driver.delay:.2f}",
        **_base_figures(driver),
        "cycles": str(scheduler.cycles),
        "missed_deadlines": str(scheduler.missed),
        "recent_cycles": " ".join(f"{source}:{ms:.2f}" for source, ms in recent),
        **{f"dropped_{name}": str(dog.dropped) for name, dog in driver.inputs.watchdogs.items()},
    }
