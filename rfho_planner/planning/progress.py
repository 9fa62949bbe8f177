"""Whether the vehicle is getting anywhere, and what to report if it is not.

There is one measure: it gets somewhere when it takes a pose that it has not had lately, in the same
gear. So standing and shuffling count alike, and a detour or a retreat is no stall.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.planning.plan import Status
from rfho_planner.vehicles.motion import Model
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.world.clearance import gaps_from
from rfho_planner.world.visibility import PLANNED_CREEP

STALL = 1.0  # s without progress, after which another way is sought
PATIENCE = 5.0  # s after which the way counts as blocked
PAUSE = 2.0  # s for which it then stands, before it tries again
NOTABLE_TIME = 0.5  # s: a move counts if it is as long as this much acceleration from rest
REMEMBERED = 60  # poses


class Progress:
    def __init__(self, model: Model, period: float) -> None:
        self._model, self._period = model, period
        speed = min(model.acceleration * NOTABLE_TIME, 0.2 * model.max_speed, 2 * PLANNED_CREEP)
        rate = min(model.turn_acceleration * NOTABLE_TIME, 0.4 * model.turn_rate)
        self._notable = (
            np.array([speed, speed, rate if model.headed else math.inf]) * NOTABLE_TIME / 2
        )
        self._poses, self._gears = np.empty((0, 3)), np.empty(0, bool)
        self._time, self._excused = math.inf, 0.0
        self.idle = 0.0  # s without progress. Time without cycles does not count.

    @property
    def stalled(self) -> bool:
        return self.idle - self._excused >= STALL

    def note(self, state: Floats, time: float) -> None:
        self.idle += min(max(time - self._time, 0.0), 2 * self._period)
        self._time = time
        if self._are_new(state[None])[0]:
            self._poses = np.vstack([self._poses[1 - REMEMBERED :], state[:3]])
            self._gears = np.append(self._gears[1 - REMEMBERED :], self._reverses(state[None]))
            self.idle = self._excused = 0.0

    def excuse(self, but_for: float = 0.0) -> None:
        """The vehicle has had a reason to wait."""
        self._excused = max(self._excused, self.idle - but_for)

    def judge(self, tracks: Floats, horizon: Trajectory) -> tuple[Status, str]:
        """What to say of a cycle's plan."""
        states, span = horizon.states, horizon.times[-1] - horizon.times[0]
        moves = (abs(states[:, :3] - states[0, :3]) > self._notable).any()
        if not self.stalled and (moves or abs(states[0, 2:] - states[-1, 2:]).max() > 0.01):
            return "driving", ""
        if gaps_from(tracks, states[0]).min(initial=math.inf) < self._model.max_speed * span / 2:
            self.excuse(1.01 * STALL)
            return "waiting", "a moving obstacle is in the way"
        if self.idle - self._excused >= PATIENCE + PAUSE and self._are_new(states).any():
            self.excuse(1.01 * STALL)  # There is a way after all, or the base may have come free.
        if self.idle - self._excused < PATIENCE:
            return "waiting", "looking for a way on"
        return "blocked", "found no motion that keeps the margin and gets nearer the goal"

    def _reverses(self, states: Floats) -> NDArray[np.bool_]:
        return np.asarray((states[:, 3] < -self._notable[0] / 2) & self._model.steered)

    def _are_new(self, states: Floats) -> NDArray[np.bool_]:
        apart = abs(states[:, None, :3] - self._poses)
        apart[..., 2] = abs((apart[..., 2] + math.pi) % math.tau - math.pi)
        known = (apart <= self._notable).all(axis=2)
        return np.asarray(~(known & (self._reverses(states)[:, None] == self._gears)).any(axis=1))
