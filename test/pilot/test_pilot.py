"""The public Pilot, in a loop that uses nothing else of the package."""

import math
import threading

import numpy as np
import pytest

from rfho_planner import Grid, InputError, Pilot

KEYS = {"vehicle.max_speed": 1.5, "vehicle.max_accel": 1.5}
DT = 1 / 30


class Robot:
    def __init__(self, keys=None, epoch=0.0):
        self.pilot, self.time = Pilot(KEYS | (keys or {})), epoch
        self.pose, self.twist, self.commands = np.zeros(3), (0.0, 0.0, 0.0), []
        self.measure = lambda: self.pilot.odometry(self.time, self.pose, self.twist)

    def run(self, seconds, until=None):
        for _ in range(round(seconds / DT)):
            self.measure()
            self.commands.append(self.pilot.command(self.time))
            self.twist = self.commands[-1] or (0.0, 0.0, 0.0)
            speed, _, turn = self.twist
            yaw = self.pose[2] + turn * DT / 2
            self.pose = self.pose + DT * np.array(
                [speed * math.cos(yaw), speed * math.sin(yaw), turn]
            )
            self.time += DT
            if self.pilot.status == until:
                break
        return self.pilot.status


@pytest.mark.parametrize("epoch", [0.0, -3.0, 1.8e9])
def test_the_same_calls_give_the_same_commands_without_threads(epoch):
    robots, threads = [Robot(epoch=epoch), Robot(epoch=epoch)], threading.active_count()
    for robot in robots:
        robot.pilot.go_to(3, 1)
        assert robot.run(10, "arrived") == "arrived"
    assert robots[0].commands == robots[1].commands
    assert math.dist(robots[0].pose[:2], (3, 1)) <= 0.25
    assert threading.active_count() <= threads


def test_it_is_silent_while_idle_and_a_plan_takes_effect_with_the_next_command():
    robot = Robot()
    assert robot.run(0.5) == "idle"
    assert set(robot.commands) == {None}
    robot.pilot.go_to(3, 0)
    robot.run(2 * DT)
    assert robot.commands[-2].forward == 0 < robot.commands[-1].forward
    assert robot.pilot.segment.times[0] == pytest.approx(robot.time - DT)


@pytest.mark.parametrize("yaw", [None, 0.0, -2.0])
def test_a_heading_counts_only_if_it_is_given(yaw):
    robot = Robot()
    robot.pilot.go_to(0, 3, yaw)
    assert robot.run(15, "arrived") == "arrived"
    assert math.remainder(robot.pose[2], math.tau) == pytest.approx(
        1.7 if yaw is None else yaw, abs=0.4 if yaw is None else 0.25
    )


def test_goals_and_maps_are_in_the_maps_frame():
    robot, blocked = Robot(), np.zeros((40, 80), bool)
    blocked[:23, 38:42] = True
    robot.pilot.localise(0.0, (0, 0, math.pi / 2))
    robot.pilot.map(Grid(blocked, 0.1, (-1, -2, 0)))
    robot.pilot.follow([(0, 0, 0), (6, 0, 0)])
    robot.run(15, "arrived")
    assert math.dist(robot.pose[:2], (0, 6)) <= 0.25
    assert max(abs(command.yaw_rate) for command in robot.commands[60:]) > 0.1


@pytest.mark.parametrize(
    ("poses", "word"), [([(0, 0, 0), (0, 0, 0)], "over 2 s old"), ([(math.nan, 0, 0)], "NaN")]
)
def test_a_localiser_that_falls_silent_or_is_bad_stops_it(poses, word):
    robot = Robot()
    for pose in poses:
        robot.pilot.localise(robot.time, pose)
        robot.run(0.1)
    robot.pilot.go_to(30, 0)
    assert robot.run(5) == "stopped"
    assert word in robot.pilot.reason
    assert robot.twist == (0, 0, 0)


@pytest.mark.parametrize("fault", ["silent", "nan pose", "nan time", "frozen", "far ahead", "back"])
def test_bad_measurements_and_times_end_in_a_stop(fault):
    robot = Robot()
    pilot = robot.pilot
    pilot.go_to(30, 0)
    robot.run(2)
    then, command = robot.time, pilot.command
    stamps = {"nan time": math.nan, "frozen": then, "far ahead": 1e9}
    pose = (math.nan, 0, 0) if fault == "nan pose" else robot.pose
    if fault == "back":
        robot.time = -100.0
    else:
        robot.measure = lambda: (
            fault == "silent" or pilot.odometry(stamps.get(fault, robot.time), pose, robot.twist)
        )
    if fault in ("frozen", "nan time"):
        pilot.command = lambda _: command(stamps[fault])
    assert robot.run(0.6) == "stopped"
    assert pilot.reason.startswith(("odom", "clock"))
    robot.run(1.5)
    assert (0, 0, 0) in robot.commands[60:]
    assert abs(np.diff([c.forward for c in robot.commands])).max() <= 3 * 1.5 * DT + 1e-9


def test_a_goal_that_is_refused_and_a_cancel_both_brake():
    for end, status in (lambda p: p.go_to(math.nan, 0), "failed"), (lambda p: p.follow([]), "idle"):
        robot = Robot()
        robot.pilot.go_to(30, 0)
        robot.run(2)
        end(robot.pilot)
        assert robot.run(2) == status
        assert robot.commands[-1] is None


def test_a_speed_limit():
    robot = Robot()
    robot.pilot.limit_speed(0.4)
    robot.pilot.go_to(30, 0)
    robot.run(2)
    assert max(command.forward for command in robot.commands) == pytest.approx(0.4, abs=0.002)


def test_tracks_are_known_while_idle():
    robot = Robot(epoch=50.0)
    for _ in range(10):
        robot.pilot.obstacles(robot.time, ["a"], [(5, robot.time - 50, 0.3)])
        robot.run(0.1)
    assert robot.pilot.tracks(52.0) == pytest.approx(np.array([[5, 2, 0.3, 0, 1]]), abs=0.02)
    robot.pilot.obstacles(robot.time, [], [])
    robot.run(0.2)
    assert robot.pilot.tracks(52.0).shape == (0, 5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: Pilot({"vehicle.max_sped": 1}), "did you mean 'vehicle.max_speed'"),
        (lambda p: Pilot({"vehicle.max_speed": -1}), "vehicle.max_speed: -1 is outside"),
        (lambda p: p.odometry(0, (0, 0), (0, 0, 0)), "pose: expected 3 numbers"),
        (lambda p: p.odometry("noon", (0, 0, 0), (0, 0, 0)), "time: expected numbers"),
        (lambda p: p.scan(0, "a", (0, 0, 0), 0, 0.1, 0, 9, [[1]]), "ranges: expected n numbers"),
        (lambda p: p.obstacles(0, [1, 2], [(0, 0, 1)]), "as many ids"),
        (lambda p: p.follow([(0, 0)]), "path: expected n x 3"),
        (lambda p: p.map(np.zeros((2, 2))), "expected a Grid"),
        (lambda p: p.limit_speed(-1), "expected 0 or more"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(Pilot({"autostart": True, "nav2.action_name": "a"}))


def half_mapped():
    """Known up to x = 2, where the map of a room is still being made. It ends at x = 5."""
    cells = np.full((40, 60), -1, dtype=np.int8)
    cells[:, :30] = 0
    cells[18:24, 40:44] = 100
    return Grid.from_occupancy(cells, 0.1, (-1, -2, 0))


def test_a_path_into_unknown_cells_is_followed_round_what_is_known():
    robot = Robot()
    robot.pilot.map(half_mapped())
    robot.pilot.follow([(0, 0, 0), (4.9, 0, 0)])
    gaps = []
    while robot.run(DT) != "arrived":
        assert robot.time < 15, robot.pilot.reason
        gaps.append(math.hypot(*np.maximum(abs(robot.pose[:2] - (3.2, 0.1)) - (0.2, 0.3), 0)))
    assert min(gaps) > 0.3


@pytest.mark.parametrize("trusted", [True, False])
def test_unknown_cells_stay_blocked_for_a_goal_or_if_paths_are_not_trusted(trusted):
    robot = Robot({"map.trust_paths": trusted})
    robot.pilot.map(half_mapped())
    robot.pilot.follow([(0, 0, 0), (4.5, 0, 0)])
    if trusted:
        robot.run(0.3)
        robot.pilot.go_to(4.5, 0)
    assert robot.run(3) == "blocked"
    assert robot.pose[0] < 1.7


@pytest.mark.parametrize(("length", "backs"), [(7, False), (2, True)])
def test_unset_yaws_are_known_as_such_however_the_map_is_turned(length, backs):
    robot = Robot({"vehicle.max_reverse_speed": 0.3, "goal.use_yaw": False})
    robot.pilot.localise(0.0, (0, 0, 0.4))
    robot.pilot.follow([(-x, 0, 0) for x in np.arange(0, length, 0.05)])
    assert robot.run(30, "arrived") == "arrived"
    assert (max(command.forward for command in robot.commands) < 0.3) == backs


def test_live_parameters_change_while_it_drives():
    robot = Robot()
    robot.pilot.go_to(30, 0)
    robot.run(2)
    robot.pilot.configure({"vehicle.max_speed": 1, "command_rate": 30})
    robot.run(1)
    assert robot.twist.forward == pytest.approx(1, abs=0.002)
    assert (robot.pilot.parameters["vehicle.max_speed"], robot.pilot.status) == (1.0, "driving")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vehicle.max_sped": 1}, "did you mean 'vehicle.max_speed'"),
        ({"planner.margin": -1}, "planner.margin: -1 is outside"),
        ({"vehicle.model": "ackermann"}, "vehicle.model: can only be set"),
        ({"vehicle.max_accel": 0.001}, "over the limit of 120 s"),
        ({"vehicle.max_accel": 3}, "with a jerk limit"),
        ({"vehicle.footprint": "[[0, 0], [1, 1]]"}, "footprint"),
    ],
)
def test_a_change_that_is_refused_changes_nothing(change, message):
    robots = Robot({"max_jerk": 10}), Robot({"max_jerk": 10})
    with pytest.raises(InputError, match=message):
        robots[0].pilot.configure({"vehicle.max_speed": 0.2} | change)
    for robot in robots:
        robot.pilot.go_to(3, 0)
        robot.run(1)
    assert robots[0].commands == robots[1].commands
    assert robots[0].pilot.parameters == robots[1].pilot.parameters


def test_the_diagnostics_can_be_read_at_any_time_and_remember_the_last_stop():
    robot = Robot()
    pilot, measure = robot.pilot, robot.measure
    assert (pilot.diagnostics["state"], pilot.diagnostics["cycles"]) == ("idle", 0)
    pilot.go_to(30, 0)
    robot.run(1)
    robot.measure = lambda: None
    robot.run(1)
    assert (pilot.diagnostics["state"], pilot.diagnostics["cause"]) == ("stopped", "odom")
    robot.measure = measure
    robot.run(1)
    said = pilot.diagnostics
    assert said == pilot.diagnostics
    assert (said["state"], said["last_stop"][:15]) == ("driving", "odom: timed out")
    assert len(said["recent_cycles"]) == said["cycles"] > 20
    assert said["distance_to_goal"] == pytest.approx(30 - robot.pose[0], abs=0.3)


def test_cleared_scans_are_forgotten_with_the_next_one():
    robot = Robot()

    def look(angle):
        robot.pilot.scan(robot.time, "laser", (0, 0, 0), angle, 0.01, 0.1, 10, np.full(60, 3.0))
        robot.run(0.1)
        return (robot.pilot.standing()[:, 0] > 0).any()

    assert [look(0), look(0), look(math.pi)][1:] == [True, True]
    robot.pilot.clear_scans()
    assert not look(math.pi)


def test_each_goal_has_a_handle_that_tells_how_it_ended():
    robot, handles = Robot(), []
    for x, seconds in (5, 0.5), (9, 0.5), (math.nan, 2), (2, 9), (7, 0.5):
        robot.pilot.go_to(x, 0)
        handles.append(robot.pilot.goal)
        robot.run(seconds)
    assert [handle.done for handle in handles] == [True] * 4 + [False]
    robot.pilot.cancel("enough")
    states = [handle.status.state for handle in handles]
    assert states == ["replaced", "replaced", "failed", "arrived", "cancelled"]
    assert (robot.pilot.status, handles[-1].status.reason) == ("idle", "enough")


@pytest.mark.parametrize("top", [0.26, 0.5, 0.7])
def test_no_command_passes_the_top_speed_even_by_rounding(top):
    robot = Robot()
    robot.pilot.limit_speed(top)
    robot.pilot.follow([(x, 0, 0) for x in np.linspace(0, 2, 20)])
    assert robot.run(12, "arrived") == "arrived"
    assert 0.9 * top < max(command[0] for command in robot.commands if command) <= top
