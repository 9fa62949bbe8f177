"""Generate the paper's experiments from a seed, run them, and print their tables.

Also writes tables.md, bench.json and figures.
"""

from __future__ import annotations

import argparse

from rfho_planner.commands import add_batch_arguments, whole_number
from rfho_planner.common.schema import InputError, unknown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "experiments",
        nargs="*",
        metavar="EXPERIMENT",
        help="single, static, three, moving or growth (default all)",
    )
    parser.add_argument(
        "--maps", type=whole_number(1, 100_000), default=200, help="maps in a batch (default 200)"
    )
    parser.add_argument(
        "--seed", type=whole_number(0, 2**32 - 1), default=0, help="picks the maps (default 0)"
    )
    add_batch_arguments(parser, "out/bench")


def main(args: argparse.Namespace) -> int:
    from rfho_planner.bench.experiments import EXPERIMENTS, Options
    from rfho_planner.bench.report import describe, write_report
    from rfho_planner.scenarios.document import empty_document
    from rfho_planner.scenarios.files import make_folder
    from rfho_planner.world.settings import Settings

    for name in args.experiments:
        if name not in EXPERIMENTS:
            raise InputError(unknown("experiment", name, EXPERIMENTS))
    overrides = empty_document().with_overrides(dict(args.set)).mapping([], ["planner"])
    settings = overrides["planner"].section(Settings) if overrides else Settings()
    if settings.search != "auto":
        raise InputError("planner.search: each experiment chooses its searches")
    make_folder(args.out)
    options = Options(args.seed, args.maps, args.jobs, settings, args.out)
    print(describe(options), flush=True)
    findings = {}
    for name in dict.fromkeys(args.experiments or EXPERIMENTS):
        findings[name] = EXPERIMENTS[name](options)
        write_report(options, findings)  # after each, so that an interrupt loses only one
        print(findings[name].table.markdown(), flush=True)
    print(f"Tables, JSON and figures are in {args.out}")
    return 0
