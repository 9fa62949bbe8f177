"""Moving obstacles as they really move. Only the simulator and the referee may look ahead."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.vehicles.trajectory import INSTANT


class Track(NamedTuple):
    """A disc that exists from its first time to its last, and moves linearly in between."""

    name: str
    times: Floats
    positions: Floats
    radii: Floats


class RecordedTracks:
    """Tracks on the scenario's clock. `first` and `last` hold the times that each one spans."""

    def __init__(self, tracks: Iterable[Track] = ()) -> None:
        self.tracks = list(tracks)
        self.first = np.array([track.times[0] for track in self.tracks])
        self.last = np.array([track.times[-1] for track in self.tracks])
        # Laid end to end on one axis, a second apart, all tracks interpolate in a single call.
        self._shifts = np.cumsum(self.last - self.first + 1.0) - self.last
        rows = [
            np.column_stack([track.times + shift, track.positions, track.radii])
            for track, shift in zip(self.tracks, self._shifts, strict=True)
        ]
        self._axis, *self._columns = np.vstack(rows or [np.zeros(4)]).T.copy()

    def __len__(self) -> int:
        return len(self.tracks)

    def busiest(self) -> tuple[int, float]:
        """The most tracks that exist at one time, and the first such time."""
        begins = np.sort(self.first)
        ended = np.searchsorted(np.sort(self.last), begins)
        counts = np.searchsorted(begins, begins, side="right") - ended
        return (int(counts.max()), float(begins[counts.argmax()])) if len(self) else (0, 0.0)

    def at(self, time: float) -> tuple[list[str], Floats]:
        """The names of the tracks that exist at `time`, and their rows of x, y, radius."""
        present = self.during(time, time)
        return [self.tracks[i].name for i in present], self.discs(present, np.array([time]))[:, 0]

    def during(self, start: float, end: float) -> Ints:
        """The indices of the tracks that exist at some time from `start` to `end`."""
        return np.flatnonzero((self.first <= end + INSTANT) & (self.last >= start - INSTANT))

    def discs(self, indices: Ints, times: Floats) -> Floats:
        """x, y, radius by [track, time]. Outside its span, a track is where that begins or ends."""
        held = np.clip(times, self.first[indices, None], self.last[indices, None])
        along = held + self._shifts[indices, None]
        return np.stack([np.interp(along, self._axis, c) for c in self._columns], axis=2)
