"""The monitor by itself, against stops of closed form.

The base goes along x at 1 m/s and brakes with 1 m/s², so an ideal one needs half a metre, after
the one period in which it reaches the command.
"""

import math

import numpy as np
import pytest

from rfho_planner.safety.hits import firm_hits
from rfho_planner.safety.monitor import REACTION, STANDOFF, Brakes, Monitor, Motion
from rfho_planner.safety.recovery import SWING
from rfho_planner.vehicles.body import Body

DT, RADIUS, MARGIN = 1 / 30, 0.3, 0.08
IDEAL = 0.0, 0.0, 1.0
STIFF = Brakes(DT, True, 1.0, 1e-6, 1.0, math.inf, 1e-9, math.inf, 0.0)  # it cannot steer
AGILE = STIFF._replace(max_turn=2.0, turn_accel=4.0)
DISC, BOX = Body.disc(RADIUS), Body.polygon(((1, 0.2), (-0.2, 0.2), (-0.2, -0.2), (1, -0.2)))


def steady(setpoint=(1.0, 0.0, 0.0), response=IDEAL, age=0.0, window=1, x=0.0, velocity=None):
    """Told the same for long. The measurement is `age` older than the command in question."""
    times = DT * np.arange(-40, 1)
    sent = np.column_stack([times, np.tile(setpoint, (len(times), 1))])
    velocity = velocity or tuple(response[2] * part for part in setpoint)
    told = np.tile(setpoint, (window, 1))
    return Motion(-age, (x, 0.0, 0.0), velocity, response, response, sent, told)


def wall_at(x):
    return np.column_stack([np.full(801, x), np.linspace(-4, 4, 801), np.zeros(801)])


def approves(monitor, motion, *groups):
    return monitor.can_stop(
        motion, monitor.keep_off(motion, [np.array(each, float) for each in groups])
    )


@pytest.mark.parametrize(
    ("way", "changes"),
    [
        (0.5, {}),
        (0.7, {"response": (0.2, 0.0, 1.0)}),
        (0.8, {"response": (0.0, 0.3, 1.0)}),
        (0.4, {"response": (0.0, 0.0, 0.8)}),
        (1.2**2 / 2 / 1.05, {"response": (0.0, 0.0, 1.2)}),
        (0.7, {"age": 0.2}),
        (0.5 + 7 * DT, {"window": 15}),
    ],
    ids=["ideal", "late", "laggy", "weak", "strong", "old odometry", "jerk filter"],
)
@pytest.mark.parametrize("brakes", [STIFF, STIFF._replace(steered=False)], ids=["rolls", "slides"])
def test_it_knows_the_stopping_distance_to_three_centimetres(brakes, way, changes):
    monitor, motion = Monitor(brakes, DISC, MARGIN), steady(**changes)
    least = way + DT * motion.velocity[0] + REACTION + RADIUS + STANDOFF * MARGIN
    assert approves(monitor, motion, wall_at(least + 0.03))
    assert not approves(monitor, motion, wall_at(least - 0.005))
    assert monitor.reach(motion) > least


def test_it_goes_by_the_measured_speed_when_that_is_not_the_commanded_one():
    motion = steady((0.1, 0.0, 0.0), velocity=(1.0, 0.0, 0.0))
    assert not approves(Monitor(STIFF, DISC, MARGIN), motion, wall_at(0.7))
    assert approves(Monitor(STIFF, DISC, MARGIN), motion, wall_at(0.9))


def test_a_pole_that_the_stop_would_pass_through_is_not_missed():
    thin, fast = Body.disc(0.02), steady((5.0, 0.0, 0.0))
    for x in np.linspace(1, 1.2, 9):
        assert not approves(Monitor(STIFF, thin, MARGIN), fast, [(x, 0.02, 0)])
        assert approves(Monitor(STIFF, thin, MARGIN), fast, [(x, 0.05, 0)])


@pytest.mark.parametrize("side", [1, -1])
def test_a_stop_steers_only_if_it_must(side):
    monitor, motion = Monitor(AGILE, DISC, MARGIN), steady()
    far, near = (monitor.keep_off(motion, [np.array([(0.5, side * y, 0)])]) for y in (0.4, 0.28))
    assert monitor.braking(motion, far) == pytest.approx((1 - DT, 0, 0))
    assert monitor.can_stop(motion, near)
    assert side * monitor.braking(motion, near)[2] < 0
    assert not Monitor(STIFF, DISC, MARGIN).can_stop(motion, near)


@pytest.mark.parametrize(
    "weaker",
    [{"grip": 0.1}, {"turn_accel": 0.1}, {"half_track": 10.0, "wheel_speed": 1.0}],
    ids=["grip", "yaw acceleration", "wheels"],
)
def test_it_counts_on_no_swerve_beyond_the_limits(weaker):
    assert not approves(Monitor(AGILE._replace(**weaker), DISC, MARGIN), steady(), [(0.5, 0.28, 0)])


def test_a_car_keeps_its_bend_while_it_brakes():
    """At a steering angle of 45°, its circle has the radius of the wheelbase."""
    car, motion = STIFF._replace(wheelbase=1.0, turn_accel=1e-6), steady((1.0, 0.0, math.pi / 4))
    car = car._replace(max_turn=1.0, turn_accel=0.01)
    monitor = Monitor(car, Body.disc(0.02), MARGIN)
    assert not approves(monitor, motion, [(math.sin(0.5), 1 - math.cos(0.5), 0)])
    assert approves(monitor, motion, [(0.5, 0, 0)])


@pytest.mark.parametrize(("angle", "free"), [(0.6, False), (0.85, True), (-0.5, True)])
def test_a_footprint_that_turns_on_the_spot_sweeps_its_corners(angle, free):
    pole = [(0.95 * math.cos(angle), 0.95 * math.sin(angle), 0)]
    spinning = steady((0.0, 0.0, 1.0))
    assert approves(Monitor(AGILE._replace(turn_accel=1.0), BOX, MARGIN), spinning, pole) == free


@pytest.mark.parametrize("gap", [0.01, -0.05])
def test_it_lets_a_robot_creep_away_from_what_it_is_too_near_to_but_no_nearer(gap):
    near = wall_at(RADIUS + gap)
    assert approves(Monitor(STIFF, DISC, MARGIN), steady((-0.1, 0.0, 0.0)), near)
    assert not approves(Monitor(STIFF, DISC, MARGIN), steady((0.1, 0.0, 0.0)), near)


def test_being_too_near_to_one_group_excuses_no_nearness_to_another():
    behind, ahead = wall_at(-RADIUS - 0.001), wall_at(RADIUS + 0.555)
    assert approves(Monitor(STIFF, DISC, MARGIN), steady(), behind)
    assert not approves(Monitor(STIFF, DISC, MARGIN), steady(), behind, ahead)


def test_being_inside_one_obstacle_excuses_no_other_of_its_group():
    stray, monitor = [(-0.1, 0, 0)], Monitor(STIFF, DISC, MARGIN)
    assert approves(monitor, steady(), np.vstack([stray, wall_at(RADIUS + 0.6)]))
    assert not approves(monitor, steady(), np.vstack([stray, wall_at(RADIUS + 0.5)]))


@pytest.mark.parametrize("steered", [True, False])
def test_it_answers_when_no_stop_is_free_whatever_the_commands_and_the_odometry(steered):
    monitor, random = (
        Monitor(AGILE._replace(steered=steered), BOX, MARGIN),
        np.random.default_rng(0),
    )
    for x, y, turn in random.uniform((1, -1, -2), (2, 1, 2), (10, 3)).tolist():
        motion = steady((x, y * (not steered), turn), window=8)
        motion.window[:, :2] *= random.uniform(0.9, 1.1, (8, 2))
        ring = 1.2 * np.exp(1j * np.linspace(0, math.tau, 400))
        assert not approves(monitor, motion, np.column_stack([ring.real, ring.imag, 0 * ring.real]))
        assert approves(monitor, motion, [(-50, 0, 0)])
    assert not approves(monitor, steady(velocity=(900.0, 0.0, 0.0)), [(-50, 0, 0)])


def test_room_to_swing_is_granted_at_rest_once_until_it_is_clear():
    monitor, wall = Monitor(STIFF, DISC, MARGIN), wall_at(RADIUS + 0.016)

    def kept(x):
        return monitor.keep_off(steady((0.0, 0.0, 0.0), x=x), [wall])[0, 2]

    assert SWING * MARGIN > 0.016 / 2
    assert [kept(0.0), kept(0.004)] == pytest.approx([0.008, 0.008])
    assert [kept(-MARGIN), kept(0.004)] == pytest.approx([STANDOFF * MARGIN, 0.006])


def test_a_flight_is_judged_between_its_samples_too():
    monitor, way = Monitor(STIFF, DISC, MARGIN), np.array([(0.0, 0.0), (4.0, 0.0), (4.0, 0.0)])
    for pole, free in ((2, 0.39), False), ((2, 0.41), True), ((4.39, 0), False), ((4.41, 0), True):
        assert monitor.is_free(way, np.array([(*pole, 0.1)])) == free


def test_a_lone_hit_counts_only_when_it_comes_again_and_noise_is_evened_out():
    hits, rays = np.array([(1, 0), (1.03, 0.02), (1, 0.04), (2, 1.0)]), np.array([0, 1, 2, 9])
    evened = np.array([(1, 0, 0), (1.01, 0.02, 0), (1, 0.04, 0), (2, 1, 0)])
    assert firm_hits(hits, rays, np.array([(2, 1.1)])) == pytest.approx(evened[:3])
    assert firm_hits(hits, rays, np.array([(2, 1.02)])) == pytest.approx(evened)


def test_a_pole_that_a_turn_on_the_spot_would_sweep_through_is_not_missed():
    blade = Body.polygon(((1, 0.02), (-0.1, 0.02), (-0.1, -0.02), (1, -0.02)))
    brakes, turning = AGILE._replace(turn_accel=1.0), steady((0.0, 0.0, 2.0))
    for bearing in np.linspace(0.5, 1.2, 8):
        pole = 0.9 * math.cos(bearing), 0.9 * math.sin(bearing), 0
        assert not approves(Monitor(brakes, blade, MARGIN), turning, [pole])
