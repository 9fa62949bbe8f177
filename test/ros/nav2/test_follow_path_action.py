"""The FollowPath action, `speed_limit` and the bond, over DDS. They need nav2_msgs."""

import os
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from harness import LATCHED, grid_message
from rclpy.action import ActionClient, ActionServer
from rclpy.parameter import Parameter

from rfho_planner.planning.planner import Planner

try:
    from nav2_msgs.action import FollowPath
    from nav2_msgs.msg import CostmapFilterInfo, SpeedLimit
    from nav2_msgs.srv import ClearEntireCostmap
except ImportError:
    pytestmark = pytest.mark.skip("nav2_msgs is not installed")

SUCCEEDED, CANCELED, ABORTED = (
    GoalStatus.STATUS_SUCCEEDED,
    GoalStatus.STATUS_CANCELED,
    GoalStatus.STATUS_ABORTED,
)
PATIENT = {"nav2.server_timeout": 60}  # a busy test machine is no stall
#: 3600 is an hour of Nav2's replanning, and takes some minutes.
GOALS = int(os.environ.get("RFHO_TEST_GOALS", "400"))


class Client:
    def __init__(self, rig, parameters=None, name="rfho_follow_path", **options):
        rig.start({**PATIENT, **(parameters or {})}, **options)
        self.rig, self.feedback = rig, []
        self.action = ActionClient(rig.node, FollowPath, name)
        assert self.action.wait_for_server(60)

    def straight(self, length, poses=200, frame="odom"):
        points = [(x, 0.0) for x in np.linspace(0, length, poses)]
        return FollowPath.Goal(path=self.rig.path_message(points, frame))

    def send(self, goal):
        """Returns the handle, and the future of the result."""
        answer = self.action.send_goal_async(goal, lambda sent: self.feedback.append(sent.feedback))
        self.rig.wait(answer.done, "the acknowledgement")
        handle = answer.result()
        return handle, handle.get_result_async() if handle.accepted else None

    def ending(self, result):
        """The status and the error code. Humble has no codes, so there any will do."""
        self.rig.wait(result.done, "the result")
        return result.result().status, getattr(result.result().result, "error_code", AnyCode())


class AnyCode:
    def __eq__(self, other):
        return True


def test_a_path_that_is_replaced_each_second_is_driven_without_a_dip(rig):
    client = Client(rig)
    goal = client.straight(10.0)
    results = []
    while rig.robot.pose[0] < 7.0:
        results.append(client.send(goal)[1])
        time.sleep(1.0)
    assert client.ending(results[-1]) == (SUCCEEDED, 0)
    assert rig.robot.pose[0] == pytest.approx(10.0, abs=0.25)
    assert len(results) >= 4
    assert all(client.ending(result) == (ABORTED, 0) for result in results[:-1])
    cruising = [when for when, x, _, _ in rig.trail if 1.5 < x < 8.0]
    speeds = [twist[0] for when, twist in rig.commands if cruising[0] <= when <= cruising[-1]]
    assert min(speeds) > 1.8
    news = [getattr(each, "tracking_feedback", each) for each in client.feedback]
    left = [each.distance_to_goal for each in news if each.distance_to_goal]
    assert left[0] > 9.0 > 1.0 > left[-1]
    assert max(each.speed for each in news) == pytest.approx(2.0, rel=0.05)


def test_goals_that_cannot_be_driven_end_with_their_codes(rig):
    client = Client(rig, {"nav2.failure_tolerance": 0.5, "nav2.movement_time_allowance": 20})
    assert client.ending(client.send(FollowPath.Goal())[1]) == (ABORTED, 103)
    assert client.ending(client.send(client.straight(5, frame="nowhere"))[1]) == (ABORTED, 102)
    _, result = client.send(client.straight(30.0))
    rig.wait_for_speed(1.0)
    rig.tamper["odom"] = lambda _: None
    assert client.ending(result) == (ABORTED, 107)
    rig.wait_for_rest()


def test_a_blocked_path_asks_for_a_recovery_and_clearing_forgets_the_scans(rig):
    rig.rates["scan"] = 10
    angles = np.linspace(0, 2 * np.pi, 60)
    rig.discs = np.column_stack([1.5 * np.cos(angles), 1.5 * np.sin(angles), np.full(60, 0.1)])
    client = Client(rig, {"nav2.failure_tolerance": 0.5})
    status, code = client.ending(client.send(client.straight(4.0))[1])
    assert status == ABORTED
    assert code in (104, 105, 106)
    assert rig.clearance > 0

    def nearly_blind(scan):
        scan.ranges = [np.inf] + [np.nan] * (len(scan.ranges) - 1)
        return scan

    rig.discs, rig.tamper["scan"] = np.empty((0, 3)), nearly_blind
    time.sleep(0.5)
    answer = rig.call(ClearEntireCostmap, "clear_scans", ClearEntireCostmap.Request())
    assert getattr(answer, "success", True)  # which it has after Kilted
    assert client.ending(client.send(client.straight(4.0))[1]) == (SUCCEEDED, 0)


def test_a_speed_limit_from_nav2_holds_until_it_is_lifted(rig):
    client = Client(rig)
    rig.send("speed_limit", SpeedLimit(percentage=True, speed_limit=25.0))
    rig.wait(lambda: rig.status["speed_limit"] == "0.5", "the limit")
    assert client.ending(client.send(client.straight(1.0))[1]) == (SUCCEEDED, 0)
    assert 0.45 < max(twist[0] for _, twist in rig.commands) <= 0.5
    rig.send("speed_limit", SpeedLimit(speed_limit=0.0))
    client.send(client.straight(20.0))
    rig.wait_for_speed(1.9)


def test_deactivation_ends_the_goal_and_the_bond_and_refuses_more(rig):
    beats = rig.listen(pytest.importorskip("bond.msg").Status, "bond")
    client = Client(rig)
    _, result = client.send(client.straight(30.0))
    rig.wait_for_speed(1.0)
    assert beats[-1].active
    assert beats[-1].id == "rfho_planner"
    assert rig.transition(label="deactivate")
    assert client.ending(result) == (ABORTED, 0)
    rig.wait(lambda: not beats[-1].active, "the end of the bond")
    assert not client.send(client.straight(5.0))[0].accepted
    rig.bring_up("cleanup")
    rig.wait(lambda: beats[-1].active, "a new bond")
    assert beats[-1].instance_id != beats[0].instance_id


def test_while_a_solve_hangs_goals_are_acknowledged_and_a_cancel_stops_the_robot(rig, monkeypatch):
    client = Client(rig, {"nav2.failure_tolerance": 60, "nav2.movement_time_allowance": 60})
    goal = client.straight(40.0)
    client.send(goal)
    rig.wait_for_speed(1.9)
    release, solve = threading.Event(), Planner.plan

    def hanging(*arguments):
        plan = solve(*arguments)
        release.wait(60)
        return plan

    monkeypatch.setattr(Planner, "plan", hanging)
    rig.wait_for_state("stopped", "planner")
    for _ in range(2):  # Each is answered although the solve has not returned.
        handle, result = client.send(goal)
        time.sleep(0.75)
    rig.wait_for_rest()
    stopped_at = rig.robot.pose[0]
    handle.cancel_goal_async()
    assert client.ending(result)[0] == CANCELED
    release.set()
    time.sleep(1.0)
    assert rig.robot.pose[0] == pytest.approx(stopped_at, abs=0.01)
    assert rig.status["state"] == "idle"


def test_a_goal_that_waited_for_a_frozen_process_is_not_driven(rig):
    client = Client(rig, {"nav2.server_timeout": 1.0}, child=True)
    goal = client.straight(60.0)
    _, first = client.send(goal)
    rig.wait_for_speed(1.0)
    rig.process.send_signal(signal.SIGSTOP)
    os.waitpid(rig.process.pid, os.WUNTRACED)
    threading.Timer(1.5, rig.process.send_signal, [signal.SIGCONT]).start()
    _, late = client.send(goal)
    assert client.ending(late) == (ABORTED, 100)
    assert client.ending(first)[0] == ABORTED
    rig.wait_for_state("idle")
    rig.wait_for_rest()


def test_a_tree_that_outlasts_a_stall_loses_no_goal_to_it(rig):
    client = Client(rig, {"nav2.server_timeout": 1.0}, child=True)
    old = client.straight(3.0)
    rig.process.send_signal(signal.SIGSTOP)
    os.waitpid(rig.process.pid, os.WUNTRACED)
    threading.Timer(1.5, rig.process.send_signal, [signal.SIGCONT]).start()
    _, held = client.send(old)
    time.sleep(0.5)
    assert (held.done(), rig.commands) == (False, [])
    _, replanned = client.send(client.straight(3.0))
    assert client.ending(held) == (ABORTED, 0)
    assert client.ending(replanned) == (SUCCEEDED, 0)


def test_a_speed_limit_that_comes_before_it_is_configured_holds(rig):
    rig.start({"autostart": False})
    rig.send("speed_limit", SpeedLimit(speed_limit=0.3))
    rig.bring_up()
    rig.wait(lambda: rig.status.get("speed_limit") == "0.3", "the limit")


def test_a_goal_for_a_slower_controller_keeps_its_speed(rig):
    client = Client(rig, {"nav2.controller_speeds": "Dock=0.4"})
    goal = client.straight(1.0)
    goal.controller_id = "Dock"
    assert client.ending(client.send(goal)[1]) == (SUCCEEDED, 0)
    assert 0.35 < max(twist[0] for _, twist in rig.commands) <= 0.4
    client.send(client.straight(20.0))
    rig.wait_for_speed(1.9)


def test_the_masks_of_filters_are_waited_for_and_hold(rig):
    fences, slow = np.zeros((2, 60, 120))
    fences[:31, 20:30], fences[40:] = 100, 50  # Less than 100 is a mere cost.
    slow[:, 70:85] = 75
    infos = {
        "fences": CostmapFilterInfo(type=0, filter_mask_topic="fence_mask", multiplier=1.0),
        "slow": CostmapFilterInfo(
            type=1, filter_mask_topic="slow_mask", base=100.0, multiplier=-1.0
        ),
    }
    rig.qos = dict.fromkeys([*infos, "fence_mask", "slow_mask"], LATCHED)
    for topic, info in infos.items():
        rig.publisher(CostmapFilterInfo, topic).publish(info)
    rig.start({**PATIENT, "nav2.filter_info_topics": "fences slow unused", "autostart": False})
    rig.bring_up()
    for topic, cells in ("fence_mask", fences), ("slow_mask", slow):
        rig.wait(lambda: "its mask has not come" in rig.status.get("reason", ""), "the fault")
        rig.send(topic, grid_message(cells, 0.1, (0, -3)))
    rig.goal(10, 0)
    rig.wait_for_state("arrived")
    times, x, y, _ = np.array(rig.trail).T
    assert y[(x > 2) & (x < 3)].min() > 0.1 + rig.robot.vehicle.radius
    inside = times[(x > 7) & (x < 8.5)]
    speeds = [twist[0] for when, twist in rig.commands if inside[0] <= when <= inside[-1]]
    assert max(speeds) == pytest.approx(0.5, abs=0.01)


def test_it_takes_over_follow_path_unless_the_tree_would_not_wait_for_it(rig):
    navigator = rig.other_node("bt_navigator")
    navigator.declare_parameter("default_server_timeout", 20)
    client = Client(rig, {"nav2.take_over": True}, "follow_path")

    def ends_with(ending):
        return lambda: client.ending(client.send(client.straight(0.1))[1]) == ending

    rig.wait(ends_with((ABORTED, 101)), "the refusal")
    navigator.set_parameters([Parameter("default_server_timeout", value=60_000)])
    rig.wait(ends_with((SUCCEEDED, 0)), "a goal to be driven")


def test_a_goal_does_not_outlive_the_navigation_that_sent_it(rig):
    rig.qos[topic := "navigate_to_pose/_action/status"] = LATCHED
    client = Client(rig, {"nav2.take_over": True})
    rig.send(topic, GoalStatusArray(status_list=[GoalStatus(status=GoalStatus.STATUS_EXECUTING)]))
    _, result = client.send(client.straight(60.0))
    rig.wait_for_speed(1.0)
    rig.send(topic, GoalStatusArray(status_list=[GoalStatus(status=ABORTED)]))
    assert client.ending(result) == (ABORTED, 0)
    rig.wait_for_rest()


def test_it_leaves_follow_path_to_a_stock_server_that_still_has_it(rig):
    Client(rig, {"nav2.take_over": True})
    status = f"{rig.namespace}/follow_path/_action/status"

    def servers():
        return sorted(each.node_name for each in rig.node.get_publishers_info_by_topic(status))

    rig.wait(lambda: servers() == ["rfho_planner"], "our server")
    stock = ActionServer(rig.other_node("controller_server"), FollowPath, "follow_path", print)
    rig.wait(lambda: servers() == ["controller_server"], "the stock server alone")
    assert stock.action_type is FollowPath


def test_a_signal_still_gives_the_client_its_result(rig):
    client = Client(rig, child=True)
    _, result = client.send(client.straight(30.0))
    rig.wait_for_speed(1.0)
    rig.process.terminate()
    assert client.ending(result) == (ABORTED, 0)
    assert rig.process.wait(30) == 0


def usage(pid):
    """Resident megabytes, threads, and the seconds of CPU of the thread that answers goals."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    status = dict(line.split(":", 1) for line in lines)
    nanoseconds = int(Path(f"/proc/{pid}/task/{pid}/schedstat").read_text().split()[0])
    return int(status["VmRSS"].split()[0]) / 1024, int(status["Threads"]), nanoseconds * 1e-9


def test_many_large_goals_all_end_and_nothing_grows(rig, record_property):
    slow = {"vehicle.max_speed": 0.02, "nav2.movement_time_allowance": 3600}
    full = {"recorder.duration": 2}  # so that its ring has filled within the first quarter
    client = Client(rig, {**slow, **full, "nav2.failure_tolerance": 3600}, child=True)
    goal, last, samples = client.straight(100.0, poses=2000), None, []
    for _ in range(GOALS):
        began = time.monotonic()
        _, result = client.send(goal)
        samples.append((*usage(rig.process.pid), time.monotonic() - began))
        if last is not None:
            assert client.ending(last) == (ABORTED, 0)
        last = result
        client.feedback.clear()
    samples = np.array(samples)
    samples[:, 2] = np.gradient(samples[:, 2])
    quarters = np.array([np.median(part, axis=0) for part in np.array_split(samples, 4)])
    record_property("MB, threads, CPU s and wall s a goal, by quarter", quarters.round(3).tolist())
    early, late = quarters[1], quarters[3]
    assert late[0] < early[0] + 10
    assert late[1] <= early[1]
    assert late[2] < 2 * early[2]
