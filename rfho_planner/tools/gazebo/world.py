"""A scenario as one SDFormat file that refers to no other file and to no download."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.tools.gazebo import bridge, sdf, window
from rfho_planner.tools.gazebo.chassis import GRAVITY, THINNEST, Chassis
from rfho_planner.tools.gazebo.lasers import laser_height
from rfho_planner.tools.gazebo.robots import robot_model
from rfho_planner.tools.gazebo.sdf import pose, system, tag
from rfho_planner.tools.gazebo.walkers import WALKER_RATE, Walkers
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.world.grid import Grid

SDF_VERSION = "1.9"
# s. /clock ticks at each step, and the odometry's twist is the mean of the last ten.
PHYSICS_STEP = 0.005

_LOWEST = 0.5  # m, the height of an obstacle unless the laser is near that
_APRON = 20.0  # m of floor around everything
_GREY, _PALE, _ORANGE = (0.35, 0.35, 0.4), (0.85, 0.85, 0.85), (0.95, 0.5, 0.1)
_GREEN = 0.2, 0.75, 0.3


def world_sdf(scenario: Scenario, laser: bool = True) -> str:
    """The world's text. Its frame is the scenario's. The laser needs a renderer."""
    robot = robot_model(scenario, laser)
    chassis = Chassis(scenario.vehicle)
    height = max(_LOWEST, 2 * laser_height(scenario))
    physics = tag("physics", name="physics", max_step_size=PHYSICS_STEP, real_time_factor=1)
    sun = tag("light", name="sun", direction=(-0.4, 0.2, -0.9), cast_shadows=True)
    low, high = _extent(scenario)
    world = tag(
        "world",
        sdf.typed(physics, "dart"),
        *map(system, ("Physics", "UserCommands", "SceneBroadcaster")),
        *([system("Sensors", render_engine="ogre2")] if laser else []),
        sdf.typed(sun, "directional"),
        window.gui(low, high),
        _floor(scenario, low, high, chassis.friction),
        *_fixed(scenario, height),
        *_walkers(scenario),
        robot,
        name="rfho",
        gravity=(0, 0, -GRAVITY),
    )
    root = Element("sdf", {"version": SDF_VERSION, "xmlns:gz": "http://gazebosim.org/schema"})
    root.append(world)
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def rectangles(cells: NDArray[np.bool_]) -> Iterator[tuple[int, int, int, int]]:
    """Cover exactly the true cells: first column, first row, columns and rows of each piece."""
    since: dict[tuple[int, int], int] = {}
    for row, line in enumerate(np.pad(cells, ((0, 1), (1, 1)))):
        edges = np.flatnonzero(np.diff(line)).tolist()
        runs = {run: since.pop(run, row) for run in zip(edges[::2], edges[1::2], strict=True)}
        for (start, end), first in since.items():
            yield start, first, end - start, row - first
        since = runs


def _extent(scenario: Scenario) -> tuple[Floats, Floats]:
    """The lowest and the highest corner of all that stands still, and of the robot's way."""
    start, goal = scenario.start, scenario.goal
    places = np.vstack(
        [[start.x, start.y], [goal.x, goal.y], scenario.obstacles[:, :2], *scenario.outlines]
    )
    if scenario.grid is not None:
        places = np.vstack([places, scenario.grid.discs()[:, :2]])
    if scenario.path is not None:
        places = np.vstack([places, scenario.path[:, :2]])
    return places.min(axis=0), places.max(axis=0)


def _floor(scenario: Scenario, low: Floats, high: Floats, friction: float) -> Element:
    goal = scenario.goal
    plane = tag("plane", normal=(0, 0, 1), size=tuple(high - low + 2 * _APRON))
    middle = pose(*(low + high) / 2)
    return _static(
        "floor",
        sdf.collision("floor", plane, middle, sdf.FLOOR, sdf.grip(friction, friction)),
        sdf.visual("floor", plane, middle, _PALE),
        sdf.visual("goal", sdf.cylinder(goal.tolerance, 0.004), pose(goal.x, goal.y), _GREEN),
    )


def _fixed(scenario: Scenario, height: float) -> Iterator[Element]:
    discs = [
        (sdf.cylinder(max(radius, THINNEST), height), pose(x, y, height / 2))
        for x, y, radius in scenario.obstacles
    ]
    walls = [] if scenario.grid is None else list(_walls(scenario.grid, height))
    sides = [panel for each in scenario.outlines for panel in sdf.panels(each, 0.0, height)]
    for name, shapes in ("obstacles", discs + sides), ("map", walls):
        if shapes:
            yield _static(name, *_solids(shapes))


def _walls(grid: Grid, height: float) -> Iterator[tuple[Element, tuple[float, ...]]]:
    """A rim of one cell stands for all that lies outside a closed grid."""
    cells = np.pad(grid.blocked, 1, constant_values=grid.closed)
    for column, row, columns, rows in rectangles(cells):
        x, y = grid.to_world(np.array([[column - 1 + columns / 2, row - 1 + rows / 2]]))[0]
        size = columns * grid.resolution, rows * grid.resolution, height
        yield tag("box", size=size), pose(x, y, height / 2, grid.origin[2])


def _solids(shapes: list[tuple[Element, tuple[float, ...]]]) -> Iterator[Element]:
    for k, (shape, at) in enumerate(shapes):
        yield sdf.collision(f"solid_{k}", shape, at, sdf.OBSTACLES)
        yield sdf.visual(f"solid_{k}", shape, at, _GREY)


def _static(name: str, *parts: Element) -> Element:
    return tag("model", tag("link", *parts, name="link"), name=name, static=True)


def _walkers(scenario: Scenario) -> Iterator[Element]:
    """Like Gazebo's actors, they are seen but not felt: a recording cannot be pushed aside."""
    walkers = Walkers(scenario)
    for k, (place, radius) in enumerate(zip(walkers.places, walkers.radii, strict=True)):
        name, shape = bridge.walker_name(k), sdf.cylinder(max(radius, THINNEST), walkers.height)
        look = sdf.visual("body", shape, pose(z=walkers.height / 2), _ORANGE)
        odometry = system(
            "OdometryPublisher",
            odom_frame=bridge.ODOM_FRAME,
            robot_base_frame=name,
            odom_topic=bridge.WALKER_ODOM,
            odom_publish_frequency=WALKER_RATE,
            dimensions=3,
        )
        link = tag("link", look, name="link", gravity=False)
        drive = system("VelocityControl", topic=bridge.walker_cmd_vel(k))
        yield tag("model", link, drive, odometry, name=name, pose=pose(*place))
