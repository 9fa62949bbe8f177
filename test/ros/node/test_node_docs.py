"""docs/interface.md and config/planner.yaml agree with the code.

Run this file to rewrite the table of parameters.
"""

import json
import re
from pathlib import Path

import yaml

from rfho_planner.inputs.detections import MAX_MOVING, MAX_OBSTACLES
from rfho_planner.inputs.ranging import scan
from rfho_planner.inputs.ranging.clouds import MAX_POINTS, MAX_SOURCES
from rfho_planner.inputs.ranging.lasers import MAX_LASERS
from rfho_planner.ros.messages.obstacle_markers import MAX_MARKER_BYTES
from rfho_planner.ros.messages.point_clouds import MAX_CLOUD_BYTES
from rfho_planner.ros.parameters import SPECS, allowed, is_live
from rfho_planner.route import path
from rfho_planner.world import grid

ROOT = Path(__file__).parents[3]
PAGE = ROOT / "docs" / "interface.md"
TABLE_HEAD = "| Parameter | Default | Range | Live | Meaning |\n|---|---|---|---|---|\n"


def parameter_rows():
    return "".join(
        f"| `{name}` | {str(spec.typical).lower() or 'empty'} | {allowed(spec)} "
        f"| {'yes' if is_live(name) else 'no'} | {spec.description} |\n"
        for name, spec in SPECS.items()
        if not name.startswith("nav2.")
    )


def section(title):
    return PAGE.read_text("utf-8").split(f"# {title}\n")[1].split("\n#")[0]


def test_every_parameter_is_listed():
    listed = PAGE.read_text("utf-8").partition(TABLE_HEAD)[2]
    assert listed == parameter_rows(), f"run: python {__file__}"


def test_the_limits_are_those_of_the_code():
    listed = [int(number.replace(",", "")) for number in re.findall(r"\d[\d,]*", section("Limits"))]
    markers = MAX_OBSTACLES, MAX_MOVING, MAX_MARKER_BYTES
    others = grid.MAX_CELLS, grid.MAX_BORDER, scan.MAX_RAYS, MAX_LASERS, path.MAX_POSES
    assert listed == [*markers, *others, MAX_POINTS, MAX_CLOUD_BYTES, MAX_SOURCES]


def test_topics_and_diagnostics_are_those_of_a_running_node(rig):
    rig.start()

    def listed(title):
        return dict(re.findall(r"^\| `(\S+)` \| (\w+/\w+) \|", section(title), re.MULTILINE))

    def actual(endpoints):
        names = {
            each.topic_name.replace(f"{rig.namespace}/rfho_planner", "~").removeprefix(
                f"{rig.namespace}/"
            ): f"{each.msg_type.__module__.split('.')[0]}/{each.msg_type.__name__}"
            for each in endpoints
        }
        others = "/tf", "/tf_static", "/parameter_events", "speed_limit", "bond"
        return {name: kind for name, kind in names.items() if name not in others}

    inputs = actual(rig.planner.subscriptions)
    optional = {} if "map_updates" in inputs else {"map_updates", "costmap_updates"}
    assert inputs == {k: v for k, v in listed("Inputs").items() if k not in optional}
    assert actual(rig.planner.publishers) == listed("Outputs")
    released = json.loads((ROOT / "test/released/interface.json").read_text())
    topics = {**inputs, **listed("Inputs"), **listed("Outputs")}
    assert released["topics"].items() <= topics.items()
    assert set(released["diagnostics"]) <= set(rig.status)
    rows = re.findall(r"^\| (`.*?`) \|", section("Diagnostics"), re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(rows))) == set(rig.status) - {"message", "level"}
    for name in SPECS:
        descriptor = rig.planner.describe_parameter(name)
        assert descriptor.description
        assert descriptor.additional_constraints


def test_the_example_file_shows_the_defaults():
    def flat(tree, prefix=""):
        for key, value in tree.items():
            nested = isinstance(value, dict)
            yield from flat(value, f"{prefix}{key}.") if nested else [(prefix + key, value)]

    (node,) = yaml.safe_load((ROOT / "config" / "planner.yaml").read_text("utf-8")).values()
    values = dict(flat(node["ros__parameters"]))
    assert values == {name: SPECS[name].typical for name in values}


if __name__ == "__main__":
    text = PAGE.read_text("utf-8").partition(TABLE_HEAD)[0]
    PAGE.write_text(text + TABLE_HEAD + parameter_rows(), "utf-8")
