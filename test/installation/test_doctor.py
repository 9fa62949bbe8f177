"""`rfho doctor` names what is amiss and how to mend it, and so do the other commands."""

import pytest
from lacking import CLASH, FROM_PIP, absent, python

from rfho_planner.installation import pins
from rfho_planner.tools.scenarios import DEMO

RFHO = "-m", "rfho_planner.cli"


@pytest.mark.parametrize(
    ("modules", "complaint"),
    [
        (absent("numba"), "numba: is not installed"),
        ({"numba": CLASH}, "numba: fails to import (AttributeError: module 'coverage.types'"),
        ({"osqp": "__version__ = '1.0.5'"}, "osqp: is 1.0.5, but osqp>=1.1,<2 is needed"),
    ],
)
def test_a_fault_is_named_with_its_remedy(tmp_path, modules, complaint):
    for arguments, code in (["doctor"], 1), (["run", DEMO, "--out", tmp_path], 2):
        done = python(tmp_path, modules, *RFHO, *arguments)
        said = done.stdout + done.stderr
        assert done.returncode == code, said
        remedy = said.partition(complaint)[2].splitlines()[1]
        assert "pip install" in remedy or "install.sh" in remedy
        assert "Traceback" not in said


def test_it_runs_on_bare_python_and_names_everything(tmp_path):
    modules = absent(*FROM_PIP, *(pin.module for pin in pins.EVERYTHING))
    done = python(tmp_path, modules, *RFHO, "doctor")
    for pin in pins.EVERYTHING:
        assert f"FAULT {pin.name}: is not installed" in done.stdout, done.stderr


def test_it_names_the_ros_package_to_install(tmp_path):
    pytest.importorskip("rclpy")
    done = python(tmp_path, absent("numba", "nav_msgs"), *RFHO, "doctor", ROS_DISTRO="humble")
    assert "Run: sudo apt install ros-humble-nav-msgs" in done.stdout


def test_it_tells_compiled_kernels_from_an_empty_cache(tmp_path):
    cold = python(tmp_path, {}, *RFHO, "doctor", NUMBA_CACHE_DIR=str(tmp_path / "empty"))
    assert (cold.returncode, cold.stdout.count("FAULT")) == (1, 1), cold.stdout + cold.stderr
    assert "Run: rfho doctor --compile" in cold.stdout
    for options in ["--compile"], []:
        warm = python(tmp_path, {}, *RFHO, "doctor", *options)
        assert (warm.returncode, warm.stdout.splitlines()[-1]) == (0, "Ready."), warm.stderr


@pytest.mark.parametrize(
    ("version", "admitted"),
    [
        ("1.0.5", False),
        ("1.1", True),
        ("1.10.0rc1", True),
        ("2.0.0", False),
        ("0.6.7.post3", False),
    ],
)
def test_versions_compare_as_numbers(version, admitted):
    assert pins.OSQP.admits(version) is admitted
