"""The topics that tell the pilot about the robot and the world."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid, Odometry
from numpy.typing import NDArray
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import LaserScan, PointCloud2
from visualization_msgs.msg import MarkerArray

from rfho_planner.common.allocator import reuse_large_buffers
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.detections import MAX_MOVING
from rfho_planner.inputs.options import MapOptions
from rfho_planner.inputs.ranging.clouds import MAX_SOURCES
from rfho_planner.pilot.pilot import Pilot
from rfho_planner.ros.messages import encoded_odometry, obstacle_markers, point_clouds, reading
from rfho_planner.ros.topics.subscriptions import (
    LATCHED,
    RELIABLE,
    Subscriptions,
    best_effort,
    drain,
)
from rfho_planner.world.grid import Grid

try:
    from map_msgs.msg import OccupancyGridUpdate
except ImportError:
    OccupancyGridUpdate = None

#: Gives the pilot to one thread at a time.
Access = Callable[[], AbstractContextManager[Pilot]]


class Inputs:
    """Odometry and scans are polled by the command thread, within its `access` to the pilot.

    What can be large never delays it.
    """

    def __init__(
        self, subscriptions: Subscriptions, pilot: Pilot, access: Access, maps: MapOptions
    ) -> None:
        self._pilot, self._access = pilot, access
        subscriptions.add_polled(Odometry, "odom", self._odometry, best_effort(8), raw=True)
        subscriptions.add_polled(LaserScan, "scan", self._scan, best_effort(5))
        subscriptions.add(PointCloud2, "points", self._points, best_effort(MAX_SOURCES), raw=True)
        subscriptions.add_lossless(MarkerArray, "obstacles", self._obstacles, admit=self._admit)
        self._tracks = subscriptions.add(
            Odometry, "tracks", self._track, best_effort(2 * MAX_MOVING)
        )
        self._draining = False
        open_space = MapOptions(bounded=False, unknown_blocked=False)
        for name, options in ("map", maps), ("costmap", open_space):
            layer = GridInput(name, options, access)
            subscriptions.add_lossless(OccupancyGrid, name, layer.replace, (LATCHED, RELIABLE))
            if OccupancyGridUpdate is not None:
                subscriptions.add_lossless(OccupancyGridUpdate, f"{name}_updates", layer.patch)

    def _odometry(self, data: bytes) -> None:
        try:
            stamp, frame, child, pose, twist = encoded_odometry.motion_of(data)
        except InputError as error:
            self._drop("odom", error)
        else:
            self._pilot.odometry(stamp, pose, twist, frame=frame, child=child)

    def _scan(self, message: Any) -> None:
        time, frame = reading.seconds(message.header.stamp), message.header.frame_id
        geometry = message.angle_min, message.angle_increment, message.range_min, message.range_max
        self._pilot.scan(time, frame, None, *geometry, message.ranges, message.time_increment)

    def _points(self, data: bytes) -> None:
        frame = None
        reuse_large_buffers()
        try:
            point_clouds.check_encoded_cloud(data)
            message = deserialize_message(data, PointCloud2)
            frame = message.header.frame_id
            points = point_clouds.points_of(message)
        except InputError as error:
            self._drop("points", error, frame)
        else:
            with self._access() as pilot:
                pilot.points(reading.seconds(message.header.stamp), frame, None, points)

    def _admit(self, data: bytes) -> bool:
        try:
            obstacle_markers.check_encoded_markers(data)
        except InputError as error:
            self._drop("obstacles", error)
            return False
        return True

    def _drop(self, topic: str, error: InputError, source: str | None = None) -> None:
        with self._access() as pilot:
            pilot.unreadable(topic, error, source)

    def _obstacles(self, message: Any) -> None:
        with self._access() as pilot:
            known, radius = pilot.detected("obstacles"), pilot.parameters["track_radius"]
        try:
            detections, gone = obstacle_markers.obstacles_of(message, known, radius, self._vertical)
        except InputError as error:
            self._drop("obstacles", error)
        else:
            with self._access() as pilot:
                pilot.detections("obstacles", detections, gone)

    def _vertical(self, frame: str) -> obstacle_markers.Vector:
        try:
            with self._access() as pilot:
                x, y, z = pilot.locate(frame)[2, :3].tolist()
        except InputError:  # It is refused when the obstacles are placed.
            return 0.0, 0.0, 1.0
        return x, y, z

    def _track(self, message: Any) -> None:
        """Tracks come in bursts, so the first fetches the others."""
        with self._access() as pilot:
            radius, lifetime = pilot.parameters["track_radius"], pilot.parameters["track_lifetime"]
            detection = reading.track_of(message, radius, lifetime)
            pilot.detections("tracks", [detection])
        if not self._draining:
            self._draining = True
            try:
                drain(self._tracks)
            finally:
                self._draining = False


class GridInput:
    """An OccupancyGrid and its updates. Only a change to the blocked cells is passed on."""

    def __init__(self, name: str, options: MapOptions, access: Access) -> None:
        self._name, self._options, self._access = name, options, access
        self._cells: NDArray[np.int8] | None = None
        self._layout: tuple[str, float, tuple[float, float, float]] = "", 0.0, (0.0, 0.0, 0.0)
        self._grid: Grid | None = None

    def replace(self, message: Any) -> None:
        info = message.info
        layout = message.header.frame_id, info.resolution, reading.pose_of(info.origin)
        if layout != self._layout:
            self._layout, self._grid = layout, None
        try:
            self._use(reading.cells_of(info.width, info.height, message.data))
        except InputError as error:
            self._refuse(error)

    def patch(self, message: Any) -> None:
        if self._cells is None:
            return
        x, y, width, height = message.x, message.y, message.width, message.height
        try:
            part = self._cells[y : y + height, x : x + width]
            if x < 0 or y < 0 or part.shape != (height, width):
                raise InputError("an update reaches outside the grid")
            part[:] = reading.cells_of(width, height, message.data)
            self._use(self._cells)
        except InputError as error:
            self._refuse(error)

    def _use(self, cells: NDArray[np.int8]) -> None:
        (frame, resolution, origin), options = self._layout, self._options
        grid = Grid.from_occupancy(
            cells, resolution, origin, options.unknown_blocked, options.bounded, options.occupied
        )
        self._cells = cells
        if not grid.same_cells(self._grid):
            self._grid = grid
            with self._access() as pilot:
                pilot.map(grid, self._name, frame=frame)

    def _refuse(self, error: InputError) -> None:
        self._cells = self._grid = None
        with self._access() as pilot:
            pilot.unreadable(self._name, error)
