"""Which obstacles exist, and where things in other frames are."""

import math

import numpy as np
import pytest
from offline import Loop, wall

from rfho_planner.common.pose import Pose, compose
from rfho_planner.inputs.detections import MAX_MOVING, Detection, Detections, PlacedDetection
from rfho_planner.inputs.frames import FrameError
from rfho_planner.pilot.config import Config
from rfho_planner.pilot.planning_thread import PlanningThread
from rfho_planner.pilot.requests import Limits, PlanRequest
from rfho_planner.planning.planner import Planner
from rfho_planner.vehicles import Unicycle
from rfho_planner.world.grid import Grid
from rfho_planner.world.settings import Settings


class Known:
    """Detections, and the planner that they inform."""

    def __init__(self):
        limits = {"max_accel": 1, "max_yaw_rate": 1, "max_yaw_accel": 1}
        robot = Unicycle(radius=0.3, max_speed=1, **limits)
        self.thread = PlanningThread(Config(vehicle=robot), Limits(robot, Settings(), robot))
        self.planner = self.thread.planner
        self.detections, self.time = Detections("obstacles"), 0.0

    def watch(self, seconds, where=None, **more):
        """Report one obstacle at `where(time)`, or nothing. Returns how many move and stand."""
        for _ in range(round(10 * seconds)):
            self.time += 0.1
            if where:
                detection = PlacedDetection("it", self.time, *where(self.time), 0.3, **more)
                self.detections.see([detection], (), self.time)
            self.detections.expire(self.time, track_lifetime=1.0)
            if update := self.detections.update():
                self.thread.run(PlanRequest(start=self.time, sensed=[update]))
        return len(self.planner.tracks_at(self.time)), len(self.detections.standing())


def test_scenery_stays_until_it_is_deleted_or_its_lifetime_ends():
    known = Known()
    assert known.watch(0.1, lambda _: (1, 1)) == (1, 0)
    assert known.watch(10) == (0, 1)
    known.detections.see([], ["it"], known.time)
    assert known.watch(0.1) == (0, 0)
    assert known.watch(1, lambda _: (1, 1), lifetime=2.0) == (0, 1)
    assert known.watch(2.1) == (0, 0)


def test_someone_who_waits_stays_a_track_and_leaves_nothing_behind():
    known = Known()
    assert known.watch(1, lambda time: (time, 0)) == (1, 0)
    assert known.planner.tracks_at(1.0)[0, 3:] == pytest.approx([1, 0], abs=0.01)
    assert known.watch(4, lambda _: (1, 0)) == (1, 0)
    assert known.watch(0.3, lambda time: (time - 4, 0)) == (1, 0)
    assert known.watch(1.1) == (0, 0)


def test_scenery_that_is_seen_with_noise_is_routed_round_too():
    loop, random = Loop(), np.random.default_rng(0)
    sides = ((1, 1.5), (3, 1.5)), ((3, 1.5), (3, -1.5)), ((3, -1.5), (1, -1.5))
    loop.discs = np.vstack([wall(*side, radius=0.2) for side in sides])

    def sense():
        seen = (loop.discs + random.normal(0, (0.02, 0.02, 0), loop.discs.shape)).tolist()
        detections = [
            Detection(i, "odom", loop.clock, (x, y, 0), r) for i, (x, y, r) in enumerate(seen)
        ]
        loop.pilot.detections("obstacles", detections)

    loop.sense = sense
    loop.run(2)
    goal = loop.goal(6, 0)
    loop.until(lambda: goal.done)
    assert goal.status.state == "arrived"
    assert loop.clearance > 0


class Localiser:
    """A moving correction, and a camera that looks ahead with z forward and x to the right."""

    CAMERA = np.array([[0, 0, 1, 0.2], [-1, 0, 0, 0], [0, -1, 0, 0.5], [0, 0, 0, 1]])

    def __init__(self):
        self.pose, self.stamp = Pose(3.0, -1.0, 0.5), None  # of the map, in odom
        self.loop = Loop(lookup=self.lookup)
        self.loop.run(0.1)

    def lookup(self, target, source, _):
        if (target, source) == ("base_link", "camera"):
            return self.CAMERA, 0.0
        if (target, source) != ("odom", "map"):
            raise FrameError(f"no frame '{source}'")
        x, y, yaw = self.pose
        cos, sin = math.cos(yaw), math.sin(yaw)
        matrix = np.array([[cos, -sin, 0, x], [sin, cos, 0, y], [0, 0, 1, 0], [0, 0, 0, 1]])
        return matrix, self.stamp or self.loop.clock


def counted(monkeypatch, method):
    calls, original = [], getattr(Planner, method)
    monkeypatch.setattr(Planner, method, lambda *a, **k: calls.append(original(*a, **k)))
    return calls


def test_a_goal_follows_the_correction_but_not_its_jitter(monkeypatch):
    localiser, random = Localiser(), np.random.default_rng(0)
    loop = localiser.loop
    goals, maps = counted(monkeypatch, "set_goal"), counted(monkeypatch, "set_map")
    loop.pilot.map(Grid(np.zeros((30, 30), bool), 1, (-10, -10, 0)), "map", frame="map")
    goal = loop.goal(8, 0, frame="map")
    while not goal.done:
        assert loop.time < 20
        localiser.pose = Pose(3, -1 + 0.5 * (loop.time > 3) + random.normal(0, 0.002), 0.5)
        loop.step()
    assert math.dist(loop.base.pose[:2], compose(localiser.pose, Pose(8, 0, 0))[:2]) <= 0.25
    assert (len(goals), len(maps)) == (2, 2)


def test_a_localiser_that_dies_stops_the_robot():
    localiser = Localiser()
    loop = localiser.loop
    goal = loop.goal(30, 0, frame="map")
    localiser.stamp = loop.clock
    loop.until(lambda: goal.status.cause == "transform" and loop.stopped, limit=4)
    localiser.stamp = None
    loop.until(lambda: loop.speed > 1.9, limit=2)


def test_a_goal_in_the_robots_own_frame_does_not_run_ahead():
    loop = Loop(pose=(1, 1, math.pi / 2))
    goal = loop.goal(2, 0, frame="base_link")
    loop.until(lambda: goal.done)
    assert math.dist(loop.base.pose[:2], (1, 3)) <= 0.25


def test_an_obstacle_in_a_cameras_frame():
    loop = Localiser().loop
    for _ in range(8):
        loop.pilot.detections("obstacles", [Detection(0, "camera", 0, (1.0, 0.3, 4.0), 0.5)])
        loop.run(0.1)
    assert loop.pilot.standing("obstacles")[0] == pytest.approx([4.2, -1, 0.5])


@pytest.mark.parametrize("offset", [0.0, 0.1])
def test_someone_whose_marker_rides_on_their_own_frame_is_a_track(offset):
    localiser = Localiser()
    loop = localiser.loop
    for _ in range(10):
        localiser.pose = Pose(6, 1.2 * loop.time, 0)
        loop.pilot.detections("obstacles", [Detection(0, "map", loop.clock, (offset, 0, 0), 0.3)])
        loop.run(0.099)
    loop.goal(12, 0)
    loop.run(0.2)
    assert loop.plans[-1].record.tracks[:, 3:5] == pytest.approx(np.array([[0, 1.2]]), abs=0.1)


def test_much_scenery_stays_scenery_when_its_frame_is_corrected():
    localiser = Localiser()
    loop, count = localiser.loop, 2 * MAX_MOVING
    for shift in 0, 0.2:
        localiser.pose = Pose(shift, 0, 0)
        detections = [Detection(i, "map", loop.clock, (i, 5, 0), 0.1) for i in range(count)]
        loop.pilot.detections("obstacles", detections)
        loop.run(0.2)
        assert loop.pilot.cause == ""
    standing = loop.pilot.standing("obstacles")
    assert standing[:, 0] == pytest.approx(np.arange(count) + 0.2)
