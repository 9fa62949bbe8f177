"""Every fault ends in zero commands without contact, names its cause, and clears."""

import math

import numpy as np
import pytest
from offline import Loop

from rfho_planner.common.pose import Pose, Twist
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.detections import MAX_MOVING, MAX_OBSTACLES, Detection
from rfho_planner.inputs.frames import FrameError
from rfho_planner.inputs.options import STREAMS
from rfho_planner.planning.planner import Planner
from rfho_planner.route.path import MAX_POSES
from rfho_planner.world.grid import Grid

BEND = 2.5  # m, the radius of the corridor's middle


def ring(radius):
    angles = np.arange(-2.0, 3.6, 0.08 / radius)
    return np.column_stack(
        [radius * np.cos(angles), radius * np.sin(angles), np.full(len(angles), 0.08)]
    )


def round_the_bend(loop, frame):
    loop.run(0.3)
    angles = np.linspace(-math.pi / 2, math.pi, 60)
    path = np.column_stack([BEND * np.cos(angles), BEND * np.sin(angles), angles + math.pi / 2])
    loop.follow(path, frame)
    loop.until(lambda: loop.speed > 1.8)


@pytest.fixture
def loop():
    """At speed in a narrow bend, where braking in a straight line would hit the outer wall."""
    loop = Loop({"vehicle.max_accel": 1.0}, pose=(0, -BEND, 0))
    loop.discs = np.vstack([ring(BEND - 0.6), ring(BEND + 0.6)])
    loop.people = lambda time: [(20, time, 0.3, 0, 1)]
    loop.streams |= {"scan", "obstacles", "tracks"}
    floor = Grid(np.zeros((1, 1), bool), 20.0, (-10, -10, 0), closed=False)
    loop.pilot.map(floor, "map", frame="odom")  # or it would slow for the blind bend
    round_the_bend(loop, "odom")
    return loop


def stops(loop, cause, word=""):
    goal = loop.pilot.goal
    loop.until(lambda: goal.status.state == "stopped" and goal.status.cause == cause, limit=1)
    assert word in goal.status.reason
    loop.until(lambda: loop.stopped, limit=3)
    assert loop.clearance > 0


def resumes(loop):
    loop.until(lambda: loop.pilot.goal.done)
    assert loop.pilot.goal.status.state == "arrived"
    assert loop.clearance > 0
    loop.assert_within_limits()


@pytest.mark.parametrize("name", ["odom", "scan", "obstacles", "tracks"])
def test_silence(loop, name):
    loop.run(0.3)
    loop.streams.remove(name)
    loop.until(lambda: loop.plans[-1].source == "stop", limit=0.5)
    stops(loop, name, name)
    loop.run(4)
    assert loop.stopped
    loop.streams.add(name)
    resumes(loop)


def test_single_bad_messages_are_counted_and_change_nothing(loop):
    pilot, pose, twist = loop.pilot, Pose(*loop.base.pose), Twist(*loop.base.twist)
    laser = "base_link", None, -1.0, 0.01, 0.1, 10.0
    for send in (
        lambda: pilot.odometry(loop.clock + 0.001, pose._replace(x=math.nan), twist),
        lambda: pilot.odometry(loop.clock + 0.001, pose, Twist(math.inf, 0, 0)),
        lambda: pilot.odometry(loop.clock + 0.001, pose._replace(x=9), twist),
        lambda: pilot.odometry(loop.clock - 0.1, pose, twist),
        lambda: pilot.odometry(loop.clock + 1e6, pose, twist),
        lambda: pilot.odometry(loop.clock + 0.001, pose, twist, frame="elsewhere"),
        lambda: pilot.scan(loop.clock + 0.001, *laser, np.full(9, math.nan)),
        lambda: pilot.scan(loop.clock - 0.2, *laser, np.ones(9)),
        lambda: pilot.detections("obstacles", [Detection("new", "", 0, (math.nan, 0, 0), 1)]),
        lambda: pilot.detections("tracks", [Detection(0, "", loop.clock - 0.2, (0, 0, 0), 1)]),
    ):
        send()
        loop.run(0.1)
        assert loop.pilot.goal.status.state == "driving"
    dropped = {name: pilot.diagnostics[f"dropped_{name}"] for name in STREAMS}
    assert dropped == {"odom": 6, "scan": 2, "points": 0, "obstacles": 1, "tracks": 1}
    assert loop.speed > 1.5


def test_one_of_two_lasers_that_fails():
    loop = Loop(lookup=lambda *_: (np.eye(4), 0.0))
    ranges = {"front": np.full(90, math.inf), "rear": np.full(90, math.inf)}

    def sense():
        for frame, values in ranges.items():
            loop.pilot.scan(loop.clock, frame, None, -1.8, 0.04, 0.1, 10, values)

    loop.sense = sense
    loop.goal(12, 0)
    loop.run(1)
    working = ranges.pop("front")
    stops(loop, "scan", "'front' timed out")
    ranges["front"] = np.zeros(90)
    loop.run(1)
    stops(loop, "scan", "below the least")
    ranges["front"] = working
    resumes(loop)


@pytest.mark.parametrize(("frame", "speed"), [("nowhere", 0), ("odom", math.nan)])
def test_a_good_track_does_not_hide_a_bad_one(frame, speed):
    loop = Loop()
    loop.people = lambda time: [(5, 0, 0.3, 0, 0)]

    def sense():
        for key, where, y, vx in ("bad", frame, 0, speed), ("good", "odom", 9, 0):
            detection = Detection(key, where, loop.clock, (5, y, 0), 0.3, (vx, 0, 0), 1.0)
            loop.pilot.detections("tracks", [detection])

    loop.sense = sense
    goal = loop.goal(10, 0)
    loop.run(8)
    assert (goal.status.state, goal.status.cause) == (
        ("stopped", "tracks") if speed == 0 else ("arrived", "")
    )
    assert loop.clearance > 0


def test_markers_outlast_a_lifetime_that_is_shorter_than_their_latency_or_the_stop():
    loop = Loop({"vehicle.max_accel": 1.0}, pose=(0, -BEND, 0))
    loop.discs = np.vstack([ring(BEND - 0.6), ring(BEND + 0.6)])

    def sense():
        discs, stamp = enumerate(loop.discs.tolist()), loop.clock - 0.15
        detections = [Detection(i, "", stamp, (x, y, 0), r, None, 0.1) for i, (x, y, r) in discs]
        loop.pilot.detections("obstacles", detections)

    loop.sense = sense
    round_the_bend(loop, "odom")
    loop.sense = lambda: None
    stops(loop, "obstacles")


def test_a_map_stays_put_while_a_jump_is_ridden_out():
    def corrected(target, source, stamp):
        if source != "map":
            raise FrameError(f"no frame '{source}'")
        matrix = np.eye(4)
        matrix[:2, 3] = loop.odom_shift[:2]
        return matrix, loop.clock

    loop = Loop({"vehicle.max_accel": 1.0}, pose=(0, -BEND, 0), lookup=corrected)
    loop.discs = np.vstack([ring(BEND - 0.6), ring(BEND + 0.6)])
    centres = np.arange(-5, 5, 0.05) + 0.025
    walls = np.abs(np.abs(np.hypot(*np.meshgrid(centres, centres)) - BEND) - 0.6) < 0.08
    loop.pilot.map(Grid(walls, 0.05, (-5, -5, 0)), "map", frame="map")
    round_the_bend(loop, "map")
    loop.odom_shift = (5, 0, 0)
    stops(loop, "odom", "jumped")


def test_a_late_cycle_during_the_last_stop_does_not_hide_the_arrival():
    loop = Loop({"goal.speed_tolerance": 2})
    goal = loop.goal(3, 0)
    loop.until(lambda: loop.plans and loop.plans[-1].status == "arrived")
    loop.executor.duration = 1.5
    loop.until(lambda: goal.status.state == "arrived", limit=4)


def test_someone_who_cannot_be_avoided_does_not_make_it_brake_into_the_wall(loop):
    loop.run(0.6)
    x, y, yaw = loop.base.pose
    cos, sin, began = math.cos(yaw + 0.4), math.sin(yaw + 0.4), loop.time

    def oncoming(time):
        ahead = 2 - 0.3 * (time - began)
        return [
            (20, time, 0.3, 0, 1),
            (x + ahead * cos, y + ahead * sin, 0.6, -0.3 * cos, -0.3 * sin),
        ]

    loop.people = oncoming
    loop.until(lambda: not loop.plans[-1].checked, limit=0.5)
    speed = loop.speed
    loop.run(0.5)
    assert loop.speed < speed - 0.45
    loop.run(2)
    assert max(math.hypot(*pose[:2]) for pose in loop.trail) < BEND + 0.6 - 0.08 - 0.3


def test_a_jump_in_pose_is_not_followed_until_the_robot_stands():
    loop = Loop()
    goal = loop.goal(10, 0)
    loop.run(2)
    loop.odom_shift = (0, 2, 0)
    stops(loop, "odom", "jumped")
    assert abs(loop.base.pose[1]) < 0.02
    loop.until(lambda: goal.done)
    assert math.dist(loop.base.pose[:2], (10, -2)) < 0.25


def test_a_clock_that_pauses_while_the_wheels_roll_on():
    loop = Loop()
    loop.goal(10, 0)
    loop.run(2)
    loop.clock_rate = 0
    stops(loop, "clock", "paused")
    loop.run(2)
    assert loop.stopped
    loop.clock_rate = 1
    resumes(loop)


@pytest.mark.parametrize("step", [-100, 100])
def test_a_clock_that_jumps(loop, step):
    loop.clock += step
    stops(loop, "clock", "jumped")
    resumes(loop)


def test_a_solver_error(loop, monkeypatch):
    monkeypatch.setattr(Planner, "plan", lambda *_: 1 / 0)
    stops(loop, "planner", "ZeroDivisionError")
    monkeypatch.undo()
    resumes(loop)


def test_a_late_plan_is_discarded_while_the_last_one_stops(loop):
    loop.executor.duration = 1.5
    loop.run(0.15)
    loop.executor.duration, followed = 0.005, len(loop.plans)
    loop.run(1.3)
    goal = loop.pilot.goal
    assert (goal.status.state, goal.status.cause, len(loop.plans)) == (
        "stopped",
        "planner",
        followed,
    )
    assert loop.speed < 1
    loop.until(lambda: len(loop.plans) > followed)
    assert loop.plans[-1].motion.times[0] == pytest.approx(loop.time, abs=0.05)
    assert loop.pilot.diagnostics["missed_deadlines"] == 1
    resumes(loop)


def test_on_a_slow_computer_segments_last_longer_and_the_robot_keeps_its_speed():
    loop, random = Loop(), np.random.default_rng(0)
    loop.goal(40, 0)
    speeds = []
    while loop.time < 12:
        loop.executor.duration = random.uniform(0.05, 0.28)
        loop.step()
        speeds.append(loop.speed)
    assert min(speeds[-200:]) > 1.9
    assert loop.plans[-1].segment_end - loop.plans[-1].motion.times[0] > 0.3
    loop.executor.duration = 0.005
    loop.run(4)
    assert loop.pilot.diagnostics["period"] == loop.config.derived.period


def test_a_computer_that_is_too_slow_says_so_and_does_not_start():
    loop = Loop()
    loop.executor.duration = 0.7
    goal = loop.goal(10, 0)
    loop.run(5)
    assert (goal.status.state, goal.status.cause, loop.base.pose) == (
        "stopped",
        "planner",
        (0, 0, 0),
    )


def test_cancelling_stops_along_the_bend_and_then_falls_silent(loop):
    loop.pilot.cancel()
    loop.until(lambda: loop.pilot.silent, limit=3)
    assert loop.stopped
    assert loop.clearance > 0
    loop.assert_within_limits()


@pytest.mark.parametrize(
    ("frame", "poses", "cause"),
    [
        ("odom", [(math.nan, 0, 0)], "invalid"),
        ("odom", np.zeros((MAX_POSES + 1, 3)), "invalid"),
        ("map", [(1, 0, 0)], "transform"),
    ],
)
def test_a_goal_that_is_refused_stops_the_robot(frame, poses, cause):
    loop = Loop()
    first = loop.goal(20, 0)
    loop.run(2)
    goal = loop.follow(poses, frame)
    assert (first.status.state, goal.status.state, goal.status.cause) == (
        "replaced",
        "failed",
        cause,
    )
    loop.until(lambda: loop.stopped, limit=1.5)


def test_a_goal_that_the_planner_refuses_does_not_leave_it_on_the_last_one(monkeypatch):
    loop = Loop()
    loop.goal(20, 0)
    loop.run(2)
    monkeypatch.setattr(Planner, "set_goal", lambda *_: 1 / 0)
    goal = loop.goal(0, 20)
    loop.until(lambda: loop.stopped, limit=1.5)
    assert (goal.status.state, goal.status.cause) == ("failed", "invalid")


def test_a_refused_map_is_a_fault_until_the_next_one():
    loop = Loop()
    loop.goal(10, 0)
    loop.run(2)
    loop.pilot.unreadable("map", InputError("too large"))
    stops(loop, "map", "too large")
    loop.pilot.map(Grid(np.zeros((20, 20), bool), 1, (-5, -10, 0)), "map", frame="odom")
    resumes(loop)


def test_it_waits_for_the_inputs_that_are_required():
    loop = Loop({"required_inputs": "scan, map"})
    goal = loop.goal(3, 0)
    loop.run(1)
    assert (goal.status.state, goal.status.cause) == ("stopped", "scan")
    loop.streams.add("scan")
    loop.run(1)
    assert (goal.status.cause, loop.base.pose) == ("map", (0, 0, 0))
    loop.pilot.map(Grid(np.zeros((20, 20), bool), 1, (-5, -10, 0)), "map", frame="odom")
    resumes(loop)
    with pytest.raises(InputError, match="required_inputs: unknown input 'scn'; did you mean"):
        Loop({"required_inputs": "scn"})


def test_too_many_obstacles_stop_the_robot_at_once():
    loop = Loop()
    goal = loop.goal(10, 0)
    loop.run(2)
    detections = [Detection(i, "odom", 0, (i, 50, 0), 0.1) for i in range(MAX_OBSTACLES + 1)]
    loop.pilot.detections("obstacles", detections)
    loop.step()
    assert goal.status.state == "stopped"
    stops(loop, "obstacles", f"limit of {MAX_OBSTACLES}")
    loop.streams.add("obstacles")
    resumes(loop)


def test_too_many_moving_obstacles_keep_the_robot_stopped():
    loop = Loop()
    loop.people = lambda time: [(i, 50 + time, 0.1, 0, 1) for i in range(MAX_MOVING + 1)]
    loop.streams.add("obstacles")
    goal = loop.goal(10, 0)
    loop.run(0.6)
    for _ in range(10):
        loop.step()
        assert goal.status.state == "stopped"
        assert f"limit of {MAX_MOVING}" in goal.status.reason
