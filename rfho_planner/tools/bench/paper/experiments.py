"""The paper's four experiments, and one on how a cycle grows with the world."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from rfho_planner.tools.bench import tables
from rfho_planner.tools.bench.measures import Measures
from rfho_planner.tools.bench.paper import figures, maps
from rfho_planner.tools.bench.paper.maps import DOUBLE_INTEGRATOR, UNICYCLE
from rfho_planner.tools.bench.paper.trials import SCP, Score, drive, score
from rfho_planner.tools.bench.tables import Summary, Table
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.batch import map_in_order
from rfho_planner.world.settings import Settings

GROWTH = 10
GROWTH_MAPS = 5  # each has some hundred cycles, which is plenty for a median

PAPER_NOTE = "The paper's figures come from MATLAB on another machine, and from other maps."
PAPER_SINGLE = {
    "vortex": {"arrival": 21.12, "compute_mean": 815, "cycles": 14, "theorem4": 100 * 12 / 14},
    SCP: {"arrival": 20.92, "compute_mean": 1227},
}
_STATIC_KEYS = "paper_success", "arrival", "compute_mean", "compute_median", "compute_worst"
PAPER_STATIC = {
    "dynamic_window": dict(zip(_STATIC_KEYS, (90.5, 21.47, 836, 814, 1377), strict=True)),
    SCP: dict(zip(_STATIC_KEYS, (87.0, 21.20, 1691, 1597, 3442), strict=True)),
}
PAPER_MOVING = {
    "vortex": {"paper_success": 88.5, "per_second_mean": 58.7, "per_second_median": 59.2},
    "dynamic_window": {"paper_success": 89.0, "per_second_mean": 69.3, "per_second_median": 71.1},
}


@dataclass(frozen=True)
class Options:
    seed: int
    maps: int
    jobs: int
    settings: Settings
    folder: Path
    #: Values that replace those of a suite's scenarios, by dotted key.
    overrides: Mapping[str, str]


class Findings(NamedTuple):
    table: Table
    #: Both by method, or else by world or by row.
    summaries: dict[str, Summary]
    scores: Mapping[str, Sequence[Score | Measures]]


class _Trial(NamedTuple):
    group: str
    generate: Callable[[], Scenario]
    method: str


def single(options: Options) -> Findings:
    scenario = maps.static_map(options.seed, 0, DOUBLE_INTEGRATOR)
    results, scores = _once(options, scenario, list(PAPER_SINGLE))
    figures.trajectories(scenario, results, options.folder / "trajectories.png")
    return _compare("One static map, double integrator", scores, PAPER_SINGLE)


def static(options: Options) -> Findings:
    trials = [
        _Trial(method, functools.partial(maps.static_map, options.seed, index, UNICYCLE), method)
        for index in range(options.maps)
        for method in PAPER_STATIC
    ]
    scores = _batch(options, "static", trials)
    figures.compute_per_map(scores, options.folder / "compute.png")
    return _compare(f"{options.maps} static maps, unicycle", scores, PAPER_STATIC)


def three(options: Options) -> Findings:
    scenario = maps.three_obstacles(options.seed, DOUBLE_INTEGRATOR)
    results, scores = _once(options, scenario, list(PAPER_MOVING))
    figures.space_time(scenario, results["vortex"], options.folder / "space_time.png")
    figures.clearance(scenario, results, options.folder / "clearance.png")
    return _compare("Three moving obstacles, double integrator", scores, {})


def moving(options: Options) -> Findings:
    trials = [
        _Trial(
            method, functools.partial(maps.moving_map, options.seed, i, DOUBLE_INTEGRATOR), method
        )
        for i in range(options.maps)
        for method in PAPER_MOVING
    ]
    title = f"{options.maps} maps of {maps.OBSTACLES} moving obstacles, double integrator"
    return _compare(title, _batch(options, "moving", trials), PAPER_MOVING)


def growth(options: Options) -> Findings:
    worlds = {"discs": maps.static_map, "tracks": maps.moving_map, "grid": maps.grid_map}
    trials = [
        _Trial(f"{world} x{size}", functools.partial(make, options.seed, i, UNICYCLE, size), "auto")
        for i in range(min(options.maps, GROWTH_MAPS))
        for world, make in worlds.items()
        for size in (1, GROWTH)
    ]
    scores = _batch(options, "growth", trials)
    summaries = {group: tables.summarize(own) for group, own in scores.items()}
    pairs = {w: (summaries[f"{w} x1"], summaries[f"{w} x{GROWTH}"]) for w in worlds}
    title = f"Maps of 1 and {GROWTH} times the area at the same density, unicycle"
    return Findings(tables.growth(title, pairs), summaries, scores)


EXPERIMENTS = {run.__name__: run for run in (single, static, three, moving, growth)}


def _once(
    options: Options, scenario: Scenario, methods: Sequence[str]
) -> tuple[dict[str, Result], dict[str, list[Score]]]:
    results = {method: drive(scenario, method, options.settings) for method in methods}
    return results, {m: [score(scenario, m, options.settings, r)] for m, r in results.items()}


def _batch(options: Options, name: str, trials: list[_Trial]) -> dict[str, list[Score]]:
    """The methods take turns, so that a change in the machine's load falls on all alike."""
    answers = map_in_order(functools.partial(_attempt, options.settings), trials, options.jobs)
    progress = tqdm(answers, desc=name, total=len(trials), unit="run", leave=False, disable=None)
    scores: dict[str, list[Score]] = {}
    for trial, answer in zip(trials, progress, strict=True):
        scores.setdefault(trial.group, []).append(answer)
    return scores


def _attempt(settings: Settings, trial: _Trial) -> Score:
    scenario = trial.generate()
    return score(scenario, trial.method, settings, drive(scenario, trial.method, settings))


def _compare(title: str, scores: dict[str, list[Score]], paper: Mapping[str, Summary]) -> Findings:
    summaries = {method: tables.summarize(own) for method, own in scores.items()}
    table = tables.comparison(title, summaries, paper)._replace(note=PAPER_NOTE if paper else "")
    return Findings(table, summaries, scores)
