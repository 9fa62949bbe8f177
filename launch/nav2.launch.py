"""The planner as Nav2's controller. With nav2_params_file it also starts Nav2, switched over."""

import math
import os
import tempfile
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_path
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.event_handlers import OnShutdown
from launch.frontend.parse_substitution import parse_substitution
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch.utilities import perform_substitutions
from launch_ros.actions import Node

from launch import LaunchDescription
from rfho_planner.ros.nav2.switch import NODE, parameters_of, read_parameters, switched

SMOOTHER_DELAY = 0.04  # s: the smoother sends at 20 Hz, whenever the command came
UNSTAMPED_RELEASES = ("humble", "iron", "jazzy")

ARGUMENTS = {
    "params_file": (
        str(get_package_share_path(NODE) / "config" / "planner.yaml"),
        "The planner's parameters",
    ),
    "nav2_params_file": ("", "Your Nav2 parameters, unchanged; if empty, Nav2 is not started"),
    "nav2_launch_file": (
        "",
        "What starts Nav2 from its params_file argument; nav2_bringup's navigation_launch.py if "
        "empty. Other arguments, such as map, are passed on",
    ),
    "namespace": ("", "Namespace of the robot, which holds its tf too"),
    "use_sim_time": ("false", "Follow /clock"),
    "autostart": ("true", "Have the lifecycle manager configure and activate the planner"),
    "cmd_vel_topic": ("cmd_vel_nav", "Where controller_server sends its commands"),
    "enable_stamped_cmd_vel": ("auto", "Send TwistStamped; auto does as controller_server does"),
    "odom_topic": ("odom", "The odometry"),
    "scan_topic": ("scan", "The laser"),
    "map_topic": ("map", "The map; any unused name for none"),
    "costmap_topic": ("costmap", "A costmap to obey as well, such as local_costmap/costmap"),
}


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def start(context):
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    own = parameters_of(evaluated(given["params_file"], context), NODE)
    nav2 = evaluated(given["nav2_params_file"], context) if given["nav2_params_file"] else {}
    sim_time = {"use_sim_time": given["use_sim_time"].lower() == "true"}
    smoothed = given["cmd_vel_topic"] == ARGUMENTS["cmd_vel_topic"][0]
    fitted = {
        "autostart": False,
        "command_delay": own.get("command_delay", 0.0) + (SMOOTHER_DELAY if smoothed else 0.0),
        "enable_stamped_cmd_vel": stamped(given["enable_stamped_cmd_vel"], nav2),
    }
    planner = Node(
        package=NODE,
        executable="planner_node",
        name=NODE,
        namespace=given["namespace"],
        parameters=[own | fitted | sim_time],
        remappings=remappings(given),
        output="screen",
    )
    managed = {"node_names": [NODE], "autostart": given["autostart"].lower() == "true"}
    manager = Node(
        package="nav2_lifecycle_manager",
        executable="lifecycle_manager",
        name="lifecycle_manager_rfho",
        namespace=given["namespace"],
        parameters=[managed | sim_time],
        output="screen",
    )
    return [planner, manager, *(start_nav2(given, nav2, own) if nav2 else [])]


def evaluated(path, context):
    """A parameter file as Nav2 reads it: $(find-pkg-share ...) counts, but not in a comment."""
    text = yaml.safe_dump(read_parameters(Path(path)), width=math.inf)
    return yaml.safe_load(perform_substitutions(context, parse_substitution(text)))


def stamped(choice, nav2):
    """Whether this Nav2 takes TwistStamped."""
    if choice != "auto":
        return choice.lower() == "true"
    default = os.environ.get("ROS_DISTRO", "jazzy") not in UNSTAMPED_RELEASES
    return parameters_of(nav2, "controller_server").get("enable_stamped_cmd_vel", default)


def remappings(given):
    topics = {
        name: given[f"{name}_topic"] for name in ("cmd_vel", "odom", "scan", "map", "costmap")
    }
    updates = {f"{name}_updates": f"{topics[name]}_updates" for name in ("map", "costmap")}
    # bt_navigator listens on goal_pose too, and two planners must not both set off.
    others = {"goal_pose": "~/goal_pose", "path": "~/path", "/tf": "tf", "/tf_static": "tf_static"}
    return list((topics | updates | others).items())


def start_nav2(given, nav2, own):
    folder = tempfile.TemporaryDirectory(prefix="rfho_nav2_")
    params_file = Path(folder.name, "nav2_params.yaml")
    trees = get_package_share_path("nav2_bt_navigator") / "behavior_trees"
    params_file.write_text(yaml.safe_dump(switched(nav2, own, trees, params_file.parent)))
    launch_file = given["nav2_launch_file"] or str(
        get_package_share_path("nav2_bringup") / "launch" / "navigation_launch.py"
    )
    include = IncludeLaunchDescription(
        AnyLaunchDescriptionSource(launch_file),
        launch_arguments=[("params_file", str(params_file))],
    )
    tidy = RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup()))
    return [tidy, GroupAction([include])]
