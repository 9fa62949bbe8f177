"""The planner node, configured and activated, and on request RViz."""

from pathlib import Path

from ament_index_python.packages import get_package_share_path
from launch_ros.actions import Node

from rfho_planner.ros import launching
from rfho_planner.ros.launching import PACKAGE, blaming, flag
from rfho_planner.ros.parameter_files import read_parameters, required_parameters

SHARE = get_package_share_path(PACKAGE)
ARGUMENTS = {
    "params_file": (str(SHARE / "config" / "planner.yaml"), "Parameters"),
    "namespace": ("", "Namespace of the node and of its topics"),
    "use_sim_time": ("false", "Follow /clock"),
    "autostart": ("true", "Configure and activate; false leaves that to a lifecycle manager"),
    "rviz": ("false", "Start RViz too"),
}


def generate_launch_description():
    return launching.description(__file__, ARGUMENTS, start)


def start(context):
    path, namespace = (context.launch_configurations[key] for key in ("params_file", "namespace"))
    with blaming("params_file"):
        document = read_parameters(Path(path))
    with blaming(f"params_file: {path}"):
        own = required_parameters(document, PACKAGE, launching.full_namespace(context))
    sim_time = {"use_sim_time": flag(context, "use_sim_time")}
    planner = Node(
        package=PACKAGE,
        executable="planner_node",
        namespace=namespace,
        parameters=[own | sim_time | {"autostart": flag(context, "autostart")}],
        output="screen",
        on_exit=launching.end_if_refused,
    )
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["-d", str(SHARE / "rviz" / "planner.rviz")],
        parameters=[sim_time],
    )
    return [planner, rviz] if flag(context, "rviz") else [planner]
