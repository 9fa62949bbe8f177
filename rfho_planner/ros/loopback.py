"""Keeps DDS on this computer, where it cannot move a real robot. Call these before ROS starts."""

from __future__ import annotations

import os

DOMAINS = range(215, 233)  # valid on Linux, and above the 0 to 101 that ROS tells people to use

_REACHING_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


def stay_on_loopback() -> None:
    """For this process and its children."""
    for name in _REACHING_OUT:
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if (
        os.environ.get("ROS_DISTRO") == "humble"
    ):  # It knows no other way; later releases warn of it.
        os.environ["ROS_LOCALHOST_ONLY"] = "1"


def isolate() -> None:
    """Stay on loopback, and in a domain that no robot is in."""
    stay_on_loopback()
    unused = [str(domain) for domain in DOMAINS if str(domain) != os.environ.get("ROS_DOMAIN_ID")]
    os.environ["ROS_DOMAIN_ID"] = unused[os.getpid() % len(unused)]
