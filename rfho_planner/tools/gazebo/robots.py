"""A robot for each ground model, and the planner node's parameters that agree with it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from rfho_planner.common.schema import InputError
from rfho_planner.pilot.config import Config
from rfho_planner.tools.gazebo import bridge
from rfho_planner.tools.gazebo.chassis import Chassis
from rfho_planner.tools.gazebo.lasers import laser_sensors
from rfho_planner.tools.gazebo.sdf import pose, system, tag
from rfho_planner.tools.scenarios.equipment import BaseResponse
from rfho_planner.tools.scenarios.parameters import node_parameters
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.vehicles import Ackermann, DoubleIntegrator, Omnidirectional, Unicycle, Vehicle
from rfho_planner.vehicles.models.holonomic import Holonomic

ODOM_RATE = 50  # Hz
MOST_STEER = math.pi / 4  # rad: AckermannSteering turns on no radius below the wheelbase

# A drive counts its odometry from where it starts, and drifts. It goes where nothing listens.
_DRIVE_TOPICS = {"topic": bridge.CMD_VEL, "odom_topic": "/wheel_odom", "tf_topic": "/wheel_tf"}


def robot_model(scenario: Scenario, laser: bool) -> Element:
    """The scenario's vehicle, at rest at its start."""
    vehicle = drivable(scenario.vehicle)
    chassis = Chassis(vehicle)
    body, *parts = _DRIVES[vehicle.name](vehicle, chassis)
    if laser:
        body.extend(laser_sensors(scenario))
    odometry = system(
        "OdometryPublisher",
        odom_frame=bridge.ODOM_FRAME,
        robot_base_frame=bridge.BASE_FRAME,
        odom_topic=bridge.ODOM,
        tf_topic=bridge.TF,
        odom_publish_frequency=ODOM_RATE,
    )
    x, y, yaw, _ = scenario.start
    return tag("model", body, *parts, odometry, name="robot", pose=pose(x, y, yaw=yaw))


def planner_parameters(scenario: Scenario) -> dict[str, Any]:
    """The planner node's parameters for `robot_model`."""
    vehicle = drivable(scenario.vehicle)
    spin = {}
    if isinstance(vehicle, DoubleIntegrator):  # MecanumDrive's limits bind its turning too
        spin["vehicle.max_yaw_rate"] = min(Config.spin[0], vehicle.max_speed)
        spin["vehicle.max_yaw_accel"] = min(Config.spin[1], vehicle.max_accel)
    return {
        **spin,
        **node_parameters(replace(scenario, vehicle=vehicle)),
        "use_sim_time": True,
        "enable_stamped_cmd_vel": False,
        "odom_frame": bridge.ODOM_FRAME,
        "base_frame": bridge.BASE_FRAME,
    }


def drivable(vehicle: Vehicle) -> Vehicle:
    """The vehicle, with no limit beyond what Gazebo's drive for it can do."""
    if vehicle.name not in _DRIVES:
        models = ", ".join(sorted(_DRIVES))
        raise InputError(f"vehicle.model: Gazebo has no robot for {vehicle.name}, only {models}")
    if isinstance(vehicle, Ackermann):
        return replace(vehicle, max_steer=min(vehicle.max_steer, MOST_STEER))
    return vehicle


def departures(scenario: Scenario) -> list[str]:
    """What Gazebo cannot do as the scenario says."""
    notes = []
    if scenario.start.speed:
        notes.append("start.speed: in Gazebo the robot starts at rest")
    if drivable(scenario.vehicle) != scenario.vehicle:
        notes.append(f"vehicle.max_steer: Gazebo's drive steers {MOST_STEER:.3f} rad at most")
    if scenario.equipment.base != BaseResponse():
        notes.append("base: Gazebo's drive is given no delay, lag or dead band")
    return notes


def _differential(vehicle: Unicycle, chassis: Chassis) -> list[Element]:
    reach = 0.8 * chassis.size
    body = chassis.body()
    body.extend([chassis.caster("front_caster", reach), chassis.caster("rear_caster", -reach)])
    drive = system(
        "DiffDrive",
        left_joint="left_wheel_joint",
        right_joint="right_wheel_joint",
        wheel_separation=2 * reach,
        wheel_radius=chassis.wheel_radius,
        min_linear_velocity=-vehicle.reverse_speed,
        max_linear_velocity=vehicle.max_speed,
        **_either_way("linear_acceleration", _hardest(vehicle)),
        **_either_way("angular_velocity", vehicle.max_yaw_rate),
        **_either_way("angular_acceleration", vehicle.max_yaw_accel),
        **_DRIVE_TOPICS,
    )
    wheels = chassis.wheel("left_wheel", 0, reach) + chassis.wheel("right_wheel", 0, -reach)
    return [body, *wheels, drive]


def _tricycle(vehicle: Ackermann, chassis: Chassis) -> list[Element]:
    """One steered wheel, so that its joint has the very limits of the model's steering angle.

    Each of the drive's limits binds the speed and the yaw rate alike, so it must be the larger.
    """
    reach, wheelbase = 0.8 * chassis.size, vehicle.wheelbase
    tan = math.tan(vehicle.max_steer)
    steering = vehicle.max_speed * vehicle.max_steer_rate * (1 + tan**2)
    yaw_accel = (_hardest(vehicle) * tan + steering) / wheelbase
    drive = system(
        "AckermannSteering",
        left_joint="left_wheel_joint",
        right_joint="right_wheel_joint",
        left_steering_joint="fork_joint",
        right_steering_joint="fork_joint",
        kingpin_width=0,
        wheel_base=wheelbase,
        wheel_separation=2 * reach,
        wheel_radius=chassis.wheel_radius,
        steering_limit=math.asin(min(tan, 1.0)),  # its least radius is wheel_base / sin(limit)
        steer_p_gain=50,  # 1/s; the default of 1 lags by a second
        **_either_way("velocity", max(vehicle.max_speed, vehicle.turning[0])),
        **_either_way("acceleration", max(_hardest(vehicle), yaw_accel)),
        **_DRIVE_TOPICS,
    )
    return [
        chassis.body(centre_of_mass=wheelbase / 3),
        *chassis.wheel("left_wheel", 0, reach),
        *chassis.wheel("right_wheel", 0, -reach),
        *chassis.fork("fork", wheelbase, vehicle.max_steer, vehicle.max_steer_rate),
        *chassis.wheel("front_wheel", wheelbase, 0, parent="fork"),
        drive,
    ]


def _mecanum(vehicle: Holonomic, chassis: Chassis) -> list[Element]:
    """The drive's limits bind x, y and yaw, each by itself."""
    reach = 0.55 * chassis.size
    yaw_rate, yaw_accel = vehicle.turning[:2] if vehicle.headed else (0.0, 0.0)
    corners = {"front_left": (1, 1), "front_right": (1, -1), "back_left": (-1, 1)}
    corners["back_right"] = -1, -1
    wheels = [
        part
        for name, (x, y) in corners.items()
        for part in chassis.wheel(name, x * reach, y * reach, roller=-x * y)
    ]
    drive = system(
        "MecanumDrive",
        **{f"{name}_joint": f"{name}_joint" for name in corners},
        wheelbase=2 * reach,
        wheel_separation=2 * reach,
        wheel_radius=chassis.wheel_radius,
        **_either_way("velocity", max(vehicle.max_speed, yaw_rate)),
        **_either_way("acceleration", max(_hardest(vehicle), yaw_accel)),
        **_DRIVE_TOPICS,
    )
    return [chassis.body(), *wheels, drive]


_DRIVES: dict[str, Callable[[Any, Chassis], list[Element]]] = {
    Unicycle.name: _differential,
    Ackermann.name: _tricycle,
    DoubleIntegrator.name: _mecanum,
    Omnidirectional.name: _mecanum,
}


def _hardest(vehicle: Vehicle) -> float:
    """A drive limits the signed acceleration, which in reverse swaps starting and braking."""
    return max(vehicle.acceleration, vehicle.braking)


def _either_way(quantity: str, limit: float) -> dict[str, Any]:
    return {f"min_{quantity}": -limit, f"max_{quantity}": limit}
