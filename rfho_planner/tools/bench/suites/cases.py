"""A scenario as its files hold it, and the parts that suites are made of."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from rfho_planner.common.arrays import Floats
from rfho_planner.common.files import replacing
from rfho_planner.common.schema import InputError
from rfho_planner.tools.scenarios.result import plain

Keys = dict[str, Any]

WALL = 0.2  # m thick
PERSON = 0.25  # m, in radius
PERSONAL_SPACE, HEAD_START = 1.2, 2.5  # m and s in which nobody comes near the start
LASER: Keys = {"noise": 0.01}
FRONT_LASER: Keys = LASER | {"view": 1.5 * np.pi}
#: What every suite has, unless it says otherwise.
COMMON: Keys = {"time_limit": 60, "lasers": [LASER], "base": {"delay": 0.05, "lag": 0.1}}


class Request(NamedTuple):
    seed: int
    runs: int
    data: Path | None = None

    def draws(self, suite: str) -> Iterator[tuple[int, np.random.Generator]]:
        """Each case's index, and random numbers of its own."""
        for index in range(self.runs):
            yield index, np.random.default_rng([self.seed, zlib.crc32(suite.encode()), index])

    def files(self, pattern: str, source: str) -> list[Path]:
        """Those in the user's folder, or anywhere below it."""
        if self.data is None:
            raise InputError(f"--data: is missing; give a folder that holds a copy of {source}")
        if not self.data.is_dir():
            raise InputError(f"--data: {self.data}: is not a folder")
        if not (found := sorted(self.data.rglob(pattern))):
            raise InputError(f"--data: {self.data}: holds no {pattern}, as {source} does")
        return found


class Case(NamedTuple):
    name: str
    #: Those of a scenario file, but for `tracks`.
    keys: Keys
    #: For each person, rows of time, x, y.
    people: Sequence[Floats] = ()
    #: The row of the table that it counts in, if the suite has several.
    group: str = ""

    def write(self, folder: Path, credit: str = "") -> Path:
        path, keys = folder / f"{self.name}.yaml", COMMON | self.keys
        if self.people:
            keys["tracks"] = {"file": f"{self.name}.csv"}
            rows = (
                f"{time:.3f},{number},{x:.3f},{y:.3f},{PERSON}\n"
                for number, person in enumerate(self.people)
                for time, x, y in person.tolist()
            )
            with replacing(folder / keys["tracks"]["file"]) as partial:
                partial.write_text("time,id,x,y,radius\n" + "".join(rows), encoding="utf-8")
        head = "".join(f"# {line}\n" for line in credit.splitlines() if line)
        body = yaml.safe_dump(_rounded(plain(keys)), sort_keys=False, default_flow_style=None)
        with replacing(path) as partial:
            partial.write_text(head + body, encoding="utf-8")
        return path


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, 4) if isinstance(value, float) else value


def robot(speed: float, accel: float, **body: Any) -> Keys:
    """A differential drive with this `radius` or `footprint`."""
    along = {"max_speed": speed, "max_reverse_speed": 0.5, "max_accel": accel}
    return {"model": "unicycle", **body, **along, "max_yaw_rate": 2.0, "max_yaw_accel": 4.0}


def rectangle(length: float, width: float) -> Floats:
    return np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * (length / 2, width / 2)


def block(left: float, bottom: float, right: float, top: float) -> Keys:
    return {"outline": [(left, bottom), (right, bottom), (right, top), (left, top)]}


def room(left: float, bottom: float, right: float, top: float) -> list[Keys]:
    """The four walls around this floor."""
    return [
        block(left - WALL, bottom - WALL, right + WALL, bottom),
        block(left - WALL, top, right + WALL, top + WALL),
        block(left - WALL, bottom, left, top),
        block(right, bottom, right + WALL, top),
    ]


def post(x: float, y: float, radius: float) -> Keys:
    return {"x": x, "y": y, "radius": radius}


def crowds_the_start(person: Floats, start: Sequence[float]) -> bool:
    early = person[person[:, 0] <= HEAD_START, 1:]
    return bool((np.hypot(*(early - start).T) < PERSONAL_SPACE).any())
