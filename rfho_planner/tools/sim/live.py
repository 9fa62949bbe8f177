"""A scenario's simulation under the referee, on any clock and with anybody's commands."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.base import Base
from rfho_planner.tools.sim.reacting import ReactingTracks
from rfho_planner.tools.sim.recorder import Recorder
from rfho_planner.tools.sim.simulation import LONGEST_STEP, Sensors, Simulation, World
from rfho_planner.vehicles.motion import AT_REST

RUN_ON = 0.6  # s recorded after the outcome: the braking, and the planner's last report
GIVEN_UP = 3.0  # s at rest with a planner that says "blocked", which may yet pass, that end a run


class LiveRun:
    """Records until just after the run is decided. Then `result` stays, and the base obeys on."""

    def __init__(self, scenario: Scenario, sensors: Sensors | None = None, seed: int = 0) -> None:
        model = scenario.equipment.base
        self.base = Base(scenario.vehicle, scenario.start_state, scenario.start.yaw, model)
        sensors = sensors or Sensors(scenario.equipment.lasers)
        self.simulation = Simulation(self.base, World.of(scenario), sensors, seed)
        self.simulation.watch = self._record
        self.result: Result | None = None
        self._recorder, self._vehicle = Recorder(scenario), scenario.vehicle
        self._tracks = scenario.tracks
        self._reason = ""
        self._blocked_since = self._decided_at = math.inf
        self._commands: list[tuple[float, ...]] = []
        self._warm_up(scenario)

    @property
    def commands(self) -> Floats:
        """Those of the run, as rows of time, forwards, leftwards and yaw rate."""
        return np.reshape(self._commands, (-1, 4))

    @property
    def decided(self) -> bool:
        """Whether the referee has seen it arrive, touch something or run out of time."""
        return self._decided_at < math.inf

    def command(self, twist: tuple[float, float, float]) -> None:
        self.base.command(twist)
        if self.result is None and self.base.time > 0:
            self._commands.append((self.base.time, *twist))

    def hear(self, state: str, reason: str, cycles: list[tuple[str, float]]) -> None:
        """Note the planner's state, and the source and milliseconds of its latest cycles."""
        self._reason = reason
        stuck = state in ("blocked", "failed")
        self._blocked_since = min(self._blocked_since, self.base.time) if stuck else math.inf
        if self.result is None:
            for source, ms in cycles:
                self._recorder.cycle(ms, source)

    def judge(self) -> Result | None:
        """The result, on the one call that finds the record complete."""
        if self.result is not None:
            return None
        standing = math.hypot(*self.base.twist[:2]) <= AT_REST
        given_up = standing and self.base.time - self._blocked_since >= GIVEN_UP
        if self._recorder.outcome():
            self._decided_at = min(self._decided_at, self.base.time)
        if given_up or self.base.time >= self._decided_at + RUN_ON:
            self.end(self._reason)
        return self.result

    def end(self, reason: str) -> Result:
        """The result so far. If nothing else has decided it, the run is blocked for `reason`."""
        self.result = self.result or self._recorder.finish("blocked", reason)
        return self.result

    def _record(self, control: Floats, dt: float) -> None:
        if self.result is None:
            state = self._recorder.apply(control, dt)
            if isinstance(self._tracks, ReactingTracks):
                velocity = np.array(self._vehicle.velocity(state))
                self._tracks.notice(self._recorder.time, state[:2], velocity)

    @staticmethod
    def _warm_up(scenario: Scenario) -> None:
        """Compile or load the kernels now, which would otherwise stall the run's first step."""
        base, recorder = Base(scenario.vehicle, scenario.start_state), Recorder(scenario)
        recorder.apply(base.advance(LONGEST_STEP), LONGEST_STEP)
        recorder.outcome()
