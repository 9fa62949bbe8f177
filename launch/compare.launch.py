"""The servers of Nav2 that `rfho compare` needs, wired as in nav2_bringup."""

from pathlib import Path

from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterFile

from rfho_planner.ros import launching
from rfho_planner.ros.parameter_files import read_parameters
from rfho_planner.tools.ros.compare import MANAGER, MONITOR, SERVERS

ARGUMENTS = {"params_file": (None, "Nav2's parameters, as `rfho compare` writes them")}


def generate_launch_description():
    return launching.description(__file__, ARGUMENTS, start)


def start(context):
    file = Path(context.launch_configurations["params_file"])
    listed = read_parameters(file)
    names = [name for name in SERVERS if name in listed]
    smoothed = [] if MONITOR in names else [("cmd_vel_smoothed", "cmd_vel")]
    servers = [
        Node(
            package=SERVERS[name],
            executable=name,
            parameters=[ParameterFile(file, allow_substs=True)],
            remappings=[] if name == MONITOR else [("cmd_vel", "cmd_vel_nav"), *smoothed],
            output="screen",
        )
        for name in names
    ]
    manager = Node(
        package="nav2_lifecycle_manager",
        executable="lifecycle_manager",
        name=MANAGER,
        parameters=[{"autostart": True, "node_names": names}],
        output="screen",
    )
    return [*servers, manager]
