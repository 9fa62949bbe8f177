"""What markers mean, and that no value in a message harms the node."""

import itertools
import math

import numpy as np
import pytest
from geometry_msgs.msg import Point
from harness import grid_message, place
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from rfho_planner.ros import obstacle_markers
from rfho_planner.sensing.watchdog import TooLarge


def marker(kind=Marker.CYLINDER, size=(0.6, 0.8), **fields):
    made = Marker(type=kind, **fields)
    made.scale.x, made.scale.y = size
    place(made.pose, 1, 2, math.pi / 2)
    return made


def read(*markers, known=()):
    return obstacle_markers.obstacles_of(MarkerArray(markers=list(markers)), list(known))


def test_each_body_gets_the_disc_that_holds_it():
    row = [Point(x=1.0), Point(x=2.0)]
    reports, _ = read(
        marker(id=0),
        marker(Marker.CUBE, id=1),
        marker(Marker.SPHERE_LIST, (0.2, 0.2), id=2, points=row),
        marker(Marker.TEXT_VIEW_FACING, id=3),
        marker(Marker.ARROW, id=4, points=row),
    )
    discs = np.array([(*report.position[:2], report.radius) for report in reports])
    assert discs == pytest.approx(np.array([(1, 2, 0.4), (1, 2, 0.5), (1, 3, 0.1), (1, 4, 0.1)]))


def test_deletions_apply_in_order_and_within_their_namespace():
    known = [("a", 0, 0), ("a", 1, 0), ("b", 0, 0)]
    assert read(known=known) == ([], [])
    assert read(Marker(ns="a", id=1, action=Marker.DELETE), known=known) == ([], known[1:2])
    assert read(Marker(ns="a", action=Marker.DELETEALL), known=known) == ([], known[:2])
    reports, gone = read(marker(id=7), Marker(action=Marker.DELETEALL), marker(id=8), known=known)
    assert ([report.key for report in reports], gone) == ([("", 8, 0)], known)


def test_a_huge_array_is_refused_before_it_is_decoded(monkeypatch):
    data = serialize_message(MarkerArray(markers=[marker()] * 300))
    obstacle_markers.check_encoded_markers(data)
    monkeypatch.setattr(obstacle_markers, "MAX_OBSTACLES", 200)
    with pytest.raises(TooLarge, match="300 obstacles"):
        obstacle_markers.check_encoded_markers(data)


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
