"""Gives the planner node the FollowPath action, speed limits, zones, clearing and a bond."""

from __future__ import annotations

from typing import Any

from nav2_msgs.msg import SpeedLimit
from nav2_msgs.srv import ClearEntireCostmap

from rfho_planner.ros.nav2.follow_path import FollowPathServer
from rfho_planner.ros.nav2.heartbeat import Heartbeat
from rfho_planner.ros.nav2.hooks import Hooks
from rfho_planner.ros.nav2.host import Host
from rfho_planner.ros.nav2.options import STOCK_ACTION
from rfho_planner.ros.nav2.stack.filters import Filters
from rfho_planner.ros.nav2.stack.navigator_watch import NavigatorWatch
from rfho_planner.ros.nav2.supervisor import filled

TICK = 0.1  # s of wall time between feedback messages


class Adapter(Hooks):
    @staticmethod
    def listen(node: Host) -> None:
        def limit(message: Any) -> None:
            node.set_speed_limit(message.speed_limit, message.percentage)

        node.create_subscription(SpeedLimit, "speed_limit", limit, 10)

    def __init__(self, node: Host) -> None:
        super().__init__(node)
        options = self._options
        self._filters = Filters(node, options.filter_info_topics.split())
        self._server = FollowPathServer(node, options, self._before_journey)
        if not self._shadow:
            self._server.serve(options.action_name)
        if options.take_over and options.action_name != STOCK_ACTION:
            navigator = NavigatorWatch(node, options.server_timeout, self._server.disown)
            self._remotes.append(navigator)
            self._server.serve(STOCK_ACTION, lambda: navigator.objection)
        self._heartbeat = Heartbeat(node)
        self._clearing = node.create_service(ClearEntireCostmap, "~/clear_scans", self._on_clear)

    def activate(self) -> None:
        self._server.activate()
        self._heartbeat.start()
        self._node.pulse.add(self._tick, TICK)

    def deactivate(self) -> None:
        self._node.pulse.remove(self._tick)
        self._server.deactivate()
        self._heartbeat.stop()

    def cleanup(self) -> None:
        super().cleanup()
        self._node.destroy_service(self._clearing)
        self._filters.destroy()
        self._heartbeat.destroy()
        self._server.destroy()

    def _poll(self) -> None:
        super()._poll()
        if self._controller.still_serves and self._options.take_over:  # Both would drive.
            self._server.withdraw(STOCK_ACTION)

    def _before_journey(self) -> None:
        self._controller.look()
        self._filters.warn_of_silence()

    def _tick(self) -> None:
        self._server.tick()
        self._heartbeat.tick()

    def _on_clear(self, _: Any, response: Any) -> Any:
        self._node.clear_scans()
        return filled(response, success=True)  # After Kilted, a tree fails without it.
