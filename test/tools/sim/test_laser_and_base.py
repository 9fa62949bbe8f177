"""The simulated laser against marching along each ray, and the simulated drive's limits."""

import math

import numpy as np
import pytest

from rfho_planner.tools.sim.base import Base
from rfho_planner.tools.sim.laser import Laser
from rfho_planner.vehicles import Ackermann, DoubleIntegrator, PlanarQuadrotor, Unicycle
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.world.grid import Grid

NOBODY = np.empty((0, 3))
DT = 0.01
COMMON = {"radius": 0.3, "max_speed": 1.0, "max_accel": 2.0}
UNICYCLE = Unicycle(**COMMON, max_yaw_rate=1.5, max_yaw_accel=3.0)
CAR = Ackermann(**COMMON, max_reverse_speed=0.5, wheelbase=0.5, max_steer=0.5, max_steer_rate=1.0)
OMNI = DoubleIntegrator(**COMMON)


@pytest.mark.parametrize("seed", range(3))
def test_ranges_agree_with_marching_along_each_ray(seed):
    random = np.random.default_rng(seed)
    blocked = random.random((40, 50)) < 0.02
    blocked[15:25, 20:30] = False
    grid = Grid(blocked, 0.2, (-3.0, -5.0, random.uniform(-1, 1)))
    pose = (*grid.to_world([[25.3, 19.6]])[0], random.uniform(-7, 7))
    around = random.uniform(0, math.tau, 6)
    discs = np.column_stack(
        [pose[0] + 2 * np.cos(around), pose[1] + 2 * np.sin(around), around / 9]
    )
    scan = Laser(discs[:3], grid, rays=90, range_max=4.5).scan(pose, discs[3:])

    for k, measured in enumerate(scan.ranges):
        steps = np.append(np.arange(0.0, min(measured, 4.5) - 1e-7, 0.001), measured + 1e-7)
        angle = pose[2] + scan.angle_min + k * scan.angle_increment
        points = pose[:2] + steps[np.isfinite(steps), None] * (math.cos(angle), math.sin(angle))
        inside = np.linalg.norm(points[:, None] - discs[:, :2], axis=2) <= discs[:, 2]
        solid = inside.any(axis=1) | grid.covers(points)
        assert not solid[:-1].any()
        assert solid[-1] == math.isfinite(measured)


def test_a_laser_inside_something_reads_too_close():
    ranges = Laser(NOBODY).scan((0.0, 0.0, 0.0), np.array([[0.1, 0.0, 0.3]])).ranges
    assert (ranges == -math.inf).all()


def driven(vehicle, twist, seconds, yaw=0.7):
    base = Base(vehicle, vehicle.state(0.0, 0.0, yaw), yaw)
    base.command(twist)
    return base, np.array([base.advance(DT) for _ in range(round(seconds / DT))])


@pytest.mark.parametrize(
    ("vehicle", "twist"),
    [(UNICYCLE, (0.8, 0, -1.0)), (CAR, (-0.4, 0, 0.3)), (OMNI, (0.3, -0.6, 0))],
)
def test_a_command_is_reached_within_the_limits_and_held_for_ever(vehicle, twist):
    base, controls = driven(vehicle, twist, 10.0)
    assert base.twist == pytest.approx(twist)
    assert (np.abs(controls) <= vehicle.control_limits[1] + 1e-9).all()


def test_the_distance_driven_is_that_of_full_acceleration_then_top_speed():
    base, _ = driven(UNICYCLE, (5.0, 0.0, 0.0), 2.0, yaw=0.0)
    assert base.pose == pytest.approx((1.75, 0.0, 0.0))


def test_an_omnidirectional_command_is_in_the_body_frame():
    base, _ = driven(OMNI, (0.0, 1.0, 0.0), 2.0, yaw=math.pi / 2)
    assert base.pose == pytest.approx((-1.75, 0.0, math.pi / 2))


def test_an_omnidirectional_base_turns():
    base, _ = driven(OMNI, (0.0, 0.0, 0.5), 2.0, yaw=0.0)
    assert (*base.pose, *base.twist) == pytest.approx((0.0, 0.0, 1.0, 0.0, 0.0, 0.5))


def test_a_command_that_is_not_finite_is_ignored():
    base, _ = driven(UNICYCLE, (math.nan, 0.0, 0.0), 0.1)
    assert base.twist == (0.0, 0.0, 0.0)


def test_a_quadrotor_flies_its_segment_and_then_hovers():
    vehicle = PlanarQuadrotor(
        radius=0.3, max_speed=3.0, mass=1.0, inertia=0.02, max_thrust=18.0, max_torque=0.2
    )
    controls = np.array([[10.0, -0.1], [10.0, 0.1], [11.0, 0.0]])
    states = [vehicle.state(0.0, 0.0)]
    for control in controls:
        states.append(vehicle.step(states[-1], control, 0.203))
    segment = Trajectory(vehicle, 0.203 * np.arange(4), np.array(states), controls)
    base = Base(vehicle, states[0])
    base.follow(segment)
    for _ in range(60):
        base.advance(DT)
    np.testing.assert_allclose(base.state, segment.state_at(0.6), atol=0.02)
    for _ in range(800):
        base.advance(DT)
    assert base.twist == pytest.approx((0.0, 0.0, 0.0), abs=0.01)
