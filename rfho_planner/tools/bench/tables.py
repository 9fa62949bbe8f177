"""Scores summed up, as numbers for JSON and as Markdown for people."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rfho_planner.tools.bench.paper.trials import SCP, Score

Summary = dict[str, float]

LABELS = {"vortex": "vortex", "dynamic_window": "dynamic window", SCP: "SCP"}

#: Each figure's heading and its number of decimals.
MEASURES = {
    "success": ("Success, no contact (%)", 1),
    "paper_success": ("Success, paper's criterion (%)", 1),
    "arrival": ("Mean arrival of successes (s)", 2),
    "clearance": ("Least clearance (m)", 3),
    "compute_mean": ("Compute per map, mean (ms)", 0),
    "compute_median": ("Compute per map, median (ms)", 0),
    "compute_worst": ("Compute per map, worst (ms)", 0),
    "first_command": ("First command, mean (ms)", 1),
    "per_second_mean": ("Compute per second of motion, mean (ms)", 1),
    "per_second_median": ("Compute per second of motion, median (ms)", 1),
    "cycles": ("Cycles per map", 0),
    "theorem4": ("Cycles that meet Theorem 4 (%)", 0),
    "cycle_median": ("Cycle, median (ms)", 2),
    "cycle_p99": ("Cycle, 99th percentile (ms)", 2),
}


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    note: str = ""

    def markdown(self) -> str:
        widths = [
            max(3, *map(len, column)) for column in zip(self.headings, *self.rows, strict=True)
        ]
        rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
        lines = [
            " | ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in (self.headings, rule, *self.rows)
        ]
        table = "".join(f"| {line} |\n" for line in lines)
        return f"### {self.title}\n\n{table}" + (f"\n{self.note}\n" if self.note else "")


def summarize(scores: Sequence[Score]) -> Summary:
    """The figures of one method on its maps. Those of cycles are left out for SCP."""
    arrivals = [score.arrival for score in scores if score.success]
    compute = np.array([score.compute_ms for score in scores])
    per_second = compute / [score.arrival or math.nan for score in scores]
    summary = {
        "success": 100 * len(arrivals) / len(scores),
        "paper_success": 100 * np.mean([score.paper_success for score in scores]),
        "arrival": np.mean(arrivals or [math.nan]),
        "clearance": min(score.clearance for score in scores),
        "compute_mean": compute.mean(),
        "compute_median": np.median(compute),
        "compute_worst": compute.max(),
        "first_command": np.mean([score.first_command_ms for score in scores]),
        "per_second_mean": per_second.mean(),
        "per_second_median": np.median(per_second),
    }
    if scores[0].method != SCP:
        cycles = np.concatenate([score.cycle_ms for score in scores])
        summary["cycles"] = len(cycles) / len(scores)
        summary["theorem4"] = 100 * sum(score.theorem4_cycles for score in scores) / len(cycles)
        summary["cycle_median"], summary["cycle_p99"] = np.percentile(cycles, [50, 99])
        for stage in dict.fromkeys(stage for score in scores for stage in score.stage_ms):
            total = sum(score.stage_ms.get(stage, 0.0) for score in scores)
            summary[f"stage_{stage}"] = total / len(cycles)
    if len(scores) == 1:
        del summary["compute_median"], summary["compute_worst"], summary["per_second_median"]
    return {key: float(value) for key, value in summary.items()}


def comparison(title: str, ours: Mapping[str, Summary], paper: Mapping[str, Summary]) -> Table:
    """A column for each method, then the paper's, and at the end each stage's time."""
    columns = {LABELS[method]: summary for method, summary in ours.items()}
    columns |= {f"paper: {LABELS[method]}": summary for method, summary in paper.items()}
    stages = (key for summary in ours.values() for key in summary if key.startswith("stage_"))
    measures = MEASURES | {key: (f"Stage {key[6:]}, mean per cycle (ms)", 2) for key in stages}
    rows = [
        [heading, *(figure(summary.get(key, math.nan), decimals) for summary in columns.values())]
        for key, (heading, decimals) in measures.items()
    ]
    return Table(title, ["", *columns], [row for row in rows if any(row[1:])])


def by_row(
    title: str, summaries: Mapping[str, Summary], columns: Mapping[str, tuple[str, int]]
) -> Table:
    """A row for each summary. `columns` holds each figure's heading and its number of decimals."""
    rows = [
        [name, *(figure(summary[key], decimals) for key, (_, decimals) in columns.items())]
        for name, summary in summaries.items()
    ]
    return Table(title, ["", *(heading for heading, _ in columns.values())], rows)


def growth(title: str, pairs: Mapping[str, tuple[Summary, Summary]]) -> Table:
    """For each kind of world, its figures before and after it grew."""
    rows = [
        [
            world,
            f"{small['cycle_median']:.2f}, {large['cycle_median']:.2f}",
            f"{large['cycle_median'] / small['cycle_median']:.2f}",
            f"{small['first_command']:.0f}, {large['first_command']:.0f}",
            f"{small['success']:.0f}, {large['success']:.0f}",
        ]
        for world, (small, large) in pairs.items()
    ]
    return Table(
        title, ["", "Median cycle (ms)", "Ratio", "First command (ms)", "Success (%)"], rows
    )


def figure(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}" if math.isfinite(value) else ""
