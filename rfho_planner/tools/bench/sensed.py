"""The suites, each written to files and driven from them by the pilot."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from pathlib import Path

from tqdm import tqdm

from rfho_planner.tools.bench import intervals, tables
from rfho_planner.tools.bench.bound import time_bound
from rfho_planner.tools.bench.measures import HEADINGS, Measures, measure, summarize
from rfho_planner.tools.bench.paper.experiments import Findings, Options
from rfho_planner.tools.bench.suites import barn, bases, clutter, corners, crowds, people, tight
from rfho_planner.tools.bench.suites.cases import Request
from rfho_planner.tools.scenarios.scenario import load_scenario
from rfho_planner.tools.sim.batch import map_in_order
from rfho_planner.tools.sim.sensed_loop import drive_sensed

SUITES = {
    module.__name__.rpartition(".")[2]: module
    for module in (clutter, tight, people, corners, bases, barn, crowds)
}
_COLUMNS = [key for key in HEADINGS if key not in ("time", "yaw_accel", "memory", "stack_cpu")]


def write_suite(name: str, request: Request, folder: Path) -> dict[Path, str]:
    """Each scenario's file, and the row of the table that it counts in."""
    suite = SUITES[name]
    cases = suite.cases(request)
    return {case.write(folder, suite.__doc__ or ""): case.group or name for case in cases}


def run_suite(name: str, files: Mapping[Path, str], options: Options) -> Findings:
    attempt = functools.partial(_attempt, options.overrides)
    answers = map_in_order(attempt, list(files), options.jobs)
    progress = tqdm(answers, desc=name, total=len(files), unit="run", leave=False, disable=None)
    groups: dict[str, list[Measures]] = {}
    notes = [" ".join((SUITES[name].__doc__ or "").split())]
    for (path, group), run in zip(files.items(), progress, strict=True):
        groups.setdefault(group, []).append(run)
        if run.status != "arrived":
            reason = f" ({run.reason})" if run.reason else ""
            notes.append(f"- `{path.name}`: {run.status} after {run.time:.1f} s{reason}")
    summaries = {group: summarize(runs) for group, runs in groups.items()}
    rows = [[group, *_cells(summaries[group], runs)] for group, runs in groups.items()]
    headings = ["", *(HEADINGS[key][0] for key in _COLUMNS)]
    return Findings(tables.Table(name, headings, rows, "\n".join(notes)), summaries, groups)


def _cells(summary: tables.Summary, runs: list[Measures]) -> list[str]:
    cells = {key: tables.figure(summary[key], HEADINGS[key][1]) for key in _COLUMNS}
    _, low, high = intervals.per_cent(int(summary["arrived"]), len(runs))
    cells["arrived"] += f" ({low:.0f} to {high:.0f} %)"
    cells["ratio"] = intervals.mean([run.ratio for run in runs]).text(2)
    return list(cells.values())


def _attempt(overrides: Mapping[str, str], path: Path) -> Measures:
    scenario = load_scenario(path, overrides)
    result, commands, cpu = drive_sensed(scenario)
    return measure(scenario, result, commands, time_bound(scenario), cpu=cpu)
