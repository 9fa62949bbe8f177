"""Draws the manual's figures, two of them with the planner's own code: `make figures`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import LATE
from rfho_planner.perception.tracking.table import people_at
from rfho_planner.planning.planner import Planner
from rfho_planner.safety.people import speed_near_people, spread
from rfho_planner.tools.plots import drawing
from rfho_planner.tools.plots.drawing import ALARM, INK, MUTED, REGION, SEEN, TRACK, WALL
from rfho_planner.vehicles import Unicycle
from rfho_planner.vehicles.vehicle import padded
from rfho_planner.world.goal import Goal
from rfho_planner.world.visibility import ALL_SEEN

ROBOT = Unicycle(radius=0.3, max_speed=1.5, max_accel=1.5, max_yaw_rate=2, max_yaw_accel=4)
PERSON_ACCEL = 1.5  # m/s²
#: Each layer's name, colour, what it knows, what it does, and what it passes on.
LAYERS = (
    (
        "Planner",
        TRACK,
        "tracks, predictions,\nroutes",
        "is quick, and keeps\nthe rules with room to spare",
        "a plan,\n10 a second",
    ),
    (
        "Validator",
        REGION,
        "obstacles, tracks,\nunseen space",
        "holds the plan and\nits stop to the rules",
        "a command,\n30 a second",
    ),
    (
        "Monitor",
        ALARM,
        "the newest hits, walls,\nthe measured base",
        "brakes if it could not\nstop after the command",
        "cmd_vel",
    ),
)


def draw_layers(path: Path) -> None:
    with drawing.new_figure(10.0, 2.3, 100) as figure:
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 10), ylim=(0, 2.3))
        axes.set_axis_off()
        centred, arrow = {"ha": "center", "va": "center"}, {"arrowstyle": "-|>", "color": MUTED}
        for k, (name, colour, knows, does, gives) in enumerate(LAYERS):
            x = 1.25 + 3.3 * k
            box = np.array([(-1.1, 0.15), (1.1, 0.15), (1.1, 1.3), (-1.1, 1.3)]) + np.array([x, 0])
            drawing.add_shapes(axes, [box], colour, 0.12, 1.0, layer=1, width=1.5)
            axes.text(x, 1.02, name, size=13, weight="bold", **centred)
            axes.text(x, 0.53, does, **centred)
            axes.annotate(knows, (x, 1.3), (x, 1.98), color=MUTED, arrowprops=arrow, **centred)
            axes.annotate("", (x + 2.1 + 0.1 * (k < 2), 0.6), (x + 1.1, 0.6), arrowprops=arrow)
            axes.text(x + 1.63, 0.9, gives, color=MUTED, **centred)
        drawing.save_figure(figure, path)


def draw_cycle(path: Path) -> None:
    """The first cycle in which P_r's solution is not free, and P_s's is applied."""
    posts = np.array([(1.7, 0.35, 0.35), (3.3, -0.9, 0.45), (4.6, 0.6, 0.3), (2.4, -1.5, 0.3)])
    planner, state, time = Planner(ROBOT), ROBOT.state(0, 0, 0, 1.2), 0.0
    planner.set_obstacles(posts)
    planner.set_goal(Goal(9, 0))
    while (plan := planner.plan(state, time)).source != "strict" and plan.status == "driving":
        time += planner.settings.period
        state = plan.motion.state_at(time)
    record, motion = plan.record, plan.motion.states[:, :2]
    if not (record.search and record.relaxed and record.regions):
        raise AssertionError("no cycle needed P_s")
    lines: dict[str, tuple[Floats, dict[str, Any]]] = {
        "1. the search": (record.search.states[:, :2], {"color": SEEN, "dashes": (4, 2)}),
        "2. P_r, without obstacles": (record.relaxed.states[:, :2], {"color": "#8c2981"}),
        "4. P_s, inside the regions": (plan.horizon.states[:, :2], {"color": TRACK, "marker": "."}),
        "5. the segment": (motion[: plan.segment_steps + 1], {"color": INK, "linewidth": 5}),
        "and its stop": (motion[plan.segment_steps :], {"color": ALARM, "linewidth": 3}),
    }
    with drawing.new_figure(10.0, 4.0, 100) as figure:
        axes = figure.add_axes((0.01, 0.01, 0.74, 0.98), xticks=[], yticks=[], aspect="equal")
        axes.set(xlim=state[0] + np.array([-0.45, 5.0]), ylim=(-1.75, 1.15))
        grown = posts + np.array([0, 0, ROBOT.radius + planner.settings.margin])
        drawing.add_shapes(axes, drawing.outlines(posts), WALL, 1.0, 0.0, layer=3)
        drawing.add_shapes(axes, drawing.outlines(grown), WALL, 0.15, 0.0, layer=3)
        drawing.add_shapes(axes, record.regions.polygons(), REGION, 0.05, 0.6, layer=2)
        _add_disc(axes, state[:2], ROBOT.radius, INK, 0.0)
        keys: list[Line2D | Patch] = []
        for label, (points, look) in lines.items():
            keys += axes.plot(*points.T, label=label, zorder=6, **look)
        keys.insert(2, Patch(color=REGION, alpha=0.3, label="3. the regions Z_i"))
        keys.append(Patch(color=WALL, alpha=0.15, label="too near for the robot's centre"))
        figure.legend(handles=keys, loc="center right", labelspacing=1.2)
        drawing.save_figure(figure, path)


def draw_rule(path: Path) -> None:
    """The speed limit at each place around one person, for a robot that drives to the right."""
    walks = {"Someone stands": (0, 0), "comes the other way": (-1.2, 0), "crosses": (0, 1.2)}
    xs, ys = np.linspace(-5, 1.5, 131), np.linspace(-2.6, 3.4, 121)
    with drawing.new_figure(10.0, 3.3, 100) as figure:
        figure.set_layout_engine("constrained")
        panels = figure.subplots(1, len(walks), sharey=True)
        for axes, (title, velocity) in zip(panels, walks.items(), strict=True):
            planner = Planner(ROBOT, person_accel=PERSON_ACCEL)
            for time in np.linspace(-1, 0, 11):
                planner.observe(time, [0], [(*np.multiply(velocity, time), 0.25)], [velocity])
            people = people_at(planner.tracks.rows, 0.0, PERSON_ACCEL)
            people[:, LATE] += planner.settings.period
            limits = [[_limit(people, x, y) for x in xs] for y in ys]
            look = {"cmap": "Oranges_r", "vmin": 0, "vmax": ROBOT.max_speed}
            mesh = axes.pcolormesh(xs, ys, limits, **look)
            for time in 0.0, 0.4, 0.8:
                _add_disc(
                    axes, np.multiply(velocity, time), 0.25 + spread(people, 0, time), TRACK, 0.1
                )
            _add_disc(axes, (0, 0), 0.25, TRACK, 1.0)
            _add_disc(axes, (-4.4, -2.0), ROBOT.radius, INK, 0.0)
            axes.arrow(-4.4, -2.0, 0.7, 0, head_width=0.15, color=INK)
            axes.set(title=title, xlabel="m", aspect="equal", xlim=xs[[0, -1]], ylim=ys[[0, -1]])
        figure.colorbar(mesh, ax=panels, label="the robot's top speed there (m/s)", shrink=0.8)
        drawing.save_figure(figure, path)


def _limit(people: Floats, x: float, y: float) -> float:
    sight, z = ALL_SEEN._replace(people=people), padded(ROBOT.state(x, y))
    return speed_near_people(ROBOT.model, sight, ROBOT.body, z, 0.0, (1.0, 0.0), ROBOT.max_speed)[0]


def _add_disc(axes: Axes, centre: ArrayLike, radius: float, colour: str, fill: float) -> None:
    drawing.add_shapes(
        axes, drawing.outlines(np.append(centre, radius)[None]), colour, fill, 1.0, 5
    )


if __name__ == "__main__":
    for name, draw in ("layers", draw_layers), ("cycle", draw_cycle), ("people", draw_rule):
        draw(Path(sys.argv[1]) / f"{name}.png")
