"""This node's end of the bond with Nav2's lifecycle manager."""

from __future__ import annotations

import time
import uuid

from bond.msg import Status
from rclpy.node import Node
from rclpy.publisher import Publisher

PERIOD = 0.3  # s; each beat wakes every server in the stack
TIMEOUT = 4.0  # s, the manager's default


class Heartbeat:
    """Speaks and never listens, unlike bondpy.

    Nav2's servers do nothing when the manager falls silent either, and hearing the heartbeats of
    a whole stack, 200 a second, would cost a Python node more than its planning does.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._sent = 0.0
        # Not a lifecycle publisher, which would drop the last word after deactivation.
        self._publisher: Publisher = Node.create_publisher(node, Status, "bond", 5)
        self._status = Status(
            id=node.get_name(), heartbeat_timeout=TIMEOUT, heartbeat_period=PERIOD
        )

    def start(self) -> None:
        self._status.instance_id, self._status.active = str(uuid.uuid4()), True
        self._send()

    def tick(self) -> None:
        if time.monotonic() - self._sent >= PERIOD:
            self._send()

    def stop(self) -> None:
        self._status.active = False
        self._send()

    def destroy(self) -> None:
        self._node.destroy_publisher(self._publisher)

    def _send(self) -> None:
        self._sent = time.monotonic()
        self._status.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(self._status)
