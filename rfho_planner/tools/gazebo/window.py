"""Gazebo's window, whose default camera stands at one place whatever the world holds."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

from rfho_planner.common.arrays import Floats
from rfho_planner.tools.gazebo.sdf import Value, leaf, tag

PITCH = 1.0  # rad below the horizon, looking along y, so that x points right as in RViz
VIEW = 60.0  # degrees, from left to right
WIDEST = 16 / 9  # of the pictures that show everything

_SCENE = "3D View"
_MARGIN = 1.0  # m
_FAR = 1000.0  # m, as in Gazebo
_UNSEEN = (
    "GzSceneManager",
    "InteractiveViewControl",
    "CameraTracking",
    "EntityContextMenuPlugin",
    "SelectEntities",
    "Spawn",
    "VisualizationCapabilities",
)


def gui(low: Floats, high: Floats) -> Element:
    """A view of the floor between two corners.

    A world that names one plugin gets none of Gazebo's default ones, so here are all it needs.
    """
    camera = camera_pose(low, high)
    scene = _plugin("MinimalScene", _SCENE, state="docked")
    settings: dict[str, Value] = {
        "engine": "ogre2",
        "scene": "scene",
        "ambient_light": (0.4, 0.4, 0.4),
        "background_color": (0.8, 0.8, 0.8),
        "camera_pose": camera,
        "horizontal_fov": VIEW,
    }
    scene.extend(leaf(key, value) for key, value in settings.items())
    scene.append(tag("camera_clip", near=camera[2] / 1000, far=max(_FAR, 10 * camera[2])))
    control = _in_corner("WorldControl", "left", height=72)
    control.extend(leaf(key, True) for key in ("play_pause", "step", "start_paused", "use_event"))
    clocks = _in_corner("WorldStats", "right", height=110, width=290)
    clocks.extend(leaf(key, True) for key in ("sim_time", "real_time", "real_time_factor"))
    unseen = (_plugin(name, name, state="floating", width=5, height=5) for name in _UNSEEN)
    bar: dict[str, Value] = {"state": "floating", "resizable": False, "y": 0, "height": 50}
    shapes = _plugin("Shapes", "Shapes", x=0, width=300, cardBackground="#666666", **bar)
    moving = _plugin("TransformControl", "Move", x=300, width=250, cardBackground="#777777", **bar)
    return tag("gui", scene, *unseen, control, clocks, shapes, moving)


def camera_pose(low: Floats, high: Floats) -> tuple[float, ...]:
    """It looks at the middle, from just so far that the near corners are in the picture."""
    (x, y), (across, along) = (low + high) / 2, (high - low) / 2 + _MARGIN
    sine, cosine, spread = math.sin(PITCH), math.cos(PITCH), math.tan(math.radians(VIEW) / 2)
    distance = along * cosine + max(across, WIDEST * along * sine) / spread
    return x, y - distance * cosine, distance * sine, 0.0, PITCH, math.pi / 2


def _in_corner(filename: str, side: str, **size: float) -> Element:
    plugin = _plugin(filename, filename, state="floating", resizable=False, z=1, **size)
    anchors = Element("anchors", target=_SCENE)
    anchors.extend(Element("line", own=edge, target=edge) for edge in (side, "bottom"))
    plugin[0].append(anchors)
    return plugin


def _plugin(filename: str, name: str, **properties: Value) -> Element:
    card = tag("gz-gui", title=name)
    for key, value in {"showTitleBar": False, **properties}.items():
        kind = {bool: "bool", str: "string"}.get(type(value), "double")
        card.append(leaf("property", value))
        card[-1].attrib.update(key=key, type=kind)
    plugin = tag("plugin", card, name=name)
    plugin.set("filename", filename)
    return plugin
