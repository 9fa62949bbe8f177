"""BARN's worlds, with the challenge's footprint, start and goal, by a 270° laser and no map.

The robot does 2 m/s and 2 m/s², and drives through the goal. The worlds are those of Perille et
al. (2020), as github.com/Daffan/the-barn-challenge holds them (MIT licence).
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from rfho_planner.common.files import MEGABYTE, checked_number, read_text
from rfho_planner.common.schema import InputError
from rfho_planner.tools.bench.suites.cases import (
    FRONT_LASER,
    Case,
    Keys,
    Request,
    post,
    rectangle,
    robot,
)
from rfho_planner.tools.scenarios.track_file import RADIUS
from rfho_planner.world.grid import COORDINATE

SOURCE = "github.com/Daffan/the-barn-challenge"
MAX_BYTES = 10 * MEGABYTE
CHALLENGE: Keys = {
    "vehicle": robot(2.0, 2.0, footprint=rectangle(0.42, 0.33)),
    "start": {"x": -2.25, "y": 3, "yaw": 1.57},
    "goal": {"x": -2.25, "y": 13, "tolerance": 1.0, "speed_tolerance": 10.0},
    "time_limit": 100,
    "lasers": [FRONT_LASER],
    "told": {"map": False},
}


def cases(request: Request) -> Iterator[Case]:
    """Evenly spread over the worlds' numbers. DynaBARN's files are named alike, and left out."""
    worlds = {
        int(numbered[1]): path
        for path in request.files("world_*.world", SOURCE)
        if (numbered := re.fullmatch(r"world_([0-9]+)", path.stem))
        and path.parent.name != "DynaBARN"
    }
    if not worlds:
        raise InputError(f"--data: {request.data}: holds no static world_N.world, as {SOURCE} does")
    numbers, count = sorted(worlds), min(request.runs, len(worlds))
    for number in (numbers[k * len(numbers) // count] for k in range(count)):
        yield Case(f"barn-{number}", CHALLENGE | {"obstacles": read_cylinders(worlds[number])})


def read_cylinders(path: Path) -> list[Keys]:
    """The upright cylinders of a Gazebo world."""
    try:
        root = ElementTree.fromstring(read_text(path, MAX_BYTES))
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: is not XML: {error}") from None
    posts = []
    for model in root.iterfind("world/model"):
        if (radius := model.findtext("link/collision/geometry/cylinder/radius")) is None:
            continue
        try:
            words = [*model.findtext("pose", "0 0").split(), "", ""]
            x, y = (checked_number("pose", word, COORDINATE) for word in words[:2])
            posts.append(post(x, y, checked_number("radius", radius.strip(), RADIUS)))
        except ValueError as error:
            raise InputError(f"{path}: model {model.get('name')!r}: {error}") from None
    if not posts:
        raise InputError(f"{path}: has no model that is a cylinder, so it is no BARN world")
    return posts
