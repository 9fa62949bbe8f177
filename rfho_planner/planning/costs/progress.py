"""The cost, per second, of making less progress than the vehicle could."""

from __future__ import annotations

from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Weights
from rfho_planner.route.navigation_function import Target
from rfho_planner.vehicles.motion import Model


@kernel
def lag_rate(model: Model, weights: Weights, aim: Target, distance: float, ideal: float) -> float:
    """With `distance` left where a vehicle at top speed would have `ideal`, so early is better."""
    lag = max(distance, aim.tolerance) - max(ideal, aim.tolerance)
    return weights.lag * lag / model.max_speed


@kernel
def reversing_rate(model: Model, weights: Weights, speed: float) -> float:
    """It outweighs the progress that reversing makes, or the turn would be put off for ever."""
    return weights.backing * max(-speed, 0.0) / model.max_speed
