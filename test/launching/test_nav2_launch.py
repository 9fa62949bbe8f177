"""Real Nav2 takes NavigateToPose goals across its depot map through the node, among people."""

import math
import tempfile
import unittest
from pathlib import Path

import launch_testing
import pytest
import yaml
from action_msgs.msg import GoalStatus
from ament_index_python.packages import get_package_share_path
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from launch_ros.actions import Node
from launched import SHARE, launching
from nav2_msgs.msg import BehaviorTreeLog
from nav_msgs.msg import OccupancyGrid
from navigating import WithNavigator

from rfho_planner.ros.parameter_files import read_parameters
from rfho_planner.tools.scenarios.parameters import node_parameters
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import load_scenario

BRINGUP = get_package_share_path("nav2_bringup")
DEPOT = BRINGUP / "maps" / "depot.yaml"
FAR_END, AISLE, LAST = (21.0, 1.5, 0.0), (21.2, -6.5, -1.57), (6.0, -6.8, 3.14)
STOCK_TREE = (
    "$(find-pkg-share nav2_bt_navigator)"
    "/behavior_trees/navigate_to_pose_w_replanning_and_recovery.xml"
)
TIME_LIMIT = 900
BUSY = 2.0  # s for which a server on a busy test machine may fail to answer
SCENARIO = {
    "vehicle": {
        "model": "unicycle",
        "radius": 0.22,
        "max_speed": 1.0,
        "max_reverse_speed": 0.5,
        "max_accel": 1.0,
        "max_yaw_rate": 2.0,
        "max_yaw_accel": 4.0,
    },
    "start": {"x": -5.0, "y": -1.0, "yaw": 0.5},
    "goal": dict(zip(("x", "y", "yaw"), LAST, strict=True)),
    "time_limit": TIME_LIMIT,
    "map": str(DEPOT),
    "tracks": {"file": "people.csv"},
}
#: Each person paces between two points, which lie on either side of the robot's way.
BEATS = [((2.0, -4.5), (2.5, 4.5)), ((5.0, 2.5), (4.5, -4.0)), ((12.0, -0.9), (12.0, 6.0))]


def write_scenario(folder):
    rows = ["time,id,x,y,radius"]
    for person, ends in enumerate(BEATS):
        leg = math.dist(*ends) / 0.8
        for k in range(math.ceil(TIME_LIMIT / leg) + 1):
            rows.append("{},{},{},{},0.3".format(k * leg, person, *ends[k % 2]))
    (folder / "people.csv").write_text("\n".join(rows))
    (folder / "depot.yaml").write_text(yaml.safe_dump(SCENARIO))
    return folder / "depot.yaml"


def write_nav2_parameters(path):
    """Nav2's own, with the smoother widened. Of its behaviours, only those that are needed."""
    nav2 = read_parameters(BRINGUP / "params" / "nav2_params.yaml")
    overrides = read_parameters(SHARE / "config" / "nav2_overrides.yaml")
    nav2["velocity_smoother"] = overrides["velocity_smoother"]
    nav2["behavior_server"]["ros__parameters"]["behavior_plugins"] = ["spin", "backup", "wait"]
    nav2["collision_monitor"]["ros__parameters"]["base_frame_id"] = "base_link"
    nav2["bt_navigator"]["ros__parameters"]["default_server_timeout"] = round(1000 * BUSY)
    nav2["bt_navigator"]["ros__parameters"]["default_nav_to_pose_bt_xml"] = STOCK_TREE
    path.write_text("# A comment may name $(find-pkg-share anything).\n" + yaml.safe_dump(nav2))
    return path


def write_shipped_tree(path):
    """As patient as the node is in this test."""
    tree = (SHARE / "behavior_trees" / "navigate_to_pose.xml").read_text()
    path.write_text(tree.replace('server_timeout="500"', f'server_timeout="{1000 * BUSY:.0f}"'))
    return path


@pytest.mark.launch_test
def generate_test_description():
    temporary = tempfile.TemporaryDirectory()
    folder = Path(temporary.name)
    scenario, result = write_scenario(folder), folder / "result.json"
    planner = node_parameters(load_scenario(scenario))
    planner["autostart"] = True  # the launch file must overrule it
    planner["nav2.server_timeout"] = BUSY
    (folder / "planner.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": planner}}))
    files = {"scenario": str(scenario), "result": str(result)}
    robot = Node(
        package="rfho_planner",
        executable="simulator_node",
        parameters=[{**files, "send_goal": False, "hide_map": True, "world_frame": "map"}],
    )
    description = launching(
        "nav2.launch.py",
        robot,
        params_file=folder / "planner.yaml",
        nav2_params_file=write_nav2_parameters(folder / "nav2.yaml"),
        nav2_launch_file=Path(__file__).with_name("nav2_core.launch.py"),
        map=DEPOT,
    )
    return description, {"result": result, "temporary": temporary}


class TestRunning(WithNavigator, unittest.TestCase):
    def test_a_cancel_a_crossing_and_a_recovery(self, result):
        self.commands = self.listen(Twist, "cmd_vel")
        self.reports = self.listen(DiagnosticArray, "/diagnostics")
        self.tree_log = self.listen(BehaviorTreeLog, "behavior_tree_log")
        self.costmaps = self.node.create_publisher(OccupancyGrid, "costmap", 1)
        for manager in "rfho", "navigation":
            self.wait_until_active(f"lifecycle_manager_{manager}")

        self.cancel_at_speed()
        self.arrive(self.send(FAR_END), FAR_END)
        self.recover_from_a_blocked_goal()
        self.arrive(self.send(LAST, write_shipped_tree(result.with_name("tree.xml"))), LAST)

        self.wait(result.exists, "the simulator's result", 10)
        run = Result.read(result)
        print(run.summary())
        assert run.status == "arrived", run.summary()
        assert len(run.cycle_ms) > 300
        self.wait_until_active("lifecycle_manager_rfho")  # the bond has held

    def cancel_at_speed(self):
        handle = self.send(FAR_END)
        self.wait(lambda: self.commands and self.commands[-1].linear.x > 0.95, "top speed", 60)
        handle.cancel_goal_async()
        ending = self.answer(handle.get_result_async(), "the cancel")
        assert ending.status == GoalStatus.STATUS_CANCELED
        self.wait(lambda: self.commands[-1] == Twist() and self.state() == "idle", "the stop", 10)

    def recover_from_a_blocked_goal(self):
        """Only the node is told of a spill at the goal, so it is its error that Nav2 acts on."""
        self.show_spill(AISLE, 100)
        handle = self.send(AISLE)
        self.wait(lambda: ("Spin", "SUCCESS") in self.events(), "Nav2's spin", 120)
        assert self.feedback[-1].number_of_recoveries > 0
        self.show_spill(AISLE, 0)
        self.arrive(handle, AISLE)

    def arrive(self, handle, pose):
        ending = self.answer(handle.get_result_async(), "the arrival")
        assert ending.status == GoalStatus.STATUS_SUCCEEDED, ending.result
        at = self.feedback[-1].current_pose.pose.position
        assert math.dist((at.x, at.y), pose[:2]) <= 0.25
        self.wait(lambda: self.state() == "arrived", "the node's word", 10)

    def show_spill(self, pose, value):
        grid = OccupancyGrid(data=[value] * 400)
        grid.header.frame_id = "map"
        grid.info.width, grid.info.height, grid.info.resolution = 20, 20, 0.05
        grid.info.origin.position.x, grid.info.origin.position.y = pose[0] - 0.5, pose[1] - 0.5
        self.costmaps.publish(grid)

    def state(self):
        statuses = (status for report in self.reports for status in report.status)
        ours = [status.message for status in statuses if status.hardware_id == "/rfho_planner"]
        return ours[-1].partition(":")[0]

    def events(self):
        return {(e.node_name, e.current_status) for log in self.tree_log for e in log.event_log}


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_our_nodes_exit_cleanly(self, proc_info):
        for process in "planner_node", "simulator_node":
            launch_testing.asserts.assertExitCodes(proc_info, process=process)
