"""A scenario in Gazebo Harmonic: the world, the bridge, the planner and on request RViz."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

import yaml
from ament_index_python.packages import PackageNotFoundError, get_package_share_path
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    Shutdown,
)
from launch.conditions import evaluate_condition_expression
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from rfho_planner.gazebo import DEMO
from rfho_planner.gazebo.bridge import bridge_config
from rfho_planner.gazebo.robots import departures, planner_parameters
from rfho_planner.gazebo.world import world_sdf
from rfho_planner.ros.simulator.session import isolate
from rfho_planner.scenarios.scenario import load_scenario

LAST_DOMAIN = 232  # beyond it, DDS runs out of ports
ARGUMENTS = {
    "scenario": (str(DEMO), "Scenario file"),
    "headless": ("false", "Run Gazebo without its window"),
    "laser": ("true", "Give the robot a laser, which needs a renderer even when headless"),
    "rviz": ("false", "Start RViz"),
    "domain_id": ("", "ROS_DOMAIN_ID of the run; if empty, one that no robot is in"),
}


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def start(context):
    given = context.launch_configurations
    headless, laser = (
        evaluate_condition_expression(context, [LaunchConfiguration(name)])
        for name in ("headless", "laser")
    )
    scenario = load_scenario(given["scenario"])
    require_gazebo()
    environment = keep_apart(given["domain_id"])
    world, bridge, parameters = write_files(scenario, laser)
    window = ["-s", "--headless-rendering"] if headless else []
    essential = {"output": "screen", "on_exit": Shutdown()}
    planner = get_package_share_path("rfho_planner") / "launch" / "planner.launch.py"
    return [
        *(LogInfo(msg=note) for note in departures(scenario)),
        LogInfo(msg=f"To join this run from another terminal: export {environment}"),
        ExecuteProcess(cmd=["gz", "sim", "-r", *window, world], name="gazebo", **essential),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": bridge}],
            **essential,
        ),
        Node(
            package="rfho_planner",
            executable="gazebo_node",
            parameters=[{"scenario": ParameterValue(given["scenario"], value_type=str)}],
            **essential,
        ),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(planner)),
            launch_arguments={"params_file": parameters, "use_sim_time": "true"}.items(),
        ),
    ]


def require_gazebo():
    advice = f"install ros-{os.environ.get('ROS_DISTRO', 'jazzy')}-ros-gz"
    if shutil.which("gz") is None:
        raise FileNotFoundError(f"Gazebo's command gz is not on the PATH; {advice}")
    try:
        get_package_share_path("ros_gz_bridge")
    except PackageNotFoundError:
        raise FileNotFoundError(f"the package ros_gz_bridge is missing; {advice}") from None


def keep_apart(domain_id):
    """The run drives /cmd_vel, so keep it from any real robot. Return the variables that do so."""
    if domain_id and not (domain_id.isdecimal() and int(domain_id) <= LAST_DOMAIN):
        raise ValueError(f"domain_id: expected 0 to {LAST_DOMAIN}, got '{domain_id}'")
    isolate()
    domain = domain_id or os.environ["ROS_DOMAIN_ID"]
    variables = {"ROS_DOMAIN_ID": domain, "GZ_IP": "127.0.0.1", "GZ_PARTITION": f"rfho_{domain}"}
    os.environ.update(variables)
    return " ".join(f"{name}={value}" for name, value in variables.items())


def write_files(scenario, laser):
    """The paths of the world, the bridge's topics and the planner's parameters, until exit."""
    parameters = {"/**": {"ros__parameters": planner_parameters(scenario)}}
    texts = {
        "world.sdf": world_sdf(scenario, laser),
        "bridge.yaml": yaml.safe_dump(bridge_config(scenario, laser)),
        "planner.yaml": yaml.safe_dump(parameters),
    }
    folder = Path(tempfile.mkdtemp(prefix="rfho_gazebo_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [str(folder / name) for name in texts]
