"""The rule near people: its geometry by a second route, and what it makes a vehicle do."""

import math
from dataclasses import replace

import numpy as np
import pytest
from driving import OMNI, ROBOT, drive, wall

from rfho_planner import Goal, InputError, Planner, Settings
from rfho_planner.safety.people import PASSING, SPARE, _lead, _profile, speed_near_people, spread
from rfho_planner.vehicles.vehicle import padded
from rfho_planner.world.visibility import ALL_SEEN, CREEP, PLANNED_BRAKING

ACCEL, BODY = 1.5, 0.25
LONG = replace(ROBOT, footprint=((0.45, 0.29), (-0.45, 0.29), (-0.45, -0.29), (0.45, -0.29)))


@pytest.mark.parametrize("time", [0.0, 0.4, 1.5])
def test_the_spread_is_the_integral_of_the_change_of_velocity(time):
    people, times = np.array([(0, 0, 0, 0, 0, 0.3, ACCEL, 1.4)]), np.arange(0, time + 0.3, 1e-4)
    walked = np.minimum(ACCEL * times, 1.4).sum() * 1e-4
    assert spread(people, 0, time) == pytest.approx(walked, abs=1e-3)


def test_at_the_speed_limit_nobody_can_touch_it_above_a_creep_and_that_limit_is_not_timid():
    random, braking, gaps = np.random.default_rng(0), PLANNED_BRAKING * ROBOT.braking, []
    for x, y, vx, vy in random.uniform((0.5, -2, -1, -1), (4, 2, 0.3, 1), (300, 4)):
        people = np.array([(x, y, BODY, vx, vy, 0.3, ACCEL, 1.4)])
        top, _ = speed_near_people(
            ROBOT.model, ALL_SEEN._replace(people=people), ROBOT.body,
            padded(ROBOT.state(0, 0)), 0.0, (1.0, 0.0), 1.5,
        )  # fmt: skip
        if PASSING < top < 1.5:
            times = np.linspace(0, (top - PASSING) / braking, 100)
            apart = np.hypot(x + (vx - top) * times + braking * times**2 / 2, y + vy * times)
            gaps.append(min(apart - [spread(people, 0, t) for t in times]) - BODY - ROBOT.radius)
    assert len(gaps) > 50
    assert min(gaps) > 0
    assert np.median(gaps) < 2 * SPARE


@pytest.mark.parametrize("vehicle", [ROBOT, LONG], ids=["disc", "long"])
def test_nobody_who_matters_is_passed_over_as_too_far(vehicle):
    random, braking, free = np.random.default_rng(1), PLANNED_BRAKING * vehicle.braking, 0
    z, travel = padded(vehicle.state(0, 0, 0.4)), (1.0, 0.0)
    for seen in random.uniform((0, -5, -1.5, -1.5), (7, 5, 1.5, 1.5), (1500, 4)).tolist():
        sight = ALL_SEEN._replace(people=np.array([(*seen[:2], BODY, *seen[2:], 0.3, ACCEL, 1.4)]))
        if speed_near_people(vehicle.model, sight, vehicle.body, z, 0.0, travel, 1.5)[1] < 0:
            profile, free = _profile(vehicle.body, z[2], travel), free + 1
            assert _lead(sight, braking, profile, 0, tuple(seen), 1.5) >= 0
    assert 500 < free < 1400


def gap_to(vehicle, state, place):
    if not vehicle.footprint:
        return abs(place - complex(*state[:2])) - vehicle.radius - BODY
    local = (place - complex(*state[:2])) * np.exp(-1j * state[2])
    return math.hypot(max(abs(local.real) - 0.45, 0), max(abs(local.imag) - 0.29, 0)) - BODY


@pytest.mark.parametrize("vehicle", [ROBOT, OMNI, LONG], ids=["disc", "sliding", "long"])
@pytest.mark.parametrize("seed", range(8))
def test_it_runs_into_nobody_who_keeps_within_person_accel(vehicle, seed):
    """Four people stop, wander, or make for where it is going to be."""
    random, planner = np.random.default_rng(seed), Planner(vehicle, person_accel=ACCEL)
    places = random.uniform(3, 11, 4) + 1j * random.uniform(-3, 3, 4)
    velocities, wishes, hunting = np.zeros(4, complex), np.zeros(4, complex), np.zeros(4, bool)
    planner.set_goal(Goal(14, 0))
    state, fastest, nearest = vehicle.state(0, 0), 0.0, math.inf
    for time in np.arange(0, 10, 0.1):
        planner.observe(time, range(4), np.column_stack([places.real, places.imag, [BODY] * 4]))
        motion = planner.plan(state, time).motion
        for k in np.flatnonzero(random.random(4) < 0.1):
            wishes[k] = 1.4 * random.choice([0, 0.6, 1]) * np.exp(1j * random.uniform(0, math.tau))
            hunting[k] = random.random() < 0.4
        for step in range(1, 6):
            state = motion.state_at(time + step / 50)
            here, velocity = complex(*state[:2]), complex(*vehicle.velocity(state))
            aim = here + 0.7 * velocity - places
            change = np.where(hunting, 1.4 * aim / abs(aim), wishes) - velocities
            velocities += change * np.minimum(ACCEL / 50 / (abs(change) + 1e-9), 1)
            places += velocities / 50
            for place in places[((places - here) * velocity.conjugate()).real > 0]:
                nearest = min(nearest, gap := gap_to(vehicle, state, place))
                assert gap > 0 or abs(velocity) <= CREEP
            fastest = max(fastest, abs(velocity))
    assert fastest > 1
    assert nearest < 2


def run_among(people, obstacles=(), path=False, **more):
    planner = Planner(ROBOT, person_accel=ACCEL, **more)
    planner.set_obstacles(obstacles)
    planner.set_path([(x / 5, 0) for x in range(61)]) if path else planner.set_goal(Goal(12, 0))
    return drive(planner, ROBOT.state(0, 0), 30, people)


@pytest.mark.parametrize(("side", "sign"), [("right", -1), ("left", 1)])
@pytest.mark.parametrize("path", [False, True], ids=["goal", "path"])
def test_it_keeps_to_its_side_of_someone_who_comes_straight_at_it(side, sign, path):
    run = run_among(lambda time: [(11 - time, 0, BODY)], path=path, keep_side=side)
    assert run.status == "arrived"
    assert (sign * run.states[:, 1]).max() > 0.6


@pytest.mark.parametrize("path", [False, True], ids=["goal", "path"])
def test_it_passes_someone_who_stands_with_room_and_without_stopping(path):
    def standing(_):
        return [(6, 0.05, BODY)]

    run = run_among(standing, path=path)
    assert (run.status, run.gaps(standing).min() > 0.5) == ("arrived", True)
    assert run.states[abs(run.states[:, 0] - 6) < 3, 3].min() > 0.5


def test_it_follows_a_slow_walker_at_a_distance_where_it_cannot_pass():
    def walker(time):
        return [(3 + 0.7 * time, 0, BODY)]

    run = run_among(walker, wall((-1, 0.8), (14, 0.8)) + wall((-1, -0.8), (14, -0.8)))
    assert (run.status, run.gaps(walker).min() > 0.3) == ("arrived", True)
    assert run.duration < (12.9 - 3) / 0.7 + 1.5


@pytest.mark.parametrize(("side", "sign"), [("right", 1), ("left", -1)])
def test_it_overtakes_on_the_other_side_where_there_is_room(side, sign):
    def walker(time):
        return [(2.5 + 0.6 * time, 0.15 * sign, BODY)]

    walls = wall((-1, 1.8 * sign), (14, 1.8 * sign)) + wall((-1, -0.7 * sign), (14, -0.7 * sign))
    run = run_among(walker, walls, keep_side=side)
    assert (run.status, run.duration < 12) == ("arrived", True)
    assert run.gaps(walker).min() > 0.3


@pytest.mark.parametrize("path", [False, True], ids=["goal", "path"])
@pytest.mark.parametrize("start", [10, 11, 12])
def test_it_waits_beside_a_door_for_someone_who_comes_through(path, start):
    def walker(time):
        return [(start - time, 0, BODY)]

    run = run_among(walker, wall((6, 0.55), (6, 4)) + wall((6, -0.55), (6, -4)), path)
    assert (run.status, run.gaps(walker).min() > 0.1) == ("arrived", True)
    assert run.states[:, 1].min() < -0.6
    assert run.states[:, 3].min() > -0.01


def test_it_neither_reverses_nor_spins_before_someone_who_keeps_coming():
    walls = wall((-1, 0.6), (14, 0.6)) + wall((-1, -0.6), (14, -0.6)) + [(-1.2, 0, 0.6)]
    run = run_among(lambda time: [(max(8 - time, 4.2), 0, BODY)], walls)
    assert run.states[:, 3].min() > -0.01
    assert abs(run.states[:, 2]).max() < math.pi / 2


def test_it_brakes_on_for_someone_who_runs_across_and_may_freeze():
    def child(time):
        return [(5, min(2 * time - 7.2, 0), 0.16)]

    assert run_among(child).gaps(child).min() > 0


def test_it_creeps_for_a_while_after_someone_has_vanished_against_it():
    planner = Planner(ROBOT, person_accel=ACCEL)
    planner.set_goal(Goal(9, 0))
    planner.observe(0.0, "a", [(-0.35, 0, BODY)], np.zeros((1, 2)))
    state, speeds = ROBOT.state(0, 0), []
    for time in np.arange(0, 3, 0.1):
        state = planner.plan(state, time).motion.state_at(time + 0.1)
        planner.forget()
        speeds.append(state[3])
    assert max(speeds[:12]) <= CREEP < 1 < speeds[-1]


def test_it_says_who_limits_its_speed():
    planner = Planner(ROBOT, person_accel=ACCEL)
    planner.set_goal(Goal(9, 0))
    planner.observe(0.0, "ab", [(1.3, 1.2, BODY), (6, -3, BODY)], np.zeros((2, 2)))
    limit = planner.plan(ROBOT.state(0, 0, 0, 1.0), 0.0).record.sight
    assert (limit.cause, limit.person[:, :2].tolist()) == ("person", [[1.3, 1.2]])


@pytest.mark.parametrize("accel", [0.0, ACCEL])
def test_it_does_not_step_out_of_a_corridor_that_was_set(accel):
    planner = Planner(ROBOT, Settings(path_corridor=0.4), person_accel=accel)
    planner.set_obstacles([(3, 0, 0.5)])
    planner.set_path([(x / 5, 0) for x in range(40)])
    run = drive(planner, ROBOT.state(0, 0), 6, lambda time: [(1.3 * time - 5, 0, BODY)])
    assert abs(run.states[:, 1]).max() <= 0.4


@pytest.mark.parametrize(("key", "value"), [("person_accel", -1), ("keep_side", "middle")])
def test_bad_values_are_refused(key, value):
    with pytest.raises(InputError, match=key):
        Planner(ROBOT, **{key: value})
