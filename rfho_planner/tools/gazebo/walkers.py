"""Gazebo's moving obstacles: where they truly are, and how to keep them on their tracks."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.tools.gazebo.lasers import laser_height
from rfho_planner.tools.scenarios.scenario import PAST, Scenario
from rfho_planner.tools.scenarios.tracks import RecordedTracks

WALKER_RATE = 20  # Hz, of their odometry and their commands

_PERSON = 1.7  # m
_LIFT = 0.25  # s in which a walker rises through the floor, or sinks
_CATCH_UP = 0.25  # s in which an error is made good; several periods, so that a late one is safe


class Walkers(RecordedTracks):
    """The scenario's tracks, with the positions that Gazebo reports for those of the recording.

    Times are the scenario's. Outside its track's span a walker waits under the floor.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario.tracks.tracks)
        self.height = max(_PERSON, 2 * laser_height(scenario))
        #: A shape cannot grow, so each has its track's largest.
        self.radii = np.array([track.radii.max() for track in self.tracks])
        self.reset()

    def reset(self) -> None:
        #: Rows of x, y, z, as last seen; at first, as the world file has them.
        self.places = self._wanted(np.full(len(self), -PAST))
        self._velocities = np.zeros_like(self.places)
        self._seen_at = np.full(len(self), -PAST)

    def see(self, index: int, time: float, place: ArrayLike, velocity: ArrayLike) -> None:
        self._seen_at[index], self.places[index], self._velocities[index] = time, place, velocity

    def seen_until(self, time: float) -> float:
        """The latest time, up to `time`, by which every walker on the floor has been seen."""
        return float(self._seen_at[self.during(time, time)].min(initial=time))

    def discs(self, indices: Ints, times: Floats) -> Floats:
        since = (times - self._seen_at[indices, None])[..., None]
        centres = self.places[indices, None, :2] + since * self._velocities[indices, None, :2]
        return np.dstack([centres, np.broadcast_to(self.radii[indices, None, None], since.shape)])

    def commands(self, time: float) -> Floats:
        """Rows of vx, vy, vz to hold for one period: the track's velocity, plus feedback."""
        now = np.full(len(self), time)
        ahead = self._wanted(now + 1 / WALKER_RATE) - self._wanted(now)
        return ahead * WALKER_RATE + (self._wanted(self._seen_at) - self.places) / _CATCH_UP

    def _wanted(self, times: Floats) -> Floats:
        """Where each should be, each at a time of its own."""
        away = np.clip(np.maximum(self.first - times, times - self.last) / _LIFT, 0, 1)
        recorded = super().discs(np.arange(len(self)), times[:, None])[:, 0]
        return np.column_stack([recorded[:, :2], -1.1 * self.height * away])
