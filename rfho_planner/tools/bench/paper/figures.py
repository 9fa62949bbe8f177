"""The paper's kinds of figure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator

from rfho_planner.tools.bench.paper.trials import SCP, Score
from rfho_planner.tools.bench.tables import LABELS
from rfho_planner.tools.plots import drawing
from rfho_planner.tools.plots.pictures import replay
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.referee import Referee

_LINES = {
    "vortex": {"color": "#e34e65"},
    "dynamic_window": {"color": "#f59e0b", "linestyle": "-."},
    SCP: {"color": "#2563eb", "linestyle": "--"},
}
_TUBES = drawing.TRACK, drawing.REGION, "#a855f7"
_VIEWS = (20, -62), (42, -24)  # degrees of elevation and azimuth


def trajectories(scenario: Scenario, results: Mapping[str, Result], path: Path) -> None:
    with drawing.new_figure(6.4, 6.4) as figure:
        axes, motions = figure.subplots(), {m: replay(scenario, r) for m, r in results.items()}
        positions = np.vstack([motion.positions for motion in motions.values()])
        drawing.draw_world(axes, scenario, drawing.view_of(scenario, positions, 1.0))
        for method, motion in motions.items():
            label = f"{LABELS[method]}, {results[method].duration:.2f} s"
            axes.plot(*motion.positions.T, label=label, zorder=6, **_LINES[method])
        axes.set_title("Trajectories")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncol=len(results))
        figure.tight_layout()
        drawing.save_figure(figure, path)


def compute_per_map(scores: Mapping[str, Sequence[Score]], path: Path) -> None:
    panels = {
        "Compute per map (ms)": "compute_ms",
        "Time to first command (ms)": "first_command_ms",
    }
    with drawing.new_figure(9, 6) as figure:
        charts = figure.subplots(len(panels), sharex=True)
        for axes, (title, measure) in zip(charts, panels.items(), strict=True):
            for method, own in scores.items():
                values = [getattr(score, measure) for score in own]
                axes.plot(values, ".", color=_LINES[method]["color"], label=LABELS[method])
            axes.set(title=title, ylim=(0, 1.05 * axes.get_ylim()[1]))
        charts[0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncol=len(scores))
        charts[-1].set_xlabel("map")
        charts[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
        figure.tight_layout()
        drawing.save_figure(figure, path)


def space_time(scenario: Scenario, result: Result, path: Path) -> None:
    """Time runs upwards, so each obstacle is a tube that the vehicle's line must miss."""
    motion, times = replay(scenario, result), np.linspace(0, result.duration, 40)
    tracks = scenario.tracks.discs(np.arange(len(scenario.tracks)), times)
    with drawing.new_figure(11, 5.4) as figure:
        for place, (elevation, azimuth) in enumerate(_VIEWS, 1):
            axes = figure.add_subplot(1, len(_VIEWS), place, projection="3d", facecolor="white")
            for discs, colour in zip(tracks, _TUBES, strict=False):
                rings = drawing.outlines(discs)
                x, y = np.concatenate([rings, rings[:, :1]], axis=1).transpose(2, 0, 1)
                heights = np.broadcast_to(times[:, None], x.shape)
                axes.plot_surface(x, y, heights, color=colour, alpha=0.3, lw=0, shade=False)
            axes.plot(*motion.positions.T, motion.times, color=drawing.INK, lw=2, zorder=10)
            axes.plot(*motion.positions.T, 0, color=drawing.MUTED, lw=0.8, dashes=(4, 3))
            axes.set(xlabel="x (m)", ylabel="y (m)", zlabel="time (s)", zlim=(0, times[-1]))
            axes.locator_params(nbins=4)
            axes.view_init(elevation, azimuth)
        figure.suptitle("The vehicle (black) and the obstacles in space and time")
        figure.subplots_adjust(left=0.02, right=0.92, bottom=0.06, top=0.97, wspace=0.12)
        drawing.save_figure(figure, path)


def clearance(scenario: Scenario, results: Mapping[str, Result], path: Path) -> None:
    with drawing.new_figure(9, 3.6) as figure:
        axes, referee = figure.subplots(), Referee(scenario)
        for method, result in results.items():
            motion = replay(scenario, result)
            gaps = referee.clearance(motion.times, motion.positions)
            label = f"{LABELS[method]}, least {result.clearance:.2f} m"
            axes.plot(motion.times, gaps, label=label, **_LINES[method])
        axes.axhline(0, color=drawing.MUTED, linewidth=0.8)
        axes.set(title="Clearance (m)", xlabel="time (s)", xmargin=0)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncol=len(results))
        figure.tight_layout()
        drawing.save_figure(figure, path)
