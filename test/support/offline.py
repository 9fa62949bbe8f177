"""A threaded Pilot and the simulation in a closed loop, on a made-up clock."""

import math
from concurrent.futures import Executor, Future

import numpy as np

from rfho_planner import Detection, Pilot
from rfho_planner.common.pose import ORIGIN, STILL
from rfho_planner.pilot.config import Config
from rfho_planner.tools.scenarios.equipment import BaseResponse, LaserModel
from rfho_planner.tools.sim.base import Base
from rfho_planner.tools.sim.simulation import (
    OdometryReading,
    ScanReading,
    Sensors,
    Simulation,
    World,
)

FAST = {
    "vehicle.max_speed": 2.0,
    "vehicle.max_accel": 2.0,
    "vehicle.max_yaw_rate": 2.0,
    "vehicle.max_yaw_accel": 4.0,
    "goal.use_yaw": False,
}
EPOCH = 1.8e9  # s: stamps as large as real ones
DT, TICKS = 1 / 30, 2  # s between commands, and the odometry messages in that time


class SlowExecutor(Executor):
    """Does the work at once, but hands over the result only `duration` later."""

    def __init__(self):
        self.duration, self.time, self._held = 0.005, 0.0, []

    def submit(self, function, *arguments):
        self._held.append((self.time + self.duration, future := Future(), function(*arguments)))
        return future

    def advance(self, time):
        self.time = time
        while self._held and self._held[0][0] <= time:
            _, future, result = self._held.pop(0)
            future.set_result(result)


class Loop:
    """Set `sensors` and `faults` as in the simulation, and the other fields at any time."""

    def __init__(self, keys=None, pose=(0.0, 0.0, 0.0), lookup=None, base=FAST, **response):
        self.config = Config.from_keys(keys := {**base, **(keys or {})})
        vehicle, self.executor = self.config.vehicle, SlowExecutor()
        self.pilot = Pilot(keys, executor=self.executor, lookup=lookup)
        robot = Base(vehicle, vehicle.state(*pose), pose[2], BaseResponse(**response))
        world = World(shapes=lambda time: self._bodies()[:, :3])
        self.simulation = Simulation(robot, world, Sensors([(ORIGIN, LaserModel())]), seed=1)
        self.sensors, self.faults = self.simulation.sensors, self.simulation.faults
        self.simulation.watch = self._measure
        self.time, self.clock, self.clock_rate = 0.0, EPOCH, 1.0
        self.discs = np.empty((0, 3))
        self.people = lambda time: ()  # rows of x, y, radius, vx, vy
        self.streams = {"odom"}  # and scan, obstacles, tracks
        self.odom_shift = 0, 0, 0
        self.commands, self.trail, self.clearance, self.plans = [], [], math.inf, []
        self.pilot.set_clock(self.clock, self.time)

    @property
    def base(self):
        return self.simulation.base

    @property
    def speed(self):
        return math.hypot(*self.base.twist[:2])

    @property
    def stopped(self):
        return self.commands[-1][1] == STILL and self.speed < 1e-9

    def goal(self, x, y, yaw=0.0, frame="odom"):
        self.pilot.go_to(x, y, yaw, frame=frame)
        return self.pilot.goal

    def follow(self, poses, frame="odom"):
        self.pilot.follow(poses, frame=frame)
        return self.pilot.goal

    def hold(self, held=True):
        """As by an emergency stop."""
        self.faults.command = lambda twist: STILL if held else twist

    def run(self, seconds):
        end = self.time + seconds
        while self.time < end:
            self.step()

    def until(self, condition, limit=40.0):
        """Run until the condition holds, and return how long that took."""
        began = self.time
        while not condition():
            assert self.time < began + limit, (self.base.pose, self.pilot.goal.status)
            self.step()
        return self.time - began

    def step(self):
        for _ in range(TICKS):
            self.time += DT / TICKS
            self.clock += self.clock_rate * DT / TICKS
            self.pilot.set_clock(self.clock, self.time)
            for reading in self.simulation.step(self.time):
                self._deliver(reading)
        self.executor.advance(self.time)
        last, command = self.pilot.plan, self.pilot.command(self.clock)
        if command is not None:
            self.commands.append((self.time, command))
            self.base.command(command)
        if (plan := self.pilot.plan) is not last:
            self.plans.append(plan := plan.shifted(self.time - self.clock))
            self.base.follow(plan.motion)
        self.trail.append(self.base.pose)

    def _people(self):
        return np.reshape(self.people(self.base.time), (-1, 5))

    def _bodies(self):
        return np.vstack([self.discs, self._people()[:, :3]])

    def _measure(self, *_):
        discs = self._bodies()
        gaps = np.hypot(*(discs[:, :2] - self.base.state[:2]).T) - discs[:, 2]
        self.clearance = min(self.clearance, gaps.min(initial=math.inf) - self.base.vehicle.radius)

    def _deliver(self, reading):
        stamp = self.clock + reading.time - self.time
        if isinstance(reading, OdometryReading):
            if "odom" in self.streams:
                self.pilot.odometry(stamp, np.add(reading.pose, self.odom_shift), reading.twist)
        elif not isinstance(reading, ScanReading):
            self.sense()
        elif "scan" in self.streams:
            scan = reading.scan
            geometry = scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max
            self.pilot.scan(stamp, "base_link", None, *geometry, scan.ranges)

    def sense(self):
        """What a tracker sends, ten times a second."""
        if "obstacles" in self.streams:
            discs = self._bodies()
            self.pilot.obstacles(self.clock, range(len(discs)), discs)
        for i, (x, y, r, vx, vy) in enumerate(self._people().tolist()):
            if "tracks" in self.streams:
                seen = Detection(i, "odom", self.clock, (x, y, 0), r, (vx, vy, 0))
                self.pilot.detections("tracks", [seen])

    def assert_within_limits(self):
        """Of a wheeled base's commands."""
        times, twists = map(np.array, zip(*self.commands, strict=True))
        vehicle, rates = self.config.vehicle, np.abs(np.diff(twists, axis=0).T / np.diff(times))
        assert rates[0].max() <= vehicle.max_accel * 1.001
        assert rates[2].max() <= vehicle.max_yaw_accel * 1.001
        assert twists[:, 0].max() <= vehicle.max_speed + 1e-6
        assert twists[:, 0].min() >= -vehicle.max_reverse_speed - 1e-6
        assert np.abs(twists[:, 2]).max() <= vehicle.max_yaw_rate + 1e-6


def wall(start, end, radius=0.1):
    """Overlapping discs along a line."""
    count = math.ceil(math.dist(start, end) / radius) + 1
    return np.column_stack([np.linspace(start, end, count), np.full(count, radius)])
