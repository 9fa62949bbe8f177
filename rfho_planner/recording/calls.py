"""A pilot's arguments as plain values, which any release can read, and the way back."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from rfho_planner.common.arrays import Floats, Points
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.detections import Detection
from rfho_planner.inputs.watchdog import TooLarge
from rfho_planner.recording.ring import Call
from rfho_planner.world.grid import Grid

MOST_POINTS = 4000  # of a cloud; a camera's would fill the ring in a fifth of a second

#: The methods of a pilot that are recorded.
METHODS = {
    *("set_clock", "odometry", "localise", "scan", "points", "obstacles", "detections", "map"),
    *("speed_zones", "fixed_obstacles", "unreadable", "clear_scans", "configure", "limit_speed"),
    *("go_to", "follow", "cancel", "fail", "command"),
}


def narrowed(ranges: Floats) -> Any:
    """A copy, in the precision of a LaserScan if that loses nothing."""
    with np.errstate(over="ignore"):
        single = ranges.astype(np.float32)
    return single if single.astype(float).tobytes() == ranges.tobytes() else ranges.copy()


def thinned(points: Points) -> Points:
    """At most `MOST_POINTS`. An odd step does not follow a column of an image."""
    step = math.ceil(len(points) / MOST_POINTS)
    return points[:: step | 1].copy() if step > 1 else points


def stand_in(count: int) -> Floats:
    """For rows that are refused for their number alone, and are neither copied nor kept."""
    return np.empty((count, 0))


def plain_key(key: Hashable) -> Any:
    if isinstance(key, tuple):
        return tuple(map(plain_key, key))
    if isinstance(key, numbers.Real):
        return int(key) if isinstance(key, numbers.Integral) else float(key)
    return key if key is None or isinstance(key, str) else repr(key)


def plain_detections(detections: Iterable[Detection]) -> list[tuple[Any, ...]]:
    return [
        (plain_key(d.key), d.frame, d.stamp, d.position, d.radius, d.velocity, d.lifetime)
        for d in detections
    ]


def plain_grid(grid: Grid) -> dict[str, Any]:
    assumed = grid.assumed.view()
    assumed.flags.writeable = False  # so that the ring shares it
    return {
        "blocked": grid.blocked,
        "resolution": grid.resolution,
        "origin": grid.origin,
        "closed": grid.closed,
        "assumed": assumed,
        "opened": grid.opened and plain_grid(grid.opened),
    }


def plain_error(error: InputError) -> tuple[str, bool]:
    return str(error), isinstance(error, TooLarge)


def arguments_of(call: Call) -> tuple[Any, ...]:
    """As the pilot's method takes them."""
    name, given, _ = call
    match name:
        case "map" | "speed_zones":
            return _grid(given[0]), *given[1:]
        case "detections":
            return given[0], [Detection(*row) for row in given[1]], given[2]
        case "unreadable" if given[1]:
            text, too_large = given[1]
            return given[0], (TooLarge if too_large else InputError)(text), given[2]
    return given


def _grid(plain: Mapping[str, Any]) -> Grid:
    grid = Grid(plain["blocked"], plain["resolution"], plain["origin"], plain["closed"])
    if (assumed := np.array(plain["assumed"], dtype=bool)).shape == grid.blocked.shape:
        grid.assumed = assumed
    grid.opened = _grid(plain["opened"]) if plain["opened"] else None
    return grid
