"""The vehicle's outline: a disc, or any polygon around the point that odometry reports."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats, table
from rfho_planner.common.polygons import anticlockwise, nearest_points, simple_polygon
from rfho_planner.common.schema import InputError, Spec
from rfho_planner.vehicles.outline import polygon_code

MAX_CORNERS = 100
MAX_RADIUS = 100.0  # m
_BARE_POINT = re.compile(r"(?<!\d)\.(?=\d)")  # as in .3, which Nav2 reads and JSON does not
_PROBES = (
    41  # along each side of the box around a polygon, among which its inscribed disc is sought
)

Corners = tuple[tuple[float, float], ...]


class Body(NamedTuple):
    """The outline as kernels see it: x is forwards and y leftwards."""

    corners: Floats  # anticlockwise; a disc has none
    inscribed_radius: float  # the radius of the largest disc that fits inside
    circumscribed_radius: float  # of the disc around the origin that holds it
    box: tuple[float, float, float, float]  # the least x and y, and the largest
    code: int = 0  # see `polygon_code`

    @classmethod
    def disc(cls, radius: float) -> Body:
        return cls(np.empty((0, 2)), radius, radius, (-radius, -radius, radius, radius))

    @classmethod
    def polygon(cls, footprint: Corners) -> Body:
        corners = anticlockwise(np.array(footprint))
        low, high = corners.min(axis=0), corners.max(axis=0)
        probes = np.stack(np.meshgrid(*np.linspace(low, high, _PROBES).T), axis=-1)
        inscribed_radius = max(-float(nearest_points(corners, probes)[0].min()), 0.0)
        radius = float(np.hypot(*corners.T).max())
        return cls(
            corners, inscribed_radius, radius, (*low.tolist(), *high.tolist()), polygon_code()
        )


def corners_of(key: str, value: Any) -> Corners:
    """The corners in a list of them, or in Nav2's text for one. An empty list has none."""
    if isinstance(value, str):
        try:
            value = json.loads(_BARE_POINT.sub("0.", value.strip()) or "[]")
        except (ValueError, RecursionError):
            example = "[[0.4, 0.3], [-0.4, 0.3], [0, -0.3]]"
            raise InputError(f"{key}: expected corners as in {example}, got {value!r}") from None
    given = table(key, value, (2,), MAX_CORNERS, "corners")
    if not len(given):
        return ()
    if (away := np.hypot(*given.T).max()) > MAX_RADIUS:
        raise InputError(
            f"{key}: a corner {away:g} m from the origin is over the limit of {MAX_RADIUS:g} m"
        )
    return tuple((x, y) for x, y in simple_polygon(key, given).tolist())


@dataclass(frozen=True)
class _FootprintSpec(Spec):
    def check(self, key: str, value: object) -> Any:
        """Text stays text, since that is the parameter's type."""
        corners = corners_of(key, value)
        return value if isinstance(value, str) else corners


FOOTPRINT: Spec = _FootprintSpec(
    str, "Corners of the body, as in [[0.4, 0.3], [-0.4, 0.3], ...]; it replaces the radius", ""
)
