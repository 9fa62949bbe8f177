"""Which of the reported obstacles still exist, and which of them stand still."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.inputs.updates import Observation, ObstacleUpdate
from rfho_planner.inputs.watchdog import TooLarge

MAX_OBSTACLES = 10_000
MAX_MOVING = 1_000  # for each of the two topics; the planner takes 2000
STILL = 0.03  # m that a standing obstacle may seem to wander
SETTLE = 0.5  # s after which one that has never moved is static
RESIZE = 0.15  # m by which a standing obstacle must shrink to give up room
FAR = 0.3  # m by which a run of corrections must lead away to be motion
DRIFT_RUN = 3  # corrections in a row that, if they lead far, are motion
STATIC_BATCH = 200  # new obstacles at once that are taken to be static from the start


def check_count(count: int) -> None:
    if count > MAX_OBSTACLES:
        raise TooLarge(f"{count} obstacles are over the limit of {MAX_OBSTACLES}")


@dataclass(frozen=True)
class Detection:
    """An obstacle as a message gives it: in three dimensions, as its frame may be a camera's."""

    key: Hashable
    frame: str
    stamp: float
    position: tuple[float, float, float]
    radius: float
    velocity: tuple[float, float, float] | None = None
    lifetime: float = 0.0


class PlacedDetection(NamedTuple):
    """An obstacle at a time, in the planning frame."""

    key: Hashable
    time: float
    x: float
    y: float
    radius: float
    velocity: tuple[float, float] | None = None
    lifetime: float = 0.0  # s; with 0, one that stands lasts until it is deleted
    given: Hashable = None  # its place as reported, unless that was relative to the robot

    @property
    def disc(self) -> tuple[float, float, float]:
        return self.x, self.y, self.radius


@dataclass
class _Entry:
    last: PlacedDetection
    anchor: PlacedDetection  # where it was first seen, grown to hold its wandering
    received: float
    moved: bool = False
    standing: bool = False
    #: Of a run of corrections: where it began, how many there have been, and the last one's time.
    drift: tuple[PlacedDetection, int, float] | None = None

    def keeps_drifting(self, detection: PlacedDetection) -> bool:
        """Count a correction. A localiser's come singly; a frame that walks makes a run."""
        run = self.drift if self.drift and detection.time - self.drift[2] <= SETTLE else None
        start, count = run[:2] if run else (self.anchor, 0)
        self.drift = start, count + 1, detection.time
        far = math.hypot(detection.x - start.x, detection.y - start.y) > FAR
        return count + 1 >= DRIFT_RUN and far


class Detections:
    """Moving obstacles go to the planner as tracks, and standing ones as a static layer.

    Routes avoid that layer, so a dead end made of markers is no trap, and thousands cost little.
    What has ever moved stays a track, which the planner routes round if it stands in the way.
    """

    def __init__(self, layer: str, mobile: bool = False) -> None:
        self._layer, self._mobile = layer, mobile  # whether all are known to be able to move
        self._entries: dict[Hashable, _Entry] = {}
        self._tracked: set[Hashable] = set()  # what the planner has as tracks
        self._unsent: dict[Hashable, PlacedDetection] = {}
        self._layer_changed = False

    def keys(self) -> list[Hashable]:
        return list(self._entries)

    def standing(self) -> Floats:
        """Rows of x, y, radius."""
        discs = [entry.anchor.disc for entry in self._entries.values() if entry.standing]
        return np.array(discs, dtype=float).reshape(-1, 3)

    def is_newer(self, key: Hashable, time: float) -> bool:
        return key not in self._entries or time > self._entries[key].last.time

    def see(self, detections: list[PlacedDetection], gone: Iterable[Hashable], now: float) -> None:
        """Take in one message's detections and deletions, or raise TooLarge and change nothing."""
        seen = {detection.key for detection in detections}
        gone, new = (self._entries.keys() & gone) - seen, len(seen - self._entries.keys())
        check_count(len(self._entries) + new - len(gone))
        self._remove(gone)
        for detection in detections:
            if detection.key not in self._entries:
                mobile = self._mobile
                standing = new > STATIC_BATCH and not mobile
                self._entries[detection.key] = _Entry(detection, detection, now, mobile, standing)
                self._layer_changed |= standing
            elif not self.is_newer(detection.key, detection.time):
                continue
            entry = self._entries[detection.key]
            entry.received = now
            if not entry.standing or detection.disc != entry.last.disc:
                self._follow(entry, detection)
            entry.last = detection

    def _follow(self, entry: _Entry, detection: PlacedDetection) -> None:
        anchor, was_standing = entry.anchor, entry.standing
        away = math.hypot(detection.x - anchor.x, detection.y - anchor.y)
        reach = away + detection.radius - anchor.radius  # beyond the anchor's disc
        # One that is reported at the very same place has only had its frame corrected.
        corrected = not entry.moved and detection.given == (entry.last.given or ())
        if corrected and away > STILL / 3 and entry.keeps_drifting(detection):
            entry.moved, corrected = True, False
        entry.moved |= away > STILL and not corrected
        if (corrected and away > STILL / 3) or abs(detection.radius - anchor.radius) > RESIZE:
            entry.anchor = detection._replace(time=anchor.time)
        elif reach > STILL / 30 and not entry.moved:
            entry.anchor = anchor._replace(radius=anchor.radius + reach)
        settled = detection.time - entry.anchor.time >= SETTLE
        entry.standing = not entry.moved and (entry.standing or settled)
        shifted = entry.standing and entry.anchor is not anchor
        self._layer_changed |= shifted or entry.standing != was_standing
        if not entry.standing:
            self._unsent[detection.key] = detection

    def restart(self, now: float) -> None:
        """After a jump in time or pose only what is static is kept."""
        self._remove([key for key, entry in self._entries.items() if entry.moved])
        for entry in self._entries.values():
            entry.last = entry.last._replace(time=min(entry.last.time, now - 1.0))
            entry.standing = self._layer_changed = True

    def expire(self, now: float, track_lifetime: float, least: float = 0.0) -> None:
        """Forget what has not come again within its lifetime, or `least` if that is longer."""
        gone = []
        for key, entry in self._entries.items():
            age, lifetime = now - entry.received, entry.last.lifetime
            if age > max(lifetime or track_lifetime, least) and key not in self._unsent:
                if lifetime or entry.moved:
                    gone.append(key)
                elif not entry.standing:
                    entry.standing = self._layer_changed = True
        self._remove(gone)

    def _remove(self, keys: Iterable[Hashable]) -> None:
        for key in keys:
            self._layer_changed |= self._entries.pop(key).standing
            self._unsent.pop(key, None)

    def update(self) -> ObstacleUpdate | None:
        """What has changed since the last call. Raises TooLarge."""
        tracked = {key for key, entry in self._entries.items() if not entry.standing}
        if len(tracked) > MAX_MOVING:
            self._unsent = {}
            raise TooLarge(f"{len(tracked)} moving obstacles are over the limit of {MAX_MOVING}")
        layer, gone = self._layer, self._tracked - tracked
        batches: defaultdict[tuple[float, bool], list[PlacedDetection]] = defaultdict(list)
        for key in tracked & self._unsent.keys():
            detection = self._unsent[key]
            batches[detection.time, detection.velocity is None].append(detection)
        discs = self.standing() if self._layer_changed else None
        self._tracked, self._unsent, self._layer_changed = tracked, {}, False
        if not gone and not batches and discs is None:
            return None
        observations = [
            Observation(
                time,
                [(layer, detection.key) for detection in batch],
                np.array([detection.disc for detection in batch]),
                None if blind else np.array([detection.velocity for detection in batch]),
            )
            for (time, blind), batch in batches.items()
        ]
        return ObstacleUpdate(layer, [(layer, key) for key in gone], observations, discs)
