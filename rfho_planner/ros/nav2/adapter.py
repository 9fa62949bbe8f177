"""Gives the planner node the FollowPath action, `speed_limit`, a clearing service and a bond."""

from __future__ import annotations

from typing import Any

from nav2_msgs.msg import SpeedLimit
from nav2_msgs.srv import ClearEntireCostmap
from rclpy.clock import Clock, ClockType

from rfho_planner.ros.nav2.follow_path import FollowPathServer
from rfho_planner.ros.nav2.heartbeat import Heartbeat
from rfho_planner.ros.nav2.hooks import Hooks
from rfho_planner.ros.nav2.host import Host
from rfho_planner.ros.nav2.options import Options
from rfho_planner.ros.nav2.supervisor import filled

TICK = 0.1  # s of wall time between feedback messages


class Adapter(Hooks):
    def __init__(self, node: Host) -> None:
        super().__init__(node)
        self._server = FollowPathServer(node, Options.among(node.settings))
        self._heartbeat = Heartbeat(node)
        self._limits = node.create_subscription(SpeedLimit, "speed_limit", self._on_limit, 10)
        self._clearing = node.create_service(ClearEntireCostmap, "~/clear_scans", self._on_clear)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(TICK, self._tick, clock=steady)
        self._timer.cancel()

    def activate(self) -> None:
        self._server.activate()
        self._heartbeat.start()
        self._timer.reset()

    def deactivate(self) -> None:
        self._timer.cancel()
        self._server.tick()
        self._heartbeat.stop()

    def cleanup(self) -> None:
        super().cleanup()
        self._node.destroy_timer(self._timer)
        self._node.destroy_service(self._clearing)
        self._node.destroy_subscription(self._limits)
        self._heartbeat.destroy()
        self._server.destroy()

    def _tick(self) -> None:
        self._server.tick()
        self._heartbeat.tick()

    def _on_limit(self, message: Any) -> None:
        self._node.set_speed_limit(message.speed_limit, message.percentage)

    def _on_clear(self, _: Any, response: Any) -> Any:
        self._node.clear_scans()
        return filled(response, success=True)  # After Kilted, a tree fails without it.
