"""The figures of a run by sensors, whichever controller drove it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.tools.bench.tables import Summary
from rfho_planner.tools.plots.pictures import replay
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.recorder import STANDING
from rfho_planner.tools.sim.referee import CONTACTS, PASSING, Referee

#: Each figure's heading and its number of decimals.
HEADINGS = {
    "runs": ("Runs", 0),
    "arrived": ("Arrived", 0),
    "struck": ("Hit something static", 0),
    "ran_into": ("Ran into someone", 0),
    "touched": ("Touched otherwise", 0),
    "time": ("Time (s)", 2),
    "ratio": ("Ratio", 2),
    "clearance": ("Clearance (m)", 2),
    "gap": ("Gap (m)", 2),
    "wobble": ("Wobble (rad/s/m)", 2),
    "yaw_accel": ("RMS yaw accel. (rad/s²)", 2),
    "cpu": ("Processor (%)", 0),
    "memory": ("Memory (MB)", 0),
    "stack_cpu": ("All of Nav2 (%)", 0),
    "cycle_median": ("Cycle, median (ms)", 1),
    "cycle_p99": ("99 % (ms)", 1),
}


@dataclass(frozen=True)
class Measures:
    """A figure that does not exist is NaN or infinite."""

    scenario: str
    status: str
    reason: str
    #: It touched something static, or a person while it moved.
    contact: bool
    time: float
    #: The time of arrival over its bound.
    ratio: float
    #: m, the least from anything static.
    clearance: float
    #: m, the least from a person while it was passing.
    gap: float
    #: The summed change of the commanded yaw rate, for each metre driven.
    wobble: float
    #: rad/s², the root mean square of the commands' yaw acceleration.
    yaw_accel: float
    #: Per cent of a core.
    cpu: float
    cycle_ms: list[float]
    #: The contact that ended it, if one did: one of `CONTACTS`.
    blame: str = ""
    memory: float = math.nan
    stack_cpu: float = math.nan


def measure(
    scenario: Scenario, result: Result, commands: Floats, bound: float, **usage: float
) -> Measures:
    """`commands` are rows of time, forwards, leftwards and yaw rate."""
    motion, referee = replay(scenario, result), Referee(scenario)
    clearances = referee.static_clearance(motion.states)
    gaps = referee.track_clearance(motion.times, motion.states)
    blame = referee.blame(motion) if result.status == "collided" else ""
    distance = np.hypot(*np.diff(motion.positions, axis=0).T).sum()
    times, _, _, yaw_rates = commands[commands[:, 0] <= result.duration].T
    changes, driven = np.diff(yaw_rates), distance > 0 and len(times) > 1 and np.ptp(times) > 0
    bounded = result.status == "arrived" and 0 < bound < math.inf
    return Measures(
        scenario=scenario.name,
        status=result.status,
        reason=result.reason,
        contact=blame == "struck" or bool(blame and motion.speeds[-1] > STANDING),
        time=result.duration,
        ratio=result.duration / bound if bounded else math.nan,
        clearance=float(clearances.min()),
        gap=float(gaps.min(where=motion.speeds > PASSING, initial=math.inf)),
        wobble=abs(changes).sum() / distance if driven else math.nan,
        yaw_accel=np.sqrt(np.mean(changes**2)) / np.diff(times).mean() if driven else math.nan,
        cycle_ms=result.cycle_ms,
        blame=blame,
        **usage,
    )


def summarize(runs: Sequence[Measures], judged: Sequence[Measures] | None = None) -> Summary:
    """The counts and costs of all `runs`, and the motion of those `judged`: else the arrivals."""
    arrivals = [run for run in runs if run.status == "arrived"]
    judged = arrivals if judged is None else judged

    def known(key: str, among: Sequence[Measures]) -> list[float]:
        values = (getattr(run, key) for run in among)
        return [value for value in values if math.isfinite(value)] or [math.nan]

    cycles = [ms for run in runs for ms in run.cycle_ms] or [math.nan]
    summary: dict[str, Any] = {
        "runs": len(runs),
        "arrived": len(arrivals),
        "contacts": sum(run.contact for run in runs),
        **{kind: sum(run.blame == kind for run in runs) for kind in CONTACTS},
        **{key: np.mean(known(key, judged)) for key in ("time", "ratio", "wobble", "yaw_accel")},
        **{key: min(known(key, judged)) for key in ("clearance", "gap")},
        **{key: np.mean(known(key, runs)) for key in ("cpu", "stack_cpu")},
        "memory": max(known("memory", runs)),
        "cycle_median": np.median(cycles),
        "cycle_p99": np.percentile(cycles, 99),
    }
    return {key: float(value) for key, value in summary.items()}
