"""A 0.3 m disc at 1.5 m/s drives along a recorded scene's main flow, and sees its people as legs.

They do not react, and appear where their annotation begins. ETH's seq_eth and seq_hotel were
annotated by Pellegrini, Ess, Schindler and Van Gool ("You'll never walk alone", 2009), and UCY's
zara and students by Lerner, Chrysanthou and Lischinski ("Crowds by Example", 2007).
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.files import checked_number, read_text
from rfho_planner.common.schema import InputError
from rfho_planner.tools.bench.suites.cases import COMMON, HEAD_START, PERSONAL_SPACE, Case, Request
from rfho_planner.tools.bench.suites.people import VEHICLE
from rfho_planner.tools.scenarios.scenario import PAST
from rfho_planner.tools.scenarios.track_file import MAX_TABLE_BYTES, MAX_TRACK_ROWS
from rfho_planner.world.grid import COORDINATE

SOURCE = "datasets/ETH or datasets/UCY of github.com/crowdbotp/OpenTraj"
INTERVAL = 0.4  # s between a person's rows, whatever the video's frame rate
COLUMNS = "frame", "id", "x", "z", "y", "vx", "vz", "vy"
LEAD = 4.0  # s by which a run begins before the annotation that picked it
CROSSING = 15.0  # s of the recording that are left when a run begins
APART = 10.0  # s between the beginnings of two runs from one end, while there is a choice


def cases(request: Request) -> Iterator[Case]:
    """The recordings take turns, and each is a group, named after its folder."""
    paths = request.files("obsmat.txt", SOURCE)[: request.runs]
    recordings = [read_obsmat(path) for path in paths]
    departures = [_Departures(np.vstack(people)) for people in recordings]
    for index, rng in request.draws("crowds"):
        path, people = paths[index % len(paths)], recordings[index % len(paths)]
        start, goal, begin = departures[index % len(paths)].draw(rng)
        keys = {
            "vehicle": VEHICLE,
            "start": {"x": start[0], "y": start[1], "yaw": math.atan2(*(goal - start)[::-1])},
            "goal": {"x": goal[0], "y": goal[1]},
        }
        scene = re.sub(r"\W", "_", path.absolute().parent.name)[:60]
        yield Case(f"crowds-{index}-{scene}", keys, _window(people, begin), scene)


class _Departures:
    """When a run can begin at either end of a scene: while it is recorded, and nobody is there."""

    def __init__(self, rows: Floats) -> None:
        times, crowd = np.unique(rows[:, 0], return_counts=True)
        self._ends, self._begins = _ends(rows[:, 1:]), times - LEAD
        free = np.array([_is_free(end, rows, self._begins) for end in self._ends])
        recorded = (self._begins >= times[0] + PAST) & (self._begins <= times[-1] - CROSSING)
        usable = free & recorded if (free & recorded).any() else free
        self._weights = usable * crowd  # which favours the busy times, as a passer-by finds them
        self._uses = np.where(usable, 0.0, math.inf)

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats, float]:
        """A start, a goal and a time, among those that earlier draws have come near least often."""
        weights = (self._weights * (self._uses == self._uses.min())).ravel()
        end, k = divmod(rng.choice(len(weights), p=weights / weights.sum()), len(self._begins))
        self._uses[end, abs(self._begins - self._begins[k]) < APART] += 1
        return self._ends[end], self._ends[1 - end], float(self._begins[k])


def _is_free(start: Floats, rows: Floats, begins: Floats) -> NDArray[np.bool_]:
    """For each time, whether a run that begins then has its start to itself."""
    visits = np.sort(rows[np.hypot(*(rows[:, 1:] - start).T) < PERSONAL_SPACE, 0])
    before = np.searchsorted(visits, begins - PAST)
    return np.asarray(before == np.searchsorted(visits, begins + HEAD_START, side="right"))


def read_obsmat(path: Path) -> list[Floats]:
    """For each person, rows of time, x, y."""
    text = read_text(path, MAX_TABLE_BYTES).removesuffix("\n")
    if (count := text.count("\n") + 1) > MAX_TRACK_ROWS:
        raise InputError(f"{path}: has {count} lines, over the limit of {MAX_TRACK_ROWS}")
    rows = []
    for number, words in enumerate(map(str.split, text.split("\n")), 1):
        try:
            rows += [_row(words)] if words else []
        except ValueError as error:
            raise InputError(f"{path}:{number}: {error}") from None
    table = np.array(rows)
    table = table[np.unique(table[:, :2], axis=0, return_index=True)[1]]
    people = np.split(table[:, 1:], np.flatnonzero(np.diff(table[:, 0])) + 1)
    if not (people := [person for person in people if len(person) > 1]):
        raise InputError(f"{path}: has nobody who is in two frames")
    frames = np.median(np.concatenate([np.diff(person[:, 0]) for person in people]))
    return [person * (INTERVAL / frames, 1, 1) for person in people]


def _row(words: list[str]) -> list[float]:
    if len(words) != len(COLUMNS):
        raise ValueError(f"expected the columns {' '.join(COLUMNS)}, got {len(words)} values")
    named = dict(zip(COLUMNS, words, strict=True))
    return [checked_number(key, named[key], COORDINATE) for key in ("id", "frame", "x", "y")]


def _ends(positions: Floats) -> Floats:
    """The two points of the scene's long axis between which nine in ten of its positions lie."""
    middle = positions.mean(axis=0)
    spread = np.cov(positions.T)
    angle = math.atan2(2 * spread[0, 1], spread[0, 0] - spread[1, 1]) / 2
    axis = np.array([math.cos(angle), math.sin(angle)])
    return np.asarray(middle + np.outer(np.percentile((positions - middle) @ axis, [5, 95]), axis))


def _window(people: list[Floats], begin: float) -> list[Floats]:
    """Those who are there during a run that begins then, on its clock."""
    low, high = begin - PAST, begin + COMMON["time_limit"]
    return [each - (begin, 0, 0) for each in people if each[-1, 0] >= low and each[0, 0] <= high]
