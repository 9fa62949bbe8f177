"""The planner node's parameters for a scenario's robot."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

from rfho_planner.tools.scenarios.scenario import Scenario


def node_parameters(scenario: Scenario) -> dict[str, Any]:
    """Full parameter names and their values. The goal itself goes by topic."""
    goal, footprint = scenario.goal, scenario.vehicle.footprint
    return {
        "vehicle.model": scenario.vehicle.name,
        **{f"vehicle.{key}": value for key, value in asdict(scenario.vehicle).items()},
        "vehicle.footprint": json.dumps(footprint) if footprint else "",
        "goal.tolerance": goal.tolerance,
        "goal.speed_tolerance": goal.speed_tolerance,
        "goal.yaw_tolerance": goal.yaw_tolerance,
        "goal.use_yaw": goal.yaw is not None,
        **{f"planner.{key}": value for key, value in asdict(scenario.settings).items()},
    }
