"""What markers mean."""

import itertools
import math

import numpy as np
import pytest
from geometry_msgs.msg import Point, Quaternion
from harness import place
from rclpy.serialization import serialize_message
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker, MarkerArray

from rfho_planner.inputs.detections import MAX_OBSTACLES
from rfho_planner.inputs.watchdog import TooLarge
from rfho_planner.ros.messages import obstacle_markers

UNKNOWN = 0.35


def marker(kind=Marker.CYLINDER, size=(0.6, 0.8), **fields):
    made = Marker(type=kind, **fields)
    made.scale.x, made.scale.y, made.scale.z = (*size, 0.0)[:3]
    place(made.pose, 1, 2, math.pi / 2)
    return made


def read(*markers, known=(), up=(0.0, 0.0, 1.0)):
    return obstacle_markers.obstacles_of(
        MarkerArray(markers=list(markers)), list(known), UNKNOWN, lambda _: up
    )


def test_each_body_gets_the_disc_that_holds_it():
    row = [Point(x=1.0), Point(x=2.0)]
    detections, _ = read(
        marker(id=0),
        marker(Marker.CUBE, id=1),
        marker(Marker.SPHERE_LIST, (0.2, 0.2), id=2, points=row),
        marker(Marker.TEXT_VIEW_FACING, id=3),
        marker(Marker.ARROW, id=4, points=row),
    )
    discs = np.array([(*detection.position[:2], detection.radius) for detection in detections])
    assert discs == pytest.approx(np.array([(1, 2, 0.4), (1, 2, 0.5), (1, 3, 0.1), (1, 4, 0.1)]))


def test_deletions_apply_in_order_and_within_their_namespace():
    known = [("a", 0, 0), ("a", 1, 0), ("b", 0, 0)]
    assert read(known=known) == ([], [])
    assert read(Marker(ns="a", id=1, action=Marker.DELETE), known=known) == ([], known[1:2])
    assert read(Marker(ns="a", action=Marker.DELETEALL), known=known) == ([], known[:2])
    detections, gone = read(
        marker(id=7), Marker(action=Marker.DELETEALL), marker(id=8), known=known
    )
    assert ([detection.key for detection in detections], gone) == ([("", 8, 0)], known)


def test_a_huge_array_is_refused_before_it_is_decoded():
    most = [Marker(action=Marker.DELETEALL)] + [marker()] * MAX_OBSTACLES
    obstacle_markers.check_encoded_markers(serialize_message(MarkerArray(markers=most)))
    too_many = serialize_message(MarkerArray(markers=[*most, marker()]))
    with pytest.raises(TooLarge, match=f"{MAX_OBSTACLES + 2} obstacles"):
        obstacle_markers.check_encoded_markers(too_many)


def turned(made, rotation):
    made.pose.orientation = Quaternion(**dict(zip("xyzw", rotation.as_quat(), strict=True)))
    return made


def outline(kind):
    """Points on the body of half size 1, among them those that can reach furthest."""
    around, down = np.meshgrid(np.linspace(0, 2 * np.pi, 300), np.linspace(0, np.pi, 151))
    ring = np.stack([np.cos(around), np.sin(around)], -1).reshape(-1, 2)
    if kind == Marker.SPHERE:
        return np.column_stack([ring * np.sin(down).reshape(-1, 1), np.cos(down).ravel()])
    if kind == Marker.CYLINDER:
        return np.column_stack([ring, np.sign(np.cos(down)).ravel()])
    return np.array(list(itertools.product((-1, 1), repeat=3)))


@pytest.mark.parametrize("kind", [Marker.CUBE, Marker.CYLINDER, Marker.SPHERE])
def test_a_body_gets_the_least_disc_however_it_and_its_frame_are_turned(kind):
    random, points = np.random.default_rng(0), outline(kind)
    for _ in range(30):
        body, frame = (Rotation.from_quat(random.normal(size=4)) for _ in range(2))
        size = random.uniform(0.1, 3, 3)
        size[1] = size[0] if kind == Marker.CYLINDER else size[1]
        (detection,), _ = read(turned(marker(kind, size), body), up=tuple(frame.as_matrix()[2]))
        seen = (frame * body).apply(points * size / 2)
        assert detection.radius == pytest.approx(np.hypot(*seen[:, :2].T).max(), rel=1e-3)


def test_a_mesh_has_no_size_and_a_strip_of_arrows_no_body():
    meshes = [marker(Marker.MESH_RESOURCE, (s, s, s), id=k) for k, s in enumerate((0.001, 40.0))]
    strip = marker(obstacle_markers.ARROW_STRIP, id=2, points=[Point(), Point(x=1.0)])
    assert [detection.radius for detection in read(*meshes, strip)[0]] == [UNKNOWN, UNKNOWN]


@pytest.mark.parametrize("kind", [Marker.CUBE, Marker.CYLINDER, Marker.SPHERE])
def test_a_body_that_is_not_finite_is_not_made_small(kind):
    askew = marker(kind)
    askew.pose.orientation.x = math.nan
    sizes = (math.nan, 1.0, 1.0), (1.0, math.inf, 1.0), (1.0, 1.0, math.nan), (1.0, -1.0, 1.0)
    for made in askew, *(marker(kind, size) for size in sizes):
        assert not math.isfinite(read(made)[0][0].radius)


def test_the_robot_goes_round_the_ends_of_a_beam_that_lies_in_its_way(rig):
    def laid_across(array):
        beam = turned(array.markers[1], Rotation.from_euler("x", 90, degrees=True))
        beam.type, beam.scale.x, beam.scale.y, beam.scale.z = Marker.CUBE, 0.4, 0.4, 3.0
        return array

    rig.discs, rig.rates["obstacles"] = np.array([(3.0, 0.1, 1.5)]), 10
    rig.tamper["obstacles"] = laid_across
    rig.start({"required_inputs": "obstacles"})
    rig.goal(6, 0)
    rig.wait_for_state("arrived")
    assert rig.clearance > 0
