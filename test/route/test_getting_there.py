"""Going to look, always having an answer, and searches that hold up no cycle."""

import math
from dataclasses import replace

import numpy as np
import pytest
from bodies import CART, VAN, room
from driving import CAR, OMNI, ROBOT, drive, line, wall

from rfho_planner import Goal, Planner, Settings
from rfho_planner.planning.progress import STALL, Progress
from rfho_planner.route.job import Job
from rfho_planner.route.path import sections_of
from rfho_planner.route.se2 import planner as se2

HALL = 14, 5, (8, 0, 8.2, 1.9), (8, 3.1, 8.2, 5)
SHUT = wall((8.1, 1.9), (8.1, 3.1))
each_vehicle = pytest.mark.parametrize(
    "vehicle", [ROBOT, OMNI, CAR, CART, VAN], ids=["disc", "sliding", "car", "cart", "van"]
)
goal_and_path = pytest.mark.parametrize("path", [False, True], ids=["goal", "path"])


def before_a_shut_door(vehicle, path, layer="scan"):
    planner = Planner(vehicle)
    planner.set_map(room(*HALL))
    planner.set_obstacles(SHUT, layer)
    planner.set_path(line((1, 2.5), (12, 2.5))) if path else planner.set_goal(Goal(12, 2.5))
    return planner, vehicle.state(1, 2.5)


@each_vehicle
@goal_and_path
def test_it_drives_up_to_what_was_sensed_and_says_blocked_where_it_can_still_turn(vehicle, path):
    run = drive(*before_a_shut_door(vehicle, path))
    assert run.status == "blocked"
    assert 0.2 < 8 - run.xy[-1, 0] - vehicle.radius < 1.2
    assert any(plan.reason.startswith("going to look") for plan in run.plans)


@each_vehicle
@goal_and_path
def test_it_goes_through_a_door_that_opens_as_it_comes(vehicle, path):
    planner, start = before_a_shut_door(vehicle, path)

    def sensor(time, state):
        planner.set_obstacles(SHUT if state[0] < 5.5 else [], "scan")

    assert drive(planner, start, each_cycle=sensor).status == "arrived"


def test_what_it_was_told_is_not_doubted():
    assert len(drive(*before_a_shut_door(ROBOT, False, "obstacles")).plans) == 1


def test_it_does_not_wait_in_a_doorway():
    planner = Planner(ROBOT)
    planner.set_map(room(*HALL))
    planner.set_obstacles(wall((8.9, 0), (8.9, 5)), "scan")
    planner.set_goal(Goal(12, 2.5))
    run = drive(planner, ROBOT.state(1, 2.5))
    assert (run.status, 7 < run.xy[-1, 0] < 7.8) == ("blocked", True)


def test_it_stands_still_before_a_dock_that_lies_inside_the_margin():
    planner = Planner(CART, Settings(margin=0.1))
    planner.set_map(room(6, 3))
    planner.set_goal(Goal(5.47, 1.5, 0, 0.01, 0.01, 0.02))
    run = drive(planner, CART.state(1, 1.4))
    assert (run.status, run.reversals) == ("blocked", 0)
    assert run.plans[-1].reason == "the goal is inside an obstacle or its margin"


@pytest.mark.parametrize("radius", [0.0, 0.3])
def test_a_round_car_turns_in_a_street_that_is_too_narrow_for_a_circle(radius):
    planner = Planner(car := replace(CAR, radius=radius))
    planner.set_map(room(12, 1.2 + 2 * radius))
    planner.set_goal(Goal(2, 0.6 + radius, math.pi))
    run = drive(planner, car.state(8, 0.6 + radius))
    assert (run.status, run.reversals > 0) == ("arrived", True)


def test_shuffling_is_no_progress_and_a_retreat_is():
    def stalls(xs):
        progress = Progress(ROBOT.model, 0.1)
        for k, (x, speed) in enumerate(zip(xs, np.gradient(xs, 0.1), strict=True)):
            progress.note(ROBOT.state(x, 0, 0, speed), k / 10)
        return progress.idle > STALL

    assert stalls(0.3 * np.sin(np.arange(150) / 8))
    assert not stalls(2 - abs(np.linspace(-2, 2, 100)))


@pytest.mark.parametrize("seed", range(10))
def test_jitter_is_no_row_of_cusps_and_hides_no_true_one(seed):
    x = np.concatenate([np.arange(0, 4, 0.02), np.full(40, 4.0), np.arange(4, 2, -0.02)])
    poses = np.column_stack([x, 0 * x, 0 * x]) + np.random.default_rng(seed).normal(
        0, 0.03, (len(x), 3)
    )
    sections = sections_of(poses, 0.1, reversing=True)
    assert [section.gear for section in sections] == [0, -1]
    assert [section.length for section in sections] == pytest.approx([4, 2], abs=0.35)


def test_a_job_does_no_more_than_its_budget_in_a_cycle():
    done = []

    def work():
        for k in range(7):
            done.append(k)
            yield 2.0
        return "found"

    job = Job(work(), None)
    assert [(job.advance(5.0), len(done)) for _ in range(3)] == [(None, 3), (None, 6), ("found", 7)]


def test_a_search_that_is_spread_over_cycles_finds_the_same_manoeuvre(monkeypatch):
    def reverse_into_a_bay():
        planner = Planner(CART)
        planner.set_map(room(8, 5, (0, 0, 4, 1.4), (4.85, 0, 8, 1.4)))
        planner.set_goal(Goal(4.425, 0.65, math.pi / 2, 0.05, yaw_tolerance=0.05))
        return drive(planner, CART.state(1.5, 3.5))

    monkeypatch.setattr(se2, "BUDGET", (math.inf, math.inf))
    at_once = reverse_into_a_bay()
    monkeypatch.setattr(se2, "BUDGET", (3.0, 3.0))
    spread = reverse_into_a_bay()
    waits = sum(plan.reason == "searching for a manoeuvre" for plan in spread.plans)
    assert (waits > 2, spread.status) == (True, "arrived")
    assert spread.duration - waits / 10 == pytest.approx(at_once.duration, abs=0.3)
    assert spread.xy.max(axis=0) == pytest.approx(at_once.xy.max(axis=0), abs=0.05)
