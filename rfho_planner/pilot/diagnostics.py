"""The figures of `Pilot.diagnostics`. docs/interface.md says what each means."""

from __future__ import annotations

import math
from typing import Any

from rfho_planner.control.controller import Controller
from rfho_planner.pilot.goal_handle import GoalHandle, GoalState
from rfho_planner.pilot.scheduler import Scheduler
from rfho_planner.planning.plan import Plan, VisibilityLimit


def of_plan(plan: Plan | None, goal: GoalHandle) -> dict[str, Any]:
    state = goal.status.state
    limit = plan.record.sight if plan and state is GoalState.DRIVING else VisibilityLimit()
    return {
        "source": plan.source if plan else "",
        "verdict": plan.verdict if plan else "full",
        "clearance": plan.clearance if plan else math.nan,
        "distance_to_goal": math.nan if state is GoalState.IDLE else goal.distance,
        "sight": limit.cause,
        "sight_speed": limit.speed if limit.cause else 0.0,
        "limited_by": " ".join(f"{value:.2f}" for value in limit.person[:, :2].ravel()),
    }


def of_cycles(scheduler: Scheduler) -> dict[str, Any]:
    return {
        "cycle_ms": scheduler.recent[-1][1] if scheduler.recent else 0.0,
        "period": scheduler.needed_period,
        "cycles": scheduler.cycles,
        "missed_deadlines": scheduler.missed,
        "recent_cycles": list(scheduler.recent),
    }


def of_base(controller: Controller) -> dict[str, float]:
    model = controller.base_model
    figures = {
        "command_delay": controller.follower.delay,
        "monitor_stops": controller.monitor_stops,
        "tracking_error": controller.follower.cross_track.error,
    }
    bands = controller.dead_band.widths
    for name, response, band in zip(
        ("speed", "turn"), (model.speed, model.turn), bands, strict=True
    ):
        figures |= {f"{name}_{key}": value for key, value in response._asdict().items()}
        figures[f"{name}_dead_band"] = band
    return figures


def cycles_since(diagnostics: dict[str, Any], count: int) -> list[tuple[str, float]]:
    """The source and the milliseconds of each recent cycle after the first `count`."""
    new = diagnostics["cycles"] - count
    return diagnostics["recent_cycles"][-new:] if new > 0 else []
