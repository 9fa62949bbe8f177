"""The planner node's parameters for a scenario's robot."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from rfho_planner.scenarios.scenario import Scenario


def node_parameters(scenario: Scenario) -> dict[str, Any]:
    """Full parameter names and their values. The goal itself goes by topic."""
    goal = scenario.goal
    return {
        "vehicle.model": scenario.vehicle.name,
        **{f"vehicle.{key}": value for key, value in asdict(scenario.vehicle).items()},
        "goal.tolerance": goal.tolerance,
        "goal.speed_tolerance": goal.speed_tolerance,
        "goal.yaw_tolerance": goal.yaw_tolerance,
        "goal.use_yaw": goal.yaw is not None,
        **{f"planner.{key}": value for key, value in asdict(scenario.settings).items()},
    }
