"""The look of every picture, and the parts of a scenario drawn on a pair of axes."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from rfho_planner.common.arrays import Floats
from rfho_planner.common.files import replacing
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.world.grid import Grid

INK, MUTED, RULE, FLOOR = "#1f2937", "#6b7280", "#dfe3e9", "#f4f6f9"
WALL, TRACK, REGION, GOAL, ALARM = "#64748b", "#3b82f6", "#14b8a6", "#16a34a", "#dc2626"
SEEN = "#ea580c"
SPEED = LinearSegmentedColormap.from_list("speed", ["#2d1160", "#8c2981", "#e34e65", "#fb9b06"])

_STYLE = {
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": RULE,
    "axes.facecolor": FLOOR,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "legend.frameon": False,
}
_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_UNIT_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


@contextlib.contextmanager
def new_figure(width: float, height: float, dpi: int = 130) -> Iterator[Figure]:
    """A figure of this size in inches, which needs no screen and leaves pyplot alone."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        # A title is a file's name, in any script. What the font lacks is drawn as a box.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(width, height), dpi=dpi, facecolor="white")
        FigureCanvasAgg(figure)
        yield figure


def save_figure(figure: Figure, path: str | Path) -> None:
    with replacing(path) as partial:
        figure.savefig(partial, format=Path(path).suffix[1:] or "png", dpi=figure.dpi)


def outlines(discs: Floats) -> Floats:
    """A polygon for each row of x, y, radius."""
    return discs[:, None, :2] + discs[:, None, 2:3] * _UNIT_CIRCLE


def add_shapes(
    axes: Axes,
    shapes: object,
    colour: str,
    fill: float,
    edge: float,
    layer: float,
    width: float = 0.8,
) -> PolyCollection:
    """Polygons in one colour, with the opacities `fill` and `edge`."""
    collection = PolyCollection(
        shapes,
        facecolors=[to_rgba(colour, fill)],
        edgecolors=[to_rgba(colour, edge)],
        linewidths=width,
        zorder=layer,
    )
    axes.add_collection(collection, autolim=False)
    return collection


def add_speed_line(
    axes: Axes, points: Floats, speeds: Floats, top_speed: float, width: float
) -> LineCollection:
    line = LineCollection(
        segments(points), cmap=SPEED, norm=Normalize(0, top_speed), capstyle="round", zorder=6
    )
    line.set(array=speeds[:-1], linewidth=width, snap=False)
    axes.add_collection(line, autolim=False)
    return line


def segments(points: Floats) -> Floats:
    return np.stack([points[:-1], points[1:]], axis=1)


def draw_world(axes: Axes, scenario: Scenario, view: Floats) -> None:
    """All that stands still, within `view`, which is the lower and the upper corner."""
    if scenario.grid is not None:
        _draw_grid(axes, scenario.grid)
    add_shapes(axes, outlines(scenario.obstacles), WALL, 1.0, 0.0, layer=3)
    add_shapes(axes, scenario.outlines, WALL, 1.0, 0.0, layer=3)
    if scenario.path is not None:
        axes.plot(*scenario.path[:, :2].T, color=MUTED, linewidth=1, dashes=(5, 3), zorder=4)
    goal, start = scenario.goal, scenario.start
    add_shapes(axes, outlines(np.array([[goal.x, goal.y, goal.tolerance]])), GOAL, 0.15, 0.7, 5)
    axes.plot(goal.x, goal.y, "*", color=GOAL, markersize=14, markeredgecolor="white", zorder=7)
    axes.plot(start.x, start.y, "o", color="white", markersize=7, markeredgecolor=INK, zorder=7)
    axes.set(xlim=view[:, 0], ylim=view[:, 1], xlabel="x (m)", ylabel="y (m)", aspect="equal")


def _draw_grid(axes: Axes, grid: Grid) -> None:
    x, y, yaw = grid.origin
    cells = np.pad(grid.blocked, 1, constant_values=grid.closed)
    rows, columns = grid.blocked.shape
    if grid.closed:
        axes.set_facecolor(RULE)
        corners = grid.to_world([(0, 0), (columns, 0), (columns, rows), (0, rows)])
        add_shapes(axes, [corners], FLOOR, 1.0, 0.0, layer=0)
    axes.imshow(
        cells.view(np.uint8),
        cmap=ListedColormap([to_rgba(WALL, 0), to_rgba(WALL)]),
        norm=Normalize(0, 1),
        origin="lower",
        extent=(-1, columns + 1, -1, rows + 1),
        interpolation="antialiased",
        interpolation_stage="rgba",
        transform=Affine2D().scale(grid.resolution).rotate(yaw).translate(x, y) + axes.transData,
        zorder=3,
    )


def view_of(scenario: Scenario, positions: Floats, aspect: float) -> Floats:
    """The lower and upper corner around a run, `aspect` times as wide as high."""
    points = np.vstack([positions, [scenario.goal.x, scenario.goal.y]])
    low, high = points.min(axis=0), points.max(axis=0)
    border = max(
        0.09 * (high - low).max(), 3 * scenario.vehicle.radius, 1.5 * scenario.goal.tolerance
    )
    width, height = high - low + 2 * border
    size = np.array([max(width, height * aspect), max(height, width / aspect)])
    return np.array([low + high - size, low + high + size]) / 2
