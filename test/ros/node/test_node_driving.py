"""The node drives over DDS."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped
from harness import LATCHED, ZERO, grid_message
from nav_msgs.msg import Path
from rclpy.qos import qos_profile_sensor_data
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from rfho_planner.ros.messages.reading import seconds

ROOMY = {"planner.margin": 0.15}  # so that a test machine that stalls causes no contact


def arrives(rig, x, y):
    rig.wait_for_state("arrived")
    rig.wait_for_rest()
    assert math.dist(rig.robot.pose[:2], (x, y)) <= 0.25
    assert rig.clearance > 0


def test_defaults_with_nothing_but_odometry_and_a_goal(rig):
    rig.start(base={})
    assert not rig.commands
    rig.goal(0.6, 0)
    arrives(rig, 0.6, 0)
    reports = len(rig.statuses)
    rig.wait(lambda: len(rig.statuses) > reports)
    sent = len(rig.commands)
    rig.wait(lambda: len(rig.statuses) > reports + 1)
    assert len(rig.commands) == sent


def test_every_output_with_odometry_that_is_noisy_and_100_ms_old(rig):
    rig.odom_age, rig.odom_noise = 0.1, 0.02
    rig.discs, rig.rates["obstacles"] = np.array([[2, 0.1, 0.4]]), 10
    rig.people = lambda time: [(3.5, time - 2, 0.3, 0, 1)]
    segments = rig.listen(MultiDOFJointTrajectory, "rfho_planner/segment")
    horizons = rig.listen(Path, "rfho_planner/trajectory")
    pictures = rig.listen(MarkerArray, "rfho_planner/markers")
    stamped = rig.listen(TwistStamped, "cmd_vel")
    rig.start({**ROOMY, "enable_stamped_cmd_vel": True})
    rig.goal(5, 0)
    arrives(rig, 5, 0)

    assert {command.header.frame_id for command in stamped} == {"base_link"}
    assert np.median(np.diff([seconds(command.header.stamp) for command in stamped])) < 1 / 20
    assert {horizon.header.frame_id for horizon in horizons} == {"odom"}
    assert max(len(horizon.poses) for horizon in horizons) > 10
    drawn = {marker.ns for picture in pictures for marker in picture.markers}
    assert drawn >= {"regions", "search", "relaxed", "trajectory", "obstacles", "predictions"}
    points = segments[len(segments) // 2].points
    times = np.array([seconds(point.time_from_start) for point in points])
    x, vx = np.array([(p.transforms[0].translation.x, p.velocities[0].linear.x) for p in points]).T
    assert np.diff(x) == pytest.approx((vx[1:] + vx[:-1]) / 2 * np.diff(times), abs=0.02)
    assert vx[-1] == pytest.approx(0, abs=0.01)
    assert int(rig.status["cycles"]) > 10
    assert float(rig.status["cycle_ms"]) > 0


@pytest.mark.parametrize("model", ["double_integrator", "ackermann"])
def test_other_bases(rig, model):
    rig.start({"vehicle.model": model, "vehicle.max_steer_rate": 3, "goal.use_yaw": True})
    rig.goal(2.5, 0.8, 0.6)
    arrives(rig, 2.5, 0.8)
    assert rig.robot.pose[2] == pytest.approx(0.6, abs=0.25)


def test_a_latched_map_and_best_effort_publishers(rig):
    rig.qos = dict.fromkeys(("odom", "scan", "obstacles", "goal_pose"), qos_profile_sensor_data)
    rig.qos["map"], rig.rates["scan"] = LATCHED, 10
    cells = np.zeros((1200, 1400))
    cells[598:602, 630:634] = 100  # a post at (1.6, 0), which only the map knows of
    message = grid_message(cells, 0.05, (-30, -30))
    rig.publisher(type(message), "map").publish(message)
    rig.discs = np.array([[3, 0.0, 0.2]])
    rig.start({**ROOMY, "required_inputs": "map scan"})
    rig.goal(4.5, 0)
    arrives(rig, 4.5, 0)
    assert min(math.dist((x, y), (1.6, 0)) for _, x, y, _ in rig.trail) > 0.4


def test_a_costmap_is_updated_and_its_inflation_is_no_obstacle(rig):
    update = pytest.importorskip("map_msgs.msg").OccupancyGridUpdate(width=40, height=40)
    cells = np.full((40, 40), 99)
    cells[[0, -1]] = cells[:, [0, -1]] = 100
    rig.start()
    rig.send("costmap", grid_message(cells, 0.05, (-1, -1)))
    rig.goal(2, 0)
    rig.wait_for_state("blocked")
    assert rig.status["reason"]
    update.data = [99] * 1600
    rig.send("costmap_updates", update)
    arrives(rig, 2, 0)


def test_a_path_is_followed_and_an_empty_one_cancels(rig):
    rig.start()
    rig.send("path", rig.path_message([(x, 0.5 * math.sin(x)) for x in np.arange(0, 50, 0.2)]))
    rig.wait(lambda: rig.robot.pose[0] > 1.5)
    rig.send("path", rig.path_message([]))
    rig.wait_for_state("idle")
    rig.wait_for_rest()
    assert rig.commands[-1][1] == ZERO


def test_two_robots_swap_places(make_rig):
    left, right = make_rig(), make_rig()
    for rig, other, pose in (left, right, (0, 0, 0)), (right, left, (4, 0, math.pi)):
        rig.people = lambda _, other=other: (
            [(*other.robot.pose[:2], 0.3, 0, 0)] if other.robot else []
        )
        rig.start(
            {**ROOMY, "vehicle.max_speed": 1.5}, pose, remap=[f"tracks:={other.namespace}/odom"]
        )
    left.goal(4, 0)
    right.goal(0, 0)
    arrives(left, 4, 0)
    arrives(right, 0, 0)


def test_a_speed_limit_outlasts_parameters_goals_and_failures(rig):
    rig.start()
    rig.planner.set_speed_limit(0.3)
    rig.goal(50, 0)
    rig.wait_for_speed(0.29)
    assert rig.set_parameter("vehicle.max_speed", 1.5).successful
    rig.goal(60, 0)
    rig.goal(math.nan, 0)
    rig.wait_for_state("failed")
    rig.goal(70, 0)
    start = rig.robot.pose[0]
    rig.wait(lambda: rig.robot.pose[0] > start + 0.2)
    assert max(command[0] for _, command in rig.commands) <= 0.3 + 1e-9
    rig.planner.set_speed_limit(0.0)
    rig.wait_for_speed(1.49)


def test_fast_inputs_on_simulated_time_do_not_starve_the_commands(rig):
    """Counts rather than gaps, which depend on the machine; soak.py measures those."""
    rig.rates = {"clock": 1000, "odom": 200, "scan": 40}
    stamped = rig.listen(TwistStamped, "cmd_vel")
    rig.start({"use_sim_time": True, "enable_stamped_cmd_vel": True}, child=True)
    rig.goal(4, 1)
    arrives(rig, 4, 1)
    assert np.median(np.diff([seconds(command.header.stamp) for command in stamped])) < 1 / 20
