"""What the pilot costs: with ten times the input, in its monitor, and at its start."""

from __future__ import annotations

import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.control.protection import Protection
from rfho_planner.pilot.warm_up import warm_up
from rfho_planner.tools.bench import tables
from rfho_planner.tools.bench.measures import HEADINGS
from rfho_planner.tools.bench.paper.experiments import GROWTH, Findings, Options
from rfho_planner.tools.bench.robots import attempt
from rfho_planner.tools.bench.suites.cases import LASER, Case
from rfho_planner.tools.bench.suites.people import VEHICLE, walkers
from rfho_planner.tools.bench.tables import Summary
from rfho_planner.tools.scenarios.scenario import Scenario, load_scenario
from rfho_planner.tools.sim.batch import in_new_processes
from rfho_planner.tools.sim.sensed_loop import drive_sensed
from rfho_planner.world.grid import Grid

PEOPLE, RAYS, SIDE = 8, 720, 30.0  # and m, of the map
DRIVE = 10.0  # s
MONITORED = 20  # robots
CELL, AISLE, PILLAR = 0.05, 5.0, 0.5  # m

_START = "from rfho_planner import Pilot; Pilot({})"


def tenfold(options: Options) -> Findings:
    sizes = {
        "as given": (PEOPLE, RAYS, SIDE),
        f"people x{GROWTH}": (GROWTH * PEOPLE, RAYS, SIDE),
        f"rays x{GROWTH}": (PEOPLE, GROWTH * RAYS, SIDE),
        f"map area x{GROWTH}": (PEOPLE, RAYS, math.sqrt(GROWTH) * SIDE),
    }
    warm_up()  # or else the first process would hold the compiler's memory
    summaries = {}
    for name, size in sizes.items():
        scenario = hall(options.seed, options.overrides, *size)
        (summaries[name],) = in_new_processes(_cost, [scenario], 1)
    columns = {"time": ("Driven (s)", 1)}
    columns |= {key: HEADINGS[key] for key in ("cpu", "cycle_median", "cycle_p99", "memory")}
    note = (
        f"A disc sets off across a {SIDE:g} m square of pillars, among {PEOPLE} people, with "
        f"{RAYS} rays, for {DRIVE:g} s or until a contact. Memory is the peak, simulator included."
    )
    table = tables.by_row("Ten times the input", summaries, columns)._replace(note=note)
    return Findings(table, summaries, {})


def start(_: Options) -> Findings:
    summaries = {}
    with tempfile.TemporaryDirectory() as cache:
        for name in "empty cache", "cached":
            began, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run([sys.executable, "-c", _START], env=environment, check=True)
            summaries[name] = {"time": time.perf_counter() - began}
    title = "From the start of Python to a Pilot with the default robot"
    return Findings(tables.by_row(title, summaries, {"time": ("Time (s)", 1)}), summaries, {})


def monitor(options: Options) -> Findings:
    approves, spent = Protection.approves, []

    def timed(protection: Protection, now: float, window: Floats) -> bool:
        began, verdict = time.thread_time(), approves(protection, now, window)
        spent.append(1e3 * (time.thread_time() - began))
        return verdict

    with mock.patch.object(Protection, "approves", timed):
        for number in range(MONITORED):
            attempt(options.seed, number)
    mean, p99 = float(np.mean(spent)), float(np.percentile(spent, 99))
    summaries = {f"{MONITORED} random robots": {"commands": len(spent), "mean": mean, "p99": p99}}
    columns = {"commands": ("Commands", 0), "mean": ("Mean (ms)", 3), "p99": ("99 % (ms)", 3)}
    title = "The monitor's processor time for each command, with gathering its inputs"
    return Findings(tables.by_row(title, summaries, columns), summaries, {})


def hall(seed: int, overrides: Mapping[str, str], people: int, rays: int, side: float) -> Scenario:
    """The goal is at the far wall, so that the route grows with the map."""
    keys = {
        "vehicle": VEHICLE,
        "start": {"x": 0, "y": 0},
        "goal": {"x": side - AISLE, "y": 0},
        "time_limit": DRIVE,
        "lasers": [LASER | {"beams": rays}],
    }
    case = Case("hall", keys, walkers(np.random.default_rng(seed), people))
    with tempfile.TemporaryDirectory() as folder:
        scenario = load_scenario(case.write(Path(folder)), overrides)
    origin = -AISLE / 2, -side / 2
    x, y = (np.arange(low, low + side, CELL) % AISLE - AISLE / 2 for low in origin)  # from a pillar
    pillars = np.outer(abs(y) < PILLAR / 2, abs(x) < PILLAR / 2)
    return replace(scenario, grid=Grid(pillars, CELL, (*origin, 0.0)))


def _cost(scenario: Scenario) -> Summary:
    result, _, cpu = drive_sensed(scenario)
    median, p99 = np.percentile(result.cycle_ms or [math.nan], [50, 99]).tolist()
    figures = {"time": result.duration, "cpu": cpu, "cycle_median": median, "cycle_p99": p99}
    return figures | {"memory": peak_megabytes()}


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return int(peak[1]) * 1024 / 1e6 if peak else math.nan
