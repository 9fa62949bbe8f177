"""What a laser at shin height sees of a scenario's tracks."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.tools.scenarios.tracks import RecordedTracks, Track

PERSON = 0.15, 0.4  # m: a track with a radius between these is a person
SHIN = 0.055  # m, in radius
STANCE = 0.4  # of the person's radius: how far each shin is to the side
STEP = 0.65  # m walked from one footfall to the next
SWING = 0.22  # m that a shin gets ahead of the body, at a normal pace
NORMAL_PACE = 1.2  # m/s


class Legs:
    """A person shows as two shins that swing in turn. Any other track shows whole."""

    def __init__(self, tracks: RecordedTracks) -> None:
        self._tracks = tracks
        self._gaits = [_gait(track) for track in tracks.tracks]

    def at(self, time: float) -> Floats:
        """Rows of x, y, radius."""
        present, rows = self._tracks.during(time, time), []
        bodies = self._tracks.discs(present, np.array([time]))[:, 0].tolist()
        for index, (x, y, radius) in zip(present.tolist(), bodies, strict=True):
            if not PERSON[0] <= radius <= PERSON[1]:
                rows.append((x, y, radius))
                continue
            times = self._tracks.tracks[index].times
            walked, speed, heading = (np.interp(time, times, row) for row in self._gaits[index])
            swing = SWING * min(speed / NORMAL_PACE, 1.0) * math.sin(math.pi * walked / STEP)
            shin = complex(swing, STANCE * radius) * np.exp(1j * heading)
            rows += [(x + shin.real, y + shin.imag, SHIN), (x - shin.real, y - shin.imag, SHIN)]
        return np.reshape(rows, (-1, 3))


def _gait(track: Track) -> tuple[Floats, Floats, Floats]:
    """At each of the track's times: the distance walked, the speed, and the way it last went."""
    steps = np.diff(track.positions, axis=0, prepend=track.positions[:1]) @ (1, 1j)
    speeds = abs(steps) / np.diff(track.times, prepend=-np.inf)
    if len(steps) > 1:
        steps[0], speeds[0] = steps[1], speeds[1]
    last_move = np.maximum.accumulate(np.where(speeds > 0.05, np.arange(len(steps)), 0))
    return np.cumsum(abs(steps)), speeds, np.unwrap(np.angle(steps[last_move]))
