"""No value in a message harms the node."""

import itertools
import math

import numpy as np
import pytest
from harness import grid_message
from nav_msgs.msg import Path
from rclpy.serialization import serialize_message

from rfho_planner.ros.messages.reading import length_of_path


def numbers(message):
    """Each float within a message, as its holder and its name."""
    for name in message.get_fields_and_field_types():
        value = getattr(message, name)
        if isinstance(value, float):
            yield message, name
        for part in value if isinstance(value, list) else [value]:
            if hasattr(part, "get_fields_and_field_types"):
                yield from numbers(part)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_absurd_numbers_anywhere_cause_no_internal_error(rig):
    random = np.random.default_rng(0)

    def spoiled(message):
        fields = list(numbers(message))
        holder, name = fields[random.integers(len(fields))]
        setattr(holder, name, float(random.choice([math.nan, math.inf, -math.inf, -1e30, 0])))
        return message

    rig.rates |= {"scan": 40, "obstacles": 40, "tracks": 40}
    rig.people = lambda time: [(5, 5, 0.3, 1, 0)]
    rig.start()
    calls = itertools.count()
    rig.tamper = dict.fromkeys(rig.rates, lambda m: spoiled(m) if next(calls) % 3 else m)
    for _ in range(20):
        rig.send("costmap", spoiled(grid_message(np.eye(3) * 100, 1.0, (9, 9))))
        rig.send("path", spoiled(rig.path_message([(0, 0), (1, 0)])))
        count = len(rig.trail)
        rig.wait(lambda count=count: len(rig.trail) > count + 4)
    assert rig.alive
    assert int(rig.status["dropped_odom"]) > 0
    assert not [status for status in rig.statuses if "Error" in status["reason"]]


@pytest.mark.parametrize("frame", ["", "map", "odom", "robot/odom"])
def test_a_paths_length_is_read_from_its_bytes(rig, frame):
    assert length_of_path(serialize_message(rig.path_message([(0, 0)] * 7, frame))) == 7


def test_a_path_that_is_too_long_fails_the_goal_undecoded(rig):
    rig.start()
    rig.goal(50, 0)
    rig.wait_for_speed(0.5)
    publisher = rig.publisher(Path, "path")
    rig.wait(publisher.get_subscription_count)
    claim = serialize_message(rig.path_message([]))[:24] + (10**6).to_bytes(4, "little")
    publisher.publish(claim)  # which could not be decoded, as it has none of its poses
    rig.wait_for_state("failed", "invalid")
    assert "1000000 poses are over the limit" in rig.status["reason"]
    rig.wait_for_rest()
