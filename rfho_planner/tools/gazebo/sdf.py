"""The pieces of SDFormat that worlds and robots share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.polygons import anticlockwise

# Two shapes collide if they share a bit. Wheels have only FLOOR, and the body only OBSTACLES.
FLOOR, OBSTACLES = 1, 2
PANEL = 0.02  # m, the thickness of a polygon's sides

Value = str | float | tuple[float, ...]
Colour = tuple[float, float, float]


def tag(kind: str, /, *children: Element, name: str = "", **values: Value) -> Element:
    """`tag("sphere", radius=1)` is `<sphere><radius>1</radius></sphere>`."""
    element = Element(kind, {"name": name} if name else {})
    element.extend(leaf(key, value) for key, value in values.items())
    element.extend(children)
    return element


def leaf(kind: str, value: Value) -> Element:
    element = Element(kind)
    element.text = _text(value)
    return element


def typed(element: Element, kind: str) -> Element:
    element.set("type", kind)
    return element


def pose(x: float = 0.0, y: float = 0.0, z: float = 0.0, yaw: float = 0.0) -> tuple[float, ...]:
    return x, y, z, 0.0, 0.0, yaw


def system(name: str, /, *children: Element, **values: Value) -> Element:
    """One of gz-sim's own plugins. That of "DiffDrive" is in gz-sim-diff-drive-system."""
    words = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in name)
    plugin = tag("plugin", *children, name=f"gz::sim::systems::{name}", **values)
    plugin.set("filename", f"gz-sim{words}-system")
    return plugin


def cylinder(radius: float, length: float) -> Element:
    return tag("cylinder", radius=radius, length=length)


def panels(
    corners: Floats, bottom: float, top: float
) -> Iterator[tuple[Element, tuple[float, ...]]]:
    """A box just inside each side of a polygon, and its pose. Every engine collides with boxes."""
    corners = anticlockwise(corners)
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        (dx, dy), length = end - start, math.dist(start, end)
        x, y = (start + end) / 2 + np.array([-dy, dx]) * PANEL / (2 * length)
        at = pose(x, y, (bottom + top) / 2, math.atan2(dy, dx))
        yield tag("box", size=(length, PANEL, top - bottom)), at


def prism(corners: Floats, height: float) -> Element:
    return tag("polyline", *(leaf("point", (x, y)) for x, y in corners.tolist()), height=height)


def visual(name: str, shape: Element, at: tuple[float, ...], colour: Colour) -> Element:
    material = tag("material", ambient=(*colour, 1.0), diffuse=(*colour, 1.0))
    return tag("visual", tag("geometry", shape), material, name=f"{name}_visual", pose=at)


def collision(
    name: str, shape: Element, at: tuple[float, ...], mask: int, friction: Iterable[Element] = ()
) -> Element:
    surface = tag("surface", tag("contact", collide_bitmask=mask))
    if friction:
        surface.append(tag("friction", tag("ode", *friction)))
    return tag("collision", tag("geometry", shape), surface, name=name, pose=at)


def grip(along: float, across: float) -> list[Element]:
    """Coefficients of friction. Of two that meet, the smaller counts."""
    return [leaf("mu", along), leaf("mu2", across)]


def inertial(mass: float, radius: float, centre: tuple[float, ...] = pose()) -> Element:
    """That of a solid ball."""
    moment = 0.4 * mass * radius**2
    inertia = tag("inertia", ixx=moment, iyy=moment, izz=moment)
    return tag("inertial", inertia, mass=mass, pose=centre)


def _text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return " ".join(map(_text, value))
    return f"{value + 0.0:.12g}"
