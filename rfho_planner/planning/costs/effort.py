"""The cost of motion that is hard to ride in or to read."""

from __future__ import annotations

import math

from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Weights
from rfho_planner.vehicles.dynamics import State, norm
from rfho_planner.vehicles.motion import Model, speed_of, velocity, yaw_rate_of


@kernel
def steering_cost(
    model: Model, weights: Weights, z: State, after: State, dt: float
) -> tuple[float, float]:
    """Of changing the yaw rate: per second, and for the step."""
    change = abs(yaw_rate_of(model, after) - yaw_rate_of(model, z))
    rate = weights.effort * (change / (model.turn_acceleration * dt)) ** 2
    return rate, weights.steer * change / model.turn_rate


@kernel
def fidget_rate(model: Model, weights: Weights, z: State, after: State, dt: float) -> float:
    """Of turning at a crawl, so that waiting is standing still."""
    if speed_of(model, after) >= 0.2 * model.max_speed:
        return 0.0
    return weights.fidget * abs(after[2] - z[2]) / (model.turn_rate * dt)


@kernel
def sliding_rate(model: Model, weights: Weights, z: State) -> float:
    """Of moving other than forwards, away from the sensors."""
    vx, vy = velocity(model, z)
    unseen = norm(vx, vy) - vx * math.cos(z[2]) - vy * math.sin(z[2])
    return weights.blind * unseen / (2 * model.max_speed)
