"""A run on one sheet: its path coloured by speed, the regions, and speed and clearance in time."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, VELOCITY, XY
from rfho_planner.common.polygons import placed
from rfho_planner.pilot.requests import Seen
from rfho_planner.tools.plots import drawing
from rfho_planner.tools.plots.drawing import ALARM, GOAL, INK, MUTED, REGION, SEEN, TRACK, WALL
from rfho_planner.tools.plots.snapshot import Snapshot, latest
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.referee import Referee, Samples, joined, trace

_SAMPLES = 1500  # along a drawn path: about one for each pixel
_FOOTPRINTS = 24  # drawn along a path
_TRAIL = 2.0  # s of a track's past that is drawn behind it
_DART = np.array([0.75, -0.5 + 0.45j, -0.2, -0.5 - 0.45j])  # x + iy, pointing along x

# In inches: the sheet's size, and the left, bottom, width and height of the world and two charts.
_BESIDE = (11.0, 6.2), (0.7, 0.95, 6.1, 4.4), (7.5, 3.55, 3.15, 1.8), (7.5, 0.95, 3.15, 1.8)
_BELOW = (11.0, 7.8), (0.7, 2.95, 9.95, 4.0), (0.7, 0.95, 4.65, 1.2), (6.0, 0.95, 4.65, 1.2)
_WIDE = 2.8  # a run this many times as wide as high has the charts below it


class Sheet(NamedTuple):
    """A figure that holds all that stands still, and the motion to draw on it."""

    figure: Figure
    world: Axes
    charts: list[Axes]
    motion: Samples
    clearances: Floats


def save_picture(
    scenario: Scenario, result: Result, path: str | Path, snapshots: Sequence[Snapshot] = ()
) -> None:
    """Draw the run. Tracks are shown at the instant when the vehicle came closest to one."""
    with new_sheet(scenario, result, dpi=140) as sheet:
        motion, world = sheet.motion, sheet.world
        drawing.add_speed_line(
            world, motion.positions, motion.speeds, scenario.vehicle.max_speed, 3
        )
        shown = list(_end_to_end(snapshots))
        drawing.add_shapes(world, shown, REGION, 0.045, 0.4, layer=2, width=0.6)
        drawing.add_shapes(world, _footprints(scenario, motion), INK, 0.0, 0.35, layer=4, width=0.6)
        to_tracks = Referee(scenario).track_clearance(motion.times, motion.states)
        near_track = np.isfinite(to_tracks).any() and result.status != "collided"
        k = int(np.argmin(to_tracks if near_track else sheet.clearances))
        if np.isfinite(sheet.clearances[k]):
            Movers(sheet, scenario, snapshots).show(k)
        add_legend(sheet, scenario, snapshots, f" at {motion.times[k]:.1f} s")
        drawing.save_figure(sheet.figure, path)


def _footprints(scenario: Scenario, motion: Samples) -> list[Floats]:
    """The body at even intervals of time, unless it is a disc."""
    corners = scenario.vehicle.body.corners
    moments = np.linspace(0, len(motion.times) - 1, _FOOTPRINTS if len(corners) else 0)
    return [placed(corners, *state[:3]) for state in motion.states[moments.astype(int)]]


def _end_to_end(snapshots: Sequence[Snapshot]) -> Iterator[Floats]:
    """The regions of a few cycles, each of which begins about where the one before it ended."""
    drawn = [snapshot.regions for snapshot in snapshots if len(snapshot.regions)]
    starts, k = np.array([regions[0].mean(axis=0) for regions in drawn]), 0
    while k < len(drawn):
        yield from drawn[k]
        reach = np.linalg.norm(drawn[k][-1].mean(axis=0) - starts[k])
        beyond = np.linalg.norm(starts[k + 1 :] - starts[k], axis=1) > reach
        k += 1 + (int(beyond.argmax()) if beyond.any() else len(beyond))


def replay(scenario: Scenario, result: Result) -> Samples:
    """The run's motion until its end, sampled finely enough to draw."""
    step, vehicle = max(result.duration, 1.0) / _SAMPLES, scenario.vehicle
    steps = zip(result.times, result.states, result.controls, np.diff(result.times), strict=False)
    pieces = [trace(vehicle, *values, step)[0] for values in steps if values[0] < result.duration]
    k = max(len(pieces) - 1, 0)
    last = np.array(result.states[k])
    if pieces:
        last = vehicle.step(last, result.controls[k], result.duration - result.times[k])
    end = Samples(np.array([result.duration]), last[None], np.hypot(*vehicle.velocity(last))[None])
    motion = joined([*pieces, end])
    kept = np.r_[motion.times[:-1] < result.duration, True]
    return Samples(*(column[kept] for column in motion))


@contextlib.contextmanager
def new_sheet(scenario: Scenario, result: Result, dpi: int) -> Iterator[Sheet]:
    motion = replay(scenario, result)
    clearances = Referee(scenario).clearance(motion.times, motion.states)
    extent = np.ptp(np.vstack([motion.positions, [scenario.goal.x, scenario.goal.y]]), axis=0)
    (width, height), *panels = _BELOW if extent[0] > _WIDE * extent[1] else _BESIDE
    left, _, world_width, world_height = panels[0]
    with drawing.new_figure(width, height, dpi) as figure:
        world, *charts = (figure.add_axes(np.divide(box, (width, height) * 2)) for box in panels)
        view = drawing.view_of(scenario, motion.positions, world_width / world_height)
        drawing.draw_world(world, scenario, view)
        _chart_speed(charts[0], motion, scenario.vehicle.max_speed)
        _chart_clearance(charts[1], motion.times, clearances)
        for axes in charts:
            axes.set(xlim=(0, max(result.duration, 0.1)), xlabel="time (s)")
        title = f"{scenario.name}  ·  {scenario.vehicle.name.replace('_', ' ')}"
        colour = MUTED if result.status == "arrived" else ALARM
        x, plain = left / width, {"parse_math": False}
        figure.text(x, 1 - 0.4 / height, title, size=14, weight="bold", **plain)
        figure.text(x, 1 - 0.65 / height, result.summary(), color=colour, **plain)
        yield Sheet(figure, world, charts, motion, clearances)


def _chart_speed(axes: Axes, motion: Samples, top_speed: float) -> None:
    """The line has the path's colours, so that this chart is also their key."""
    points = np.column_stack([motion.times, motion.speeds])
    drawing.add_speed_line(axes, points, motion.speeds, top_speed, 2)
    axes.axhline(top_speed, color=MUTED, linewidth=0.8, dashes=(4, 3))
    axes.set(title="Speed (m/s)", ylim=(0, 1.1 * max(top_speed, motion.speeds.max())))


def _chart_clearance(axes: Axes, times: Floats, clearances: Floats) -> None:
    axes.set(title="Clearance (m)")
    known = np.isfinite(clearances)
    if not known.any():
        axes.text(0.5, 0.5, "nothing to touch", color=MUTED, ha="center", transform=axes.transAxes)
        axes.set(yticks=[])
        return
    shown, k = np.where(known, clearances, np.nan), int(np.argmin(clearances))
    axes.fill_between(times, shown, color=WALL, alpha=0.14, linewidth=0)
    axes.plot(times, shown, color=WALL, linewidth=1.5)
    colour = ALARM if clearances[k] < 0 else INK
    axes.plot(times[k], clearances[k], "o", color=colour, markersize=4, clip_on=False, zorder=5)
    axes.set_title(f"least {clearances[k]:.3f}", loc="right", color=colour, size=9)
    # Far obstacles would flatten the close passes, which are what matters.
    top = min(clearances[known].max(), 3 * np.median(clearances[known]))
    axes.set(ylim=(min(0, clearances[k]), 1.1 * max(top, 0.01)))


def add_legend(
    sheet: Sheet, scenario: Scenario, snapshots: Sequence[Snapshot], when: str = ""
) -> None:
    def dot(marker: str, fill: object, edge: str, size: float) -> Line2D:
        return Line2D([], [], marker=marker, mfc=fill, mec=edge, ms=size, linestyle="")

    keys = {"start": dot("o", "white", INK, 7), "goal": dot("*", GOAL, "white", 13)}
    keys["path, by speed"] = Line2D([], [], color=drawing.SPEED(0.8), linewidth=3)
    if scenario.path is not None:
        keys["given path"] = Line2D([], [], color=MUTED, linewidth=1, dashes=(5, 3))
    if any(len(snapshot.regions) for snapshot in snapshots):
        keys["free regions Zᵢ"] = Patch(facecolor=to_rgba(REGION, 0.15), edgecolor=REGION)
    if len(scenario.obstacles) or scenario.outlines or scenario.grid is not None:
        keys["static"] = dot("o", WALL, WALL, 9)
    if scenario.tracks:
        keys[f"tracks{when}"] = dot("o", to_rgba(TRACK, 0.45), TRACK, 9)
    if any(snapshot.seen for snapshot in snapshots):
        keys["as seen"] = dot("o", "none", SEEN, 9)
    sheet.figure.legend(
        keys.values(), keys, loc="lower center", ncol=len(keys), handlelength=1.4, labelcolor=MUTED
    )


class Movers:
    """The vehicle, the tracks and what was seen at one instant, and a cursor in each chart."""

    def __init__(self, sheet: Sheet, scenario: Scenario, snapshots: Sequence[Snapshot]) -> None:
        self._sheet, self._scenario, self._snapshots = sheet, scenario, snapshots
        world = sheet.world
        # A point vehicle, or one far away, still needs a few pixels.
        self._radius = max(scenario.vehicle.body.inscribed_radius, 0.008 * np.ptp(world.get_xlim()))
        self._trails = LineCollection([], colors=TRACK, alpha=0.4, linewidths=1.3, zorder=4)
        world.add_collection(self._trails, autolim=False)
        self._tracks = drawing.add_shapes(world, [], TRACK, 0.45, 1.0, layer=5)
        self._body = drawing.add_shapes(world, [], INK, 0.9, 1.0, layer=8)
        self._nose = drawing.add_shapes(world, [], "white", 1.0, 0.0, layer=9)
        self._cursors = [axes.axvline(0, color=INK, linewidth=0.7) for axes in sheet.charts]
        (self._hits,) = world.plot([], [], ".", color=SEEN, ms=2, mew=0, zorder=5.1)
        self._believed = drawing.add_shapes(world, [], SEEN, 0.0, 1.0, layer=5.2, width=1.1)
        self.artists = [self._trails, self._tracks, self._body, self._nose, *self._cursors]
        self.artists += [self._hits, self._believed]

    def show(self, k: int) -> None:
        """Move everything to sample `k` of the motion."""
        time, state = self._sheet.motion.times[k], self._sheet.motion.states[k]
        tracks, vehicle = self._scenario.tracks, self._scenario.vehicle
        discs = tracks.discs(tracks.during(time, time), np.linspace(time - _TRAIL, time, 12))
        self._trails.set_segments(discs[..., :2])
        self._tracks.set_verts(drawing.outlines(discs[:, -1]))
        if len(vehicle.body.corners):
            self._body.set_verts([placed(vehicle.body.corners, *state[:3])])
        else:
            self._body.set_verts(drawing.outlines(np.array([[*state[:2], self._radius]])))
        course = state[2] if vehicle.headed else np.arctan2(*vehicle.velocity(state)[::-1])
        dart = self._radius * np.exp(1j * course) * _DART
        self._nose.set_verts([state[:2] + np.column_stack([dart.real, dart.imag])])
        self._show_seen(time)
        for cursor in self._cursors:
            cursor.set_xdata([time, time])

    def _show_seen(self, time: float) -> None:
        """Remembered hits as dots, and each track as a ring with a line of a second's travel."""
        snapshot = latest(self._snapshots, time)
        _, tracks, discs, _ = snapshot.seen or Seen()
        centres = tracks[:, XY] + (time - snapshot.time) * tracks[:, VELOCITY]
        rings = drawing.outlines(np.column_stack([centres, tracks[:, RADIUS]]))
        lines = np.stack([centres, centres + tracks[:, VELOCITY]], axis=1)
        self._hits.set_data(*discs[:, XY].T)
        self._believed.set_verts([*rings, *lines])
