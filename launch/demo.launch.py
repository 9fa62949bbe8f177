"""The planner node and the simulator node, which plays a scenario and then takes more goals."""

from ament_index_python.packages import get_package_share_path
from launch.actions import Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from rfho_planner.ros import launching
from rfho_planner.ros.loopback import stay_on_loopback
from rfho_planner.tools.scenarios import DEMO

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
    return launching.description(__file__, ARGUMENTS, start)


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
        "hide_map": launching.flag(context, "hide_map"),
        "noise": float(given["noise"]),
        "delay": float(given["delay"]),
    }
    planner = launching.scratch_folder() / "planner.yaml"
    launching.rfho(context, "parameters", given["scenario"], "--out", planner)
    stay_on_loopback()
    nodes = [
        node("rfho_planner", "planner_node", parameters=[planner]),
        node("rfho_planner", "simulator_node", parameters=[simulator]),
    ]
    if launching.flag(context, "rviz"):
        config = get_package_share_path("rfho_planner") / "rviz" / "planner.rviz"
        nodes.append(node("rviz2", "rviz2", arguments=["-d", str(config)]))
    return nodes
