"""`ros2 launch` without the planner's dependencies, and with arguments that are wrong."""

import subprocess

import pytest
from lacking import FROM_PIP, absent, environment_with


@pytest.fixture
def launch(tmp_path):
    def run(name, *arguments, modules=None):
        done = subprocess.run(
            ["ros2", "launch", "rfho_planner", f"{name}.launch.py", *arguments],
            env=environment_with(tmp_path, modules or {}),
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert "Traceback" not in done.stdout + done.stderr
        return done.returncode, done.stdout + done.stderr

    return run


@pytest.mark.parametrize("name", ["planner", "demo", "gazebo", "nav2"])
def test_each_file_loads_without_anything_from_pip(launch, name):
    code, said = launch(name, "--show-args", modules=absent(*FROM_PIP))
    assert code == 0, said
    assert "'rviz'" in said or "'nav2_params_file'" in said


@pytest.mark.parametrize("name", ["planner", "demo", "gazebo"])
def test_a_missing_dependency_ends_the_launch_with_its_remedy(launch, name):
    code, said = launch(name, modules=absent("numba"))
    assert code == 1
    assert "numba: is not installed" in said
    assert "Run: " in said


@pytest.mark.parametrize(
    ("name", "argument", "text", "complaint"),
    [
        ("planner", "params_file:=rovot.yaml", "", "params_file: rovot.yaml: no such file"),
        ("nav2", "params_file:=rovot.yaml", "", "params_file: rovot.yaml: no such file"),
        ("nav2", "nav2_params_file:=rovot.yaml", "", "nav2_params_file: rovot.yaml: no such file"),
        ("planner", "param_file:=robot.yaml", "", "did you mean 'params_file'"),
        ("nav2", "nav2_params:=robot.yaml", "", "did you mean 'nav2_params_file'"),
        ("planner", "autostart:=maybe", "", "autostart: expected true or false"),
        ("demo", "scenario:=rovot.yaml", "", "rovot.yaml: no such file"),
        ("nav2", "", "/**: {ros__parameters: {command_delay: a}}", "yaml: command_delay: expected"),
        ("planner", "", "rfho_planner: {vehicle: {radius: 1}}", "each with its ros__parameters"),
        ("planner", "", "rfho_planer: {ros__parameters: {a: 1}}", "no section for rfho_planner"),
        ("planner", "", "/**: {ros__parameters: {vehicle.radus: 1}}", "mean 'vehicle.radius'"),
    ],
)
def test_a_slip_ends_the_launch(launch, tmp_path, name, argument, text, complaint):
    (tmp_path / "robot.yaml").write_text(text)
    code, said = launch(name, argument or "params_file:=robot.yaml")
    assert code == 1
    assert complaint in said
