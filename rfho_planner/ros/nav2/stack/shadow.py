"""In shadow mode: the path that Nav2's own controller follows, for as long as it does."""

from __future__ import annotations

from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message

from rfho_planner.ros.nav2.host import Host
from rfho_planner.ros.nav2.options import STOCK_ACTION
from rfho_planner.ros.nav2.stack.activity import Activity
from rfho_planner.ros.topics.subscriptions import RELIABLE, Subscriptions


class Shadow:
    """Nobody but its server can read an action's goal, so the path is the planner server's."""

    def __init__(self, node: Host) -> None:
        self._node, self._subscriptions, self._path = node, Subscriptions(node), Path()
        self._subscriptions.add(Path, "plan", self._on_plan, RELIABLE, raw=True)
        self._controller = Activity(self._subscriptions, STOCK_ACTION, self._on_change)

    def destroy(self) -> None:
        self._subscriptions.destroy()

    def _on_plan(self, data: bytes) -> None:
        self._path = deserialize_message(data, Path) if self._node.admits_path(data) else Path()
        if self._controller.running:
            self._on_change()

    def _on_change(self) -> None:
        if self._controller.running and self._path.poses and self._node.active:
            self._node.follow_path(self._path)
        else:
            with self._node.access() as pilot:
                pilot.cancel()
