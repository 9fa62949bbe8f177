"""demo.launch.py takes the robot to the goal, and on to one more."""

import math
import tempfile
import unittest
from pathlib import Path

import launch_testing
import pytest
from geometry_msgs.msg import PoseStamped
from launched import WithNode, launching
from nav_msgs.msg import Odometry

from rfho_planner.tools.scenarios.result import Result


@pytest.mark.launch_test
def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    result = Path(folder.name, "demo.json")
    return launching("demo.launch.py", result=result), {"result": result, "folder": folder}


class TestRunning(WithNode, unittest.TestCase):
    def test_the_robot_arrives_and_takes_another_goal(self, result):
        goals = self.node.create_publisher(PoseStamped, "/demo/goal_pose", 1)
        self.wait(result.exists, "the result")
        run = Result.read(result)
        assert run.status == "arrived", run.summary()

        odometry, goal = self.listen(Odometry, "/demo/odom"), PoseStamped()
        goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = "odom", 21.0, -1.0
        goals.publish(goal)

        def there():
            position = odometry[-1].pose.pose.position
            return math.dist((position.x, position.y), (21.0, -1.0)) < 0.25

        self.wait(lambda: odometry and there(), "the second goal", 60)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_both_nodes_exit_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
