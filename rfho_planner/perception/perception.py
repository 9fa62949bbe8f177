"""From scans and clouds to what stands and what moves. Whatever is hit is one of the two."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.common.pose import Pose
from rfho_planner.inputs.options import PointOptions, SensingOptions
from rfho_planner.inputs.ranging.clouds import Cloud
from rfho_planner.inputs.ranging.scan import Reading, Scan
from rfho_planner.perception.cloud_memory import CloudMemory
from rfho_planner.perception.drift import Drift
from rfho_planner.perception.outliers import LONE, OutlierFilter
from rfho_planner.perception.rolling_grid import TRACKED, RollingGrid
from rfho_planner.perception.scan_memory import SLACK, TRACK_PAD, ScanMemory, denoised
from rfho_planner.perception.tracking import tracker
from rfho_planner.perception.tracking.association import SOLID
from rfho_planner.perception.tracking.bodies import Robot, give_room, leaving_open
from rfho_planner.perception.tracking.clusters import Mask, clusters_of
from rfho_planner.perception.tracking.evidence import CALMING, RECENT, background, misfit_of
from rfho_planner.perception.tracking.table import Records, Tracks, discs_at


class Standing(NamedTuple):
    """Rows of x, y, radius."""

    obstacles: Floats
    hits: Floats  # the obstacles, without the room for bodies


class Perception:
    """It runs on the planning thread, and keeps the sensed rows of the table of `tracks`."""

    def __init__(self, options: SensingOptions, points: PointOptions, tracks: Tracks) -> None:
        self.options, self.tracks, self._points = options, tracks, points
        self.grid = RollingGrid(tracked=TRACKED * options.track_scans)
        self._outliers: defaultdict[str, OutlierFilter] = defaultdict(OutlierFilter)
        self._tell_close: set[str] = set()  # the lasers that have written -inf
        self._misfit, self._near = 1.0, math.inf
        self._time, self._sensor = 0.0, (0.0, 0.0)
        self.forget_obstacles()

    def forget_obstacles(self) -> None:
        """What is moving stays, as it could not be found again in time."""
        self._memory, self._drift = ScanMemory(self.options.scan_resolution), Drift()
        self._clouds: defaultdict[str, CloudMemory] = defaultdict(CloudMemory)
        self.grid.forget()
        sensed = self.tracks.sensed
        self.tracks.set_sensed(sensed[sensed["moving"] & (sensed["seen"] > self._time - 1.0)])

    def add_scan(self, time: float, laser: str, scan: Scan) -> None:
        if np.min(scan.ranges, initial=0.0, where=np.isinf(scan.ranges)) < 0:
            self._tell_close.add(laser)
        reading = scan.read(laser in self._tell_close)
        kinds, believed = self._outliers[laser].judge(time, reading)
        # A far leg may give one return, in a new place each time. The tracker can judge those.
        (sweep, hits, rays), still = self._track(time, laser, reading, believed | (kinds == LONE))
        still &= believed[np.searchsorted(reading.rays, rays)]
        hits = denoised(hits[still], self._outliers[laser].noise)
        self._memory.add(time, sweep, hits, self._owners(time))

    def add_cloud(self, cloud: Cloud) -> None:
        reading = self._clouds[cloud.name].add(cloud, self._points, self._owners(cloud.time))
        self._track(cloud.time, f"cloud {cloud.name}", reading, np.ones(len(reading.hits), bool))

    def standing(self, robot: Robot, map_frame: Pose | None, near: float) -> Standing:
        """What stands, as of the latest sweep. This also gives each sensed track its discs.

        Within `near` of the sensor, all that was hit is in a track or an obstacle.
        """
        if (before := self._drift.stale(self._time, robot.pose, map_frame)) > -math.inf:
            for memory in self._memory, *self._clouds.values():
                memory.fade(before, *self._sensor, near)
        self._near = near
        hits, tracks = self._memory.believed(*self._sensor, near), self.tracks
        reported, walls = discs_at(tracks.reported, self._time), self._memory.lasting()
        rings = give_room(tracks.sensed, self.options.person_radius, walls, reported, robot)
        fixed, people = np.vstack([hits, rings]), discs_at(tracks.sensed, self._time)
        for goal in robot.goals:
            fixed = leaving_open(goal, robot.passage, fixed, people, self._sensor, near)
        clouds = [memory.discs() for memory in self._clouds.values()]
        return Standing(np.vstack([fixed, *clouds]), np.vstack([hits, *clouds]))

    @property
    def noise(self) -> float:
        """The standard deviation of the noisiest laser's ranges."""
        return max((outliers.noise for outliers in self._outliers.values()), default=0.0)

    def _track(self, time: float, name: str, reading: Reading, kept: Mask) -> tuple[Reading, Mask]:
        """Take in a sweep. Returns its `kept` hits, and which of those no track accounts for."""
        sweep = reading.sweep
        self._misfit *= math.exp(-abs(time - self._time) / CALMING)
        self._time, self._sensor = time, (sweep.x, sweep.y)
        outliers = self._outliers[name]  # Until it is steady, free space is too old for evidence.
        self.grid.add(time - RECENT * (not outliers.is_steady), outliers.steadied(sweep))
        grid, movers = self.grid.layers, discs_at(self.tracks.rows, time, moving=True)
        reading, clusters = clusters_of(reading, kept, background(grid, time, reading.hits, movers))
        hits, taken = reading.hits, np.zeros(len(clusters), bool)
        if self.options.track_scans:
            self._misfit = misfit_of(grid, time, sweep, hits, clusters, self._misfit)
            sensed, moving = tracker.update(
                self.tracks.sensed, grid, time, sweep, self._misfit, hits, clusters
            )
            self.tracks.set_sensed(sensed)
            # Beyond the tracker's reach, what is small may be a walker, and must block no route.
            away = np.hypot(clusters["x"] - sweep.x, clusters["y"] - sweep.y)
            taken = (away > max(TRACKED, self._near)) & (clusters["width"] < SOLID)
            taken[moving] = True
        _add_covered(clusters, hits, discs_at(self.tracks.reported, time), taken)
        still = ~np.repeat(taken, clusters["end"] - clusters["begin"])
        self.grid.add_hits(time, hits[still])
        return reading, still

    def _owners(self, time: float) -> Floats:
        """The discs whose hits are not remembered. A reported one takes only those inside it."""
        reported = discs_at(self.tracks.reported, time)
        reported[:, RADIUS] -= TRACK_PAD - SLACK
        return np.vstack([discs_at(self.tracks.sensed, time, moving=True), reported])


@kernel
def _add_covered(
    clusters: Records, hits: Floats, tracks: Floats, moving: NDArray[np.bool_]
) -> None:
    """A cluster is a track's only if all of it is. So no track can hide a part of a wall."""
    for i in range(len(clusters)):
        cluster = clusters[i]
        for track in tracks:
            k, near = cluster.begin, track[RADIUS] + SLACK
            while (
                k < cluster.end and math.hypot(hits[k, X] - track[X], hits[k, Y] - track[Y]) <= near
            ):
                k += 1
            moving[i] |= k == cluster.end
