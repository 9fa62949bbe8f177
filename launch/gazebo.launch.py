"""A scenario in Gazebo Harmonic: the world, the bridge, the planner and on request RViz."""

import os
import shutil

from ament_index_python.packages import PackageNotFoundError, get_package_share_path
from launch.actions import ExecuteProcess, IncludeLaunchDescription, LogInfo, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from rfho_planner.ros import launching
from rfho_planner.ros.loopback import isolate
from rfho_planner.tools.gazebo import DEMO

LAST_DOMAIN = 232  # beyond it, DDS runs out of ports
ARGUMENTS = {
    "scenario": (str(DEMO), "Scenario file"),
    "headless": ("false", "Run Gazebo without its window"),
    "laser": ("true", "Give the robot a laser, which needs a renderer even when headless"),
    "rviz": ("false", "Start RViz"),
    "domain_id": ("", "ROS_DOMAIN_ID of the run; if empty, one that no robot is in"),
}


def generate_launch_description():
    return launching.description(__file__, ARGUMENTS, start)


def start(context):
    given = context.launch_configurations
    headless, laser = launching.flag(context, "headless"), launching.flag(context, "laser")
    folder = launching.scratch_folder()
    world, bridge, parameters = (
        str(folder / name) for name in ("world.sdf", "bridge.yaml", "planner.yaml")
    )
    options = ["--bridge", bridge, "--parameters", parameters, *([] if laser else ["--no-laser"])]
    notes = launching.rfho(context, "world", given["scenario"], "--out", world, *options)
    require_gazebo()
    environment = keep_apart(given["domain_id"])
    essential = {"output": "screen", "on_exit": Shutdown()}
    server = ["gz", "sim", "-r", "-s", *(["--headless-rendering"] if headless else []), world]
    # Started by one command, the server waits for a message from the window that may be lost.
    window = ExecuteProcess(cmd=["gz", "sim", "-g"], name="gazebo_window", **essential)
    planner = get_package_share_path("rfho_planner") / "launch" / "planner.launch.py"
    return [
        *(LogInfo(msg=note) for note in notes),
        LogInfo(msg=f"To join this run from another terminal: export {environment}"),
        ExecuteProcess(cmd=server, name="gazebo", **essential),
        *([] if headless else [window]),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": bridge}],
            **essential,
        ),
        Node(
            package="rfho_planner",
            executable="gazebo_node",
            parameters=[
                {"scenario": ParameterValue(given["scenario"], value_type=str), "laser": laser}
            ],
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
