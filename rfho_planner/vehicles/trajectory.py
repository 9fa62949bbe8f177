"""A timed sequence of states, and the controls that lead from each to the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.vehicles.motion import brake_from
from rfho_planner.vehicles.vehicle import Vehicle

INSTANT = 1e-6  # s: closer times are the same time, which absorbs the rounding of epoch seconds


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The paper's y_N: N + 1 `times` and `states`, and N `controls`, each held until the next."""

    vehicle: Vehicle
    times: Floats
    states: Floats
    controls: Floats

    @property
    def dts(self) -> Floats:
        return self.times[1:] - self.times[:-1]

    def step_at(self, time: float) -> int:
        """The index of the last state at or before `time`; 0 before the start."""
        return max(int(self.times.searchsorted(time + INSTANT, "right")) - 1, 0)

    def state_at(self, time: float) -> Floats:
        """The state at `time`. Before the start and after the end it is the first or the last."""
        k = self.step_at(time)
        if k == len(self.controls) or time <= self.times[k]:
            return np.array(self.states[k])
        return self.vehicle.step(self.states[k], self.controls[k], time - self.times[k])

    def control_at(self, time: float) -> Floats:
        """The control at `time`. After the end it is the one that keeps the vehicle at rest."""
        k = self.step_at(time)
        if k == len(self.controls):
            return self.vehicle.brake(self.states[k], 1.0)
        return np.array(self.controls[k])

    def after(self, time: float, shortest: float) -> Trajectory | None:
        """What is left from `time` on, if any. A first step under `shortest` joins the next."""
        k = self.step_at(time + shortest)
        if k == len(self.controls) or time < self.times[0] - shortest:
            return None
        times, states = self.times[k:].copy(), self.states[k:].copy()
        controls = self.controls[k:].copy()
        if k > 0 and times[0] > time:
            share = (times[0] - time) / (times[1] - time)
            controls[0] += share * (self.controls[k - 1] - controls[0])
        times[0], states[0] = time, self.state_at(time)
        return Trajectory(self.vehicle, times, states, controls)

    def braking_to(self, steps: int, step: float) -> Trajectory:
        """This trajectory, cut or continued with braking to have `steps` steps."""
        if len(self.controls) == steps:
            return self
        given = min(len(self.controls), steps)
        added = self.times[given] + step * np.arange(1, steps - given + 1)
        states = np.empty((steps + 1, self.states.shape[1]))
        controls = np.empty((steps, self.controls.shape[1]))
        states[: given + 1], controls[:given] = self.states[: given + 1], self.controls[:given]
        brake_from(self.vehicle.model, states, controls, given, step)
        return Trajectory(self.vehicle, np.append(self.times[: given + 1], added), states, controls)

    def shifted(self, by: float) -> Trajectory:
        return Trajectory(self.vehicle, self.times + by, self.states, self.controls)
