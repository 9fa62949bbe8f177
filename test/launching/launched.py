"""What the launch tests share."""

import time

import rclpy
from ament_index_python.packages import get_package_share_path
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest
from rclpy.executors import SingleThreadedExecutor

from launch import LaunchDescription

SHARE = get_package_share_path("rfho_planner")
PATIENCE = 300.0  # s, as the first start compiles


def launching(name, *others, **arguments):
    source = PythonLaunchDescriptionSource(str(SHARE / "launch" / name))
    given = [(key, str(value)) for key, value in arguments.items()]
    include = IncludeLaunchDescription(source, launch_arguments=given)
    return LaunchDescription([*others, include, ReadyToTest()])


class WithNode:
    """Gives a TestCase a node, which spins while the test waits."""

    def setUp(self):
        context = rclpy.Context()
        context.init()
        self.addCleanup(context.shutdown)
        self.node = rclpy.create_node("tester", context=context)
        self.addCleanup(self.node.destroy_node)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)

    def wait(self, condition, what, patience=PATIENCE):
        deadline = time.monotonic() + patience
        while not condition():
            assert time.monotonic() < deadline, f"waited in vain for {what}"
            self.executor.spin_once(0.05)

    def answer(self, future, what):
        self.wait(future.done, what)
        return future.result()

    def listen(self, kind, topic):
        messages = []
        self.node.create_subscription(kind, topic, messages.append, 100)
        return messages
