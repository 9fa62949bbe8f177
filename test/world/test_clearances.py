"""The two distances that the check relies on, against plane geometry."""

import numpy as np
import pytest

from rfho_planner.world.arcs import line
from rfho_planner.world.scene import Scene, index_discs, nearest_static, track_contact
from rfho_planner.world.sweeps import NO_TURN


def offsets(points, start, end):
    """From each point to the nearest point of a segment, all as complex numbers."""
    local = (points - start) / (end - start)
    return (np.clip(local.real, 0, 1) - local) * (end - start)


def segment(start, end):
    return line((start.real, start.imag), (end.real, end.imag))


@pytest.mark.parametrize("within", [-0.05, 0.0, 0.05, 0.6])
@pytest.mark.parametrize("radii", [(0.0, 0.08), (0.0, 0.08, 0.5)], ids=["narrow", "some wide"])
@pytest.mark.parametrize("centre", [np.array([7.0, -4.0]), np.array([-4.0, 7.0])])
def test_the_nearest_disc_is_found_whichever_bucket_it_is_in(centre, within, radii):
    random = np.random.default_rng(0)
    discs = np.column_stack([centre + random.uniform(-3, 3, (30, 2)), random.choice(radii, 30)])
    index, found = index_discs(discs, centre, 2.5, 0.3), []
    for start in (centre + random.uniform(-3, 3, (150, 2))) @ (1, 1j):
        end = start + random.uniform(-1, 1, 2) @ (1, 1j) * random.choice([0.02, 0.8])
        gaps = abs(offsets(discs[:, :2] @ (1, 1j), start, end)) - discs[:, 2] - 0.3
        gap, nearest = nearest_static(index, segment(start, end), within)
        assert gap == pytest.approx(min(gaps.min(), within), abs=1e-9)
        found.append(gaps.min() < within)
        if found[-1]:
            assert index.rows[nearest, :2].tolist() == discs[gaps.argmin(), :2].tolist()
        else:
            assert nearest == -1
    assert 0 < sum(found) < len(found)


@pytest.mark.parametrize(
    ("discs", "expected"),
    [([], (0.5, -1)), ([(0.5, 0.4, 0.0)], (0.1, 0)), ([(0.5, 2.4, 2.0)], (0.1, 0))],
    ids=["nothing", "narrow", "wide"],
)
def test_a_scene_of_one_disc_or_none(discs, expected):
    index = index_discs(np.reshape(discs, (-1, 3)), np.zeros(2), 5.0, 0.3)
    assert nearest_static(index, segment(0j, 1 + 0j), 0.5) == pytest.approx(expected)


def test_a_tracks_gap_is_that_of_the_closest_approach_and_its_normal_points_at_the_vehicle():
    random = np.random.default_rng(0)
    tracks = random.uniform(-2, 2, (20, 7))
    tracks[:, 2] = random.uniform(0.3, 0.8, 20)
    scene = Scene(index_discs(np.empty((0, 3)), np.zeros(2), 1.0, 0.0), tracks, 0.0, 0.0, 0.0)
    for j, (x, y, _, vx, vy, _, _) in enumerate(tracks):
        start, end = random.uniform(-2, 2, (2, 2)) @ (1, 1j)
        time, dt = random.uniform(0.1, 2, 2)
        first, last = complex(x, y) + complex(vx, vy) * np.array([time, time + dt])
        offset = offsets(0j, start - first, end - last)
        normal = offset / abs(offset)
        found = track_contact(scene, j, segment(start, end), NO_TURN, time, dt)
        assert found[:3] == pytest.approx((abs(offset), normal.real, normal.imag))
