"""Drive through scenarios in the installed Nav2, with its controller and with this planner.

Both get the same simulated robot, map and scans. It runs in real time, and stays on this computer,
in a ROS domain of its own. Exits 0 if all runs were made, however they ended, 1 if Nav2 failed, and
2 on bad input or without Nav2.
"""

from __future__ import annotations

import argparse
import contextlib
import functools
import itertools
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rfho_planner.tools.commands import add_batch_arguments, unwind_on_signals
from rfho_planner.tools.commands.run import result_names
from rfho_planner.tools.ros.compare import OURS, THEIRS, StackFailed

if TYPE_CHECKING:
    from rfho_planner.tools.bench.comparison import Run
    from rfho_planner.tools.ros.compare.session import Trial


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenarios", nargs="+", type=Path, metavar="SCENARIO", help="a YAML file")
    add(
        "--nav2-params",
        type=Path,
        metavar="FILE",
        help="your Nav2 parameters (default: MPPI, fitted to each scenario)",
    )
    add("--params", type=Path, metavar="FILE", help="planner parameters over the scenario's")
    add("--only", choices=(THEIRS, OURS), help="run one side")
    add("--react", action="store_true", help="people step aside for the robot")
    add_batch_arguments(parser, "out/compare", "gives each two cores")


def main(args: argparse.Namespace) -> int:
    from rfho_planner.tools.ros.compare.stack import installed_share

    share = installed_share()
    from rfho_planner.common.files import make_folder
    from rfho_planner.tools.bench.comparison import draw_runs, write_report
    from rfho_planner.tools.bench.machine import machine

    trials = list(_trials(args, share))
    jobs = min(args.jobs or (os.cpu_count() or 0) // 2 or 1, len(trials))
    folders = {side: args.out / side for side in ([args.only] if args.only else [THEIRS, OURS])}
    for folder in folders.values():
        make_folder(folder)
    unwind_on_signals()
    try:
        sides = {
            side: _shared_out(functools.partial(_runs, side, share, folder), trials, jobs)
            for side, folder in folders.items()
        }
    except StackFailed as error:
        print(f"rfho: Nav2 failed: {error}", file=sys.stderr)
        return 1
    for k, (scenario, *_) in enumerate(trials):
        runs = {side: own[k] for side, own in sides.items()}
        draw_runs(scenario, runs, args.out / f"{scenario.name}.runs.png")
    conditions = (
        f"Nav2 on {os.environ.get('ROS_DISTRO')} with {args.nav2_params or 'the shipped MPPI'}, "
        f"{'people who react, ' * args.react}{jobs} at a time, on {machine()}"
    )
    print(f"\n{conditions}\n\n{write_report(sides, conditions, args.out)}")
    print(f"JSON, pictures, parameters and logs are in {args.out}")
    return 0


def _trials(args: argparse.Namespace, share: Path) -> Iterator[Trial]:
    from rfho_planner.recording.options import NOWHERE
    from rfho_planner.ros.launching import blaming
    from rfho_planner.ros.parameter_files import read_parameters, required_parameters
    from rfho_planner.tools.bench.bound import time_bound
    from rfho_planner.tools.ros.compare import fitting
    from rfho_planner.tools.ros.compare.session import Trial
    from rfho_planner.tools.scenarios.parameters import node_parameters
    from rfho_planner.tools.scenarios.scenario import load_scenario

    file = args.nav2_params or share / "config" / "nav2_mppi.yaml"
    document, own, warned = read_parameters(file), {}, set[str]()
    if args.params:
        given = read_parameters(args.params)
        with blaming(args.params):
            own = required_parameters(given, "rfho_planner", "")
    for path, name in zip(args.scenarios, result_names(args.scenarios), strict=True):
        scenario = replace(load_scenario(path, dict(args.set)), name=name)
        with blaming(path):
            fitting.check_scenario(scenario)
        with blaming(str(file)):
            nav2 = fitting.fitted(document, scenario)
            if args.nav2_params is None:
                fitting.tune_mppi(nav2, scenario)
            else:
                for note in sorted(set(fitting.unequal_limits(nav2, scenario.vehicle)) - warned):
                    print(f"rfho: the sides are not equal: {note}", file=sys.stderr)
                    warned.add(note)
        planner = node_parameters(scenario) | {"recorder.folder": NOWHERE} | own
        yield Trial(scenario, time_bound(scenario), nav2, planner, args.react)


def _shared_out(
    work: Callable[[list[Trial]], list[Run]], trials: list[Trial], jobs: int
) -> list[Run]:
    """Each job has a stack of its own, and neighbouring trials, which can often keep it up."""
    from rfho_planner.tools.sim.batch import in_new_processes

    ends = [len(trials) * job // jobs for job in range(jobs + 1)]
    shares = [trials[first:end] for first, end in itertools.pairwise(ends)]
    answers = in_new_processes(work, shares, jobs) if jobs > 1 else map(work, shares)
    return [run for runs in answers for run in runs]


def _runs(side: str, share: Path, folder: Path, trials: list[Trial]) -> list[Run]:
    from rfho_planner.tools.bench.comparison import line_of
    from rfho_planner.tools.ros.compare.session import drive
    from rfho_planner.tools.ros.compare.stack import own_domain

    print(f"Starting Nav2 with {'this planner' if side == OURS else 'its controller'}", flush=True)
    runs = []
    with own_domain(), contextlib.closing(drive(side, trials, share, folder)) as driven:
        for run in driven:
            run.result.write(folder / f"{run.result.scenario}.json")
            print(f"{run.result.scenario}, {side}: {line_of(run.measures)}", flush=True)
            runs.append(run)
    return runs
