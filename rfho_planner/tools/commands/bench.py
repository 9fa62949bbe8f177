"""Generate experiments from a seed, run them, and print their tables.

Also writes tables.md, bench.json and figures, and each suite's scenarios into scenarios/.
"""

from __future__ import annotations

import argparse
import functools
from pathlib import Path
from typing import TYPE_CHECKING

from rfho_planner.common.schema import InputError, unknown
from rfho_planner.tools.commands import add_batch_arguments, whole_number

if TYPE_CHECKING:
    from rfho_planner.world.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, count = parser.add_argument, whole_number(1, 100_000)
    add(
        "experiments",
        nargs="*",
        metavar="EXPERIMENT",
        help="the paper's single, static, three, moving and growth (the default); the suites "
        "clutter, tight, people, corners and bases, and with --data barn and crowds; "
        "random robots; with --data scans; the costs tenfold, monitor, start and recorder",
    )
    add("--maps", type=count, default=200, help="maps in one of the paper's batches (default 200)")
    add("--runs", type=count, help="scenarios in a suite (default 20), or robots (default 1000)")
    add("--seed", type=whole_number(0, 2**32 - 1), default=0, help="picks the maps (default 0)")
    add("--data", type=Path, metavar="DIR", help="holds BARN's worlds, obsmat.txt or laser logs")
    add("--write-only", action="store_true", help="write the suites' scenarios, and run nothing")
    add_batch_arguments(parser, "out/bench")


def main(args: argparse.Namespace) -> int:
    from rfho_planner.common.files import make_folder
    from rfho_planner.tools.bench.costs import monitor, start, tenfold
    from rfho_planner.tools.bench.logs.scans import scans
    from rfho_planner.tools.bench.paper.experiments import EXPERIMENTS, Options
    from rfho_planner.tools.bench.recorder import recorder
    from rfho_planner.tools.bench.report import describe, write_report
    from rfho_planner.tools.bench.robots import ROBOTS, robots
    from rfho_planner.tools.bench.sensed import SUITES, run_suite, write_suite
    from rfho_planner.tools.bench.suites.cases import Request

    costs = {run.__name__: run for run in (tenfold, monitor, start, recorder)}
    names = list(dict.fromkeys(args.experiments or EXPERIMENTS))
    for name in names:
        if name not in (known := [*EXPERIMENTS, *SUITES, "robots", "scans", *costs]):
            raise InputError(unknown("experiment", name, known))
        if args.write_only and name not in SUITES:
            raise InputError(f"--write-only: {name} has no files; name one of {', '.join(SUITES)}")
    settings = _settings(dict(args.set), papers=any(name in EXPERIMENTS for name in names))
    make_folder(args.out)
    runners, request = {**EXPERIMENTS, **costs}, Request(args.seed, args.runs or 20, args.data)
    runners["robots"] = functools.partial(robots, count=args.runs or ROBOTS)
    runners["scans"] = functools.partial(scans, args.data)
    for name in filter(SUITES.__contains__, names):
        files = write_suite(name, request, args.out / "scenarios")
        runners[name] = functools.partial(run_suite, name, files)
    if args.write_only:
        print(f"The scenarios are in {args.out / 'scenarios'}")
        return 0
    options = Options(args.seed, args.maps, args.jobs, settings, args.out, dict(args.set))
    print(describe(options), flush=True)
    findings = {}
    for name in names:
        findings[name] = runners[name](options)
        write_report(options, findings)  # after each, so that an interrupt loses only one
        print(findings[name].table.markdown(), flush=True)
    print(f"Tables, JSON and figures are in {args.out}")
    return 0


def _settings(overrides: dict[str, str], papers: bool) -> Settings:
    """A suite takes any key of a scenario, but the paper's experiments only the planner's."""
    from rfho_planner.tools.scenarios.document import empty_document
    from rfho_planner.world.settings import Settings

    keys = empty_document().with_overrides(overrides).mapping([], ["planner"], extras=not papers)
    settings = keys["planner"].section(Settings) if "planner" in keys else Settings()
    if papers and settings.search != "auto":
        raise InputError("planner.search: each experiment chooses its searches")
    return settings
