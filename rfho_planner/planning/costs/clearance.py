"""The cost of coming near what is static."""

from __future__ import annotations

from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Weights


@kernel
def static_risk(weights: Weights, gap: float, least: float, preferred: float) -> float:
    """Of one step: the squared share of the room between those clearances that it uses up."""
    risk = weights.static * ((preferred - gap) / (preferred - least)) ** 2
    return risk + (weights.breach if gap < least - 1e-6 else 0.0)
