"""At speed, against a base that holds its last command: it stops, says why, lives and resumes."""

import math
import os
import signal
import threading

import numpy as np
import pytest
from geometry_msgs.msg import Point
from harness import ZERO, grid_message
from lifecycle_msgs.msg import Transition
from visualization_msgs.msg import Marker, MarkerArray

from rfho_planner.inputs.detections import MAX_OBSTACLES
from rfho_planner.pilot.pilot import Pilot
from rfho_planner.planning.planner import Planner
from rfho_planner.ros import runtime

STREAMS = "odom", "scan", "obstacles", "tracks"
FORGETFUL = """
import signal, sys, rclpy
from rclpy.signals import SignalHandlerOptions
from rfho_planner.ros.planner_node import PlannerNode
rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
signal.signal(signal.SIGTERM, lambda *_: sys.exit(3))
rclpy.spin(PlannerNode())
"""


def at_speed(rig, parameters=None, **options):
    rig.start({"vehicle.max_accel": 8.0, **(parameters or {})}, **options)
    rig.goal(200, 0)
    rig.wait_for_speed(1.9)


def stops(rig, cause, word):
    def named():
        return any(s["cause"] == cause and word in s["reason"] for s in rig.statuses[first:])

    first, sent = len(rig.statuses) - 1, len(rig.commands)
    rig.wait(named, f"diagnostics to name {cause}")
    rig.wait(lambda: ZERO in [command for _, command in rig.commands[sent:]], "a zero command")
    assert rig.alive


def resumes(rig):
    rig.wait_for_state("driving")
    rig.wait_for_speed(1.9)
    assert rig.clearance > 0


def headers(message):
    return [marker.header for marker in getattr(message, "markers", [message])]


def with_nan(message):
    if hasattr(message, "ranges"):
        message.ranges = [math.nan] * len(message.ranges)
    elif hasattr(message, "markers"):
        message.markers[-1].pose.position.x = math.nan
    else:
        message.pose.pose.position.x = math.nan
    return message


def aged(message):
    for header in headers(message):
        header.stamp.sec = max(header.stamp.sec - 1, 0)
    return message


@pytest.mark.parametrize("name", STREAMS)
def test_an_input_that_is_silent_out_of_order_or_nan(rig, name):
    rig.rates[name] = 20
    rig.people = lambda time: [(time, 3, 0.3, 1, 0)]
    at_speed(rig)
    for tamper, word in (lambda _: None, "silent"), (aged, "stamp"), (with_nan, "NaN"):
        rig.tamper[name] = tamper
        stops(rig, name, word)
        del rig.tamper[name]
        resumes(rig)


def test_single_bad_messages_are_counted_without_a_stop(rig):
    rig.rates |= dict.fromkeys(STREAMS, 20)
    rig.people = lambda time: [(time, 3, 0.3, 1, 0)]
    at_speed(rig, {f"timeout.{name}": 0.9 for name in STREAMS})
    first, before = len(rig.statuses), rig.status
    for name in STREAMS:
        edits = iter([with_nan, lambda same: same, aged])
        rig.tamper[name] = lambda message, edits=edits: next(edits, lambda same: same)(message)

    def counted():
        keys = [f"dropped_{name}" for name in STREAMS]
        return all(int(rig.status[key]) >= int(before[key]) + 2 for key in keys)

    rig.wait(counted)
    assert not {status["cause"] for status in rig.statuses[first:]} & set(STREAMS)


def test_a_frame_that_cannot_be_transformed(rig):
    def misframed(message):
        message.header.frame_id = "nowhere"
        return message

    rig.rates["scan"] = 20
    at_speed(rig)
    rig.tamper["scan"] = misframed
    stops(rig, "scan", "'nowhere'")
    rig.tamper.clear()
    resumes(rig)
    rig.goal(1, 1, frame="nowhere")
    stops(rig, "transform", "'nowhere'")


def test_a_jump_in_pose(rig):
    def shifted(message):
        message.pose.pose.position.y += 3
        return message

    at_speed(rig)
    rig.tamper["odom"] = shifted
    stops(rig, "odom", "jumped")
    resumes(rig)


def test_simulated_time_that_pauses_or_jumps_back(rig):
    rig.rates["clock"] = 100
    at_speed(rig, {"use_sim_time": True})
    rig.tamper["clock"] = lambda _: None
    stops(rig, "clock", "paused")
    rig.tamper.clear()
    resumes(rig)
    rig.clock_offset = -1000
    stops(rig, "clock", "jumped back")
    resumes(rig)


def test_a_solver_error(rig, monkeypatch):
    at_speed(rig)
    monkeypatch.setattr(Planner, "plan", lambda *_: 1 / 0)
    stops(rig, "planner", "ZeroDivisionError")
    monkeypatch.undo()
    resumes(rig)


@pytest.mark.parametrize("method", ["set_clock", "command"])
def test_a_defect_in_the_command_thread_ends_in_a_zero(rig, monkeypatch, method):
    at_speed(rig)
    works = getattr(Pilot, method)

    def broken(*arguments):
        return 1 / 0 if threading.current_thread().name == "commands" else works(*arguments)

    monkeypatch.setattr(Pilot, method, broken)
    rig.wait_for_rest()
    monkeypatch.undo()
    rig.wait_for_state("failed", "planner")


def test_a_cycle_that_hangs(rig, monkeypatch):
    """Paths are still taken, the robot brakes, the late plan is discarded, and a cancel holds."""
    plan, release = Planner.plan, threading.Event()

    def slow(*arguments):
        release.wait(60)
        return plan(*arguments)

    path = rig.path_message([(x, 0) for x in range(100)])
    rig.start()
    goals = [rig.planner.follow_path(path)]
    rig.wait_for_speed(1.9)
    monkeypatch.setattr(Planner, "plan", slow)
    try:
        stops(rig, "planner", "late")
        goals.append(rig.planner.follow_path(path))
        rig.planner.cancel(goals[-1])
        assert [goal.status.state for goal in goals] == ["replaced", "cancelled"]
        sent, cycles = len(rig.commands), int(rig.status["cycles"])
    finally:
        release.set()
    rig.wait(lambda: int(rig.status["cycles"]) > cycles)
    assert {command for _, command in rig.commands[sent:]} <= {ZERO}
    assert int(rig.status["missed_deadlines"]) >= 1
    rig.planner.follow_path(path)
    resumes(rig)


def test_input_past_a_limit(rig):
    at_speed(rig, {"timeout.obstacles": 0, "map.bounded": False})
    crowd = Marker(type=Marker.POINTS, points=[Point(y=50.0)] * (MAX_OBSTACLES + 2))
    rig.send("obstacles", MarkerArray(markers=[crowd]))
    stops(rig, "obstacles", f"limit of {MAX_OBSTACLES}")
    rig.send("obstacles", MarkerArray())
    resumes(rig)
    grid = grid_message(np.zeros((2, 2)), 1.0, (0, 0))
    grid.info.width = grid.info.height = 20_000
    rig.send("map", grid)
    stops(rig, "map", "limit")
    rig.send("map", grid_message(np.zeros((2, 2)), 1.0, (0, 0)))
    resumes(rig)


def assert_braked(rig):
    """Down to zero by steps, rather than by one command that the base could not follow."""
    rig.wait_for_rest()
    speeds = [command[0] for _, command in rig.commands]
    assert np.diff(speeds).min() > -1.0


def test_deactivation_brakes_to_zero(rig):
    at_speed(rig)
    assert rig.transition(Transition.TRANSITION_DEACTIVATE)
    assert_braked(rig)
    rig.wait_for_state("inactive")
    assert rig.transition(Transition.TRANSITION_ACTIVATE)
    rig.wait_for_state("idle")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGQUIT])
def test_a_signal_brakes_to_zero(rig, number):
    at_speed(rig, child=True)
    rig.process.send_signal(number)
    assert rig.process.wait(30) == 0
    assert_braked(rig)


def test_it_brakes_before_it_is_suspended_and_can_be_continued(rig):
    at_speed(rig, child=True)
    rig.process.send_signal(signal.SIGTSTP)
    rig.wait(lambda: os.waitid(os.P_PID, rig.process.pid, os.WSTOPPED | os.WNOHANG))
    assert_braked(rig)
    rig.process.send_signal(signal.SIGCONT)
    rig.goal(200, 0)
    resumes(rig)


def test_a_program_that_ends_without_a_thought_for_its_node_leaves_a_zero(rig):
    rig.program = "-c", FORGETFUL
    at_speed(rig, child=True)
    rig.process.send_signal(signal.SIGTERM)
    assert rig.process.wait(30) == 3
    rig.wait_for_rest()


def test_a_command_thread_that_hangs_does_not_hold_up_the_last_zero(rig, monkeypatch):
    at_speed(rig)
    works, hung, release = Pilot.command, threading.Event(), threading.Event()

    def hanging(*arguments):
        command = works(*arguments)
        hung.set()
        release.wait(60)
        return command

    monkeypatch.setattr(runtime, "LONGEST_STOP", 0.2)
    monkeypatch.setattr(Pilot, "command", hanging)
    try:
        hung.wait(60)
        rig.planner.brake("enough")
        rig.wait_for_rest()
        sent = len(rig.commands)
    finally:
        release.set()
    rig.wait_for_state("failed")
    assert {command for _, command in rig.commands[sent:]} <= {ZERO}
