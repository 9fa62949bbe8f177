"""Write the planner node's parameters for a scenario's robot.

To use them: ros2 launch rfho_planner planner.launch.py params_file:=FILE
"""

from __future__ import annotations

import argparse
from pathlib import Path

from rfho_planner.tools.commands import refuse_to_overwrite


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="a YAML file")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the YAML to write")


def main(args: argparse.Namespace) -> int:
    import yaml

    from rfho_planner.common.files import replacing
    from rfho_planner.tools.scenarios.parameters import node_parameters
    from rfho_planner.tools.scenarios.scenario import load_scenario

    values = node_parameters(load_scenario(args.scenario))
    refuse_to_overwrite(args.scenario, args.out)
    with replacing(args.out) as partial:
        partial.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}), encoding="utf-8")
    print(f"wrote {args.out}")
    return 0
