"""What the planner's messages mean to the simulator."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rfho_planner.ros.messages.reading import seconds
from rfho_planner.vehicles.models.planar_quadrotor import GRAVITY, PlanarQuadrotor
from rfho_planner.vehicles.trajectory import Trajectory


def flight_of(segment: Any, vehicle: PlanarQuadrotor, epoch: float) -> Trajectory:
    """A MultiDOFJointTrajectory as states, thrusts and torques, timed from `epoch`."""
    times, states, controls = [], [], []
    for point in segment.points:
        at, turn = point.transforms[0].translation, point.transforms[0].rotation
        rate, change = point.velocities[0], point.accelerations[0]
        tilt = 2 * math.atan2(turn.z, turn.w)
        thrust = vehicle.mass * math.hypot(change.linear.x, change.linear.y + GRAVITY)
        times.append(seconds(segment.header.stamp) - epoch + seconds(point.time_from_start))
        states.append((at.x, at.y, tilt, rate.linear.x, rate.linear.y, rate.angular.z))
        controls.append((thrust, vehicle.inertia * change.angular.z))
    return Trajectory(vehicle, np.array(times), np.array(states), np.array(controls[:-1]))


def report_of(diagnostics: Any, planner: str) -> dict[str, str]:
    """The values that the node of this full name reports; none if the array is another's."""
    statuses = (status for status in diagnostics.status if status.hardware_id == planner)
    return {pair.key: pair.value for status in statuses for pair in status.values}


def cycles_of(report: dict[str, str]) -> list[tuple[str, float]]:
    """The source and the milliseconds of each cycle since the last report."""
    pairs = (word.split(":") for word in report["recent_cycles"].split())
    return [(source, float(ms)) for source, ms in pairs]
