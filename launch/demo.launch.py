"""The planner node and the simulator node, which plays a scenario and then takes more goals."""

import os

from ament_index_python.packages import get_package_share_path
from launch.actions import DeclareLaunchArgument, OpaqueFunction, SetEnvironmentVariable, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from rfho_planner.scenarios import DEMO
from rfho_planner.scenarios.parameters import node_parameters
from rfho_planner.scenarios.scenario import load_scenario

ARGUMENTS = {
    "scenario": (str(DEMO), "Scenario file"),
    "result": ("", "File to write the result to; none if empty"),
    "hide_map": ("false", "Show what is static through the laser only"),
    "noise": ("0.0", "Standard deviation of each measurement, in its SI unit"),
    "delay": ("0.0", "Age of the odometry, in seconds"),
    "namespace": ("demo", "Keeps the demo's cmd_vel and tf apart from a real robot's"),
    "rviz": ("false", "Start RViz"),
}
OWN_TF = [("/tf", "tf"), ("/tf_static", "tf_static")]


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    humble = os.environ.get("ROS_DISTRO") == "humble"
    loopback = (
        ("ROS_LOCALHOST_ONLY", "1") if humble else ("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    )
    return LaunchDescription(
        [*arguments, SetEnvironmentVariable(*loopback), OpaqueFunction(function=start)]
    )


def start(context):
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}

    def node(package, executable, **more):
        return Node(
            package=package,
            executable=executable,
            namespace=given["namespace"],
            remappings=OWN_TF,
            output="screen",
            on_exit=Shutdown(),
            **more,
        )

    simulator = {
        "scenario": ParameterValue(given["scenario"], value_type=str),
        "result": ParameterValue(given["result"], value_type=str),
        "hide_map": given["hide_map"].lower() == "true",
        "noise": float(given["noise"]),
        "delay": float(given["delay"]),
    }
    planner = node_parameters(load_scenario(given["scenario"]))
    nodes = [
        node("rfho_planner", "planner_node", parameters=[planner]),
        node("rfho_planner", "simulator_node", parameters=[simulator]),
    ]
    if given["rviz"].lower() == "true":
        config = get_package_share_path("rfho_planner") / "rviz" / "planner.rviz"
        nodes.append(node("rviz2", "rviz2", arguments=["-d", str(config)]))
    return nodes
