"""The cost, per second, of making less progress than the vehicle could."""

from __future__ import annotations

import math

from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Weights
from rfho_planner.planning.costs.time_to_go import last_turn_backwards
from rfho_planner.route.navigation_function import Target
from rfho_planner.vehicles.dynamics import State
from rfho_planner.vehicles.motion import Model


@kernel
def lag_rate(model: Model, weights: Weights, aim: Target, distance: float, ideal: float) -> float:
    """With `distance` left where a vehicle at top speed would have `ideal`, so early is better."""
    lag = max(distance, aim.tolerance) - max(ideal, aim.tolerance)
    return weights.lag * lag / model.max_speed


@kernel
def reversing_rate(model: Model, weights: Weights, aim: Target, z: State, distance: float) -> float:
    """Of putting off the turn, while reversing to a goal that is to be entered forwards."""
    turn_left = last_turn_backwards(model, aim, z, distance - aim.tolerance)
    return weights.putting_off * max(turn_left, 0.0) * model.turn_rate / math.pi
