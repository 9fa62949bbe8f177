"""What counts as seen free, against the geometry of the rays."""

import math

import numpy as np
import pytest

from rfho_planner.common.pose import Pose
from rfho_planner.inputs.ranging.scan import Scan
from rfho_planner.perception.cloud_sweep import flattened
from rfho_planner.perception.range_image import AROUND, direction
from rfho_planner.perception.rolling_grid import MEMORY, RollingGrid
from rfho_planner.tools.sim.laser import Laser

BODY = np.array([(0.2, 0.2), (-0.2, 0.2), (-0.2, -0.2), (0.2, -0.2)])
NOBODY = np.empty((0, 3))


def look(space, time, ranges, pose=(0.0, 0.0, 0.0), range_max=2.0):
    step = math.tau / len(ranges)
    space.add(time, Scan(pose, -math.pi, step, 0.05, range_max, ranges).read().sweep)
    return space.coverage(BODY + pose[:2])


def centres(coverage):
    rows, columns = np.indices(coverage.seen.shape) + 0.5
    return coverage.left + columns * coverage.cell + 1j * (coverage.bottom + rows * coverage.cell)


def at(coverage, x, y, cells="seen"):
    return getattr(coverage, cells).flat[abs(centres(coverage) - complex(x, y)).argmin()]


@pytest.mark.parametrize("rays", [180, 720, 3000])
@pytest.mark.parametrize("view", [math.tau, math.radians(270)])
def test_cells_are_seen_where_a_line_of_sight_reaches_them(rays, view):
    random, space = np.random.default_rng(rays), RollingGrid(4.0)
    pose = tuple(random.uniform(-50, 50, 3))
    origin = complex(*pose[:2])
    pillars = origin + random.uniform(1, 2.5, 4) * np.exp(1j * random.uniform(0, math.tau, 4))
    discs = np.column_stack([pillars.real, pillars.imag, np.full(4, 0.3)])
    space.add(0.0, Laser(discs, None, rays, 3.0, view).scan(pose, NOBODY).read().sweep)
    coverage = space.coverage(BODY + pose[:2])
    offsets = (centres(coverage) - origin) * np.exp(-1j * pose[2])
    clear = 2.9 - abs(offsets)
    if view < math.tau:
        clear = np.minimum(clear, (view / 2 - abs(np.angle(offsets))) * abs(offsets))
    for pillar in (pillars - origin) * np.exp(-1j * pose[2]):
        share = np.clip((pillar / offsets).real, 0, 1)
        clear = np.minimum(clear, (abs(share * offsets - pillar) - 0.3) / np.maximum(share, 0.3))
    assert coverage.seen[clear > 0.05 + 3 * view / rays].all()
    assert not coverage.seen[(clear < -0.12) & (abs(offsets) > 0.35)].any()
    assert not coverage.seen[abs(offsets) > 2.95].any()


def test_a_few_lost_rays_leave_no_gap_but_a_blind_sector_does():
    ranges = np.full(720, math.inf)
    ranges[359:362] = ranges[500:580] = ranges[[0, -1]] = math.nan
    coverage = look(RollingGrid(3.0), 0.0, ranges)
    assert coverage.seen[(abs(centres(coverage)) < 1.8) & (centres(coverage).imag < 0.2)].all()
    assert not at(coverage, 0, 1)


def test_a_place_stays_seen_for_a_while_as_the_robot_moves_and_is_watched_only_in_view():
    space, open_view, walled_in = RollingGrid(3.0), np.full(360, math.inf), np.full(360, 0.4)
    assert space.coverage(BODY) is None
    assert not at(look(space, 0.0, open_view), 1, 1, "watched")
    assert at(look(space, 0.5, open_view), 1, 1, "watched")
    coverage = look(space, 1.0, walled_in, (2.0, -1.0, 0.0))
    assert at(coverage, 1, 1)
    assert not at(coverage, 1, 1, "watched")
    assert not at(coverage, 2.5, 1)
    assert not at(look(space, 1.0 + MEMORY, walled_in), 1, 1)


def test_a_cloud_shows_only_its_field_of_view_and_only_up_to_its_hits():
    in_view, space = np.zeros(AROUND, bool), RollingGrid(4.0)
    for angle in np.linspace(-0.5, 0.5, 400):
        in_view[direction(math.cos(angle), math.sin(angle), 0.0)[0]] = True
    hits = np.column_stack([np.linspace(-0.6, -0.2, 50), np.full(50, 2.0)])
    space.add(0.0, flattened(Pose(0.0, 0.0, math.pi / 2), hits, in_view, 3.0).sweep)
    coverage = space.coverage(BODY)
    assert all(at(coverage, *place) for place in [(0.5, 2.5), (-0.35, 1.8), (0, -0.1)])
    assert not any(at(coverage, *place) for place in [(-0.5, 2.5), (0.5, 3.2), (1, 1), (0, -1)])
