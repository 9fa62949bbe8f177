"""The planner drives the true model through a scenario, repeatably and without ROS."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import perf_counter

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.schema import InputError
from rfho_planner.perception.tracking.table import MAX_TRACKS
from rfho_planner.planning.plan import Plan
from rfho_planner.planning.planner import Planner
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import PAST, Scenario
from rfho_planner.tools.sim.recorder import Recorder
from rfho_planner.vehicles.motion import AT_REST
from rfho_planner.vehicles.trajectory import INSTANT, Trajectory


def simulate(
    scenario: Scenario, watch: Callable[[Plan], None] | None = None, through_contact: bool = False
) -> Result:
    """Run a scenario to its end. `watch` is shown each plan; `through_contact` is Recorder's.

    The clock stands still while the planner works, so the motion is the same on any machine.
    """
    count, time = scenario.tracks.busiest()
    if count > MAX_TRACKS:
        when = f"{time:g} s into the run"
        raise InputError(f"tracks: {count} tracks at {when} are over the limit of {MAX_TRACKS}")
    planner = Planner(scenario.vehicle, scenario.settings)
    period, tracker = planner.settings.period, _Tracker(planner)
    for past in np.arange(-math.ceil(PAST / period), 0) * period:
        tracker.show(float(past), *scenario.tracks.at(past))
    setup_ms = _set_up(planner, scenario)
    recorder = Recorder(scenario, through_contact)
    while True:
        now, state = recorder.time, recorder.state
        seen = scenario.tracks.at(now)
        began = perf_counter()
        tracker.show(now, *seen)
        plan = planner.plan(state, now)
        ms, record = _ms_since(began), plan.record
        recorder.cycle(ms, plan.source, record.theorem4, record.contraction, record.stage_ms)
        if watch:
            watch(plan)
        _follow(recorder, plan.motion, min(now + period, scenario.time_limit))
        stopped = math.hypot(*scenario.vehicle.velocity(recorder.state)) <= AT_REST
        status = recorder.outcome() or ("blocked" if plan.status == "blocked" and stopped else None)
        if status:
            return recorder.finish(status, plan.reason, setup_ms)


class _Tracker:
    """Tells the planner what is there now, and which tracks have gone."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self._names: list[str] = []

    def show(self, time: float, names: list[str], discs: Floats) -> None:
        if gone := sorted(set(self._names).difference(names)):
            self._planner.forget(gone)
        if names:
            self._planner.observe(time, names, discs)
        self._names = names


def _set_up(planner: Planner, scenario: Scenario) -> float:
    """Do the work that precedes the first cycle, and return its time in milliseconds."""
    began = perf_counter()
    planner.set_obstacles(scenario.obstacles)
    planner.set_obstacles(scenario.outline_discs, layer="outlines")
    planner.set_map(scenario.grid)
    if scenario.path is None:
        planner.set_goal(scenario.goal)
    else:
        planner.set_path(scenario.path, scenario.goal)
    planner.prepare(scenario.start_state)
    return _ms_since(began)


def _follow(recorder: Recorder, motion: Trajectory, until: float) -> None:
    """Apply the motion's controls, each for just as long as it was planned."""
    changes = motion.times[
        (motion.times > recorder.time + INSTANT) & (motion.times < until - INSTANT)
    ]
    for end in (*changes.tolist(), until):
        recorder.apply(motion.control_at(recorder.time), end - recorder.time)


def _ms_since(began: float) -> float:
    return 1000 * (perf_counter() - began)
