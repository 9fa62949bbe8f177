"""docs/scenarios.md agrees with the code."""

import argparse
import dataclasses
import re
from pathlib import Path

import pytest

from rfho_planner import Goal
from rfho_planner.common import aliases, yaml_nodes
from rfho_planner.common.arrays import MAX_COORDINATE
from rfho_planner.common.files import MEGABYTE
from rfho_planner.common.schema import specs
from rfho_planner.perception.tracking.table import MAX_TRACKS
from rfho_planner.tools.commands import run
from rfho_planner.tools.scenarios import map_file, scenario, track_file
from rfho_planner.tools.scenarios.equipment import BaseResponse, LaserModel, Told
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.sim.closed_loop import simulate
from rfho_planner.vehicles import MODELS
from rfho_planner.world.grid import MAX_BORDER, MAX_CELLS
from rfho_planner.world.layers import MAX_DISCS

PAGE = (Path(__file__).parents[3] / "docs" / "scenarios.md").read_text(encoding="utf-8")


def table(heading):
    section = re.search(rf"^#+ {heading}\n(.*?)(?=^#|\Z)", PAGE, re.MULTILINE | re.DOTALL)[1]
    lines = [line for line in section.splitlines() if line.startswith("|")][2:]
    return [[cell.strip(" `") for cell in line.strip("|").split("|")] for line in lines]


def keys(heading):
    return {row[0].split()[0] for row in table(heading)}


def described(spec):
    return [f"{spec.low:g} to {spec.high:g} {spec.unit}".strip(), spec.description]


def test_the_files_keys():
    assert keys("Scenario file") == {*scenario.REQUIRED_KEYS, *scenario.OPTIONAL_KEYS}
    required = {key for key, text in table("Scenario file") if text.startswith("Required")}
    assert required == set(scenario.REQUIRED_KEYS)
    assert keys("Map file") == {*map_file.MAP_KEYS, "mode"}
    assert keys("Result file") == {"format_version", *(f.name for f in dataclasses.fields(Result))}


def test_the_options():
    parser = argparse.ArgumentParser(add_help=False)
    run.add_arguments(parser)
    assert keys("rfho run") == set(re.findall(r"--\w+", parser.format_usage()))


def test_the_vehicles():
    documented = {
        name: (state, set(re.findall(r"\w+", " ".join(own))))
        for name, state, _, *own in table("vehicle")
    }
    assert documented == {
        name: (
            ", ".join(model.state_names),
            specs(model).keys() - {"radius", "footprint", "max_speed"},
        )
        for name, model in MODELS.items()
        if model.__module__.startswith("rfho_planner.")
    }


@pytest.mark.parametrize(("heading", "kind"), [("start", scenario.Start), ("goal", Goal)])
def test_the_defaults_and_meanings(heading, kind):
    def shown(default):
        return {dataclasses.MISSING: "required", None: "none"}.get(default) or f"{default:g}"

    fields = dataclasses.fields(kind)
    assert table(heading) == [
        [f.name, shown(f.default), *described(specs(kind)[f.name])] for f in fields
    ]


def test_the_equipment():
    for heading, kind in ("lasers", LaserModel), ("base", BaseResponse):
        listed = [row for row in table(heading) if row[0] != "mount"]
        assert listed == [[k, f"{s.typical:g}", *described(s)] for k, s in specs(kind).items()]
    assert keys("told") == set(specs(Told))


def test_the_limits():
    assert [int(most.replace(" ", "")) for _, most in table("Limits")] == [
        yaml_nodes.MAX_YAML_BYTES / MEGABYTE,
        aliases.MAX_VALUES,
        aliases.MAX_DEPTH,
        scenario.MAX_ITEMS,
        MAX_DISCS,
        track_file.MAX_TABLE_BYTES / MEGABYTE,
        track_file.HEADER_WITHIN,
        track_file.MAX_TRACK_ROWS,
        track_file.FILE_TIME.high,
        MAX_TRACKS,
        MAX_CELLS,
        MAX_BORDER,
        MAX_COORDINATE,
        track_file.RADIUS.high,
    ]
    limit = scenario.TIME_LIMIT
    assert f"from {limit.low:g} to {limit.high:_}".replace("_", " ") in PAGE


def test_the_example_arrives(tmp_path):
    (tmp_path / "a.yaml").write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1])
    assert simulate(scenario.load_scenario(tmp_path / "a.yaml")).status == "arrived"
