"""From scans and clouds to what stands and what moves. Whatever is hit is one of the two."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import DISC, RADIUS, VELOCITY, XY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.inputs.options import PointOptions, SensingOptions
from rfho_planner.inputs.ranging.clouds import Cloud
from rfho_planner.inputs.ranging.scan import Scan
from rfho_planner.inputs.updates import Observation
from rfho_planner.perception.cloud_memory import CloudMemory
from rfho_planner.perception.outliers import LONE, OutlierFilter
from rfho_planner.perception.scan_memory import SLACK, TRACK_PAD, ScanMemory
from rfho_planner.perception.seen_space import SeenSpace
from rfho_planner.perception.tracking import standing
from rfho_planner.perception.tracking.blobs import Records, blobs_of
from rfho_planner.perception.tracking.changes import Changes
from rfho_planner.perception.tracking.tracker import Tracker


class Findings(NamedTuple):
    tracks: Observation  # but for those that a reported track stands for
    unmoved: set[Hashable]  # those of them that only look like someone standing
    obstacles: Floats
    hits: Floats  # the obstacles, without the room for bodies


class Perception:
    """It runs on the planning thread.

    `reported` is what outside trackers say of that time, as rows of x, y, radius, vx, vy.
    """

    def __init__(self, options: SensingOptions, points: PointOptions) -> None:
        self.options, self._points = options, points
        self._outliers: defaultdict[str, OutlierFilter] = defaultdict(OutlierFilter)
        self._tell_close: set[str] = set()  # the lasers that have written -inf
        self._time, self._laser, self.seen = 0.0, (0.0, 0.0), SeenSpace()
        self.forget_tracks()
        self.forget_obstacles()

    def forget_tracks(self) -> None:
        self._tracker, self._changes = Tracker(), Changes()

    def forget_obstacles(self) -> None:
        """What is moving stays, as it could not be found again in time."""
        self._memory = ScanMemory(self.options.scan_resolution)
        self._clouds: defaultdict[str, CloudMemory] = defaultdict(CloudMemory)
        self.seen.forget()
        traces = self._tracker.traces
        self._tracker.traces = traces[traces["moving"] & (traces["seen"] > self._time - 1.0)]

    def add_scan(self, time: float, laser: str, scan: Scan, reported: Floats) -> None:
        if np.min(scan.ranges, initial=0.0, where=np.isinf(scan.ranges)) < 0:
            self._tell_close.add(laser)
        reading = scan.read(laser in self._tell_close)
        self.seen.add(time, reading.sweep)
        kinds, believed = self._outliers[laser].judge(time, reading)
        # A far leg may give one return, in a new place each time. The tracker can judge those.
        fixed = self._changes.fixed_beside(time, reading.hits, self._tracker.walkers_at(time))
        (sweep, hits, rays), blobs = blobs_of(reading, believed | (kinds == LONE), fixed)
        self._time, self._laser, moving = time, (sweep.x, sweep.y), np.zeros(len(blobs), bool)
        if self.options.track_scans:
            self._changes.find(time, sweep, hits, blobs)
            moving[self._tracker.update(time, sweep, hits, blobs)] = True
        tracks = np.vstack([self._rows(self._movers()), _unpadded(reported)])
        _add_covered(blobs, hits, reported, moving)
        still = ~np.repeat(moving, blobs["end"] - blobs["begin"])
        self._changes.note(time, laser, sweep, hits[still])
        still &= believed[np.searchsorted(reading.rays, rays)]
        if len(reported):  # someone who brushes a wall is one blob with it, until they have stood
            apart = np.hypot(hits[:, X, None] - reported[:, X], hits[:, Y, None] - reported[:, Y])
            on_track = np.flatnonzero((apart <= reported[:, RADIUS] + SLACK).any(axis=1))
            still[on_track[self._changes.are_new(time, hits[on_track])]] = False
        self._memory.add(time, sweep, hits[still], tracks)

    def add_cloud(self, cloud: Cloud, reported: Floats) -> None:
        """Its hits on the tracks, whether found or reported, are left to those."""
        found = self._rows(self._movers())
        found[:, XY] += found[:, VELOCITY] * (cloud.time - self._time)
        tracks = np.vstack([found, _unpadded(reported)])
        self.seen.add(cloud.time, self._clouds[cloud.name].add(cloud, self._points, tracks))

    def findings(self, reported: Floats, passage: float, goals: Floats, near: float) -> Findings:
        """As of the latest scan. `passage` and `goals` are those of `standing.rooms`.

        Within `near` of the laser, all that was hit is in a track or an obstacle.
        """
        discs = [self._memory.believed(*self._laser, near)]
        traces, body = self._movers(), self.options.person_radius
        if body:
            walls = self._memory.lasting()
            people, rooms = standing.rooms(self._tracker.traces, body, walls, passage, goals)
            traces = np.concatenate([traces, people]) if len(people) else traces
            discs.append(rooms)
        rows = self._rows(traces)
        rows[~traces["moving"] & ~standing.stirring(traces), VELOCITY] = 0.0
        apart = np.linalg.norm(rows[:, None, XY] - reported[:, XY], axis=2)
        inside = apart + traces["reach"][:, None] <= reported[:, RADIUS] + SLACK
        traces, rows = traces[own := ~inside.any(axis=1)], rows[own]
        fixed = np.vstack(discs)
        for goal in goals:
            fixed = standing.leaving_open(goal, passage, fixed, rows, self._laser, near)
        ids: list[Hashable] = [("scan", number) for number in traces["number"].tolist()]
        tracks = Observation(self._time, ids, rows[:, DISC], rows[:, VELOCITY])
        clouds = [memory.discs() for memory in self._clouds.values()]
        unmoved = set(itertools.compress(ids, ~traces["moving"]))
        return Findings(
            tracks, unmoved, np.vstack([fixed, *clouds]), np.vstack([discs[0], *clouds])
        )

    @property
    def noise(self) -> float:
        """The standard deviation of the noisiest laser's ranges."""
        return max((outliers.noise for outliers in self._outliers.values()), default=0.0)

    @property
    def time(self) -> float:
        return self._time

    def _movers(self) -> Records:
        return self._tracker.traces[self._tracker.traces["moving"]]

    def _rows(self, traces: Records) -> Floats:
        radii = np.maximum(traces["reach"], self.options.person_radius)
        return np.column_stack([traces["x"], traces["y"], radii, traces["vx"], traces["vy"]])


def _unpadded(reported: Floats) -> Floats:
    """Tracks that take only the hits inside their discs, as the rest would be lost."""
    return reported - np.array([0.0, 0.0, TRACK_PAD - SLACK, 0.0, 0.0])


@kernel
def _add_covered(blobs: Records, hits: Floats, tracks: Floats, moving: NDArray[np.bool_]) -> None:
    """A blob is a track's only if all of it is. So no track can hide a part of a wall."""
    for i in range(len(blobs)):
        blob = blobs[i]
        for track in tracks:
            k, near = blob.begin, track[RADIUS] + SLACK
            while k < blob.end and math.hypot(hits[k, X] - track[X], hits[k, Y] - track[Y]) <= near:
                k += 1
            moving[i] |= k == blob.end
