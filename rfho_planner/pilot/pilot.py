"""The public face of all that a robot runs: measurements and goals in, commands out."""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats, numbers
from rfho_planner.common.columns import VELOCITY, XY
from rfho_planner.common.pose import Pose, Twist
from rfho_planner.common.schema import InputError, unknown
from rfho_planner.control.limits import SpeedLimit
from rfho_planner.inputs.frames import as_matrix, tilted_matrix
from rfho_planner.inputs.ranging.clouds import frozen
from rfho_planner.inputs.ranging.lasers import Rays
from rfho_planner.inputs.sensor_inputs import Detection
from rfho_planner.inputs.timeline import Timeline
from rfho_planner.pilot.config import KEYS, Config
from rfho_planner.pilot.driver import Driver
from rfho_planner.pilot.host import MAP_FRAME, GivenClock, GivenTransforms, Host, Inline
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.world.grid import Grid

_NODE_ONLY = ("autostart", "enable_stamped_cmd_vel", "use_sim_time", "nav2.")


class Pilot:
    """All that the node does, without ROS. One thread at a time may call it.

    It has no threads and reads no clock, so the same calls give the same commands. An argument of
    the wrong shape raises `InputError`. A measurement with bad values is dropped, as in the node,
    and if no good one follows, the robot stops and `reason` says why.

    `host`, `driver` and the keywords `frame` and `child` serve the node, and are not public.
    """

    def __init__(
        self, parameters: Mapping[str, Any] | None = None, *, host: Host | None = None
    ) -> None:
        for key in parameters or ():
            if key not in KEYS and not str(key).startswith(_NODE_ONLY):
                raise InputError(unknown("parameter", str(key), KEYS))
        config = Config.from_keys(parameters or {})
        self._clock = None if host else GivenClock(1 / config.options.command_rate)
        self._transforms = GivenTransforms()
        lookup = self._transforms.lookup_for(config.options.odom_frame)
        self.driver = Driver(config, *(host or Host(Timeline(0.0, 0.0), Inline(), None, lookup)))

    def odometry(
        self, time: float, pose: ArrayLike, twist: ArrayLike, *, frame: str = "", child: str = ""
    ) -> None:
        """The robot's x, y, yaw in the odometry's frame, and its forward, left and yaw rate."""
        at = Pose(*numbers("pose", pose, (3,)).tolist())
        moving = Twist(*numbers("twist", twist, (3,)).tolist())
        self.driver.inputs.odometry(frame, self._stamp(time), at, moving, child)

    def localise(self, time: float, pose: ArrayLike) -> None:
        """The map's frame, as a pose in the odometry's. Until it is called they are the same."""
        at = Pose(*numbers("pose", pose, (3,)).tolist())
        self._transforms.localise(self._stamp(time), at)

    def scan(
        self,
        time: float,
        name: str,
        mount: ArrayLike | None,
        angle_min: float,
        angle_increment: float,
        range_min: float,
        range_max: float,
        ranges: ArrayLike,
        time_increment: float = 0.0,
    ) -> None:
        """One sweep of the laser `name`, which sits at `mount` (x, y, yaw) on the body.

        `time` is that of the first ray, and `time_increment` the time from each ray to the next.
        """
        given = angle_min, angle_increment, range_min, range_max, time_increment
        first, step, least, most, interval = numbers("scan", given, (5,)).tolist()
        place = None if mount is None else as_matrix(Pose(*numbers("mount", mount, (3,)).tolist()))
        rays = Rays(first, step, least, most, numbers("ranges", ranges, (-1,)), interval)
        self.driver.inputs.scan(name, self._stamp(time), rays, place)

    def points(self, time: float, name: str, mount: ArrayLike | None, points: ArrayLike) -> None:
        """One cloud of the source `name`: rows of x, y, z in the frame at `mount` on the body.

        `mount` is x, y, z, roll, pitch, yaw.
        """
        place = None if mount is None else tilted_matrix(*numbers("mount", mount, (6,)).tolist())
        cloud = frozen(points)
        self.driver.inputs.points(name, self._stamp(time), cloud, place)

    def obstacles(self, time: float, ids: Sequence[Hashable], discs: ArrayLike) -> None:
        """All that a tracker now reports: rows of x, y, radius in the odometry's frame."""
        rows = numbers("discs", discs, (-1, 3)).tolist()
        if len(rows) != len(ids):
            raise InputError(f"ids: {len(rows)} discs need as many ids, got {len(ids)}")
        inputs, stamp = self.driver.inputs, self._stamp(time)
        detections = [
            Detection(key, "", stamp, (x, y, 0.0), radius)
            for key, (x, y, radius) in zip(ids, rows, strict=True)
        ]
        inputs.obstacles("obstacles", detections, inputs.detections["obstacles"].keys())

    def map(self, grid: Grid, name: str = "map", *, frame: str = MAP_FRAME) -> None:
        """What is blocked, in the map's frame. It replaces the grid of the same `name`."""
        if not isinstance(grid, Grid):
            raise InputError(f"{name}: expected a Grid, got {type(grid).__name__}")
        self.driver.inputs.maps.set(name, frame, grid)

    def go_to(
        self, x: float, y: float, yaw: float | None = None, *, frame: str = MAP_FRAME
    ) -> None:
        """Go there by any way, in place of any goal or path. Without `yaw`, end in any heading."""
        pose = numbers("goal", (x, y, yaw or 0.0), (3,))
        self.driver.start(frame, [pose], is_path=False, use_yaw=yaw is not None)

    def follow(self, poses: ArrayLike, *, frame: str = MAP_FRAME) -> None:
        """Follow rows of x, y, yaw in order, in place of any goal or path. No rows cancel."""
        rows = numbers("path", poses, (-1, 3))
        if len(rows):
            self.driver.start(frame, rows, is_path=True)
        else:
            self.cancel()

    def cancel(self) -> None:
        """Drop the goal or path. Commands go on until the robot has braked."""
        self.driver.end("cancelled")

    def limit_speed(self, speed: float) -> None:
        """Go no faster than this, until it is set to 0."""
        (value,) = numbers("speed", [speed], (1,)).tolist()
        self.driver.configure(self.driver.config, SpeedLimit(value).check())

    def command(self, time: float) -> Twist | None:
        """Forward, left and yaw rate, or None while idle. Call it at `command_rate`."""
        self._stamp(time, command=True)
        return self.driver.tick()

    @property
    def status(self) -> str:
        """idle, driving, waiting, blocked, stopped, arrived or failed."""
        return self.driver.state[0]

    @property
    def reason(self) -> str:
        """Why. An idle pilot says here what would keep it from driving."""
        return self.driver.state[1]

    @property
    def segment(self) -> Trajectory | None:
        """The motion that the commands follow, with the stop that ends it."""
        plan = self.driver.scheduler.plan
        return plan.motion.shifted(-self.driver.timeline.offset) if plan else None

    def tracks(self, time: float) -> Floats:
        """What it takes to be moving: rows of x, y, radius, vx, vy in the odometry's frame."""
        seen = self.driver.scheduler.seen
        tracks = np.array(seen.tracks)
        tracks[:, XY] += tracks[:, VELOCITY] * (time + self.driver.timeline.offset - seen.time)
        return tracks

    def _stamp(self, time: float, command: bool = False) -> float:
        """Let the clock hear of a time. Unlike a message's stamp, a time of 0 is not "now"."""
        (time,) = numbers("time", [time], (1,)).tolist()
        clock = self._clock
        if clock is None:
            return time
        if math.isnan(clock.time) and math.isfinite(time):
            self.driver.timeline.begin(time, clock.wall)
        clock.hear(time, command)
        if math.isfinite(clock.time) and self.driver.advance(clock.time, clock.wall):
            self._transforms.restart()
        return time or sys.float_info.min
