"""Whether the vehicle is getting anywhere, and what to report if it is not."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.costs.time_to_go import time_to_go
from rfho_planner.planning.plan import Status
from rfho_planner.vehicles.motion import Model
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.vehicles.vehicle import padded
from rfho_planner.world.clearance import gaps_from

STALL = 1.0  # s of standing, after which another way is sought
PATIENCE = 5.0  # s of standing, after which the way counts as blocked
PAUSE = 2.0  # s for which it then stands, before it tries again
NOTABLE_TIME = 0.5  # s: a move counts if it is as long as this much acceleration from rest


class Progress:
    def __init__(self, period: float) -> None:
        self._period = period
        self._anchor: Floats | None = None  # where the vehicle last made a notable move to
        self._least_left = math.inf  # the time to go from there
        self._standing, self._time = 0.0, math.inf

    @property
    def stalled(self) -> bool:
        return self._standing >= STALL

    def judge(self, problem: Problem, horizon: Trajectory) -> tuple[Status, str]:
        """Take note of a cycle's plan. Time without cycles does not count as standing."""
        states, time = horizon.states, float(horizon.times[0])
        self._standing += min(max(time - self._time, 0.0), 2 * self._period)
        self._time = time
        tracks, span = problem.scene.tracks, horizon.times[-1] - time
        near = problem.model.max_speed * span / 2
        held = len(tracks) > 0 and gaps_from(tracks, states[0]).min() < near
        self._note_motion(problem, states[0], held)
        if not self.stalled and (
            abs(states[0, 2:] - states[-1, 2:]).max() > 0.01
            or _differs(problem.model, states, states[0])
        ):
            return "driving", ""
        if held:
            self._standing = min(self._standing, STALL)
            return "waiting", "a moving obstacle is in the way"
        if self._standing >= PATIENCE + PAUSE and _differs(problem.model, states, states[0]):
            self._standing = STALL  # there is a way after all, or the base may have come free
        if self._standing < PATIENCE:
            return "waiting", "looking for a way on"
        return "blocked", "found no motion that keeps the margin and gets nearer the goal"

    def _note_motion(self, problem: Problem, state: Floats, held: bool) -> None:
        """In front of someone, a turn counts only if it shortens the time to go."""
        model, anchor = problem.model, self._anchor
        moved = anchor is None or _differs(model, state[None], anchor, turns=False)
        if moved or (anchor is not None and _differs(model, state[None], anchor)):
            left = time_to_go(model, problem.nav, padded(state))
            if moved or not held or left < self._least_left:
                self._anchor, self._least_left, self._standing = state, left, 0.0


def _differs(model: Model, states: Floats, origin: Floats, turns: bool = True) -> bool:
    """Whether any of `states` is a notable move or turn from `origin`."""
    moved = np.abs(states[:, :3] - origin[:3]).max(axis=0)
    length = min(model.acceleration * NOTABLE_TIME, 0.2 * model.max_speed) * NOTABLE_TIME / 2
    angle = min(model.turn_acceleration * NOTABLE_TIME, 0.4 * model.turn_rate) * NOTABLE_TIME / 2
    return bool(max(moved[:2]) > length or (turns and model.headed and moved[2] > angle))
