"""The two parts of rclpy that the node uses although they are not public."""

import time

import pytest
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import String

from rfho_planner.ros.parameters import overrides_of
from rfho_planner.ros.topics.subscriptions import drain


@pytest.fixture
def node(ros):
    given = [Parameter("undeclared", value=3), Parameter("empty", value=[])]
    made = Node("probe", context=ros, parameter_overrides=given)
    yield made
    made.destroy_node()


def test_a_node_still_keeps_the_parameters_that_it_was_given(node):
    assert hasattr(node, "_parameter_overrides"), "rclpy has changed: mend `overrides_of`"
    assert overrides_of(node)["undeclared"] == 3


def test_a_message_can_still_be_taken_without_an_executor(node):
    heard = []
    subscription = node.create_subscription(String, "~/words", heard.append, 5)
    assert hasattr(subscription.handle, "take_message"), "rclpy has changed: mend `drain`"
    publisher, deadline = node.create_publisher(String, "~/words", 5), time.monotonic() + 30
    while not heard and time.monotonic() < deadline:
        publisher.publish(String(data="hello"))
        time.sleep(0.01)
        drain(subscription)
    assert heard[0].data == "hello"
