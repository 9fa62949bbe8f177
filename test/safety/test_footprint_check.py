"""The check with random polygons and motions, against dense sampling by a route of its own."""

from dataclasses import replace

import numpy as np
import pytest
from bodies import BODIES, CART, box, rim

from rfho_planner import Trajectory
from rfho_planner.safety.check import checked
from rfho_planner.world.scene import Scene, index_discs

MARGIN = 0.05


def random_footprint(rng):
    """A star, so often not convex, with the axle anywhere in it or beside it."""
    count = rng.integers(3, 9)
    angles = (np.arange(count) + rng.uniform(0, 0.4, count)) * 2 * np.pi / count
    corners = rng.uniform(0.15, 0.8, count) * np.exp(1j * angles) + rng.uniform(-0.3, 0.3)
    return [(corner.real, corner.imag) for corner in corners[:: rng.choice([1, -1])]]


def scene_of(vehicle, discs=(), tracks=()):
    inscribed_radius = vehicle.body.inscribed_radius
    index = index_discs(np.array(discs, float).reshape(-1, 3), np.zeros(2), 6.0, inscribed_radius)
    rows = np.array([(x, y, r + inscribed_radius, vx, vy, 0.1, 0.0) for x, y, r, vx, vy in tracks])
    return Scene(index, rows.reshape(-1, 7), MARGIN, 2 * MARGIN, MARGIN, vehicle.body)


def plan_of(vehicle, state, wishes, dt):
    states, controls = [np.array(state, float)], []
    for wish in wishes:
        controls.append(vehicle.clamp_control(states[-1], wish, dt))
        states.append(vehicle.step(states[-1], controls[-1], dt))
    return Trajectory(vehicle, dt * np.arange(len(states)), np.array(states), np.array(controls))


def random_plan(vehicle, rng):
    """A third of them turn on the spot, if the vehicle can."""
    wishes = rng.uniform(*vehicle.control_limits, (3, vehicle.control_count))
    speed = rng.uniform(-vehicle.reverse_speed, vehicle.max_speed)
    if rng.random() < 1 / 3 and vehicle.name != "ackermann":
        speed, wishes[:, :-1] = 0.0, 0.0
    return plan_of(vehicle, vehicle.state(0, 0, rng.uniform(-3, 3), speed), wishes, 0.3)


@pytest.mark.parametrize("name", BODIES)
def test_the_verdict_turns_within_two_millimetres_of_the_true_clearance(name):
    """The disc is sized for the whole motion, stop included, to just keep or break the margin."""
    rng, tried = np.random.default_rng(3), 0
    while tried < 25:
        vehicle = replace(BODIES[name], footprint=random_footprint(rng))
        motion = checked(random_plan(vehicle, rng), scene_of(vehicle), 1.0, 0.15).motion
        times = np.linspace(0, motion.times[-1], 400)
        points = rim(vehicle.footprint, np.array([motion.state_at(t) for t in times]), 0.008)
        centre = rng.choice(points.ravel()) + rng.uniform(0.1, 0.6) * np.exp(7j * rng.random())
        gap = abs(points - centre).min()
        winding = np.angle(np.roll(points[0] - centre, 1) / (points[0] - centre)).sum()
        if gap < 2 * MARGIN or abs(winding) > np.pi:
            continue
        tried += 1
        for spare in 0.002, -0.002:
            scene = scene_of(vehicle, [(centre.real, centre.imag, gap - MARGIN - spare)])
            assert bool(checked(motion, scene, np.inf, 0.15)) == (spare > 0)


@pytest.mark.parametrize("name", BODIES)
def test_whatever_passes_touches_no_track_while_it_moves_or_turns(name):
    rng, verdicts = np.random.default_rng(4), []
    for _ in range(60):
        vehicle = replace(BODIES[name], footprint=random_footprint(rng))
        start = (vehicle.radius + 0.25) * np.exp(7j * rng.random())
        velocity = -start * rng.uniform(0, 0.6) * np.exp(1j * rng.uniform(-1, 1))
        track = start.real, start.imag, 0.2, velocity.real, velocity.imag
        result = checked(random_plan(vehicle, rng), scene_of(vehicle, tracks=[track]), 1.0, 0.15)
        verdicts.append(bool(result))
        if result:
            times = np.linspace(0, result.motion.times[-1], 100)
            points = rim(vehicle.footprint, np.array([result.motion.state_at(t) for t in times]))
            moving = abs(np.diff(points, axis=0)).max(axis=1) > 0.03 * times[1]
            gaps = abs(points - (start + velocity * times)[:, None]).min(axis=1) - 0.2
            assert (gaps[1:][moving] > -2e-3).all()
    assert 5 < sum(verdicts) < 55


def test_a_pole_that_a_thin_arm_sweeps_past_within_one_step_is_caught():
    vehicle = replace(CART, footprint=box(1.5, 0, 0.01), max_yaw_rate=30, max_wheel_speed=0)
    plan = plan_of(replace(vehicle, max_yaw_accel=400), (0, 0, 0, 0, 30), [(0, 0)], 0.05)
    assert not checked(plan, scene_of(vehicle, [(0.9, 0.9, 0.0)]), 1.0, 0.1)
    assert checked(plan, scene_of(vehicle, [(1.11, 1.11, 0.0)]), 1.0, 0.1)
