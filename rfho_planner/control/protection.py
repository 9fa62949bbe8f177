"""Gives the monitor its inputs: what is around the robot, and what the base is doing."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import Pose
from rfho_planner.control.base_model import BaseModel
from rfho_planner.control.bases import Base, Setpoint
from rfho_planner.control.follower import CRAWLING
from rfho_planner.control.jerk_filter import mean_of
from rfho_planner.control.response import DELAYS, Response
from rfho_planner.inputs.ranging.scan import Scan
from rfho_planner.inputs.sensor_inputs import SensorInputs
from rfho_planner.inputs.updates import MapUpdate, ObstacleUpdate, SensorUpdate
from rfho_planner.safety.hits import firm_hits
from rfho_planner.safety.monitor import Brakes, Monitor, Motion
from rfho_planner.safety.warm_up import warm_up_monitor
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.world.clearance import gaps_from
from rfho_planner.world.grid import Grid
from rfho_planner.world.layers import StaticWorld

HISTORY = 2.5  # s of commands that are kept: the longest delay, and the oldest odometry
OLDEST = 0.5  # s; older odometry is first carried forward by the commands
AROUND = 0.5  # m beyond the reach within which what is static is looked up, to last for a while
HOVERING = 0.1  # m/s at the end of a plan, which a flight controller takes out on the spot

_NONE = np.empty((0, 3))


class Protection:
    def __init__(self, inputs: SensorInputs, model: BaseModel, dt: float) -> None:
        self._inputs, self._model, self._dt = inputs, model, dt
        self._world = StaticWorld()
        self._near: tuple[Pose, float, Floats] | None = None  # around there, within that
        self._hits: dict[str, tuple[Scan, Floats]] = {}
        self._sent: deque[tuple[float, float, float, float]] = deque()
        self._refused = _NONE  # the hits that a stop began with, which may leave the lasers' view
        self._fitted: object = None
        self.configure(0.0)
        warm_up_monitor()

    def configure(self, margin: float) -> None:
        """To the base that the model now has, and this margin."""
        base = self._model.base
        vehicle = base.vehicle
        if (
            fitted := (_brakes(base, self._dt), vehicle.footprint, vehicle.radius, margin)
        ) != self._fitted:
            body = (
                Body.polygon(vehicle.footprint) if vehicle.footprint else Body.disc(vehicle.radius)
            )
            self._monitor, self._fitted = Monitor(fitted[0], body, margin), fitted

    def set_layer(self, name: str, content: Floats | Grid) -> None:
        self._world, self._near = self._world.with_layer(name, content), None

    def take(self, updates: Iterable[SensorUpdate]) -> None:
        for update in updates:
            if isinstance(update, MapUpdate):
                self.set_layer(update.name, update.grid)
            elif isinstance(update, ObstacleUpdate) and update.standing is not None:
                self.set_layer(update.name, update.standing)

    def note(self, now: float, sent: Setpoint) -> None:
        self._sent.append((now, *sent))
        while self._sent[0][0] < now - HISTORY:
            self._sent.popleft()

    def hold(self, now: float, setpoint: Setpoint) -> None:
        """Take this to have been the command for long."""
        self._sent = deque([(now - self._dt, *setpoint)])

    def approves(self, now: float, window: Floats) -> bool:
        """Whether the robot can still stop after the mean of `window` has been sent."""
        motion = self._motion([*self._sent, (now, *mean_of(window))], window)
        self._refused = _NONE
        approved = self._monitor.can_stop(motion, self._obstacles(motion))
        if not approved:
            self._refused = np.vstack([_NONE, *self._newest_hits()])
        return approved

    def approves_flight(self, now: float, plan: Trajectory) -> bool:
        """Whether what is left of a plan ends at rest, short of every hit and wall."""
        end, vehicle = float(plan.times[-1]), plan.vehicle
        times = [*np.arange(now, end, self._dt).tolist(), end, end]
        way = np.array([plan.state_at(time)[:2] for time in times])
        motion = self._motion([(now, 0.0, 0.0, 0.0)], np.zeros((1, 3)))
        reach = np.hypot(*(way - motion.pose[:2]).T).max() + self._monitor.reach(motion)
        resting = math.hypot(*vehicle.velocity(plan.states[-1])) < HOVERING
        return resting and self._monitor.is_free(way, self._obstacles(motion, reach))

    def braking(self, now: float, window: Floats) -> Setpoint:
        """The setpoint with which to brake, after those of `window`."""
        motion = self._motion([*self._sent] or [(now - self._dt, *mean_of(window))], window)
        return self._monitor.braking(motion, self._obstacles(motion))

    def _motion(self, sent: list[tuple[float, ...]], window: Floats) -> Motion:
        estimator, model = self._inputs.estimator, self._model
        time = max(estimator.time, sent[-1][0] - OLDEST)
        pose = estimator.pose_at(time)
        twist = estimator.measured_twist if time == estimator.time else model.expected
        responses = model.measured or self._guessed(sent, time, math.hypot(*twist[:2]))
        speed, turn = ((each.delay, each.lag, each.gain) for each in responses)
        needed = math.ceil((sent[-1][0] - time + max(speed[0], turn[0])) / self._dt) + 3
        velocity = model.base.setpoint(twist, pose.yaw, mean_of(window))
        where, recent = (pose.x, pose.y, pose.yaw), np.array(sent[-needed:])
        return Motion(time, where, velocity, speed, turn, recent, window)

    def _guessed(
        self, sent: list[tuple[float, ...]], time: float, speed: float
    ) -> tuple[Response, Response]:
        """Until it is measured, the base is as late as the commands have been above its `speed`."""
        reached = (row[0] for row in reversed(sent) if math.hypot(*row[1:3]) <= speed + CRAWLING)
        late = min(time - next(reached, sent[0][0]) - self._dt, float(DELAYS[-1]))
        model = self._model
        return (model.speed, model.turn) if late <= model.delay else (Response(late),) * 2

    def _obstacles(self, motion: Motion, reach: float = 0.0) -> Floats:
        pose, reach = Pose(*motion.pose), reach or self._monitor.reach(motion)
        if self._near is None or math.dist(pose[:2], self._near[0][:2]) + reach > self._near[1]:
            place, within = np.array(pose[:2]), reach + AROUND
            self._near = pose, within, self._world.within(place - within, place + within)
        groups = [self._near[2], self._refused, *self._newest_hits()]
        near = [discs[gaps_from(discs, np.array(pose)) < reach] for discs in groups]
        return self._monitor.keep_off(motion, near) if any(map(len, near)) else _NONE

    def _newest_hits(self) -> Iterable[Floats]:
        for name, (before, scan) in self._inputs.newest_scans.items():
            if name not in self._hits or self._hits[name][0] is not scan:
                self._hits[name] = scan, firm_hits(*scan.hits, before.hits[0])
            yield self._hits[name][1]


def _brakes(base: Base, dt: float) -> Brakes:
    vehicle = base.vehicle
    turning = base.max_turn, base.turn_accel
    return Brakes(
        dt, vehicle.steered, base.braking, *turning, *vehicle.cornering, vehicle.model.wheelbase
    )
