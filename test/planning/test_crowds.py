"""What tracks cost a plan, and how that keeps the vehicle from being caught among them."""

from dataclasses import replace

import numpy as np
import pytest
from driving import OMNI, ROBOT, drive, wall

from rfho_planner import Goal, Planner, Settings
from rfho_planner.common.columns import GROWTH, MARGIN, RADIUS, SOONEST, VELOCITY, XY
from rfho_planner.perception.tracking.predictor import Predictor
from rfho_planner.planning.costs.total import evaluate
from rfho_planner.planning.costs.tracks import CORE
from rfho_planner.planning.optimize.corridor import END_ROOM, GIVE, _track_planes
from rfho_planner.planning.route_planner import RoutePlanner
from rfho_planner.planning.surroundings import look_around
from rfho_planner.route.router import Router
from rfho_planner.world.arcs import line
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.sweeps import NO_TURN

SETTINGS = Settings().for_vehicle(OMNI)


def problem_among(discs, velocities):
    predictor = Predictor()
    predictor.observe(0.0, range(len(discs)), discs, velocities)
    view = look_around(StaticWorld(), predictor, OMNI, SETTINGS, OMNI.state(0, 0), 0.0)
    return RoutePlanner(Router(OMNI, SETTINGS), None, Goal(30, 0)).problem(view)


def with_tracks(problem, tracks):
    return problem._replace(scene=problem.scene._replace(tracks=tracks))


def risk(problem, states, dts):
    alone = with_tracks(problem, problem.scene.tracks[:0])
    return evaluate(problem, states, dts)[0] - evaluate(alone, states, dts)[0]


def crowd(rng, count=40):
    discs = np.column_stack([rng.uniform(-5, 5, (count, 2)), np.full(count, 0.25)])
    return problem_among(discs, rng.uniform(-2, 2, (count, 2)))


def test_soonest_is_when_a_vehicle_at_top_speed_can_first_be_within_the_margin():
    tracks, times = crowd(np.random.default_rng(0)).scene.tracks, np.arange(0, 30, 0.002)
    for track in tracks:
        apart = np.hypot(*(track[XY] + np.outer(times, track[VELOCITY])).T)
        met = apart <= track[RADIUS] + track[MARGIN] + (OMNI.max_speed + track[GROWTH]) * times
        first = times[met.argmax()] if met.any() else 30
        assert min(track[SOONEST], 30) == pytest.approx(first, abs=0.003)
    assert tracks[:, SOONEST].tolist() == sorted(tracks[:, SOONEST])


@pytest.mark.parametrize("seed", range(5))
def test_passing_over_tracks_that_cannot_be_met_yet_changes_no_cost(seed):
    rng = np.random.default_rng(seed)
    problem, velocity = crowd(rng), OMNI.state(0, 0, rng.uniform(-3, 3), OMNI.max_speed)[2:]
    states = np.array([(*(0.15 * k * velocity), *velocity) for k in range(21)])
    at_once = problem.scene.tracks.copy()
    at_once[:, SOONEST] = 0
    costs = [
        risk(each, states, np.full(20, 0.15)) for each in (problem, with_tracks(problem, at_once))
    ]
    assert costs[0] == pytest.approx(costs[1], rel=1e-3)
    assert costs[0] > 0


@pytest.mark.parametrize("share", [1.1 * CORE, 0.6, 0.9])
def test_outside_the_core_the_strict_problem_weighs_a_margin_as_the_search_does(share):
    problem, dt = problem_among([(0.05, 0.7, 0.25)], [(0, 0)]), 0.1
    (track,) = problem.scene.tracks
    y = 0.7 - track[RADIUS] - share * (track[MARGIN] + track[GROWTH] * dt / 2)
    planes = np.zeros((1, 7))
    _track_planes(problem, line((0.0, y), (dt, y)), NO_TURN, 0.0, dt, 1.0, planes)
    states = np.array([(0, y, 1.0, 0), (dt, y, 1.0, 0)])
    depths = np.minimum(planes[:, END_ROOM], 0) / planes[:, GIVE]
    assert depths @ depths == pytest.approx(risk(problem, states, np.array([dt])))


@pytest.mark.parametrize("seed", range(6))
def test_it_is_not_caught_where_walkers_meet_in_the_middle_of_a_circle(seed):
    rng, vehicle = np.random.default_rng(seed), replace(OMNI, max_speed=1.0, max_accel=10)
    bearings = np.linspace(0, 2 * np.pi, 7)[1:-1] + rng.uniform(-0.3, 0.3, 5) + np.pi
    paces = rng.uniform(0.8, 1.0, 5)

    def people(time):
        places = 4 + (4 - paces * time) * np.exp(1j * bearings)
        return np.column_stack([places.real, places.imag, np.full(5, 0.3)])

    planner = Planner(vehicle)
    planner.set_goal(Goal(8, 0))
    run = drive(planner, vehicle.state(0, 0), 24, people)
    assert run.status == "arrived"
    assert run.gaps(people).min() > 0.05


def test_a_vehicle_without_a_reverse_gear_backs_out_of_a_lane():
    window = wall((1, 0.5), (9, 0.5)) + wall((1, -0.5), (9, -0.5))

    def walker(time):
        return [(7 - 0.9 * time, 0, 0.3)]

    planner = Planner(replace(OMNI, max_accel=4))
    planner.set_obstacles(window)
    planner.set_goal(Goal(8, 0))
    run = drive(planner, OMNI.state(2, 0), 25, walker)
    assert run.gaps(walker).min() > 0
    assert run.status == "arrived"


def test_a_wider_track_margin_buys_room_with_time():
    def head_on(time):
        return [(10 - 1.2 * time, 0.1, 0.25)]

    def passing(margin):
        planner = Planner(ROBOT, Settings(track_margin=margin))
        planner.set_goal(Goal(10, 0))
        run = drive(planner, ROBOT.state(0, 0), 20, head_on)
        return run.gaps(head_on).min(), run.duration

    (near, soon), (far, late) = passing(0.2), passing(0.8)
    assert near > 0.2
    assert far > 0.8
    assert soon < late < soon + 1
