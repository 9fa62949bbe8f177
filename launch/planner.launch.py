"""The planner node, configured and activated, and on request RViz."""

from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

from launch import LaunchDescription

SHARE = FindPackageShare("rfho_planner")
ARGUMENTS = {
    "params_file": (PathJoinSubstitution([SHARE, "config", "planner.yaml"]), "Parameters"),
    "namespace": ("", "Namespace of the node and of its topics"),
    "use_sim_time": ("false", "Follow /clock"),
    "autostart": ("true", "Configure and activate; false leaves that to a lifecycle manager"),
    "rviz": ("false", "Start RViz too"),
}


def generate_launch_description() -> LaunchDescription:
    namespace = LaunchConfiguration("namespace")
    sim_time, autostart = (
        {name: ParameterValue(LaunchConfiguration(name), value_type=bool)}
        for name in ("use_sim_time", "autostart")
    )
    planner = Node(
        package="rfho_planner",
        executable="planner_node",
        namespace=namespace,
        parameters=[LaunchConfiguration("params_file"), sim_time, autostart],
        output="screen",
    )
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["-d", PathJoinSubstitution([SHARE, "rviz", "planner.rviz"])],
        parameters=[sim_time],
        condition=IfCondition(LaunchConfiguration("rviz")),
    )
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, planner, rviz])
