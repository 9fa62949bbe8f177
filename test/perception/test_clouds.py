"""Point clouds, from a depth camera that is traced here ray by ray."""

import math

import numpy as np
import pytest
from offline import Loop
from scipy.spatial.transform import Rotation
from watching import gaps

from rfho_planner import InputError, Pilot
from rfho_planner.inputs.frames import tilted_matrix
from rfho_planner.inputs.ranging.clouds import MAX_POINTS

OPTICAL = (0.2, 0.0, 0.6, -math.pi / 2 - 0.15, 0.0, -math.pi / 2)  # z ahead and a little down
LOW_BOX, SHELF = ((2.5, -0.2, 0), (2.9, 0.2, 0.25)), ((2.5, -0.5, 0.9), (2.9, 0.5, 1.0))
PIXELS = np.stack(np.meshgrid(np.linspace(-0.8, 0.8, 200), np.linspace(-0.5, 0.5, 90), [1]), -1)


def camera(pose, boxes, floor=True):
    turn = Rotation.from_euler("z", pose[2])
    origin = turn.apply(OPTICAL[:3]) + np.array([*pose[:2], 0])
    rays = (turn * Rotation.from_euler("xyz", OPTICAL[3:])).apply(PIXELS.reshape(-1, 3)) + 1e-12
    depth = np.where(floor & (rays[:, 2] < 0), -origin[2] / rays[:, 2], np.inf)
    for corners in boxes:
        near, far = np.sort((np.array(corners)[:, None] - origin) / rays, axis=0)
        entry = near.max(axis=1)
        depth = np.where((entry < far.min(axis=1)) & (entry > 0), np.minimum(entry, depth), depth)
    return PIXELS.reshape(-1, 3) * np.where((depth > 0.4) & (depth < 8), depth, np.nan)[:, None]


class Robot:
    def __init__(self, keys=None):
        self.pilot, self.time, self.pose = (
            Pilot({"max_pose_jump": 9} | (keys or {})),
            0.0,
            (0, 0, 0),
        )

    def look(self, boxes, times=1, pose=None, **more):
        self.pose = pose or self.pose
        points = camera(self.pose, boxes, **more)
        for _ in range(times):
            self.time += 0.1
            self.pilot.odometry(self.time, self.pose, (0, 0, 0))
            self.pilot.points(self.time, "front", OPTICAL, points)
            self.pilot.command(self.time)
        return self.pilot.standing()


def test_a_mount_turns_as_scipy_does():
    rotation = Rotation.from_euler("xyz", (0.3, -1.1, 2.0)).as_matrix()
    assert tilted_matrix(1, 2, 3, 0.3, -1.1, 2.0)[:3] == pytest.approx(np.c_[rotation, (1, 2, 3)])


@pytest.mark.parametrize(
    ("box", "keys", "seen"),
    [
        (LOW_BOX, {}, True),
        (SHELF, {}, True),
        (LOW_BOX, {"points.min_height": 0.3}, False),
        (SHELF, {"points.max_height": 0.8}, False),
        (SHELF, {"points.max_range": 2}, False),
    ],
)
def test_only_the_band_is_an_obstacle(box, keys, seen):
    discs = Robot(keys).look([box], pose=(0.3, 0.4, -0.2))
    assert bool(len(discs)) == seen
    assert (abs(discs[:, :2] - (2.7, 0)) < (0.21, 0.51)).all()
    assert not seen or gaps([(2.5, y) for y in (-0.18, 0, 0.18)], discs).max() < 0.03


@pytest.mark.parametrize("box", [LOW_BOX, SHELF], ids=["below", "above"])
def test_what_leaves_the_view_is_remembered_though_a_laser_sees_past_it(box):
    robot = Robot()
    for x in np.arange(0, 2.15, 0.05):
        robot.pilot.scan(robot.time, "laser", (0, 0, 0), -1, 0.005, 0.1, 10, np.full(400, 7.0))
        robot.look([box], pose=(x, 0, 0))
    for yaw in 0, 0.4, 0.8, 1.2:
        discs = robot.look([box], 20, (2.1, 0, yaw))
        assert gaps([(2.5, y) for y in (-0.15, 0, 0.15)], discs).max() < 0.04


@pytest.mark.parametrize("floor", [True, False])
def test_what_has_gone_is_cleared(floor):
    robot = Robot()
    assert len(robot.look([((2, -0.2, 0), (2.3, 0.2, 1.7))], 10, floor=floor))
    assert len(robot.look([((3, 2, 0), (3.1, 2.1, 0.05))], 20, floor=floor)) == 0


def test_a_stray_point_counts_only_if_it_comes_again():
    pilot, counts = Pilot(), []
    for time, point in enumerate([(2, 0, 1), (1, 1, 1), (1, 1, 1)]):
        pilot.odometry(time / 10, (0, 0, 0), (0, 0, 0))
        pilot.points(time / 10, "a", (0,) * 6, [point])
        pilot.command(time / 10)
        counts.append(len(pilot.standing()))
    assert counts == [0, 0, 1]


@pytest.mark.parametrize(
    ("points", "word"),
    [
        (None, "'rear' timed out"),
        (np.full((9, 3), np.nan), "NaN or zero"),
        (np.zeros((MAX_POINTS + 1, 3), np.float32), "over the limit of 2500000"),
    ],
)
def test_one_source_of_two_that_fails_is_named(points, word):
    robot = Robot()
    robot.look([])
    robot.pilot.points(robot.time, "rear", (0,) * 6, [])
    for _ in range(7):
        if points is not None:
            robot.pilot.points(robot.time + 0.01, "rear", (0,) * 6, points)
        robot.look([])
    assert robot.pilot.reason.startswith("points: ")
    assert word in robot.pilot.reason


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="rows of x, y, z"):
        Pilot().points(0, "a", (0,) * 6, np.ones((4, 2)))
    with pytest.raises(InputError, match=r"points\.max_height: must be above"):
        Pilot({"points.max_height": 0.05})


def test_a_depth_camera_alone_predicts_someone_who_crosses():
    loop, velocities = Loop({"vehicle.max_speed": 1.0}), []
    loop.people = lambda time: [(4.5, time - 4.5, 0.3, 0, 1)]

    def sense():
        y = loop.time - 4.5
        points = camera(loop.base.pose, [((4.35, y - 0.12, 0), (4.65, y + 0.12, 1.7))])
        loop.pilot.points(loop.clock, "front", OPTICAL, points)
        if -1.2 < y < -0.5:
            velocities.extend(loop.pilot.tracks(loop.clock)[:, 3:])

    loop.sense = sense
    loop.run(0.3)
    goal = loop.goal(8, 0)
    loop.until(lambda: goal.done)
    assert len(velocities) >= 6
    assert np.median(velocities, axis=0) == pytest.approx((0, 1), abs=0.2)
    assert (goal.status.state, loop.clearance > 0.1) == ("arrived", True)
