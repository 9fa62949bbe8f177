"""Write a scenario as a Gazebo world, with its robot.

To drive it: ros2 launch rfho_planner gazebo.launch.py scenario:=SCENARIO
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from rfho_planner.common.schema import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="a YAML file")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the SDF to write")
    parser.add_argument(
        "--no-laser", action="store_true", help="leave out the laser, which needs a renderer"
    )


def main(args: argparse.Namespace) -> int:
    from rfho_planner.gazebo.robots import departures
    from rfho_planner.gazebo.world import world_sdf
    from rfho_planner.scenarios.files import replacing
    from rfho_planner.scenarios.scenario import load_scenario

    scenario = load_scenario(args.scenario)
    if args.out.exists() and args.out.samefile(args.scenario):
        raise InputError(f"{args.out}: is the scenario itself; give --out another name")
    try:
        text = world_sdf(scenario, laser=not args.no_laser)
    except InputError as error:
        raise InputError(f"{args.scenario}: {error}") from None
    with replacing(args.out) as partial:
        partial.write_text(text, encoding="utf-8")
    for note in departures(scenario):
        print(f"rfho: {args.scenario}: {note}", file=sys.stderr)
    print(f"wrote {args.out}")
    return 0
