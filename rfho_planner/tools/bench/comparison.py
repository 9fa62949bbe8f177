"""The report of `rfho compare`: tables, JSON and pictures of controllers on the same scenarios."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.files import replacing
from rfho_planner.tools.bench import intervals, tables
from rfho_planner.tools.bench.measures import HEADINGS, Measures, summarize
from rfho_planner.tools.bench.tables import Summary
from rfho_planner.tools.plots import drawing
from rfho_planner.tools.plots.pictures import replay
from rfho_planner.tools.scenarios.result import Result, plain
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.referee import CONTACTS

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
_COSTS = "cpu", "memory", "stack_cpu"
_CHARTED = {
    "arrived": "Arrived",
    "time": "Mean time (s)",
    "clearance": "Least clearance (m)",
    "yaw_accel": "RMS yaw accel. (rad/s²)",
    "cpu": "Processor (%)",
    "memory": "Most memory (MB)",
}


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
    return dict(zip(sides, map(summarize, *_measured_and_judged(sides)), strict=True))


def _measured_and_judged(sides: Sides) -> tuple[list[list[Measures]], list[list[Measures]]]:
    """Motion is judged only where all sides arrived, or failing a hard scenario would be a gain."""
    measures = [[run.measures for run in runs] for runs in sides.values()]
    fair = [all(run.status == "arrived" for run in turn) for turn in zip(*measures, strict=True)]
    return measures, [list(itertools.compress(own, fair)) for own in measures]


def table_of(sides: Sides) -> tables.Table:
    """A column for each side, and if there are two, one for the second less the first."""
    measures, judged = _measured_and_judged(sides)
    paired, rows = len(sides) == 2, []
    for key in "arrived", *CONTACTS:
        flags = [[key in (run.status, run.blame) for run in own] for own in measures]
        cells = [intervals.per_cent(sum(own), len(own)).text(0) for own in flags]
        cells += [intervals.paired_per_cent(*flags).text(0, "+")] if paired else []
        rows.append([f"{HEADINGS[key][0]} (%)", *cells])
    for key in _OF_A_RUN:
        heading, decimals = HEADINGS[key]
        among = measures if key in _COSTS else judged
        values = np.array([[getattr(run, key) for run in own] for own in among], float)
        values[np.isinf(values)] = np.nan
        cells = [intervals.mean(own).text(decimals) for own in values]
        cells += [intervals.mean(values[1] - values[0]).text(decimals, "+")] if paired else []
        rows += [[heading, *cells]] if any(cells) else []
    title = f"{len(measures[0])} runs; motion is judged in the {len(judged[0])} where all arrived"
    note = "Shares, and means over the runs, with their 95 % intervals."
    return tables.Table(title, ["", *sides, *["Difference"] * paired], rows, note)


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
    return table_of(sides).markdown()


def _chart(summaries: Mapping[str, Summary], path: Path) -> None:
    with drawing.new_figure(11.0, 2.8) as figure:
        for axes, key in zip(figure.subplots(1, len(_CHARTED)), _CHARTED, strict=True):
            _, decimals = HEADINGS[key]
            values = [summary[key] for summary in summaries.values()]
            colours = [_COLOURS[side] for side in summaries]
            bars = axes.bar(list(summaries), np.nan_to_num(values), 0.6, color=colours)
            axes.bar_label(bars, [tables.figure(value, decimals) for value in values])
            axes.set(title=_CHARTED[key], yticks=[])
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
