"""The core of Nav2 and a map server, wired as in nav2_bringup. Takes params_file and map."""

from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterFile

from launch import LaunchDescription

SERVERS = {
    "map_server": "nav2_map_server",
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "velocity_smoother": "nav2_velocity_smoother",
    "collision_monitor": "nav2_collision_monitor",
    "bt_navigator": "nav2_bt_navigator",
}


def generate_launch_description():
    parameters = [
        ParameterFile(LaunchConfiguration("params_file"), allow_substs=True),
        {"yaml_filename": LaunchConfiguration("map")},
    ]
    servers = [
        Node(
            package=package,
            executable=name,
            parameters=parameters,
            remappings=[] if name == "collision_monitor" else [("cmd_vel", "cmd_vel_nav")],
        )
        for name, package in SERVERS.items()
    ]
    manager = Node(
        package="nav2_lifecycle_manager",
        executable="lifecycle_manager",
        name="lifecycle_manager_navigation",
        parameters=[{"autostart": True, "node_names": list(SERVERS)}],
    )
    return LaunchDescription([*servers, manager])
