"""The driver and the real planner in a closed loop on a made-up clock, with a simulated base."""

import math
from collections import deque
from concurrent.futures import Executor, Future

import numpy as np

from rfho_planner.common.pose import STILL, Pose, Twist, blended
from rfho_planner.inputs.ranging.lasers import Rays
from rfho_planner.inputs.sensor_inputs import Detection
from rfho_planner.inputs.timeline import Timeline
from rfho_planner.pilot.config import Config
from rfho_planner.pilot.driver import Driver
from rfho_planner.tools.sim.base import Base
from rfho_planner.tools.sim.laser import Laser

FAST = {
    "vehicle.max_speed": 2.0,
    "vehicle.max_accel": 2.0,
    "vehicle.max_yaw_rate": 2.0,
    "vehicle.max_yaw_accel": 4.0,
    "goal.use_yaw": False,
}
EPOCH = 1.8e9  # s: stamps as large as real ones
SUBSTEPS = 3  # of physics, per command; odometry comes with two of them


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
    def __init__(self, keys=None, pose=(0.0, 0.0, 0.0), lookup=None, base=FAST):
        self.keys = {**base, **(keys or {})}
        self.config = Config.from_keys(self.keys)
        vehicle = self.config.vehicle
        self.base = Base(vehicle, vehicle.state(*pose), pose[2])
        self.executor = SlowExecutor()
        self.driver = Driver(self.config, Timeline(EPOCH, 0.0), self.executor, lookup=lookup)
        self.time, self.clock, self.clock_rate = 0.0, EPOCH, 1.0
        self.discs = np.empty((0, 3))
        self.laser = {}  # such as range_max and view
        self.people = lambda time: ()  # rows of x, y, radius, vx, vy
        self.streams = {"odom"}  # and scan, obstacles, tracks
        self.odom_age, self.noise, self.odom_shift, self.wheel_delay = 0.0, 0.0, (0, 0, 0), 0.0
        self.commands, self.trail, self.clearance, self.plans = [], [], math.inf, []
        self.wheel_lag, self._order, self._lagged = 0.0, STILL, STILL
        self.held = False  # as by an emergency stop
        self.distort = lambda twist: twist  # what the wheels make of a command
        self._odometry, self._orders, self._steps = deque(), deque(), 0
        self._random = np.random.default_rng(1)

    @property
    def speed(self):
        return math.hypot(*self.base.twist[:2])

    @property
    def stopped(self):
        return self.commands[-1][1] == STILL and self.speed < 1e-9

    def goal(self, x, y, yaw=0.0, frame="odom"):
        return self.driver.start(frame, [(x, y, yaw)], is_path=False)

    def push(self, twist):
        """Command the base as someone other than the driver."""
        self._order = twist

    def run(self, seconds):
        end = self.time + seconds
        while self.time < end:
            self.step()

    def until(self, condition, limit=40.0):
        """Run until the condition holds, and return how long that took."""
        began = self.time
        while not condition():
            mission = self.driver.mission
            assert self.time < began + limit, (
                self.base.pose,
                mission and (mission.status, mission.reason),
            )
            self.step()
        return self.time - began

    def step(self):
        for substep in range(SUBSTEPS):
            self._move(self.driver.dt / SUBSTEPS)
            self.driver.advance(self.clock, self.time)
            if substep:
                self._send_odometry()
        self._steps += 1
        if self._steps % 3 == 0:
            self.sense()
        self.executor.advance(self.time)
        last, command = self.driver.scheduler.plan, self.driver.tick()
        if command is not None:
            self.commands.append((self.time, command))
            self._orders.append((self.time + self.wheel_delay, command))
        if (plan := self.driver.scheduler.plan) is not last:
            self.plans.append(plan)
            self.base.follow(plan.motion)
        self.trail.append(self.base.pose)

    def _move(self, dt):
        while self._orders and self._orders[0][0] <= self.time + 1e-9:
            self._order = self._orders.popleft()[1]
        share = dt / max(self.wheel_lag, dt)
        self._lagged = blended(
            self._lagged, STILL if self.held else self.distort(self._order), share
        )
        self.base.command(self._lagged)
        self.base.advance(dt)
        self.time, self.clock = self.time + dt, self.clock + dt * self.clock_rate
        discs = np.vstack([self.discs, self._people()[:, :3]])
        gaps = np.hypot(*(discs[:, :2] - self.base.state[:2]).T) - discs[:, 2]
        self.clearance = min(self.clearance, gaps.min(initial=math.inf) - self.base.vehicle.radius)

    def _people(self):
        return np.reshape(self.people(self.time), (-1, 5))

    def _send_odometry(self):
        noise = self._random.normal(0, self.noise, 6)
        pose = Pose(*(self.base.pose + noise[:3] + self.odom_shift).tolist())
        twist = Twist(*(self.base.twist + 2 * noise[3:]).tolist())
        self._odometry.append((self.time + self.odom_age, self.clock, pose, twist))
        while self._odometry and self._odometry[0][0] <= self.time + 1e-9:
            message = self._odometry.popleft()[1:]
            if "odom" in self.streams:
                self.driver.inputs.odometry("odom", *message)

    def sense(self):
        inputs, people = self.driver.inputs, self._people()
        if "scan" in self.streams:
            scan = Laser(self.discs, **self.laser).scan(self.base.pose, people[:, :3])
            geometry = scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max
            inputs.scan("base_link", self.clock, Rays(*geometry, scan.ranges))
        if "obstacles" in self.streams:
            discs = np.vstack([self.discs, people[:, :3]]).tolist()
            detections = [
                Detection(i, "odom", self.clock, (x, y, 0), r) for i, (x, y, r) in enumerate(discs)
            ]
            inputs.obstacles("obstacles", detections, inputs.detections["obstacles"].keys())
        if "tracks" in self.streams:
            for i, (x, y, r, vx, vy) in enumerate(people.tolist()):
                inputs.obstacles(
                    "tracks", [Detection(i, "odom", self.clock, (x, y, 0), r, (vx, vy, 0))]
                )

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
