"""planner.launch.py takes a robot to its goal, with the limits that a params_file gives."""

import tempfile
import unittest
from pathlib import Path

import launch_testing
import pytest
import yaml
from launch_ros.actions import Node
from launched import WithNode, launching

from rfho_planner.tools.scenarios.result import Result

VEHICLE = {
    "model": "unicycle",
    "radius": 0.3,
    "max_speed": 1.2,
    "max_accel": 1.0,
    "max_yaw_rate": 1.5,
    "max_yaw_accel": 3.0,
}
SCENARIO = {
    "vehicle": VEHICLE,
    "start": {"x": 0, "y": 0},
    "goal": {"x": 6, "y": 0},
    "obstacles": [{"x": 3, "y": 0.1, "radius": 0.5}],
    "time_limit": 60,
}


@pytest.mark.launch_test
def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    scenario, own, result = (Path(folder.name, name) for name in ("a.yaml", "b.yaml", "c.json"))
    scenario.write_text(yaml.safe_dump(SCENARIO))
    # Without a namespace in the file, ROS itself would pass this section over.
    own.write_text(yaml.safe_dump({"rfho_planner": {"ros__parameters": {"vehicle": VEHICLE}}}))
    robot = Node(
        package="rfho_planner",
        executable="simulator_node",
        namespace="robot",
        parameters=[{"scenario": str(scenario), "result": str(result)}],
    )
    description = launching("planner.launch.py", robot, params_file=own, namespace="robot")
    return description, {"result": result, "folder": folder}


class TestRunning(WithNode, unittest.TestCase):
    def test_the_robot_arrives(self, result):
        self.wait(result.exists, "the result")
        run = Result.read(result)
        assert run.status == "arrived", run.summary()
        assert run.states[:, 3].max() == pytest.approx(VEHICLE["max_speed"], abs=0.1)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_both_nodes_exit_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
