"""How the nodes begin. One that cannot says why, and exits with 2."""

import sys

import pytest
from lacking import CLASH, absent, python


@pytest.fixture
def refusal(tmp_path, dds_domain):
    def run(node, modules, *arguments):
        code = f"import sys; from rfho_planner.executables import {node}; sys.exit({node}())"
        done = python(tmp_path, modules, "-c", code, *arguments, ROS_DOMAIN_ID=str(dds_domain))
        assert done.returncode == 2, done.stderr
        assert "Traceback" not in done.stderr
        return done.stderr

    return run


@pytest.mark.parametrize(
    ("node", "modules"),
    [
        ("planner_node", {"numba": CLASH}),
        ("planner_node", absent("rclpy")),
        ("simulator_node", absent("osqp")),
        ("gazebo_node", absent("numba")),
    ],
)
def test_without_a_dependency_it_names_the_remedy(refusal, node, modules):
    first, fault, remedy = refusal(node, modules).splitlines()
    assert first == f"{node} cannot start."
    assert fault.startswith(f"{next(iter(modules))}: ")
    assert remedy.startswith("  Run: ")


@pytest.mark.parametrize(
    ("node", "complaint"),
    [(None, "robot.yaml"), ("rfho_planer", "has no section for /rfho_planner")],
)
def test_a_params_file_that_would_have_no_effect_is_refused(refusal, tmp_path, node, complaint):
    path = tmp_path / "robot.yaml"
    if node:
        path.write_text(f"{node}: {{ros__parameters: {{vehicle: {{radius: 0.6}}}}}}")
    assert complaint in refusal("planner_node", {}, "--ros-args", "--params-file", path)


@pytest.mark.skipif(sys.platform != "linux", reason="it counts the threads in /proc")
def test_a_node_gives_numpy_no_threads_that_would_spin(tmp_path, monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    code = """
import os
from rfho_planner.executables import planner_node
planner_node()
import numpy
numpy.ones((100_000, 2)) @ (1, 1j)
print(len(os.listdir("/proc/self/task")))
"""
    assert python(tmp_path, absent("rclpy"), "-c", code).stdout == "1\n"
