"""The planner as Nav2's controller. With nav2_params_file it also starts Nav2, switched over."""

import math
import os
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_path
from launch.actions import GroupAction, IncludeLaunchDescription, LogInfo
from launch.frontend.parse_substitution import parse_substitution
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch.utilities import perform_substitutions
from launch_ros.actions import Node

from rfho_planner.ros import launching
from rfho_planner.ros.launching import blaming, flag
from rfho_planner.ros.nav2.migration.groups import NUMBER
from rfho_planner.ros.nav2.migration.robot import robot_of
from rfho_planner.ros.nav2.migration.switch import NODE, switched
from rfho_planner.ros.nav2.options import Options
from rfho_planner.ros.nav2.smoother import Smoother
from rfho_planner.ros.parameter_files import (
    parameters_of,
    read_parameters,
    required_parameters,
    sections,
)

SMOOTHER = "velocity_smoother"
SMOOTHER_DELAY = 0.04  # s: the smoother sends at 20 Hz, whenever the command came
UNSTAMPED_RELEASES = ("humble", "iron", "jazzy")
INPUTS = ("odom", "scan", "map", "costmap", "speed_limit")

ARGUMENTS = {
    "params_file": ("", "The planner's parameters, which override those taken from Nav2's"),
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
    "odom_topic": ("auto", "The odometry; auto is Nav2's"),
    "scan_topic": ("auto", "The laser; auto is that of Nav2's local costmap"),
    "map_topic": ("auto", "The map; auto is Nav2's, and any unused name is none"),
    "costmap_topic": ("auto", "A costmap to obey; auto is the local one, if it has more sensors"),
    "speed_limit_topic": ("auto", "Speed limits; auto is controller_server's"),
}


def generate_launch_description():
    return launching.description(__file__, ARGUMENTS, start)


def start(context):
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    namespace = launching.full_namespace(context)
    nav2, document = evaluated("nav2_params_file", context), evaluated("params_file", context)
    with blaming(f"params_file: {given['params_file']}"):
        own = required_parameters(document, NODE, namespace) if document else {}
        Options.among(own)
        delay = NUMBER.check("command_delay", own.get("command_delay", 0.0))
    own |= {
        f"{name}_topic": given[f"{name}_topic"]
        for name in INPUTS
        if given[f"{name}_topic"] != "auto"
    }
    with blaming(f"nav2_params_file: {given['nav2_params_file']}"):
        smoother = smoother_of(nav2, namespace, started=not given["nav2_launch_file"])
        taken = robot_of(nav2, namespace, smoother, own) if nav2 else {}
        values = {name: each.value for name, each in taken.items()} | own
        stack = start_nav2(given, nav2, values) if nav2 else []
    topics = {name: values.pop(f"{name}_topic", name) for name in INPUTS}
    if given["cmd_vel_topic"] == ARGUMENTS["cmd_vel_topic"][0]:
        values["command_delay"] = delay + SMOOTHER_DELAY
        values["nav2.smoother"] = values.get("nav2.smoother") or SMOOTHER
        values["nav2.smoother_limits"] = smoother.text
    sim_time = {"use_sim_time": flag(context, "use_sim_time")}
    fitted = {"autostart": False, "enable_stamped_cmd_vel": stamped(context, nav2, namespace)}
    planner = Node(
        package=NODE,
        executable="planner_node",
        name=NODE,
        namespace=given["namespace"],
        parameters=[values | fitted | sim_time],
        remappings=remappings(topics | {"cmd_vel": given["cmd_vel_topic"]}),
        output="screen",
        on_exit=launching.end_if_refused,
    )
    manager = Node(
        package="nav2_lifecycle_manager",
        executable="lifecycle_manager",
        name="lifecycle_manager_rfho",
        namespace=given["namespace"],
        parameters=[{"node_names": [NODE], "autostart": flag(context, "autostart")} | sim_time],
        output="screen",
    )
    return [*report(taken, own), planner, manager, *stack]


def evaluated(argument, context):
    """A parameter file as Nav2 reads it: $(find-pkg-share ...) counts, but not in a comment."""
    if not (path := context.launch_configurations[argument]):
        return {}
    with blaming(argument):
        text = yaml.safe_dump(read_parameters(Path(path)), width=math.inf, sort_keys=False)
    return yaml.safe_load(perform_substitutions(context, parse_substitution(text)))


def smoother_of(nav2, namespace, started):
    """navigation_launch.py starts one even if the file has no word of it."""
    values = parameters_of(nav2, SMOOTHER, namespace)
    listed = any(name.endswith(f"/{SMOOTHER}") for name, _ in sections(nav2))
    with blaming(SMOOTHER):
        return Smoother.from_parameters(values) if listed or (nav2 and started) else Smoother({})


def report(taken, own):
    for name, (value, source) in sorted(taken.items()):
        shown = f"{value:g}" if isinstance(value, float) else value
        note = f", but you set {own[name]}" if name in own else ""
        yield LogInfo(msg=f"Taken from Nav2: {name} = {shown} ({source}){note}")


def stamped(context, nav2, namespace):
    """Whether this Nav2 takes TwistStamped."""
    if context.launch_configurations["enable_stamped_cmd_vel"] != "auto":
        return flag(context, "enable_stamped_cmd_vel")
    default = os.environ.get("ROS_DISTRO", "jazzy") not in UNSTAMPED_RELEASES
    return parameters_of(nav2, "controller_server", namespace).get(
        "enable_stamped_cmd_vel", default
    )


def remappings(topics):
    updates = {f"{name}_updates": f"{topics[name]}_updates" for name in ("map", "costmap")}
    # bt_navigator listens on goal_pose too, and two planners must not both set off.
    others = {"goal_pose": "~/goal_pose", "path": "~/path", "/tf": "tf", "/tf_static": "tf_static"}
    return list((topics | updates | others).items())


def start_nav2(given, nav2, planner):
    params_file = launching.scratch_folder() / "nav2_params.yaml"
    trees = get_package_share_path("nav2_bt_navigator") / "behavior_trees"
    params_file.write_text(yaml.safe_dump(switched(nav2, planner, trees, params_file.parent)))
    launch_file = given["nav2_launch_file"] or str(
        get_package_share_path("nav2_bringup") / "launch" / "navigation_launch.py"
    )
    include = IncludeLaunchDescription(
        AnyLaunchDescriptionSource(launch_file),
        launch_arguments=[("params_file", str(params_file))],
    )
    return [GroupAction([include])]
