"""PointCloud2, in its layouts and over DDS."""

import numpy as np
import pytest
from harness import cloud_of
from sensor_msgs.msg import PointCloud2

from rfho_planner import InputError
from rfho_planner.ros.messages.point_clouds import points_of

POINTS = np.random.default_rng(0).uniform(-5, 5, (4, 6, 3)).astype(np.float32)


@pytest.mark.parametrize("layout", [("<f4", 0, 0), (">f4", 5, 1), ("<f8", 8, 4)], ids=str)
def test_every_layout_gives_the_same_points(layout):
    assert np.array_equal(points_of(cloud_of(POINTS, *layout)), POINTS.reshape(-1, 3))


def test_an_empty_cloud_has_no_points():
    assert points_of(PointCloud2()).shape == (0, 3)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("height", 5, "do not hold 6 x 5"),
        ("point_step", 4, "do not hold"),
        ("row_step", 7, "do not hold"),
        ("fields", [], "no field 'x'"),
        ("width", 2**31, "over the limit"),
    ],
)
def test_a_malformed_cloud_is_refused(field, value, cause):
    cloud = cloud_of(POINTS)
    setattr(cloud, field, value)
    with pytest.raises(InputError, match=cause):
        points_of(cloud)


def test_it_drives_round_what_only_a_cloud_shows_and_stops_when_that_fails(rig):
    turns, heights = np.meshgrid(np.linspace(0, 2 * np.pi, 60), [0.0, 0.5, 0.6])
    pillar = np.stack([2 + 0.4 * np.cos(turns), 0.4 * np.sin(turns), heights], axis=-1)
    cloud = cloud_of(pillar)

    def with_a_cloud(odometry):
        cloud.header = rig.header("odom")
        rig.publisher(PointCloud2, "points").publish(cloud)
        return odometry

    rig.qos["points"], rig.tamper = 5, {"odom": with_a_cloud}
    rig.discs = np.array([[2, 0, 0.4]])
    rig.start({"required_inputs": "points"})
    rig.goal(4, 0)
    rig.wait_for_state("arrived")
    assert rig.clearance > 0
    cloud.width = 70
    rig.goal(40, 0)
    rig.wait_for_state("stopped", "points")
    assert "do not hold" in rig.status["reason"]
