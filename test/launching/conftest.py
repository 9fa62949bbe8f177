"""launch_testing tests of the installed package. Run them after `colcon build`."""

import os


def pytest_runtest_setup(item):
    """Launch tests take no fixtures, so they keep clear of the domains that `dds_domain` gives."""
    os.environ["ROS_DOMAIN_ID"] = str(60 + os.getpid() % 10)
