"""What nav2.launch.py takes from Nav2's parameters."""

import math

import pytest
import yaml

from rfho_planner.common.schema import InputError
from rfho_planner.pilot.config import Config
from rfho_planner.ros.nav2.migration.robot import report, robot_of
from rfho_planner.ros.nav2.options import Options
from rfho_planner.ros.nav2.smoother import Smoother
from rfho_planner.ros.parameters import SPECS
from rfho_planner.tools.commands.cli import main

MPPI = "nav2_mppi_controller::MPPIController"
PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
SHIM = "nav2_rotation_shim_controller::RotationShimController"
GRACEFUL = "nav2_graceful_controller::GracefulController"
TEB = "teb_local_planner::TebLocalPlannerROS"
NEO = {"plugin": "neo_local_planner::NeoLocalPlanner", "max_trans_vel": 0.7, "max_rot_vel": 0.6}
NEO |= {"min_vel_x": -0.3, "max_vel_y": 0.5}
SHIMMED = {"plugin": SHIM, "primary_controller": {"plugin": MPPI}}
HYBRID = {"plugin": "nav2_smac_planner/SmacPlannerHybrid", "minimum_turning_radius": 0.9}
SMOOTHER = {
    "max_velocity": [1.0, 0.8, 2.0],
    "min_velocity": [-0.9, -0.8, -1.7],
    "max_accel": [2.5, 1.2, 3.2],
    "max_decel": [-2.0, -2.0, -3.2],
}


def document(server=None, local=None, whole=None, navigator=None, planner=None):
    server = {"FollowPath": {"plugin": MPPI}} | (server or {})
    return {
        "controller_server": {"ros__parameters": server},
        "bt_navigator": {"ros__parameters": navigator or {}},
        "planner_server": {"ros__parameters": {"GridBased": planner or {}}},
        "local_costmap": {"local_costmap": {"ros__parameters": local or {}}},
        "global_costmap": {
            "global_costmap": {"ros__parameters": {"robot_radius": 0.2, **(whole or {})}}
        },
    }


def taken(server=None, smoother=SMOOTHER, own=None, **others):
    """Whatever is taken must be something that the node starts with."""
    limits = Smoother({}) if smoother is None else Smoother.from_parameters(smoother)
    found = robot_of(document(server, **others), "", limits, own or {})
    values = {name: each.value for name, each in found.items()}
    assert all(name in SPECS or name.endswith("_topic") for name in values)
    limits.check(Config.from_keys(values | (own or {})))
    Options.among(values)
    return values


def unfollowed(**parts):
    nav2 = document(**parts)
    return "\n".join(report(nav2, "", robot_of(nav2, "", Smoother({}), {}), {})[1])


def layers(**plugins):
    """A costmap with a laser and these further layers."""
    laser = {"observation_sources": "a", "a": {"topic": "/front"}}
    plugins["laser"] = {"plugin": "nav2_costmap_2d::VoxelLayer", **laser}
    return {"plugins": list(plugins), **plugins}


@pytest.mark.parametrize(
    ("controller", "model", "speed", "reverse", "accel", "yaw_rate"),
    [
        ({"plugin": MPPI}, "unicycle", 0.5, 0.35, 2.0, 1.7),
        ({"plugin": MPPI, "vx_max": 3, "vx_min": -3, "ax_max": 1}, "unicycle", 1.0, 0.9, 1.0, 1.7),
        ({"max_vel_x": 0.26, "min_vel_x": 0.1, "max_vel_theta": 1}, "unicycle", 0.26, 0, 2.0, 1.0),
        ({"max_vel_x": 0.9, "max_vel_y": 0.7}, "omnidirectional", 0.7, None, 1.2, 1.7),
        ({"plugin": MPPI, "motion_model": "Omni"}, "omnidirectional", 0.35, None, 1.2, 1.7),
        ({"plugin": GRACEFUL, "allow_backward": True}, "unicycle", 0.5, 0.5, 2.0, 1.0),
        ({"plugin": PURSUIT, "rotate_to_heading_angular_vel": 0.6}, "unicycle", 0.5, 0, 2.0, 0.6),
        (NEO | {"differential_drive": True}, "unicycle", 0.7, 0.3, 2.0, 0.6),
        (NEO | {"differential_drive": False}, "omnidirectional", 0.3, None, 1.2, 0.6),
        ({"plugin": TEB, "min_turning_radius": 0}, "unicycle", 0.4, 0, 0.5, 0.3),
        ({"plugin": PURSUIT, "max_linear_vel": 0.8}, "unicycle", 0.8, 0, 2.0, 1.7),
        ({"plugin": SHIM, "primary_controller": PURSUIT}, "unicycle", 0.5, 0, 2.0, 1.7),
        ({"plugin": SHIM, "primary_controller": {"plugin": MPPI}}, "unicycle", 0.5, 0.35, 2.0, 1.7),
        (SHIMMED | {"rotate_to_heading_angular_vel": 0.9}, "unicycle", 0.5, 0.35, 2.0, 0.9),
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
        local={
            "plugins": [],
            "global_frame": "odom_combined",
            "robot_base_frame": "base_footprint",
        },
        whole={"plugins": ["walls"], "walls": {"map_topic": "<robot_namespace>/floor"}},
    )
    assert {name: value for name, value in values.items() if "vehicle" not in name} == {
        "goal.tolerance": 0.1,
        "goal.yaw_tolerance": math.pi,
        "goal.use_yaw": False,
        "nav2.path_headings": False,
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
        ({"topic": "/front"}, {"scan_topic": "/filtered"}, None, "scan"),
    ],
)
def test_no_sensor_that_nav2_obeys_is_lost(second, own, costmap, required):
    layer = {"observation_sources": "a b", "a": {"topic": "/front"}, "b": second}
    values = taken(local={"plugins": ["voxels"], "voxels": layer}, own=own)
    assert values.get("scan_topic") == (None if own else "/front")
    assert (values.get("costmap_topic"), values.get("required_inputs")) == (costmap, required)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        (
            {"local": {"footprint": "[[1, 2], [3]"}},
            "local_costmap.footprint: expected three or more",
        ),
        ({"local": {"footprint": "[" * 900}}, "local_costmap.footprint: expected three or more"),
        ({"local": {"robot_radius": "big"}}, "local_costmap.robot_radius: expected a number"),
        ({"server": {"FollowPath": {"vx_max": [1]}}}, "controller_server.FollowPath.vx_max: expec"),
        ({"local": {"footprint": "[[<x>, <y>]]"}}, "fills that in, set vehicle.footprint"),
        ({"local": {"global_frame": "<ns>/odom"}}, "fills that in, set odom_frame"),
        ({"server": {"odom_topic": "${ODOM}"}}, "server.odom_topic: expected the name of a topic"),
        ({"smoother": {"max_accel": 2.5}}, "max_accel: expected numbers for x, y and yaw"),
    ],
)
def test_a_bad_value_is_named(given, complaint):
    with pytest.raises(InputError, match=complaint):
        taken(**given)


@pytest.mark.parametrize(
    ("controller", "planner", "wheelbase"),
    [
        ({"plugin": TEB, "min_turning_radius": 0.9, "wheelbase": -0.7}, {}, 0.7),
        ({"plugin": PURSUIT, "use_rotate_to_heading": False}, HYBRID, 0.5),
        ({"plugin": PURSUIT, "allow_reversing": True}, HYBRID, 0.5),
    ],
)
def test_a_car_is_known_by_its_turning_radius(controller, planner, wheelbase):
    vehicle = Config.from_keys(taken({"FollowPath": controller}, None, planner=planner)).vehicle
    assert (vehicle.name, vehicle.wheelbase) == ("ackermann", wheelbase)
    assert vehicle.turning[2] == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("controller", "planner", "own", "question"),
    [
        ({"plugin": TEB}, {}, {}, "TEB drives cars too.*Set vehicle.model"),
        ({"plugin": PURSUIT}, HYBRID, {}, "GridBased plans as for a car.*Set vehicle.model"),
        ({"plugin": PURSUIT, "allow_reversing": True}, {}, {}, "never turns on the spot"),
        ({"plugin": MPPI, "motion_model": "legs"}, {}, {}, "'legs' is unknown"),
        ({"plugin": "someone::Elses"}, {}, {}, "the plugin Elses is unknown"),
        (
            {"plugin": "someone::Elses", "max_vel_x": 0.4},
            {},
            {"vehicle.model": "unicycle"},
            "Set vehicle.max_yaw_rate in",
        ),
        ({"plugin": TEB}, {}, {"vehicle.model": "ackermann"}, "Set vehicle.wheelbase and"),
    ],
)
def test_what_the_file_leaves_open_is_asked_for(controller, planner, own, question):
    with pytest.raises(InputError, match=f"controller_server.FollowPath: .*{question}"):
        taken({"FollowPath": controller}, planner=planner, own=own)
    answers = {"vehicle.model": "unicycle", "vehicle.max_speed": 0.3, "vehicle.max_yaw_rate": 0.3}
    answers |= {"vehicle.max_steer": 0.3, "vehicle.max_steer_rate": 0.1} | own
    assert "vehicle.model" not in taken({"FollowPath": controller}, None, answers, planner=planner)


def test_a_base_that_takes_a_steering_angle_is_refused():
    car = {"plugin": TEB, "min_turning_radius": 1, "cmd_angle_instead_rotvel": True}
    with pytest.raises(InputError, match="cmd_angle_instead_rotvel: the base takes a steering"):
        taken({"FollowPath": car}, own={"vehicle.model": "ackermann"})


@pytest.mark.parametrize(
    ("controller", "planner", "count"),
    [
        ({}, {"plugin": "nav2_navfn_planner::NavfnPlanner"}, False),
        ({"enforce_path_inversion": True}, {"plugin": "nav2_navfn_planner::NavfnPlanner"}, True),
        ({}, HYBRID, True),
        ({}, {"plugin": "someone::Elses"}, True),
    ],
)
def test_a_paths_headings_count_only_if_they_may_be_meant(controller, planner, count):
    values = taken({"FollowPath": {"plugin": MPPI, **controller}}, planner=planner)
    assert Options.among(values).path_headings == count


def test_a_further_controller_keeps_its_top_speed():
    server = {"controller_plugins": ["Dock", "FollowPath"], "Dock": {"max_vel_x": 0.1}}
    options = Options.among(values := taken(server))
    assert values["vehicle.max_speed"] == 0.5
    assert [options.speed_of(name) for name in ("Dock", "FollowPath", "")] == [0.1, 0, 0]
    assert "controller_server.Dock is replaced too" in unfollowed(server=server)
    with pytest.raises(InputError, match="expected NAME=SPEED"):
        Options(controller_speeds="Dock:0.1")


@pytest.mark.parametrize(
    ("checker", "angle"),
    [
        ({"plugin": "nav2_controller::PoseProgressChecker"}, 0.5),
        ({"plugin": "nav2_controller::PoseProgressChecker", "required_movement_angle": 1}, 1),
        ({"plugin": "nav2_controller::SimpleProgressChecker", "required_movement_angle": 1}, None),
    ],
)
def test_turning_is_progress_to_the_checker_that_says_so(checker, angle):
    assert taken({"progress_checker": checker}).get("nav2.required_movement_angle") == angle


@pytest.mark.parametrize(
    ("layer", "read"),
    [
        ({"plugin": "nvblox::nav2::NvbloxCostmapLayer"}, True),
        ({"plugin": "nvblox::nav2::NvbloxCostmapLayer", "enabled": "USE_NVBLOX"}, True),
        ({"plugin": "nvblox::nav2::NvbloxCostmapLayer", "enabled": False}, False),
        ({"plugin": "nav2_costmap_2d::PluginContainerLayer", "plugins": ["inner"]}, True),
        ({"plugin": "nav2_costmap_2d::RangeSensorLayer"}, True),
        ({"plugin": "nav2_costmap_2d::StaticLayer", "map_topic": "/fences"}, True),
        ({"plugin": "nav2_costmap_2d::StaticLayer", "map_topic": "/map"}, False),
        ({"plugin": "nav2_costmap_2d/InflationLayer"}, False),
        ({}, True),
    ],
)
@pytest.mark.parametrize("key", ["plugins", "filters"])
def test_a_layer_that_may_mark_more_makes_the_costmap_required(layer, read, key):
    local = layers(other=layer) | {"plugins": ["laser"], "filters": []}
    local[key] = [*local[key], "other"]
    values = taken(local=local)
    assert values["required_inputs"] == ("scan costmap" if read else "scan")
    assert ("costmap_topic" in values) == read
    assert ("local_costmap.other is seen only through" in unfollowed(local=local)) == read
    assert ("other is off" in unfollowed(local=local)) == (layer.get("enabled") is False)


def test_the_laser_is_found_inside_a_container():
    box = {"plugin": "nav2_costmap_2d::PluginContainerLayer", **layers()}
    assert taken(local={"plugins": ["box"], "box": box})["scan_topic"] == "/front"


@pytest.mark.parametrize("enabled", [True, "KEEPOUT_ZONE_ENABLED", False])
@pytest.mark.parametrize("costmap", ["local", "whole"])
def test_the_masks_of_filters_are_read(enabled, costmap):
    keep_out = {"plugin": "nav2_costmap_2d::KeepoutFilter", "filter_info_topic": "fences"}
    speed = {"plugin": "nav2_costmap_2d::SpeedFilter", "filter_info_topic": "/slow"}
    filters = {"filters": ["a", "b"], "a": keep_out | {"enabled": enabled}, "b": speed}
    values = taken(**{costmap: filters})
    assert values["nav2.filter_info_topics"] == ("fences /slow" if enabled else "/slow")
    assert "costmap_topic" not in values
    assert ("costmap.a is off" in unfollowed(**{costmap: filters})) == (not enabled)


def test_a_filter_that_sets_nav2s_parameters_is_refused():
    with pytest.raises(InputError, match=r"global_costmap\.zones: it sets the parameters"):
        taken(whole=layers(zones={"plugin": "nav2_costmap_2d::ZoneParameterFilter"}))


def test_the_doctor_shows_what_would_be_taken_and_what_is_refused(tmp_path, capsys):
    file, own = tmp_path / "nav2.yaml", tmp_path / "own.yaml"
    parts = {"server": {"FollowPath": {"plugin": TEB}}, "local": layers(depth={"plugin": "x::Y"})}
    file.write_text(yaml.safe_dump(document(**parts)))
    assert main(["doctor", "--nav2", str(file)]) == 1
    assert f"FAULT {file}: controller_server.FollowPath: it has no" in capsys.readouterr().out
    own.write_text("/**: {ros__parameters: {vehicle.model: unicycle, vehicle.max_speed: 0.3}}")
    assert main(["doctor", "--nav2", str(file), "--params", str(own)]) == 0
    said = capsys.readouterr().out
    assert "max_speed = 0.4 (controller_server.FollowPath.max_vel_x), but you set 0.3" in said
    assert "Not as in Nav2:\n  local_costmap.depth is seen only" in said
    assert main(["doctor", "--nav2", str(own)]) == 1
    assert "has no section for controller_server" in capsys.readouterr().out
    assert main(["doctor", "--nav2", str(tmp_path / "absent.yaml")]) == 2
