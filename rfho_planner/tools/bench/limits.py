"""How much of each limit a run's commands use, worked out apart from the code that sends them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.vehicles import Vehicle

ROLLING = 1e-4  # m/s, below which a twist does not show a steering angle


def limits_used(vehicle: Vehicle, keys: Mapping[str, Any], commands: Floats) -> dict[str, float]:
    """By the limit's name. `commands` has rows of time, forwards, leftwards and yaw rate.

    A base that slides accelerates when it turns, unless its twist turns against that.
    """
    if len(commands) < 3:
        return {}
    limits: Any = vehicle
    dt, (_, forwards, leftwards, yaw_rate) = np.diff(commands[:, 0]).min(), commands.T
    velocity = forwards + 1j * leftwards
    if not vehicle.steered:
        velocity = velocity * np.exp(1j * dt * np.cumsum(yaw_rate))
    change = np.diff(velocity) / dt
    slowing = (change * velocity[:-1].conj()).real < 0
    used = {
        "max_speed": abs(velocity) / vehicle.max_speed,
        "max_accel": abs(change) * ~slowing / vehicle.acceleration,
        "max_decel": abs(change) * slowing / vehicle.braking,
        "max_jerk": abs(np.diff(change)) / dt / keys.get("max_jerk", math.inf),
    }
    if vehicle.steered:
        used["max_reverse_speed"] = -forwards / (vehicle.reverse_speed + 1e-9)
        used["max_lateral_accel"] = abs(forwards * yaw_rate) / (
            limits.max_lateral_accel or math.inf
        )
    if vehicle.name == "ackermann":
        rolling = abs(forwards) > ROLLING
        steer = np.arctan(limits.wheelbase * yaw_rate[rolling] / forwards[rolling])
        used["max_steer"] = abs(steer) / limits.max_steer
        used["max_steer_rate"] = (
            abs(np.diff(steer) / np.diff(commands[rolling, 0])) / limits.max_steer_rate
        )
    elif vehicle.headed:
        used["max_yaw_rate"] = abs(yaw_rate) / limits.max_yaw_rate
        used["max_yaw_accel"] = abs(np.diff(yaw_rate)) / dt / limits.max_yaw_accel
        used["max_yaw_jerk"] = (
            abs(np.diff(yaw_rate, 2)) / dt**2 / keys.get("max_yaw_jerk", math.inf)
        )
    if wheel_speed := getattr(vehicle, "max_wheel_speed", 0):
        used["max_wheel_speed"] = (
            abs(forwards) + limits.wheel_separation / 2 * abs(yaw_rate)
        ) / wheel_speed
    return {key: float(shares.max(initial=0.0)) for key, shares in used.items()}
