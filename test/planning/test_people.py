"""Closed-loop behaviour among moving obstacles."""

from dataclasses import replace

import numpy as np
import pytest
from driving import OMNI, ROBOT, drive, wall

from rfho_planner import Goal, Planner


def meet(people, vehicle=ROBOT, goal=(12, 0), obstacles=(), seen=None, limit=30):
    planner = Planner(vehicle)
    planner.set_obstacles(obstacles)
    planner.set_goal(Goal(*goal))
    return planner, drive(planner, vehicle.state(0, 0), limit, seen or people)


@pytest.mark.parametrize("vehicle", [ROBOT, OMNI], ids=lambda v: v.name)
def test_someone_timed_to_meet_it_is_passed_with_full_clearance(vehicle):
    def crossing(time):
        return [(6, 1.2 * (time - 4.5), 0.3)]

    planner, run = meet(crossing, vehicle)
    assert run.status == "arrived"
    assert run.gaps(crossing).min() >= planner.settings.track_margin


def test_it_does_not_slow_for_someone_walking_away():
    _, free = meet(None)
    _, run = meet(lambda time: [(6, 0.5 + 1.2 * time, 0.3)])
    assert run.duration == pytest.approx(free.duration, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_it_picks_a_side_early_and_keeps_it_under_noise(seed):
    rng = np.random.default_rng(seed)

    def head_on(time):
        return np.array([(12 - 1.2 * time, 0, 0.25)])

    _, run = meet(head_on, seen=lambda time: head_on(time) + rng.normal(0, (0.05, 0.05, 0)))
    gaps, y = run.gaps(head_on), run.xy[:, 1]
    passing = gaps.argmin()
    assert run.status == "arrived"
    assert gaps.min() > 0.1
    assert (np.sign(y[passing]) * y[: passing + 1][gaps[: passing + 1] < 3] > 0).all()
    assert (np.sign(y[passing]) * y[:passing]).min() > -0.2


def test_it_waits_for_someone_in_a_door():
    walls = wall((4, 0.55), (4, 8)) + wall((4, -0.55), (4, -8))

    def lingering(time):
        return [(4 + max(time - 9, 0), 2 * max(time - 10, 0), 0.25)]

    _, run = meet(lingering, goal=(7, 0), obstacles=walls)
    assert run.status == "arrived"
    assert run.gaps(lingering).min() > 0
    assert any("moving obstacle" in plan.reason for plan in run.plans)
    assert np.hypot(*np.diff(run.xy, axis=0).T).sum() < 8  # It has not circled meanwhile.


def test_it_stands_still_while_someone_stands_on_the_goal():
    def occupant(time):
        return [(4, max(time - 10, 0), 0.3)]

    _, run = meet(occupant, goal=(4, 0))
    waiting = run.states[(run.times > 6) & (run.times < 10)]
    assert run.status == "arrived"
    assert np.ptp(waiting[:, :3], axis=0).max() < 0.1


@pytest.mark.parametrize("vehicle", [ROBOT, OMNI], ids=lambda v: v.name)
def test_it_steps_aside_for_someone_who_would_walk_into_it(vehicle):
    def people(time):
        return [(1.2, 0, 0.3), (0.1, 8 - 1.2 * time, 0.25)]

    _, run = meet(people, vehicle, goal=(1.2, 0), limit=10)
    assert run.gaps(people).min() > 0.05


def test_when_contact_cannot_be_avoided_it_is_stopped_first():
    window = wall((-1, 0.5), (14, 0.5)) + wall((-1, -0.5), (14, -0.5)) + wall((-1, -0.5), (-1, 0.5))

    def runner(time):
        return [(10 - 2.0 * time, 0, 0.35)]

    _, run = meet(runner, obstacles=window, limit=6)
    touching = run.gaps(runner) < 0
    assert touching.any()
    assert run.speeds[touching.argmax()] < 0.02
    assert run.gaps(window).min() > 0


def test_it_gets_out_of_the_way_of_someone_faster_from_behind():
    def runner(time):
        return [(2.2 * time - 6, 0, 0.25)]

    _, run = meet(runner, replace(ROBOT, max_speed=1.0))
    assert run.status == "arrived"
    assert run.gaps(runner).min() > 0.05


def test_it_finds_the_way_round_a_row_of_people_who_stand():
    row = wall((3, 2.5), (5, 2.5), (5, -2.5), (3, -2.5), radius=0.3)
    _, run = meet(lambda time: row, goal=(8, 0))
    assert run.status == "arrived"
    assert run.gaps(row).min() > 0.03


def test_a_final_turn_beside_someone_is_not_waiting():
    planner = Planner(replace(ROBOT, max_yaw_rate=0.5))
    planner.set_goal(Goal(0, 0, 3.0))
    run = drive(planner, ROBOT.state(0, 0), 15, lambda time: [(0, 1.5, 0.25)])
    assert run.duration > 5
    assert {plan.status for plan in run.plans} == {"driving", "arrived"}


def test_someone_who_stands_on_a_path_is_passed():
    planner = Planner(replace(ROBOT, max_speed=0.5))
    planner.set_path([(0, 0), (5, 0)])
    run = drive(planner, ROBOT.state(0, 0), 30, lambda time: [(2.5, 0, 0.3)])
    assert run.status == "arrived"
    assert run.gaps([(2.5, 0, 0.3)]).min() > 0.05
