"""What the simulated robot publishes about itself and the world. Stamps are in seconds."""

from __future__ import annotations

import array
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PoseStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.node import Node
from sensor_msgs.msg import LaserScan
from visualization_msgs.msg import Marker, MarkerArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import ORIGIN, Pose, Twist, relative
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.ranging.scan import Scan
from rfho_planner.ros.messages.writing import header_of, twist_of
from rfho_planner.ros.topics.subscriptions import LATCHED
from rfho_planner.tools.ros.simulator.options import Options
from rfho_planner.tools.scenarios.equipment import Equipment, LaserModel
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.simulation import Sensors
from rfho_planner.world.grid import LETHAL, Grid

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

ODOM, BASE = "odom", "base_link"
GREY, ORANGE = (0.5, 0.5, 0.5, 1.0), (1.0, 0.55, 0.1, 1.0)


class Odometer:
    """Odometry, and with tf2 the transforms from the world to odom and on to the base."""

    def __init__(self, node: Node, scenario: Scenario, options: Options) -> None:
        self._options = options
        self._odometry = node.create_publisher(Odometry, "odom", 10)
        self._tf = None if TFMessage is None else node.create_publisher(TFMessage, "/tf", 100)
        self._origin = ORIGIN
        if options.world_frame != ODOM:
            if self._tf is None:
                raise InputError(f"world_frame: '{options.world_frame}' needs tf2_msgs")
            self._origin = Pose(scenario.start.x, scenario.start.y, scenario.start.yaw)

    def send(self, stamp: float, pose: Pose, twist: Twist) -> None:
        pose = relative(self._origin, pose)
        message = Odometry(header=header_of(ODOM, stamp), child_frame_id=BASE)
        _place(message.pose.pose.position, message.pose.pose.orientation, pose)
        message.twist.twist = twist_of(twist)
        if self._tf is not None:
            links = [_transform(ODOM, BASE, stamp, pose)]
            if self._options.world_frame != ODOM:
                links.append(_transform(self._options.world_frame, ODOM, stamp, self._origin))
            self._tf.publish(TFMessage(transforms=links))
        self._odometry.publish(message)


class Surroundings:
    """The map, the obstacles and the laser. A topic with nothing to show does not exist."""

    def __init__(self, node: Node, scenario: Scenario, options: Options) -> None:
        self._options, told = options, scenario.equipment.told
        mapped = told.map and not options.hide_map
        tracked = told.tracks is not False and not options.hide_tracks
        self._ids = {track.name: k for k, track in enumerate(scenario.tracks.tracks) if tracked}
        known = np.vstack([scenario.obstacles, scenario.outline_discs])
        self._fixed = _fixed_markers(known) if mapped else []
        self._obstacles = self._scans = self._map = None
        if self._fixed or self._ids:
            self._obstacles = node.create_publisher(MarkerArray, "obstacles", 5)
        lasers = sensors_of(scenario, options).lasers
        self._frames = _frames(node, lasers)
        if lasers:
            self._scans = node.create_publisher(LaserScan, "scan", 5 * len(lasers))
        if scenario.grid is not None and mapped:
            self._map = node.create_publisher(OccupancyGrid, "map", LATCHED)
            self._map.publish(map_message(scenario.grid, options.world_frame))

    @property
    def heard(self) -> bool:
        """Whether each topic has a subscriber."""
        publishers = self._obstacles, self._scans, self._map
        return all(each is None or each.get_subscription_count() for each in publishers)

    def report(self, stamp: float, names: list[str], people: Floats) -> None:
        """Show the fixed obstacles and these tracks, as far as the planner is to be told."""
        if self._obstacles is not None:
            self._obstacles.publish(self._markers(stamp, names, people))

    def scan(self, stamp: float, laser: int, scan: Scan) -> None:
        if self._scans is not None:
            self._scans.publish(_scan_message(scan, self._frames[laser], stamp))

    def _markers(self, stamp: float, names: list[str], people: Floats) -> Any:
        header, markers = header_of(self._options.world_frame, stamp), list(self._fixed)
        for name, (x, y, radius) in zip(names, people.tolist(), strict=True) if self._ids else ():
            marker = _marker("tracks", self._ids[name], Marker.CYLINDER, radius, ORANGE)
            marker.pose.position.x, marker.pose.position.y = x, y
            markers.append(marker)
        for marker in markers:
            marker.header = header
        return MarkerArray(markers=[Marker(header=header, action=Marker.DELETEALL), *markers])


def sensors_of(scenario: Scenario, options: Options) -> Sensors:
    """The scenario's lasers, or if it describes none, the one that the parameters do."""
    lasers = scenario.equipment.lasers if options.laser_rays else ()
    if lasers == Equipment().lasers:
        lasers = (
            (ORIGIN, LaserModel(beams=max(options.laser_rays, 2), range=options.laser_range)),
        )
    noise = options.noise
    return Sensors(
        [(at, replace(model, noise=max(model.noise, noise))) for at, model in lasers],
        odometry_age=options.delay,
        odometry_noise=(noise, noise),
        tracker_noise=noise,
    )


def _frames(node: Node, lasers: Sequence[tuple[Pose, LaserModel]]) -> list[str]:
    """A frame for each laser, made known to tf. One alone at the centre needs none."""
    mounts = [mount for mount, _ in lasers]
    if mounts in ([], [ORIGIN]):
        return [BASE]
    if TFMessage is None:
        raise InputError("lasers: several, or one off the centre, need tf2_msgs")
    links = [_transform(BASE, f"laser_{k}", 0.0, mount) for k, mount in enumerate(mounts)]
    node.create_publisher(TFMessage, "/tf_static", LATCHED).publish(TFMessage(transforms=links))
    return [link.child_frame_id for link in links]


def _scan_message(scan: Scan, frame: str, stamp: float) -> Any:
    ranges = np.asarray(scan.ranges, dtype=np.float32)
    return LaserScan(
        header=header_of(frame, stamp),
        angle_min=scan.angle_min,
        angle_max=scan.angle_min + (len(ranges) - 1) * scan.angle_increment,
        angle_increment=scan.angle_increment,
        range_min=scan.range_min,
        range_max=scan.range_max,
        ranges=array.array("f", ranges.tobytes()),
    )


def goal_message(scenario: Scenario, frame: str, stamp: float) -> Any:
    """The scenario's path as a Path, or if it has none, its goal as a PoseStamped."""
    poses = [_stamped_pose(frame, stamp, Pose(*row)) for row in scenario.poses().tolist()]
    return poses[-1] if scenario.path is None else Path(header=header_of(frame, stamp), poses=poses)


def _stamped_pose(frame: str, stamp: float, pose: Pose) -> Any:
    message = PoseStamped(header=header_of(frame, stamp))
    _place(message.pose.position, message.pose.orientation, pose)
    return message


def _place(position: Any, orientation: Any, pose: Pose) -> None:
    position.x, position.y = pose.x, pose.y
    orientation.z, orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)


def _transform(parent: str, child: str, stamp: float, pose: Pose) -> Any:
    message = TransformStamped(header=header_of(parent, stamp), child_frame_id=child)
    _place(message.transform.translation, message.transform.rotation, pose)
    return message


def _marker(namespace: str, index: int, kind: int, radius: float, rgba: tuple[float, ...]) -> Any:
    marker = Marker(ns=namespace, id=index, type=kind)
    marker.scale.x = marker.scale.y = marker.scale.z = 2 * float(radius)
    marker.color.r, marker.color.g, marker.color.b, marker.color.a = rgba
    return marker


def _fixed_markers(obstacles: Floats) -> list[Any]:
    """One list for all discs of a size, as each marker is slow to send."""
    markers = []
    for index, radius in enumerate(np.unique(obstacles[:, 2])):
        marker = _marker("fixed", index, Marker.SPHERE_LIST, radius, GREY)
        centres = obstacles[obstacles[:, 2] == radius, :2].tolist()
        marker.points = [Point(x=x, y=y) for x, y in centres]
        markers.append(marker)
    return markers


def map_message(grid: Grid, frame: str) -> Any:
    message = OccupancyGrid(header=header_of(frame, 0.0))
    info = message.info
    info.height, info.width = grid.blocked.shape
    info.resolution = grid.resolution
    _place(info.origin.position, info.origin.orientation, Pose(*grid.origin))
    message.data = array.array("b", (grid.blocked * np.int8(LETHAL)).tobytes())
    return message
