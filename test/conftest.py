"""Keep every test's DDS traffic on this machine, where it cannot move a real robot."""

import os
import socket
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).with_name("support")))
pytest_plugins = ["scenario_files"]

DOMAINS = range(20, 60)
FIRST_CLAIM_PORT = 32768  # where ROS's own domain_coordinator claims domain 0

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)


@pytest.fixture(scope="session")
def dds_domain():
    """A domain that neither the user's shell nor another test run is in, held by a bound port."""
    for domain in DOMAINS:
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        with socket.socket() as claim:
            try:
                claim.bind(("127.0.0.1", FIRST_CLAIM_PORT + domain))
            except OSError:
                continue
            yield domain
            return
    pytest.fail("every DDS domain for tests is taken")
