"""One method on one map, and the figures by which the run is compared."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from rfho_planner.tools.bench.paper.scp import simulate_scp
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.closed_loop import simulate
from rfho_planner.world.settings import Settings

SCP = "scp"
LIMIT_SLACK = 1.001  # share of a limit that rounding may use
PAPER_VIOLATION = 0.05  # of the smallest radius, as a mean over the nodes


@dataclass(frozen=True)
class Score:
    """Times to compute are in milliseconds; the others are in seconds and metres."""

    map: str
    method: str
    status: str
    #: Arrived within the vehicle's limits, with no contact at any instant.
    success: bool
    #: Arrived with a small mean overlap at the nodes, and no cycle longer than its horizon.
    paper_success: bool
    arrival: float
    clearance: float
    compute_ms: float
    first_command_ms: float
    cycle_ms: list[float]
    theorem4_cycles: int
    #: By stage, its total over the run.
    stage_ms: dict[str, float]


def drive(scenario: Scenario, method: str, settings: Settings) -> Result:
    """Run SCP, or the planner with the search `method`, on past any contact."""
    if method == SCP:
        return simulate_scp(replace(scenario, settings=settings))
    chosen = replace(scenario, settings=replace(settings, search=method))
    return simulate(chosen, through_contact=True)


def score(scenario: Scenario, method: str, settings: Settings, result: Result) -> Score:
    arrived = result.status == "arrived"
    horizon_ms = 1000 * settings.for_vehicle(scenario.vehicle).horizon
    in_time = method == SCP or max(result.cycle_ms) <= horizon_ms
    return Score(
        map=scenario.name,
        method=method,
        status="collided" if result.clearance < 0 else result.status,
        success=arrived and result.clearance >= 0 and result.limit_share <= LIMIT_SLACK,
        paper_success=arrived and in_time and violation(scenario, result) <= PAPER_VIOLATION,
        arrival=result.duration,
        clearance=result.clearance,
        compute_ms=result.setup_ms + sum(result.cycle_ms),
        first_command_ms=result.setup_ms + result.cycle_ms[0],
        cycle_ms=result.cycle_ms,
        theorem4_cycles=int(np.count_nonzero(result.cycle_theorem4)),
        stage_ms={stage: sum(times) for stage, times in result.cycle_stage_ms.items()},
    )


def violation(scenario: Scenario, result: Result) -> float:
    """The paper's measure: the nodes' mean summed depth in obstacles, over the least radius."""
    moving = scenario.tracks.discs(np.arange(len(scenario.tracks)), result.times)
    fixed = np.repeat(scenario.obstacles[:, None], len(result.times), axis=1)
    discs = np.concatenate([fixed, moving])
    if not len(discs):
        return 0.0
    depths = discs[..., 2] - np.linalg.norm(discs[..., :2] - result.states[:, :2], axis=2)
    return float(depths.clip(0).sum(axis=0).mean() / discs[..., 2].min())
