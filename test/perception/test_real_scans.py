"""Strays, the robot's own frame, and a laser that moves while it sweeps."""

import math

import numpy as np
import pytest
from offline import wall
from watching import Watcher, gaps

from rfho_planner import Pilot
from rfho_planner.common.pose import ORIGIN, Twist, advanced

WALL = wall((4, -4), (4, 4))


def test_dust_and_sunlight_are_no_obstacles():
    watcher, ghosts = Watcher(WALL), 0
    rng = watcher.random
    watcher.spoil = lambda r: np.where(rng.random(720) < 0.004, rng.uniform(0.5, 3.5, 720), r)
    for _ in range(50):
        watcher.watch(0.1)
        ghosts += (gaps(watcher.obstacles[:, :2], WALL) > 0.1).sum()
    assert ghosts < 0.3 * 50  # where each scan has three, and they would last for several
    assert len(watcher.tracks) == 0


def test_returns_from_between_an_edge_and_what_is_behind_it_are_no_obstacles():
    fixed = np.vstack([WALL, [(3, 0, 0.3)]])
    watcher = Watcher(fixed, twist=Twist(0.3, 0, 0))

    def mixed(ranges):
        jump = np.diff(np.minimum(ranges, 99))
        edges = np.flatnonzero(
            (abs(jump) > 0.3) & (abs(jump) < 2) & (watcher.random.random(719) < 0.3)
        )
        ranges[edges] += watcher.random.random(len(edges)) * jump[edges]
        return ranges

    watcher.spoil = mixed
    watcher.watch(4)
    assert gaps(watcher.obstacles[:, :2], fixed).max() < 0.08


@pytest.mark.parametrize("fixed", [(), WALL], ids=["in the open", "before a wall"])
def test_a_pole_of_one_centimetre_is_known_from_two_metres_on(fixed):
    watcher = Watcher([*fixed, (3.5, 0.13, 0.005)], {"person_radius": 0}, Twist(1, 0, 0))
    watcher.watch(1.5)
    for _ in range(15):
        assert gaps([(3.5, 0.13)], watcher.obstacles) < 0.04
        watcher.watch(0.1)


def test_a_wall_at_a_grazing_angle_is_no_row_of_strays():
    pilot, angles = Pilot(), np.radians(np.arange(2, 30))
    pilot.odometry(0, (0, 0, 0), (0, 0, 0))
    pilot.scan(0, "a", (0, 0, 0), angles[0], np.radians(1), 0.1, 20, 0.5 / np.sin(angles))
    pilot.command(0)
    hits = np.column_stack([0.5 / np.tan(angles), np.full(len(angles), 0.5)])
    assert gaps(hits, pilot.standing()).max() < 1e-6


@pytest.mark.parametrize("reading", [0.2, -math.inf])
def test_its_own_posts_are_no_obstacles_but_a_covered_laser_is_a_fault(reading):
    watcher = Watcher([(0.45, 0, 0.1)], {"person_radius": 0})
    watcher.spoil = lambda ranges: np.where(np.arange(720) % 180 // 6 == 15, reading, ranges)
    watcher.watch(0.5)
    assert gaps(watcher.obstacles[:, :2], np.array([(0.45, 0, 0.1)])).max() < 0.05
    assert watcher.pilot.reason == ""
    watcher.spoil = lambda ranges: np.full(720, reading)
    watcher.watch(0.6)
    assert "it is covered" in watcher.pilot.reason


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize(("told", "worst"), [(1, 0.02), (0, 0.5), (1e6, 0.5), (math.nan, 0.5)])
def test_each_ray_is_placed_where_the_laser_then_was(sense, told, worst):
    pilot, twist, step = Pilot(), Twist(1.5, 0, 1.5), sense * math.tau / 360
    poses = np.array([advanced(ORIGIN, twist, 0.1 * ray / 360) for ray in range(360)])
    angles = poses[:, 2] + step * np.arange(360)
    ranges = (3 - poses[:, 0] * np.sign(np.cos(angles))) / abs(np.cos(angles))  # walls at x = ±3
    for time in np.arange(0, 0.11, 0.02):
        pilot.odometry(time, advanced(ORIGIN, twist, time), twist)
    pilot.scan(0, "a", (0, 0, 0), 0, step, 0.1, 4.5, ranges, told * 0.1 / 360)
    pilot.command(0.1)
    error = abs(abs(pilot.standing()[:, 0]) - 3).max()
    assert worst / 5 * (told != 1) <= error < worst * 1.5
