"""This node's end of the bond with Nav2's lifecycle manager."""

from __future__ import annotations

import time
import uuid

from rclpy.node import Node

try:
    from bond.msg import Status
except ImportError:  # Then no manager is installed either.
    Status = None

PERIOD = 0.3  # s; each beat wakes every server in the stack
TIMEOUT = 4.0  # s, the manager's default


class Heartbeat:
    """Speaks and never listens, unlike bondpy.

    Nav2's servers do nothing when the manager falls silent either, and hearing the heartbeats of
    a whole stack, 200 a second, would cost a Python node more than its planning does.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._instance, self._sent = node, "", 0.0
        self._publisher = None if Status is None else node.create_publisher(Status, "bond", 5)

    def start(self) -> None:
        self._instance = str(uuid.uuid4())
        self._send(active=True)

    def tick(self) -> None:
        if time.monotonic() - self._sent >= PERIOD:
            self._send(active=True)

    def stop(self) -> None:
        self._send(active=False)

    def destroy(self) -> None:
        if self._publisher is not None:
            self._node.destroy_publisher(self._publisher)

    def _send(self, active: bool) -> None:
        self._sent = time.monotonic()
        if self._publisher is not None:
            status = Status(id=self._node.get_name(), instance_id=self._instance, active=active)
            status.heartbeat_timeout, status.heartbeat_period = TIMEOUT, PERIOD
            status.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(status)
