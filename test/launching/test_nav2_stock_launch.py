"""nav2_bringup's own launch file and parameters, unchanged, drive through the node."""

import tempfile
import time
import unittest
from pathlib import Path

import launch_testing
import pytest
import yaml
from action_msgs.msg import GoalStatus
from ament_index_python.packages import get_package_share_path
from launch_ros.actions import Node
from launched import launching
from navigating import WithNavigator
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter

from rfho_planner.tools.scenarios.result import Result

BRINGUP = get_package_share_path("nav2_bringup")
GOAL = (1.8, 0.5, 0.0)
SCENARIO = {
    "vehicle": {
        "model": "unicycle",
        "radius": 0.22,
        "max_speed": 0.5,
        "max_reverse_speed": 0.35,
        "max_accel": 2.5,
        "max_yaw_rate": 1.9,
        "max_yaw_accel": 3.2,
    },
    "start": {"x": -2.0, "y": -0.5},
    "goal": dict(zip(("x", "y", "yaw"), GOAL, strict=True)),
    "time_limit": 600,
    "map": str(BRINGUP / "maps" / "tb3_sandbox.yaml"),
}


@pytest.mark.launch_test
def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    scenario, result = Path(folder.name, "sandbox.yaml"), Path(folder.name, "result.json")
    scenario.write_text(yaml.safe_dump(SCENARIO))
    files = {"scenario": str(scenario), "result": str(result)}
    robot = Node(
        package="rfho_planner",
        executable="simulator_node",
        parameters=[{**files, "send_goal": False, "world_frame": "map"}],
    )
    footprint = Node(
        package="tf2_ros",
        executable="static_transform_publisher",
        arguments=["--frame-id", "base_link", "--child-frame-id", "base_footprint"],
    )
    stock = BRINGUP / "params" / "nav2_params.yaml"
    description = launching("nav2.launch.py", robot, footprint, nav2_params_file=stock)
    return description, {"result": result, "folder": folder}


class TestRunning(WithNavigator, unittest.TestCase):
    def call(self, kind, service, **fields):
        client = self.node.create_client(kind, f"rfho_planner/{service}")
        self.wait(client.service_is_ready, service)
        return self.answer(client.call_async(kind.Request(**fields)), service)

    def test_the_robot_is_taken_from_nav2_and_arrives(self, result):
        for manager in "rfho", "navigation":
            self.wait_until_active(f"lifecycle_manager_{manager}")
        names = ["vehicle.radius", "goal.tolerance", "required_inputs"]
        radius, tolerance, required = self.call(GetParameters, "get_parameters", names=names).values
        assert (radius.double_value, tolerance.double_value) == (0.22, 0.25)
        assert required.string_value == "scan"
        faster = Parameter("vehicle.max_speed", value=0.8).to_parameter_msg()
        (refusal,) = self.call(SetParameters, "set_parameters", parameters=[faster]).results
        assert "velocity_smoother would cut" in refusal.reason

        time.sleep(3)  # for the stack to finish starting
        ending = self.answer(self.send(GOAL).get_result_async(), "the arrival")
        assert ending.status == GoalStatus.STATUS_SUCCEEDED
        self.wait(result.exists, "the simulator's result", 10)
        run = Result.read(result)
        print(run.summary())
        assert run.status == "arrived", run.summary()
        assert len(run.cycle_ms) > 30  # so it was the planner that drove


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_our_nodes_exit_cleanly(self, proc_info):
        for process in "planner_node", "simulator_node":
            launch_testing.asserts.assertExitCodes(proc_info, process=process)
