"""Moves the true vehicle, has the referee judge its motion, and keeps the result."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.referee import Referee, Samples, joined, trace
from rfho_planner.vehicles.trajectory import INSTANT

STANDING = 0.05  # m/s: slower than this, it is the track that ran into the vehicle
_MS_DIGITS = 4


class _Cycle(NamedTuple):
    time: float
    ms: float
    source: str
    theorem4: int
    contraction: float
    stage_ms: Mapping[str, float]


class _Ending(NamedTuple):
    status: str
    time: float
    reason: str = ""


class Recorder:
    """One run, from time 0 and the scenario's start.

    With `through_contact`, contact does not end the run, and shows only in its clearance.
    """

    def __init__(self, scenario: Scenario, through_contact: bool = False) -> None:
        self._least_gap = -math.inf if through_contact else 0.0
        self._scenario, self._referee = scenario, Referee(scenario)
        self._times, self._states = [0.0], [scenario.start_state]
        self._controls: list[Floats] = []
        self._cycles: list[_Cycle] = []
        self._unjudged: list[Samples] = []
        self._ending: _Ending | None = None
        self._clearance, self._limit_share = math.inf, 0.0

    @property
    def time(self) -> float:
        return self._times[-1]

    @property
    def state(self) -> Floats:
        return self._states[-1].copy()

    def apply(self, control: ArrayLike, dt: float) -> Floats:
        """Hold `control`, as it is, for `dt` seconds, and return the state after that."""
        if self.time + dt > self.time:
            held = np.array(control, dtype=float)
            samples, state = trace(self._scenario.vehicle, self.time, self.state, held, dt)
            self._unjudged.append(samples)
            self._times.append(self.time + dt)
            self._states.append(state)
            self._controls.append(held)
        return self.state

    def cycle(
        self,
        ms: float,
        source: str,
        theorem4: int = 0,
        contraction: float = math.nan,
        stage_ms: Mapping[str, float] | None = None,
    ) -> None:
        """Note a planning cycle at the present time."""
        self._cycles.append(_Cycle(self.time, ms, source, theorem4, contraction, stage_ms or {}))

    def outcome(self) -> str | None:
        """The first of arrived, collided and timeout to have happened; None until one has."""
        if self._unjudged and not self._ending:
            self._ending = self._judge(joined(self._unjudged))
        self._unjudged = []
        if not self._ending and self.time >= self._scenario.time_limit - INSTANT:
            self._ending = _Ending("timeout", self._scenario.time_limit)
        return self._ending.status if self._ending else None

    def finish(self, status: str, reason: str = "", setup_ms: float = 0.0) -> Result:
        """The result. `status` counts only where the referee has not already ended the run."""
        self.outcome()
        ending = self._ending or _Ending(status, self.time)
        stages = dict.fromkeys(stage for cycle in self._cycles for stage in cycle.stage_ms)
        return Result(
            scenario=self._scenario.name,
            model=self._scenario.vehicle.name,
            status=ending.status,
            reason="" if ending.status == "arrived" else ending.reason or reason,
            duration=ending.time,
            clearance=self._clearance,
            limit_share=self._limit_share,
            setup_ms=round(setup_ms, _MS_DIGITS),
            times=np.array(self._times),
            states=np.array(self._states),
            controls=np.array(self._controls).reshape(-1, self._scenario.vehicle.control_count),
            cycle_times=[cycle.time for cycle in self._cycles],
            cycle_ms=[round(cycle.ms, _MS_DIGITS) for cycle in self._cycles],
            cycle_source=[cycle.source for cycle in self._cycles],
            cycle_theorem4=[cycle.theorem4 for cycle in self._cycles],
            cycle_contraction=[cycle.contraction for cycle in self._cycles],
            cycle_stage_ms={
                stage: [round(cycle.stage_ms.get(stage, 0.0), _MS_DIGITS) for cycle in self._cycles]
                for stage in stages
            },
        )

    def _judge(self, samples: Samples) -> _Ending | None:
        referee, times = self._referee, samples.times
        controls = np.array(self._controls[-len(self._unjudged) :])
        self._limit_share = max(self._limit_share, referee.limit_share(samples, controls))
        fixed = referee.static_clearance(samples.states)
        gaps = np.minimum(fixed, referee.track_clearance(times, samples.states))
        late = times > self._scenario.time_limit
        decisive = late | (gaps < self._least_gap) | referee.arrived(samples)
        k = int(decisive.argmax()) if decisive.any() else len(times) - 1
        self._clearance = min(self._clearance, float(gaps[: k + 1].min()))
        if not decisive[k] or late[k]:
            return None
        if gaps[k] >= self._least_gap:
            return _Ending("arrived", float(times[k]))
        what = "something static" if fixed[k] < 0 else "a track"
        speed = samples.speeds[k]
        how = f"at {speed:.2f} m/s" if speed > STANDING else "while standing"
        return _Ending("collided", float(times[k]), f"touched {what} {how}")
