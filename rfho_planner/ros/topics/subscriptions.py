"""Subscriptions that connect to any publisher, and that cost little at high rates."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # before Iron
    from rclpy.qos_event import SubscriptionEventCallbacks

RELIABLE = QoSProfile(depth=10)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ECHO = 2.0  # s within which a message may come again through another of a topic's subscriptions

Callback = Callable[[Any], None]


def best_effort(depth: int) -> QoSProfile:
    """Connects to reliable publishers too."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


class _Unwatched(ReentrantCallbackGroup):
    """Keeps its subscriptions out of the executor."""

    def can_execute(self, entity: Any) -> bool:
        return False


def drain(subscription: Subscription) -> None:
    """Deliver the messages that are waiting, but not those that come meanwhile for ever.

    rclpy has no public way to take a message, so test_rclpy.py watches this one.
    """
    for _ in range(subscription.qos_profile.depth):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        subscription.callback(taken[0])


class Subscriptions:
    """rclpy's executor spends far longer on waking for a message than we spend on using it.

    So fast streams of small messages bypass it, and are read by `poll` just before each command.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._unwatched = _Unwatched()
        self._own: list[Subscription] = []
        self._polled: list[Subscription] = []
        self._borrowed: list[tuple[Any, Any]] = []

    def add(self, kind: Any, topic: str, callback: Callback, qos: QoSProfile, **more: Any) -> Any:
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        created = self._node.create_subscription(
            kind, topic, callback, qos, event_callbacks=quiet, **more
        )
        self._own.append(created)
        return created

    def add_polled(
        self, kind: Any, topic: str, callback: Callback, qos: QoSProfile, raw: bool = False
    ) -> None:
        group = self._unwatched
        self._polled.append(self.add(kind, topic, callback, qos, callback_group=group, raw=raw))

    def add_lossless(
        self,
        kind: Any,
        topic: str,
        callback: Callback,
        profiles: Sequence[QoSProfile] = (RELIABLE,),
        admit: Callable[[bytes], bool] = bool,
    ) -> None:
        """For messages that may be sent only once: reliable if the publisher is, else best effort.

        That takes a subscription for each, so the copies of a message are recognised and dropped.
        `admit` sees a message before it is decoded, which for a huge one would take seconds.
        """
        recent: dict[int, tuple[float, set[int]]] = {}  # when each came, and by which routes

        def receive(route: int, data: bytes) -> None:
            now, key = time.monotonic(), hash(data)
            for old in [k for k, (when, _) in recent.items() if now - when > ECHO]:
                del recent[old]
            if key in recent and route not in recent[key][1]:
                recent[key][1].add(route)
                return
            if admit(data):
                callback(deserialize_message(data, kind))
            recent[key] = time.monotonic(), {route}

        for route, qos in enumerate([*profiles, best_effort(profiles[0].depth)]):
            self.add(kind, topic, functools.partial(receive, route), qos, raw=True)

    def borrow(self, kind: Any) -> list[Subscription]:
        """Take the node's existing subscriptions of a type from the executor, to `drain` them."""
        found = [each for each in self._node.subscriptions if each.msg_type is kind]
        # Their event handlers too: Fast DDS wakes those for as long as a message lies unread.
        for entity in [*found, *(handler for each in found for handler in each.event_handlers)]:
            self._borrowed.append((entity, entity.callback_group))
            entity.callback_group = self._unwatched
        return found

    def poll(self) -> None:
        for subscription in self._polled:
            drain(subscription)

    def destroy(self) -> None:
        for entity, group in self._borrowed:
            entity.callback_group = group
        for subscription in self._own:
            self._node.destroy_subscription(subscription)
