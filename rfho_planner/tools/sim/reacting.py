"""People who keep to their recorded way, but step aside for the robot and then return to it."""

from __future__ import annotations

from collections import deque

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.columns import RADIUS, XY
from rfho_planner.tools.scenarios.tracks import RecordedTracks

STEP = 0.1  # s between their decisions
REACTION = 3  # steps by which they see the robot late
FORESIGHT = 3.0  # s to the closest approach, within which they make way
COMFORT = 0.2  # m that they want between themselves and the robot
RETURN = 2.0  # s in which they would be back on their way
MOST_SPEED, MOST_ACCEL = 1.0, 1.5  # m/s and m/s² by which they depart from their recording


class ReactingTracks(RecordedTracks):
    """For one run, from time 0. They take the robot for a disc, and mind neither walls nor others.

    Each decision holds for the step that follows it, so where they have been never changes.
    """

    def __init__(self, recorded: RecordedTracks, robot_radius: float) -> None:
        super().__init__(recorded.tracks)
        self._room = robot_radius + COMFORT
        self._offsets = [np.zeros((len(self), 2))] * 2  # from their recording, at each step
        self._seen: deque[tuple[float, Floats, Floats]] = deque(maxlen=REACTION)

    def discs(self, indices: Ints, times: Floats) -> Floats:
        discs, last = super().discs(indices, times), len(self._offsets) - 1
        steps = np.clip(times / STEP, 0, last)
        begun = np.minimum(steps.astype(int), last - 1)
        before, after = (np.array([self._offsets[k] for k in each]) for each in (begun, begun + 1))
        offsets = before + (steps - begun)[:, None, None] * (after - before)
        discs[..., XY] += offsets[:, indices].swapaxes(0, 1)
        return discs

    def notice(self, time: float, position: Floats, velocity: Floats) -> None:
        """Show them the robot as it moves."""
        while (now := STEP * (len(self._offsets) - 1)) < time + STEP:
            self._seen.append((time, position, velocity))
            before, offsets = self._offsets[-2:]
            drift = (offsets - before) / STEP
            drift += _at_most(self._wanted(now, offsets) - drift, MOST_ACCEL * STEP)
            self._offsets.append(offsets + STEP * drift)

    def _wanted(self, now: float, offsets: Floats) -> Floats:
        """The change of velocity that leaves room at the closest approach, or else leads back."""
        seen_at, position, velocity = self._seen[0]
        here, there = super().discs(np.arange(len(self)), now + np.array([0, STEP])).swapaxes(0, 1)
        back = -offsets / RETURN
        apart = here[:, XY] + offsets - position - (now - seen_at) * velocity
        closing = (there - here)[:, XY] / STEP + back - velocity
        soonest = np.maximum(-(apart * closing).sum(axis=1) / (_norm(closing) ** 2 + 1e-9), 0.0)
        miss = apart + soonest[:, None] * closing + 1e-6 * closing[:, ::-1] * (1, -1)  # or right
        lacking = np.maximum(here[:, RADIUS] + self._room - _norm(miss), 0) * (soonest < FORESIGHT)
        lacking *= self.first <= now
        aside = lacking / np.maximum(soonest, REACTION * STEP) / (_norm(miss) + 1e-12)
        return _at_most(back + 2 * aside[:, None] * miss, MOST_SPEED)


def _norm(rows: Floats) -> Floats:
    return np.asarray(np.hypot(*rows.T))


def _at_most(rows: Floats, length: float) -> Floats:
    return np.asarray(rows * (length / np.maximum(_norm(rows), length))[:, None])
