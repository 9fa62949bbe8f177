"""The report of `rfho compare`: tables, JSON and pictures of controllers on the same scenarios."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.files import replacing
from rfho_planner.tools.bench import tables
from rfho_planner.tools.bench.measures import HEADINGS, Measures, summarize
from rfho_planner.tools.bench.tables import Summary
from rfho_planner.tools.plots import drawing
from rfho_planner.tools.plots.pictures import replay
from rfho_planner.tools.scenarios.result import Result, plain
from rfho_planner.tools.scenarios.scenario import Scenario

FORMAT_VERSION = 1
_COLOURS = {"nav2": "#2563eb", "rfho": "#e34e65"}
_OF_A_RUN = {
    "time": "after {:.2f} s",
    "ratio": "ratio {:.2f}",
    "clearance": "clearance {:.2f} m",
    "gap": "gap {:.2f} m",
    "yaw_accel": "yaw {:.2f} rad/s²",
    "cpu": "{:.0f} % of a core",
    "memory": "{:.0f} MB",
    "stack_cpu": "all of Nav2 {:.0f} %",
}
_CHARTED = "arrived", "time", "clearance", "yaw_accel", "cpu", "memory"


class Run(NamedTuple):
    result: Result
    commands: Floats
    measures: Measures


#: For each side, its runs in the order of the scenarios.
Sides = Mapping[str, Sequence[Run]]


def line_of(measures: Measures) -> str:
    """One run, for a person."""
    values = ((getattr(measures, key), layout) for key, layout in _OF_A_RUN.items())
    known = (layout.format(value) for value, layout in values if math.isfinite(value))
    reason = f" ({measures.reason})" if measures.reason else ""
    return f"{measures.status} {', '.join(known)}{reason}"


def summaries_of(sides: Sides) -> dict[str, Summary]:
    """Motion is judged only where all sides arrived, or failing a hard scenario would be a gain."""
    turns = zip(*sides.values(), strict=False)
    common = [k for k, runs in enumerate(turns) if all(r.result.status == "arrived" for r in runs)]
    measures = {side: [run.measures for run in runs] for side, runs in sides.items()}
    return {side: summarize(own, [own[k] for k in common]) for side, own in measures.items()}


def write_report(sides: Sides, conditions: str, folder: Path) -> str:
    """Write compare.json and compare.png, and return the table."""
    summaries = summaries_of(sides)
    content = {
        "format_version": FORMAT_VERSION,
        "conditions": conditions,
        "sides": {
            side: {
                "summary": summaries[side],
                "runs": [vars(run.measures) | {"commands": run.commands} for run in runs],
            }
            for side, runs in sides.items()
        },
    }
    with replacing(folder / "compare.json") as partial:
        partial.write_text(json.dumps(plain(content)) + "\n", encoding="utf-8")
    _chart(summaries, folder / "compare.png")
    columns = {key: HEADINGS[key] for key in ("runs", "arrived", "contacts", *_OF_A_RUN)}
    return tables.by_row("Motion is judged where every side arrived", summaries, columns).markdown()


def _chart(summaries: Mapping[str, Summary], path: Path) -> None:
    with drawing.new_figure(11.0, 2.8) as figure:
        for axes, key in zip(figure.subplots(1, len(_CHARTED)), _CHARTED, strict=True):
            heading, decimals = HEADINGS[key]
            values = [summary[key] for summary in summaries.values()]
            colours = [_COLOURS[side] for side in summaries]
            bars = axes.bar(list(summaries), np.nan_to_num(values), 0.6, color=colours)
            axes.bar_label(bars, [tables.figure(value, decimals) for value in values])
            axes.set(title=heading, yticks=[])
            axes.margins(0.2, 0.15)
            axes.grid(False)
        figure.tight_layout()
        drawing.save_figure(figure, path)


def draw_runs(scenario: Scenario, runs: Mapping[str, Run], path: Path) -> None:
    """Each side's way through one scenario, its speed, and the yaw rate that it commanded."""
    motions = {side: replay(scenario, run.result) for side, run in runs.items()}
    with drawing.new_figure(11.0, 5.6) as figure:
        panels = figure.subplot_mosaic("wws\nwwy")
        positions = np.vstack([motion.positions for motion in motions.values()])
        drawing.draw_world(panels["w"], scenario, drawing.view_of(scenario, positions, 1.45))
        for side, (result, commands, _) in runs.items():
            motion, look = motions[side], {"color": _COLOURS[side], "zorder": 6}
            label = f"{side}: {result.status}, {result.duration:.2f} s"
            panels["w"].plot(*motion.positions.T, label=label, **look)
            panels["s"].plot(motion.times, motion.speeds, **look)
            panels["y"].plot(commands[:, 0], commands[:, 3], linewidth=1, **look)
        panels["w"].set_title(scenario.name, parse_math=False)
        panels["s"].set(title="Speed (m/s)")
        panels["y"].set(title="Commanded yaw rate (rad/s)", xlabel="time (s)")
        figure.legend(loc="lower center", ncol=len(runs))
        figure.tight_layout(rect=(0, 0.05, 1, 1))
        drawing.save_figure(figure, path)
