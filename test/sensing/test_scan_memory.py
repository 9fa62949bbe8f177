"""What the scan memory keeps and forgets, with the simulated laser as its source."""

import math

import numpy as np
import pytest

from rfho_planner.common.schema import InputError
from rfho_planner.sensing import scan as scan_module
from rfho_planner.sensing.scan import PATIENCE, TRACKER_LAG, Scan, ScanMemory
from rfho_planner.sim.laser import Laser
from rfho_planner.world.grid import Grid

NOBODY = np.empty((0, 3))
ORIGIN = (0.0, 0.0, 0.0)


def fan(ranges, pose=ORIGIN, increment=0.01):
    """A narrow scan whose middle ray points straight ahead."""
    return Scan(pose, -increment * (len(ranges) // 2), increment, 0.1, 10.0, ranges)


def only_ahead(distance, others=math.inf):
    return fan([others] * 20 + [distance] + [others] * 20)


def remembering(*scans):
    memory = ScanMemory()
    for scan in scans:
        memory.add(scan)
    return memory


def gaps(points, discs):
    """From each point to the nearest disc."""
    return (np.linalg.norm(points[:, None] - discs[:, :2], axis=2) - discs[:, 2]).min(axis=1)


def test_a_hit_is_placed_by_the_lasers_pose():
    discs = remembering(fan([2.0], pose=(1.0, -1.0, math.pi / 2))).discs()
    np.testing.assert_allclose(discs, [[1.0, 1.0, 0.0]], atol=1e-12)


@pytest.mark.parametrize("reading", [math.nan, 0.0, 0.05, 10.5, -1.0])
def test_a_faulty_reading_neither_marks_nor_clears(reading):
    memory = remembering(only_ahead(2.0))
    assert not any(memory.add(only_ahead(reading, reading)) for _ in range(2 * PATIENCE))
    assert len(memory.discs()) == 1


@pytest.mark.parametrize("reading", [math.inf, 10.0])
def test_no_return_clears(reading):
    memory = remembering(only_ahead(2.0))
    assert memory.add(only_ahead(reading, reading))
    assert len(memory.discs()) == 0


def test_too_close_to_measure_is_an_obstacle_until_it_leaves():
    memory = remembering(only_ahead(-math.inf))
    np.testing.assert_allclose(memory.discs(), [[0.1, 0.0, 0.0]], atol=1e-12)
    memory.add(fan([math.inf] * 101))
    assert len(memory.discs()) == 0


def test_what_is_hidden_or_out_of_view_is_remembered():
    memory = remembering(only_ahead(2.0))
    for _ in range(2 * PATIENCE):
        memory.add(only_ahead(1.0, 1.0))
        memory.add(fan([math.inf] * 41, pose=(0.0, 0.0, math.pi)))
    assert gaps(np.array([[2.0, 0.0]]), memory.discs())[0] < 1e-9


def test_a_laser_upside_down_marks_and_clears_on_the_right_side():
    ranges = np.full(101, math.inf)
    ranges[20] = 2.0
    memory = remembering(Scan(ORIGIN, 0.5, -0.01, 0.1, 10.0, ranges))
    np.testing.assert_allclose(memory.discs()[0, :2], [2 * math.cos(0.3), 2 * math.sin(0.3)])
    ranges[20], ranges[50:] = math.inf, math.nan
    memory.add(Scan(ORIGIN, 0.5, -0.01, 0.1, 10.0, ranges))
    assert len(memory.discs()) == 0


def test_a_full_turn_clears_across_its_seam():
    laser = Laser(NOBODY)
    memory = remembering(laser.scan(ORIGIN, np.array([[-2.0, 0.0, 0.3]])))
    memory.add(laser.scan(ORIGIN, NOBODY))
    assert len(memory.discs()) == 0


def test_the_same_scan_again_changes_nothing():
    scan = Laser(np.array([[2.0, 1.0, 0.5]])).scan(ORIGIN, NOBODY)
    memory = ScanMemory()
    assert [memory.add(scan) for _ in range(3)] == [True, False, False]


@pytest.mark.parametrize("seed", range(3))
def test_every_hit_is_covered_and_clutter_grows_by_two_centimetres(seed):
    random = np.random.default_rng(seed)
    clutter = np.column_stack([random.uniform(1, 5, (40, 2)), np.full(40, 0.075)])
    laser, memory = Laser(clutter), ScanMemory()
    for x in np.linspace(0, 6, 40):
        scan = laser.scan((x, 0.0, random.uniform(-3, 3)), NOBODY)
        memory.add(scan)
        assert gaps(scan.read()[0], memory.discs()).max() < 1e-9
    discs = memory.discs()
    growth = gaps(discs[:, :2], clutter) + discs[:, 2]
    assert np.percentile(growth, 99) < 0.021
    assert growth.max() < 0.042  # in a crevice, where one cell holds two surfaces


def test_a_wall_seen_at_a_grazing_angle_stays_whole_under_pose_noise():
    blocked = np.zeros((3, 220), dtype=bool)
    blocked[1] = True
    laser = Laser(NOBODY, Grid(blocked, 0.05, (0.0, 0.25, 0.0), closed=False), rays=360)
    memory = remembering(*(laser.scan((x, 0.0, 0.0), NOBODY) for x in np.linspace(10, 0, 50)))
    random = np.random.default_rng(0)
    for _ in range(3 * PATIENCE):
        scan = laser.scan((0.0, 0.0, random.uniform(-0.1, 0.1)), NOBODY)
        believed = (0.0, random.uniform(-0.01, 0.01), scan.pose[2])
        memory.add(Scan(believed, scan.angle_min, scan.angle_increment, 0.05, 12.0, scan.ranges))
    face = np.column_stack([np.linspace(0.2, 10, 500), np.full(500, 0.3)])
    assert gaps(face, memory.discs()).max() < 0.04


def test_a_pole_between_two_rays_outlives_its_hit_but_a_ghost_there_does_not_last():
    laser = Laser(np.array([[5.0, 0.0, 0.015]]), rays=360)
    memory = remembering(laser.scan(ORIGIN, NOBODY))
    missing = laser.scan((0.0, 0.0, math.radians(0.5)), NOBODY)
    assert np.isinf(missing.ranges).all()
    for _ in range(PATIENCE - 1):
        memory.add(missing)
    assert len(memory.discs()) == 1
    memory.add(missing)
    assert len(memory.discs()) == 0


def test_an_untracked_person_leaves_no_trail_in_view():
    laser, memory = Laser(NOBODY), ScanMemory()
    for y in np.linspace(-2, 2, 40):
        person = np.array([[1.5, y, 0.3]])
        memory.add(laser.scan(ORIGIN, person))
    assert gaps(memory.discs()[:, :2], person).max() < 0.1


@pytest.mark.parametrize("lag", [0, TRACKER_LAG // 2])
def test_a_tracked_person_leaves_nothing_even_in_their_own_shadow(lag):
    laser, memory = Laser(NOBODY), ScanMemory()
    for k, x in enumerate(np.linspace(5, 1, 41)):
        person = np.array([[x, 0.0, 0.3]])
        believed = person + np.array([0.05, -0.05, 0.0])
        memory.add(laser.scan(ORIGIN, person), believed if k >= lag else ())
    assert len(memory.discs()) == 0


def test_a_tracked_person_does_not_erase_the_wall_they_brush():
    wall = np.column_stack([np.full(41, 3.0), np.linspace(-2, 2, 41), np.full(41, 0.1)])
    laser = Laser(wall)
    memory = remembering(*[laser.scan(ORIGIN, NOBODY)] * (TRACKER_LAG + 1))
    before = memory.discs()
    for y in np.linspace(-2, 2, 20):
        person = np.array([[2.6, y, 0.3]])
        memory.add(laser.scan(ORIGIN, person), person)
    np.testing.assert_array_equal(memory.discs(), before)


def test_a_full_memory_gives_up_what_is_farthest(monkeypatch):
    monkeypatch.setattr(scan_module, "MAX_CELLS", 500)
    memory = remembering(*(fan([5.0] * 100, pose=(0.0, 20.0 * k, 0.0)) for k in range(20)))
    ys = memory.discs()[:, 1]
    assert len(ys) <= 500
    assert ys.min() > 250
    assert (ys > 370).sum() == 100


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (((math.nan, 0, 0), 0.0, 0.01, 0.1, 10.0, [1.0]), "not finite"),
        ((ORIGIN, 0.0, math.inf, 0.1, 10.0, [1.0]), "not finite"),
        ((ORIGIN, 0.0, 0.0, 0.1, 10.0, [1.0]), "angle_increment"),
        ((ORIGIN, 0.0, 0.01, 0.0, 0.0, [1.0]), "range limits"),
        ((ORIGIN, 0.0, 0.01, 0.1, math.nan, [1.0]), "range limits"),
        ((ORIGIN, 0.0, 0.01, 0.1, 10.0, np.ones(100_001)), "at most 100000"),
    ],
)
def test_a_scan_without_a_geometry_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        Scan(*fields)


def test_a_scan_without_rays_changes_nothing():
    assert not remembering(only_ahead(2.0)).add(fan([]))
