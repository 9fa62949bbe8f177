"""Tests of the real node over real DDS. See harness.py."""

import pytest


@pytest.fixture(scope="session")
def ros(dds_domain):
    """An rclpy context in a domain that is this process's own."""
    import rclpy

    context = rclpy.Context()
    context.init(domain_id=dds_domain)
    yield context
    context.try_shutdown()


@pytest.fixture
def make_rig(ros):
    from harness import Rig

    rigs = []

    def make():
        rigs.append(Rig(ros))
        return rigs[-1]

    yield make
    for each in rigs:
        each.close()


@pytest.fixture
def rig(make_rig):
    return make_rig()
