"""Gives the planner node the FollowPath action, `speed_limit` and a bond, for one configuration."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, ClassVar

from rclpy.clock import Clock, ClockType

from rfho_planner.ros.nav2.options import Options
from rfho_planner.schema import Spec, specs

if TYPE_CHECKING:
    from rfho_planner.ros.planner_node import PlannerNode

TICK = 0.1  # s of wall time between feedback messages


class Nav2:
    """Made on configure. The node calls each method from the transition of the same name."""

    parameters: ClassVar[dict[str, Spec]] = {
        f"nav2.{key}": spec for key, spec in specs(Options).items()
    }

    def __init__(self, node: PlannerNode) -> None:
        self._node = node
        self._installed = find_spec("nav2_msgs") is not None
        if not self._installed:
            return
        from nav2_msgs.msg import SpeedLimit
        from nav2_msgs.srv import ClearEntireCostmap

        from rfho_planner.ros.nav2.follow_path import FollowPathServer

        options = Options(**{key: node.settings[f"nav2.{key}"] for key in specs(Options)})
        self._server = FollowPathServer(node, options)
        self._heartbeat = None
        if find_spec("bond") is not None:
            from rfho_planner.ros.nav2.heartbeat import Heartbeat

            self._heartbeat = Heartbeat(node)
        self._limits = node.create_subscription(SpeedLimit, "speed_limit", self._on_limit, 10)
        self._clearing = node.create_service(ClearEntireCostmap, "~/clear_scans", self._on_clear)
        self._timer = node.create_timer(
            TICK, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )
        self._timer.cancel()

    def activate(self) -> None:
        if self._installed:
            self._server.activate()
            self._timer.reset()
            if self._heartbeat is not None:
                self._heartbeat.start()

    def deactivate(self) -> None:
        if self._installed:
            self._timer.cancel()
            self._server.tick()
            if self._heartbeat is not None:
                self._heartbeat.stop()

    def cleanup(self) -> None:
        if self._installed:
            self._node.destroy_timer(self._timer)
            self._node.destroy_service(self._clearing)
            self._node.destroy_subscription(self._limits)
            self._server.destroy()
            if self._heartbeat is not None:
                self._heartbeat.destroy()

    def _tick(self) -> None:
        self._server.tick()
        if self._heartbeat is not None:
            self._heartbeat.tick()

    def _on_limit(self, message: Any) -> None:
        self._node.set_speed_limit(message.speed_limit, message.percentage)

    def _on_clear(self, _: Any, response: Any) -> Any:
        self._node.clear_scans()
        return response
