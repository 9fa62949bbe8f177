"""The geometry of a given path: its sections between cusps, and the window to follow next."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from rfho_planner.common.arrays import Floats

MAX_POSES = 100_000
MAX_POINTS = 400  # in one window
CUSP = math.radians(120)  # a sharper corner is a change of direction, at which the vehicle stops
SPOT_TURN = 0.3  # rad: poses at one point that turn by more ask for a turn on the spot
SAME_POINT = 1e-3  # m
WINDING = 1.6  # a window may be this much longer than any shortcut, which no longer pays then
BACKWARDS = math.radians(150)  # poses that face this far from the way to go ask for reversing
UNSET_AIM, UNSET_LENGTH = 0.02, 5.0  # rad and m, within which a yaw of 0 throughout is meant
JITTER = 0.1  # m over which the direction of a path is read, if nothing else is known
RESTLESS = 4, 10  # so many reversals in so many steps are noise, and no cusps
_AROUND = np.linspace(-1, 1, 41)


@dataclass(frozen=True, eq=False)
class Section:
    """A part of a path that is driven without stopping."""

    points: Floats
    lengths: Floats  # along the section, at each point
    gear: int = 0

    @classmethod
    def through(cls, points: Floats) -> Section:
        steps = np.hypot(*np.diff(points, axis=0).T)
        return cls(points, np.concatenate([[0.0], np.cumsum(steps)]))

    @property
    def length(self) -> float:
        return float(self.lengths[-1])

    def at(self, lengths: Floats | float) -> Floats:
        return np.stack([np.interp(lengths, self.lengths, axis) for axis in self.points.T], axis=-1)

    def distances_from(self, points: Floats) -> Floats:
        """To each of a few points, from the section where its nearest pose is."""
        nearest = [np.hypot(*(self.points - point).T).argmin() for point in points]
        around = self.at(
            self.lengths[nearest, None] + _AROUND * np.diff(self.lengths).max(initial=0)
        )
        return np.asarray(np.linalg.norm(around - points[:, None], axis=2).min(axis=1))

    def smoothed(self, lengths: Floats, span: float, most: float) -> Floats:
        """`at`, averaged over `span` to each side but moved by `most` at most. So stairs go."""
        spans = np.minimum(span, np.minimum(lengths, self.length - lengths))
        points, weights = self.at(lengths), 1 - abs(_AROUND)
        shift = (
            weights @ self.at(lengths[:, None] + spans[:, None] * _AROUND) / weights.sum() - points
        )
        return np.asarray(points + shift * (most / np.maximum(np.hypot(*shift.T), most))[:, None])

    def radius_at(self, length: float, span: float) -> float:
        """The radius of the bend between `span` before and after a point."""
        before, after = np.diff(self.at(length + span * np.array([-1.0, 0.0, 1.0])), axis=0)
        return span / (float(_bends(before[None], after[None])[0]) + 1e-9)

    def stations(self, begin: float, most: float, spacing: float) -> Floats:
        """Evenly spaced lengths from `begin`, ending before the section comes back near itself."""
        end = min(begin + min(most, MAX_POINTS * spacing), self.length)
        lengths = np.linspace(begin, end, max(math.ceil((end - begin) / spacing), 1) + 1)
        x, y = self.at(lengths).T
        apart = np.hypot(x[:, None] - x, y[:, None] - y)
        around = lengths[:, None] - lengths
        shortcut = around > WINDING * apart + 3 * spacing
        looped = np.flatnonzero(shortcut.any(axis=1))
        return lengths[: looped[0]] if len(looped) else lengths


def _bends(before: Floats, after: Floats) -> Floats:
    """The angle between each pair of vectors; 0 if one has no length."""
    cross = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
    return np.abs(np.arctan2(cross, (before * after).sum(axis=1) + 1e-12))


def _steadied(poses: Floats) -> Floats:
    """A recorded path that jitters, as the means of runs of poses that lie within its noise."""
    steps = np.diff(poses[:, :2] @ (1, 1j))
    steps = steps[abs(steps) > SAME_POINT]
    back = np.flatnonzero((steps[1:] * steps[:-1].conj()).real < 0)
    back = back[RESTLESS[0] - 1 :][back[RESTLESS[0] - 1 :] - back[: 1 - RESTLESS[0]] < RESTLESS[1]]
    if not len(back) or (noise := 4 * np.median(abs(steps[back]))) > 10 * JITTER:
        return poses
    firsts, total = [0], 0j
    for k, place in enumerate((poses[:, :2] @ (1, 1j)).tolist()):
        if k > firsts[-1] and abs(place - total / (k - firsts[-1])) > noise:
            firsts.append(k)
            total = 0j
        total += place
    rows = np.column_stack([poses[:, :2], np.unwrap(poses[:, 2:], axis=0)])
    means = np.add.reduceat(rows, firsts) / np.diff(firsts, append=len(rows))[:, None]
    return np.vstack([means[:-1], rows[-1]]) if len(means) > 1 else rows[[0, -1]]


def sections_of(poses: Floats, spacing: float, reversing: bool = False) -> list[Section]:
    """Split poses (x, y and optionally yaw) at cusps and at turns on the spot.

    Directions come from the positions, as many planners leave the yaw of their poses at zero,
    and over `spacing`, as the paths of grid planners jitter. With `reversing`, a section whose
    poses face backwards is driven so.
    """
    poses = _steadied(poses)
    moved = np.hypot(*np.diff(poses[:, :2], axis=0).T) > SAME_POINT
    firsts = np.flatnonzero(np.concatenate([[True], moved]))
    whole = Section.through(poses[firsts, :2])
    before = whole.points - whole.at(whole.lengths - spacing)
    after = whole.at(whole.lengths + spacing) - whole.points
    stops = _bends(before, after) > CUSP
    if poses.shape[1] == 3:
        yaw = np.unwrap(poses[:, 2])
        stops |= np.maximum.reduceat(yaw, firsts) - np.minimum.reduceat(yaw, firsts) > SPOT_TURN
    shortfall = np.hypot(*before.T) + np.hypot(*after.T)
    cuts = [0]
    for k in np.flatnonzero(
        stops & (abs(2 * whole.lengths - whole.length) < whole.length - spacing)
    ):
        if whole.lengths[k] - whole.lengths[cuts[-1]] > 2 * spacing or len(cuts) == 1:
            cuts.append(int(k))
        elif shortfall[k] > shortfall[cuts[-1]]:  # of the points around one cusp, take its tip
            cuts[-1] = int(k)
    cuts.append(len(firsts) - 1)
    sections = []
    for a, b in itertools.pairwise(cuts):
        section = Section.through(whole.points[a : b + 1])
        if reversing and poses.shape[1] == 3 and b > a:
            leaving = np.append(firsts[1:], len(poses))[a:b] - 1
            section = replace(section, gear=-_is_backwards(section, poses[leaving, 2], spacing))
        sections.append(section)
    return sections


def _is_backwards(section: Section, yaws: Floats, spacing: float) -> bool:
    """Whether the poses face against the way to go. The last one, a goal's, is not among `yaws`.

    One yaw throughout may only be unset, so it must fit exactly, and if it is 0, on a short
    section.
    """
    dx, dy = (section.at(section.lengths[:-1] + spacing) - section.points[:-1]).T
    off = abs((np.arctan2(dy, dx) - yaws + math.pi) % math.tau - math.pi)
    if (yaws == yaws[0]).all():
        return bool((yaws[0] or section.length <= UNSET_LENGTH) and off.min() > math.pi - UNSET_AIM)
    return bool((off > BACKWARDS).mean() > 0.8)


def has_headings(poses: Floats) -> bool:
    """Whether the yaws are meant. Ask in the path's own frame, where those left unset are 0."""
    return bool(poses[:-1, 2].any()) or any(
        section.gear for section in sections_of(poses, JITTER, True)
    )


def nearest_start(sections: list[Section], position: Floats, slack: float) -> tuple[int, float]:
    """(section, length): the first pass of the path that comes within `slack` of its nearest."""
    found = []
    for number, section in enumerate(sections):
        starts, steps = section.points, np.diff(section.points, axis=0, append=section.points[-1:])
        sizes = np.hypot(*steps.T)
        along = np.clip(((position - starts) * steps).sum(axis=1) / (sizes + 1e-12), 0, sizes)
        lengths = section.lengths + along
        gaps = np.hypot(*(section.at(lengths) - position).T)
        found.append(np.column_stack([gaps, np.full(len(gaps), number), lengths]))
    gaps, numbers, lengths = np.concatenate(found).T
    k = int(np.argmax(gaps <= gaps.min() + slack))
    while k + 1 < len(gaps) and gaps[k + 1] < gaps[k] and numbers[k + 1] == numbers[k]:
        k += 1
    return int(numbers[k]), float(lengths[k])
