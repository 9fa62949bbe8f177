"""launch_testing tests of the installed package. Run them after `colcon build`."""

import os
from importlib.util import find_spec

import pytest

NAV2 = [
    f"nav2_{name}"
    for name in (
        "behaviors",
        "bringup",
        "bt_navigator",
        "collision_monitor",
        "controller",
        "lifecycle_manager",
        "map_server",
        "navfn_planner",
        "regulated_pure_pursuit_controller",
        "velocity_smoother",
    )
]


def missing_for(module_path):
    if find_spec("launch_testing") is None:
        return ["launch_testing"]
    from ament_index_python.packages import get_packages_with_prefixes

    needed = ["rfho_planner", *(NAV2 if "nav2" in module_path.name else [])]
    return [package for package in needed if package not in get_packages_with_prefixes()]


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makemodule(module_path, parent):
    """launch_testing imports each module early, where a skip would take the whole folder."""
    return _Skipped.from_parent(parent, path=module_path) if missing_for(module_path) else None


class _Skipped(pytest.Module):
    def collect(self):
        missing = ", ".join(missing_for(self.path))
        pytest.skip(f"not installed as a ROS package: {missing}", allow_module_level=True)


def pytest_runtest_setup(item):
    """Launch tests take no fixtures, so they keep clear of the domains that `dds_domain` gives."""
    os.environ["ROS_DOMAIN_ID"] = str(60 + os.getpid() % 10)
