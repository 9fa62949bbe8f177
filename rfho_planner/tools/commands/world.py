"""Write a scenario as a Gazebo world, with its robot.

To drive it: ros2 launch rfho_planner gazebo.launch.py scenario:=SCENARIO
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from rfho_planner.common.schema import InputError
from rfho_planner.tools.commands import refuse_to_overwrite


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="a YAML file")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the SDF to write")
    parser.add_argument(
        "--no-laser", action="store_true", help="leave out the lasers, which need a renderer"
    )
    parser.add_argument(
        "--bridge", type=Path, metavar="FILE", help="also write the bridge's topics"
    )
    parser.add_argument(
        "--parameters", type=Path, metavar="FILE", help="also write the planner's parameters"
    )


def main(args: argparse.Namespace) -> int:
    import yaml

    from rfho_planner.common.files import replacing
    from rfho_planner.tools.gazebo.bridge import bridge_config
    from rfho_planner.tools.gazebo.robots import departures, planner_parameters
    from rfho_planner.tools.gazebo.world import world_sdf
    from rfho_planner.tools.scenarios.scenario import load_scenario

    scenario = load_scenario(args.scenario)
    refuse_to_overwrite(args.scenario, args.out, args.bridge, args.parameters)
    laser = not args.no_laser
    try:
        texts = {
            args.bridge: yaml.safe_dump(bridge_config(scenario, laser)),
            args.parameters: yaml.safe_dump(
                {"/**": {"ros__parameters": planner_parameters(scenario)}}
            ),
            args.out: world_sdf(scenario, laser),
        }
    except InputError as error:
        raise InputError(f"{args.scenario}: {error}") from None
    for path in filter(None, texts):
        with replacing(path) as partial:
            partial.write_text(texts[path], encoding="utf-8")
    for note in departures(scenario):
        print(f"rfho: {args.scenario}: {note}", file=sys.stderr)
    print(f"wrote {args.out}")
    return 0
