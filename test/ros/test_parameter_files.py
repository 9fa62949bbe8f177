"""Which of a file's sections count for a node, and which files are refused."""

import pytest
import yaml

from rfho_planner.common.schema import InputError
from rfho_planner.ros.parameter_files import (
    check_command_line,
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
