"""The cost, per second, of being off a reference trajectory or a given path."""

from __future__ import annotations

import math

from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Weights
from rfho_planner.route.navigation_function import PathWindow, off_path
from rfho_planner.vehicles.dynamics import State

HALF_COST = 0.3  # of a reference's size: being this far off it costs half of the most


@kernel
def reference_rate(weights: Weights, off: float, size: float) -> float:
    return weights.astray * off**2 / (off**2 + (HALF_COST * size) ** 2)


@kernel
def path_rate(window: PathWindow, z: State) -> float:
    """Infinite outside the corridor."""
    off = off_path(window, z[0], z[1])[0]
    return math.inf if off > window.corridor else window.cost * off**2 / (off**2 + window.width**2)
