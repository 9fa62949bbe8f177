"""What nav2.launch.py takes from Nav2's parameters."""

import math

import pytest

from rfho_planner.common.schema import InputError
from rfho_planner.pilot.config import Config
from rfho_planner.ros.nav2.migration.robot import robot_of
from rfho_planner.ros.nav2.smoother import Smoother
from rfho_planner.ros.parameters import SPECS

MPPI = "nav2_mppi_controller::MPPIController"
PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
SHIM = "nav2_rotation_shim_controller::RotationShimController"
SMOOTHER = {
    "max_velocity": [1.0, 0.8, 2.0],
    "min_velocity": [-0.9, -0.8, -1.7],
    "max_accel": [2.5, 1.2, 3.2],
    "max_decel": [-2.0, -2.0, -3.2],
}


def taken(server=None, local=None, whole=None, navigator=None, smoother=SMOOTHER, own=None):
    """Whatever is taken must be something that the node starts with."""
    nav2 = {
        "controller_server": {"ros__parameters": server or {}},
        "bt_navigator": {"ros__parameters": navigator or {}},
        "local_costmap": {"local_costmap": {"ros__parameters": local or {}}},
        "global_costmap": {"global_costmap": {"ros__parameters": whole or {}}},
    }
    limits = Smoother.from_parameters(smoother)
    values = {name: each.value for name, each in robot_of(nav2, "", limits, own or {}).items()}
    assert all(name in SPECS or name.endswith("_topic") for name in values)
    limits.check(Config.from_keys(values | (own or {})))
    return values


@pytest.mark.parametrize(
    ("controller", "model", "speed", "reverse", "accel", "yaw_rate"),
    [
        ({"plugin": MPPI}, "unicycle", 0.5, 0.35, 2.0, 1.7),
        ({"plugin": MPPI, "vx_max": 3, "vx_min": -3, "ax_max": 1}, "unicycle", 1.0, 0.9, 1.0, 1.7),
        ({"max_vel_x": 0.26, "min_vel_x": 0.1, "max_vel_theta": 1}, "unicycle", 0.26, 0, 2.0, 1.0),
        ({"max_vel_x": 0.9, "max_vel_y": 0.7}, "omnidirectional", 0.7, None, 1.2, 1.7),
        ({"plugin": MPPI, "motion_model": "Omni"}, "omnidirectional", 0.35, None, 1.2, 1.7),
        ({"plugin": PURSUIT, "allow_reversing": True}, "unicycle", 0.5, 0.5, 2.0, 1.7),
        ({"plugin": PURSUIT, "max_linear_vel": 0.8}, "unicycle", 0.8, 0, 2.0, 1.7),
        ({"plugin": SHIM, "primary_controller": PURSUIT}, "unicycle", 0.5, 0, 2.0, 1.7),
        ({"plugin": SHIM, "primary_controller": {"plugin": MPPI}}, "unicycle", 0.5, 0.35, 2.0, 1.7),
        ({"plugin": "someone::Elses"}, "unicycle", 1.0, 0, 2.0, 1.7),
    ],
)
def test_each_limit_is_the_least_of_the_controllers_and_the_smoothers(
    controller, model, speed, reverse, accel, yaw_rate
):
    values = taken({"controller_plugins": ["Drive", "Dock"], "Drive": controller})
    keys = "model", "max_speed", "max_reverse_speed", "max_accel", "max_yaw_rate"
    assert [values.get(f"vehicle.{key}") for key in keys] == [
        model,
        speed,
        reverse,
        accel,
        yaw_rate,
    ]


def test_a_base_that_the_smoother_keeps_from_sliding_is_driven_forwards():
    values = taken({"FollowPath": {"plugin": MPPI, "motion_model": "Omni"}}, smoother={})
    assert values["vehicle.model"] == "unicycle"


@pytest.mark.parametrize("own", [{}, {"vehicle.wheelbase": 1.4}])
@pytest.mark.parametrize("radius", [0.2, 1.5])
def test_a_car_keeps_nav2s_turning_radius(own, radius):
    car = {
        "plugin": MPPI,
        "motion_model": "Ackermann",
        "AckermannConstraints.min_turning_r": radius,
    }
    vehicle = Config.from_keys(taken({"FollowPath": car}, own=own) | own).vehicle
    assert (vehicle.name, vehicle.turning[2]) == ("ackermann", pytest.approx(radius))


def test_the_footprint_is_taken_with_its_padding_unless_a_radius_is_given():
    box = {"footprint": "[[0.5, 0.2], [0.5, -0.2], [-0.7, -0.3], [-0.7, 0.2]]", "robot_radius": 0.1}
    assert taken(local=box)["vehicle.footprint"] == box["footprint"]
    assert "vehicle.footprint" not in taken(local=box, own={"vehicle.radius": 0.8})
    padded = taken(local=box | {"footprint_padding": 0.1})
    assert padded["vehicle.footprint"] == "[[0.6, 0.3], [0.6, -0.3], [-0.8, -0.4], [-0.8, 0.3]]"
    assert taken(whole={"footprint": "[]", "robot_radius": 0.4})["vehicle.radius"] == 0.4


def test_frames_topics_and_tolerances():
    checker = {"plugin": "nav2_controller::PositionGoalChecker", "xy_goal_tolerance": 0.1}
    values = taken(
        server={
            "goal_checker_plugins": ["close"],
            "close": checker | {"yaw_goal_tolerance": 7.0},
            "progress_checker": {"movement_time_allowance": 30.0},
        },
        navigator={"odom_topic": "odometry/filtered"},
        local={"global_frame": "odom_combined", "robot_base_frame": "base_footprint"},
        whole={"plugins": ["walls"], "walls": {"map_topic": "<robot_namespace>/floor"}},
    )
    assert {name: value for name, value in values.items() if "vehicle" not in name} == {
        "goal.tolerance": 0.1,
        "goal.yaw_tolerance": math.pi,
        "goal.use_yaw": False,
        "nav2.movement_time_allowance": 30.0,
        "odom_frame": "odom_combined",
        "base_frame": "base_footprint",
        "odom_topic": "odometry/filtered",
        "map_topic": "floor",
    }


@pytest.mark.parametrize(
    ("second", "own", "costmap", "required"),
    [
        ({"topic": "/front"}, {}, None, "scan"),
        ({"topic": "/rear", "marking": False}, {}, None, "scan"),
        ({"topic": "/rear"}, {}, "local_costmap/costmap", "scan costmap"),
        ({"data_type": "PointCloud2"}, {}, "local_costmap/costmap", "scan costmap"),
        ({"topic": "/front"}, {"scan_topic": "none"}, None, None),
    ],
)
def test_no_sensor_that_nav2_obeys_is_lost(second, own, costmap, required):
    layer = {"observation_sources": "a b", "a": {"topic": "/front"}, "b": second}
    values = taken(local={"plugins": ["voxels"], "voxels": layer}, own=own)
    assert values["scan_topic"] == "/front"
    assert (values.get("costmap_topic"), values.get("required_inputs")) == (costmap, required)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        (
            {"local": {"footprint": "[[1, 2], [3]"}},
            "local_costmap.footprint: expected three or more",
        ),
        ({"local": {"robot_radius": "big"}}, "local_costmap.robot_radius: expected a number"),
        ({"server": {"FollowPath": {"vx_max": [1]}}}, "controller_server.FollowPath.vx_max: expec"),
        ({"smoother": {"max_accel": 2.5}}, "max_accel: expected numbers for x, y and yaw"),
    ],
)
def test_a_bad_value_is_named(given, complaint):
    with pytest.raises(InputError, match=complaint):
        taken(**given)
