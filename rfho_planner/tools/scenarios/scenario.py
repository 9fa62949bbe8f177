"""A scenario: a vehicle, where it starts and must go, and the world around it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from rfho_planner.common.arrays import MAX_COORDINATE, Floats
from rfho_planner.common.polygons import simple_polygon
from rfho_planner.common.schema import Checked, InputError, Spec, required, setting
from rfho_planner.tools.scenarios.document import Entry, read_document
from rfho_planner.tools.scenarios.equipment import Equipment
from rfho_planner.tools.scenarios.map_file import read_map
from rfho_planner.tools.scenarios.track_file import FILE_TIME, RADIUS, read_tracks
from rfho_planner.tools.scenarios.tracks import RecordedTracks
from rfho_planner.vehicles import MODELS, Vehicle
from rfho_planner.world.goal import Goal
from rfho_planner.world.grid import COORDINATE, Grid
from rfho_planner.world.layers import MAX_DISCS
from rfho_planner.world.prepare import enclosing_disc, outline_discs, outline_links
from rfho_planner.world.settings import Settings

REQUIRED_KEYS = ("vehicle", "start", "goal", "time_limit")
OPTIONAL_KEYS = ("obstacles", "tracks", "map", "path", "planner", "lasers", "base", "told")
MAX_ITEMS = 100_000  # obstacles, points of one obstacle, or poses of a path
MAX_OUTLINE = 1000  # corners
TIME_LIMIT = Spec(float, "Time by which to arrive", 60.0, "s", low=0.01, high=36_000)
PAST = 1.0  # s of each track that the planner has seen when a run begins

_FAR = MAX_COORDINATE


@dataclass(frozen=True)
class Start(Checked):
    x: float = required(0.0, "Position", unit="m", low=-_FAR, high=_FAR)
    y: float = required(0.0, "Position", unit="m", low=-_FAR, high=_FAR)
    yaw: float = setting(0.0, "Heading, or direction of travel", unit="rad", low=-1e3, high=1e3)
    speed: float = setting(0.0, "Speed along it, within the limits", unit="m/s", low=-200, high=200)

    def __iter__(self) -> Iterator[float]:
        return iter((self.x, self.y, self.yaw, self.speed))


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    vehicle: Vehicle
    start: Start
    goal: Goal
    time_limit: float
    #: Rows of x, y, radius.
    obstacles: Floats = field(default_factory=lambda: np.empty((0, 3)))
    tracks: RecordedTracks = field(default_factory=RecordedTracks)
    grid: Grid | None = None
    #: Rows of x, y and maybe yaw to follow, of which the last is the goal.
    path: Floats | None = None
    settings: Settings = field(default_factory=Settings)
    equipment: Equipment = field(default_factory=Equipment)
    #: Further obstacles, each as the corners of its true outline.
    outlines: tuple[Floats, ...] = ()

    @cached_property
    def outline_discs(self) -> Floats:
        """The outlines, as a planner is told of them."""
        return np.vstack([np.empty((0, 3)), *map(outline_discs, self.outlines)])

    @property
    def start_state(self) -> Floats:
        return self.vehicle.state(*self.start)

    def poses(self) -> Floats:
        """Rows of x, y, yaw: the path if there is one, and the goal as the last."""
        before = np.empty((0, 3)) if self.path is None else self.path[:-1]
        before = np.pad(before, ((0, 0), (0, 3 - before.shape[1])))
        return np.vstack([before, (self.goal.x, self.goal.y, self.goal.yaw or 0.0)])


def load_scenario(path: str | Path, overrides: Mapping[str, object] | None = None) -> Scenario:
    """Read a scenario file. `overrides` replace its values by dotted key: "planner.margin"."""
    document = read_document(Path(path)).with_overrides(overrides or {})
    keys = document.mapping(REQUIRED_KEYS, OPTIONAL_KEYS)
    vehicle, goal = _vehicle(keys["vehicle"]), keys["goal"].section(Goal)
    time_limit = keys["time_limit"].value(TIME_LIMIT)
    obstacles = keys["obstacles"].sequence(MAX_ITEMS, "obstacles") if "obstacles" in keys else []
    discs = [_obstacle(entry) for entry in obstacles if not entry.get("outline")]
    return Scenario(
        name=Path(path).stem,
        vehicle=vehicle,
        start=_start(keys["start"], vehicle),
        goal=goal,
        time_limit=time_limit,
        settings=keys["planner"].section(Settings) if "planner" in keys else Settings(),
        obstacles=np.array(discs).reshape(-1, 3),
        outlines=tuple(_outlines(obstacles)),
        path=_path(keys["path"], goal) if "path" in keys else None,
        tracks=_tracks(keys["tracks"], time_limit) if "tracks" in keys else RecordedTracks(),
        grid=read_map(keys["map"].path()) if "map" in keys else None,
        equipment=Equipment.read(keys),
    )


def _vehicle(entry: Entry) -> Vehicle:
    model = entry.get("model") or entry.mapping(["model"], extras=True)["model"]
    name = model.value(Spec(str, "Vehicle model", "unicycle", choices=tuple(MODELS)))
    return entry.section(MODELS[name], also=["model"])


def _start(entry: Entry, vehicle: Vehicle) -> Start:
    start = entry.section(Start)
    if not -vehicle.reverse_speed <= start.speed <= vehicle.max_speed:
        span = f"{0 - vehicle.reverse_speed:g} to {vehicle.max_speed:g} m/s"
        raise entry.refuse(f"speed {start.speed:g} is outside the vehicle's {span}")
    return start


def _obstacle(entry: Entry) -> tuple[float, float, float]:
    for shape, least in (("polygon", 3), ("points", 1)):
        if entry.get(shape):
            keys = entry.mapping([shape], ["radius"])
            points = [_point(point, 2) for point in keys[shape].sequence(MAX_ITEMS, "points")]
            if len(points) < least:
                raise keys[shape].refuse(f"expected {least} or more points")
            x, y, radius = enclosing_disc(points)
            return x, y, radius + (keys["radius"].value(RADIUS) if "radius" in keys else 0.0)
    keys = entry.mapping(["x", "y", "radius"], ["polygon", "points", "outline"])
    return keys["x"].value(COORDINATE), keys["y"].value(COORDINATE), keys["radius"].value(RADIUS)


def _outlines(obstacles: Iterable[Entry]) -> Iterator[Floats]:
    """Their discs are counted as they are read, and long before any is made."""
    count = 0
    for entry in (entry for entry in obstacles if entry.get("outline")):
        corners = _outline(entry)
        if (count := count + int(outline_links(corners)[1].sum())) > MAX_DISCS:
            raise entry.refuse(f"the outlines' {count} discs are over the limit of {MAX_DISCS}")
        yield corners


def _outline(entry: Entry) -> Floats:
    given = entry.mapping(["outline"])["outline"]
    corners = np.reshape(
        [_point(corner, 2) for corner in given.sequence(MAX_OUTLINE, "corners")], (-1, 2)
    )
    try:
        return simple_polygon("", corners)
    except InputError as error:
        raise given.refuse(str(error).removeprefix(": ")) from None


def _point(entry: Entry, most: int) -> list[float]:
    """[x, y] or {x: , y: }, and with `most` 3, optionally a yaw."""
    if not entry.is_mapping:
        return entry.numbers(COORDINATE, *range(2, most + 1))
    names = ("x", "y", "yaw")[:most]
    keys = entry.mapping(names[:2], names[2:])
    return [keys[name].value(COORDINATE) for name in names if name in keys]


def _path(entry: Entry, goal: Goal) -> Floats:
    items = entry.sequence(MAX_ITEMS, "poses")
    poses = [_point(item, 3) for item in items]
    if not poses:
        raise entry.refuse("expected at least one pose")
    for item, pose in zip(items, poses, strict=True):
        if len(pose) != len(poses[0]):
            raise item.refuse("give a yaw for every pose or for none")
    if poses[-1][:2] != [goal.x, goal.y]:
        course = math.atan2(goal.y - poses[-1][1], goal.x - poses[-1][0])
        poses.append([goal.x, goal.y, course if goal.yaw is None else goal.yaw][: len(poses[0])])
    return np.array(poses)


def _tracks(entry: Entry, time_limit: float) -> RecordedTracks:
    keys = entry.mapping(["file"], ["start_time"]) if entry.is_mapping else {"file": entry}
    start_time = keys["start_time"].value(FILE_TIME) if "start_time" in keys else 0.0
    tracks = read_tracks(keys["file"].path(), start_time)
    first, last = min(t.times[0] for t in tracks), max(t.times[-1] for t in tracks)
    if last < 0 or first > TIME_LIMIT.high:
        span = f"{first + start_time:.12g} to {last + start_time:.12g} s"
        raise entry.refuse(f"start_time is {start_time:.12g}, but the file covers {span}")
    return RecordedTracks(t for t in tracks if t.times[-1] >= -PAST and t.times[0] <= time_limit)
