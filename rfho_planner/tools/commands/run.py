"""Drive through scenario files without ROS, and write a result for each.

Exits 0 if all arrived, 1 if some did not, and 2 on bad input.
"""

from __future__ import annotations

import argparse
import functools
import itertools
import sys
import traceback
from pathlib import Path
from typing import Any

from rfho_planner.common.schema import InputError
from rfho_planner.tools.commands import add_batch_arguments

ARRIVED, FAILED, REFUSED = 0, 1, 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenarios", nargs="+", type=Path, metavar="SCENARIO", help="a YAML file")
    add_batch_arguments(parser, "out")
    parser.add_argument(
        "--sensors", action="store_true", help="drive by simulated sensors, as on a robot"
    )
    parser.add_argument("--plot", action="store_true", help="also draw each run as a PNG")
    parser.add_argument("--animate", action="store_true", help="also draw each run as a GIF")


def main(args: argparse.Namespace) -> int:
    from rfho_planner.common.files import make_folder
    from rfho_planner.tools.sim.batch import map_in_order

    make_folder(args.out)
    runs = list(zip(args.scenarios, result_names(args.scenarios), strict=True))
    work = functools.partial(_attempt, args)
    codes, said = [], set()
    for code, message in map_in_order(work, runs, args.jobs):
        codes.append(code)
        if message not in said:  # a bad --set is the same mistake in every scenario
            print(message, file=sys.stderr if code == REFUSED else sys.stdout, flush=True)
        said.add(message)
    if min(codes) != REFUSED:
        print(f"{codes.count(ARRIVED)} of {len(codes)} arrived; results are in {args.out}")
    return max(codes)


def result_names(paths: list[Path]) -> list[str]:
    """Each file's stem, with -2, -3 and so on where an earlier file has the same, in any case."""
    stems = {path.stem.casefold() for path in paths}
    names: dict[str, str] = {}
    for path in paths:
        name = path.stem
        if name.casefold() in names:
            numbered = (f"{path.stem}-{number}" for number in itertools.count(2))
            name = next(n for n in numbered if n.casefold() not in stems | names.keys())
        names[name.casefold()] = name
    return list(names.values())


def _attempt(args: argparse.Namespace, run: tuple[Path, str]) -> tuple[int, str]:
    """Make one run. Whatever goes wrong in it becomes a message, and the batch goes on."""
    try:
        return _run(args, *run)
    except InputError as error:
        return REFUSED, f"rfho: {error}"
    except Exception:
        return FAILED, f"{run[1]}: failed with a bug in rfho:\n{traceback.format_exc()}"


def _run(args: argparse.Namespace, path: Path, name: str) -> tuple[int, str]:
    from rfho_planner.tools.plots.snapshot import Snapshot
    from rfho_planner.tools.scenarios.scenario import load_scenario
    from rfho_planner.tools.sim.closed_loop import simulate
    from rfho_planner.tools.sim.sensed_loop import simulate_sensed

    scenario = load_scenario(path, dict(args.set))
    snapshots: list[Snapshot] = []
    drawn = args.plot or args.animate

    def watch(*cycle: Any) -> None:
        snapshots.append(Snapshot.of(*cycle))

    try:
        result = (simulate_sensed if args.sensors else simulate)(scenario, watch if drawn else None)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    result.write(args.out / f"{name}.json")
    if args.plot:
        from rfho_planner.tools.plots.pictures import save_picture

        save_picture(scenario, result, args.out / f"{name}.png", snapshots)
    if args.animate:
        from rfho_planner.tools.plots.animation import save_animation

        save_animation(scenario, result, args.out / f"{name}.gif", snapshots)
    label = name if name == path.stem else f"{name} ({path})"
    return ARRIVED if result.status == "arrived" else FAILED, f"{label}: {result.summary()}"
