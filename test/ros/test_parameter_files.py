"""Which of a file's sections count for a node, and which files are refused."""

import re
import textwrap
from pathlib import Path

import pytest
import yaml

from rfho_planner.common.schema import InputError
from rfho_planner.pilot.config import KEYS, Config
from rfho_planner.ros.parameter_files import (
    check_command_line,
    parameters_of,
    read_parameters,
    required_parameters,
)


def document(*names):
    """Each section sets its own name."""
    return {name: {"ros__parameters": {"last": name}} for name in names}


def test_parameters_are_read_as_ros_reads_them(tmp_path):
    path = tmp_path / "robot.yaml"
    path.write_text(
        "robot: {rfho_planner: {ros__parameters: {vehicle: {radius: 2e-1}, goal.use_yaw: false}}}\n"
        "/**: {ros__parameters: {goal: {use_yaw: true}, odom_frame: world}}\n"
        "other: {ros__parameters: {base_frame: theirs}}\n"
    )
    expected = {"vehicle.radius": 0.2, "goal.use_yaw": False, "odom_frame": "world"}
    assert required_parameters(read_parameters(path), "rfho_planner", "robot") == expected


def read(tmp_path, lines, node="rfho_planner"):
    (path := tmp_path / "robot.yaml").write_text(
        f"{node}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)
    )
    return read_parameters(path)


@pytest.mark.parametrize(
    ("written", "value"),
    [("-.5", -0.5), ("+.5", 0.5), (".5e1", 5.0), ("2024-13-01", "2024-13-01"), ("=", "=")],
)
def test_a_value_is_what_ros_takes_it_for(tmp_path, written, value):
    assert parameters_of(read(tmp_path, [f"a: {written}"]), "rfho_planner") == {"a": value}


def test_a_footprint_may_lack_its_quotes(tmp_path):
    given = read(tmp_path, ["vehicle: {footprint: [[1, 0], [-.5, .3], [-.5, -3e-1]]}"])
    assert required_parameters(given, "rfho_planner", "") == {
        "vehicle.footprint": "[[1, 0], [-0.5, 0.3], [-0.5, -0.3]]"
    }


def test_a_section_that_is_given_twice_is_joined_unless_nav2_would_drop_the_first(tmp_path):
    lines = ["a: &a {radius: 0.6, speed: 1}", "b: {<<: *a, speed: 3}", "a: {speed: 2}"]
    merged = {"b.radius": 0.6, "b.speed": 3}
    for node, first in ("rfho_planner", {"a.radius": 0.6}), ("controller_server", {}):
        assert parameters_of(read(tmp_path, lines, node), node) == first | merged | {"a.speed": 2}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("\ta: 1", ":3: indent with spaces, not tabs"),
        ("a: [1, 2", ":4: not valid YAML"),
        ("a: !metres 1", ":3: not valid YAML: could not determine a constructor"),
        ("a: !!int x", ": not valid YAML: a value is not of its type"),
        ("a: &a {b: *a}", ": is nested over the limit of 100 levels, or holds itself"),
        pytest.param("a: " + "[" * 900, ": is nested over the limit of 100 levels", id="deep"),
    ],
)
def test_what_is_not_yaml_is_refused_with_its_place(tmp_path, line, message):
    with pytest.raises(InputError, match=re.escape(f"robot.yaml{message}")):
        read(tmp_path, [line])


@pytest.mark.parametrize(
    ("names", "counts"),
    [
        (["/a/rfho_planner", "/b/rfho_planner"], "/a/rfho_planner"),
        (["/**", "/b/rfho_planner"], "/**"),
        (["/a/*", "/b/**"], "/a/*"),
        (["rfho_planner", "/**"], "rfho_planner"),
        (["/**/rfho_planner", "rfho_simulator"], "/**/rfho_planner"),
        (["/b/rfho_planner"], "/b/rfho_planner"),
    ],
)
def test_a_robot_gets_its_own_section(names, counts):
    assert required_parameters(document(*names), "rfho_planner", "/a") == {"last": counts}


@pytest.mark.parametrize(
    "names",
    [["controller_server"], ["/**", "/**/rfho_planer"], ["/b/rfho_planner", "/c/rfho_planner"]],
)
def test_a_file_that_misses_the_node_is_refused(names):
    with pytest.raises(
        InputError, match=f"no section for rfho_planner, only for .*{names[-1][-6:]}"
    ):
        required_parameters(document(*names), "rfho_planner", "/a")


def test_on_the_command_line_a_file_must_fit_as_ros_has_it(tmp_path):
    def check(*files):
        arguments = []
        for index, name in enumerate(files):
            (path := tmp_path / f"{index}.yaml").write_text(yaml.safe_dump(document(name)))
            arguments += ["--params-file", str(path)]
        check_command_line(arguments, "/a/rfho_planner")

    check("amcl", "/a/rfho_planner")
    for files in ["amcl"], ["rfho_planner", "/**"], ["/a/rfho_planer", "/**"]:
        with pytest.raises(InputError, match=r"0\.yaml: has no section for /a/rfho_planner"):
            check(*files)


def test_the_manuals_first_file_is_taken(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "first-hour.md").read_text("utf-8")
    text = textwrap.dedent(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    (path := tmp_path / "my_robot.yaml").write_text(text, "utf-8")
    values = required_parameters(read_parameters(path), "rfho_planner", "")
    assert values.keys() - KEYS.keys() == {"enable_stamped_cmd_vel"}
    assert Config.from_keys(values).options.required == {"odom", "scan"}
