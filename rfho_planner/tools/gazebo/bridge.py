"""The topics and frames that the world, ros_gz_bridge and the nodes share.

A topic has the same name in Gazebo as in ROS.
"""

from __future__ import annotations

from rfho_planner.tools.scenarios.scenario import Scenario

ODOM_FRAME, BASE_FRAME = "odom", "base_link"
CLOCK, CMD_VEL, ODOM, SCAN, TF = "/clock", "/cmd_vel", "/odom", "/scan", "/tf"
WALKER_ODOM = "/walkers/odom"  # of all walkers, each named by its child_frame_id

_TWIST = "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"
_ODOMETRY = "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"
_QUEUE = 10  # messages for each source of a topic


def walker_name(index: int) -> str:
    """The model of the scenario's track `index`, whose own name may hold any character."""
    return f"walker_{index}"


def walker_cmd_vel(index: int) -> str:
    return f"/walkers/{walker_name(index)}/cmd_vel"


def walker_queue(scenario: Scenario) -> int:
    """All walkers report in the same physics step, and a shorter queue would drop some."""
    return _QUEUE * len(scenario.tracks)


def bridge_config(scenario: Scenario, laser: bool = True) -> list[dict[str, str | int]]:
    """The content of ros_gz_bridge's `config_file`."""
    entries = [
        _entry(CLOCK, "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS"),
        _entry(TF, "tf2_msgs/msg/TFMessage", "gz.msgs.Pose_V", "GZ_TO_ROS"),
        _entry(ODOM, *_ODOMETRY),
        _entry(CMD_VEL, *_TWIST),
    ]
    if laser:
        entries.append(_entry(SCAN, "sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan", "GZ_TO_ROS"))
    if scenario.tracks:
        entries.append(_entry(WALKER_ODOM, *_ODOMETRY, queue=walker_queue(scenario)))
    return entries + [_entry(walker_cmd_vel(k), *_TWIST) for k in range(len(scenario.tracks))]


def _entry(
    topic: str, ros_type: str, gz_type: str, direction: str, queue: int = _QUEUE
) -> dict[str, str | int]:
    return {
        "topic_name": topic,
        "ros_type_name": ros_type,
        "gz_type_name": gz_type,
        "direction": direction,
        "publisher_queue": queue,
    }
