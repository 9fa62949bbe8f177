"""How a scenario ends in Gazebo, judged on the true poses of the robot and the walkers."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from rfho_planner.tools.gazebo.walkers import Walkers
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.referee import FINE_STEP, Referee, Samples

TOUCHING = 0.001  # m. The physics keeps solids from overlapping, so contact is a gap of about 0.


class Replay:
    """`scenario` is the given one with `walkers` for its tracks. Times are on its clock."""

    def __init__(self, scenario: Scenario) -> None:
        self.walkers = Walkers(scenario)
        self.scenario = replace(scenario, tracks=self.walkers)
        self._referee = Referee(self.scenario)
        self.reset()

    def reset(self) -> None:
        self.walkers.reset()
        self._clearance = math.inf
        self._decided = False
        self._rows: list[tuple[float, ...]] = []

    def see_robot(self, time: float, x: float, y: float, yaw: float, speed: float) -> None:
        if time >= 0 and not self._decided:
            self._rows.append((time, x, y, yaw, speed))

    def judge(self) -> str | None:
        """One line for a person, on the one call that finds the run decided."""
        if self._decided or len(self._rows) < 2:
            return None
        samples = self._samples()
        gaps = self._referee.clearance(samples.times, samples.states)
        late = samples.times > self.scenario.time_limit
        decisive = late | (gaps < TOUCHING) | self._referee.arrived(samples)
        self._decided = bool(decisive.any())
        k = int(decisive.argmax()) if self._decided else len(gaps) - 1
        self._clearance = min(self._clearance, float(gaps[: k + 1].min()))
        if not self._decided:
            return None
        if gaps[k] < TOUCHING:
            return f"collided after {samples.times[k]:.2f} s"
        line = f"{'timed out' if late[k] else 'arrived'} after {samples.times[k]:.2f} s"
        return line + (f", clearance {self._clearance:.3f} m" if self._clearance < math.inf else "")

    def _samples(self) -> Samples:
        """The motion since the last call, with straight lines between the reports."""
        seen, x, y, yaw, speed = np.array(self._rows).T
        del self._rows[:-1]
        times = np.linspace(seen[0], seen[-1], 2 + int(abs(seen[-1] - seen[0]) / FINE_STEP))
        *states, speeds = (np.interp(times, seen, v) for v in (x, y, np.unwrap(yaw), speed))
        return Samples(times, np.column_stack(states), speeds)
