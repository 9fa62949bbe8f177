"""The check's rules for unseen space and shadows, and the speeds that plans derive from them."""

import math

import numpy as np
import pytest
from driving import DRONE, ROBOT, VEHICLES

from rfho_planner import Goal, Planner, Settings
from rfho_planner.perception.occlusions import hiding_places
from rfho_planner.perception.tracking.predictor import Predictor
from rfho_planner.planning.surroundings import look_around
from rfho_planner.safety.check import checked
from rfho_planner.safety.people import PERSON, hidden_people, speed_near_people
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.vehicles.vehicle import padded
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.visibility import ALL_SEEN, CREEP, Coverage

CELL, SEGMENT, STEP = 0.05, 0.15, 0.15
CENTRES = np.arange(-5 + CELL / 2, 5, CELL)
XS, YS = np.meshgrid(CENTRES, CENTRES)


def covering(cells):
    return Coverage(0.0, -5.0, -5.0, CELL, cells, cells)


def check(speed, visibility):
    """The verdict on keeping `speed` along x for one segment."""
    state, settings = ROBOT.state(0, 0, 0, speed), Settings().for_vehicle(ROBOT)
    scene = look_around(StaticWorld(), Predictor(), ROBOT, settings, state, 0.0).scene
    states = np.array([state, ROBOT.step(state, (0, 0), SEGMENT)])
    plan = Trajectory(ROBOT, np.array([0, SEGMENT]), states, np.zeros((1, 2)))
    return checked(plan, scene._replace(visibility=visibility), SEGMENT, STEP)


def test_the_check_wants_the_whole_stop_in_known_space_unless_it_creeps():
    random = np.random.default_rng(0)
    for speed, edge in random.uniform((0.1, 0.3), (1.5, 1.5), (150, 2)):
        visibility = ALL_SEEN._replace(known=edge > XS, left=-5.0, bottom=-5.0, cell=CELL)
        spare = edge - ROBOT.radius - speed * SEGMENT - speed**2 / (2 * ROBOT.braking)
        if abs(spare) > CELL:
            assert bool(check(speed, visibility)) == (spare > 0 or speed <= CREEP)


def race(motion, place, walk):
    """The least gap from the hidden walker while the robot is above a creep, instant by instant."""
    times = np.arange(0, motion.times[-1], 0.01)
    states = np.array([motion.state_at(time) for time in times])
    walked = walk * (0.7 + times - SEGMENT)
    gaps = np.hypot(*(states[:, :2] - place).T) - ROBOT.radius - PERSON - walked
    return gaps[states[:, 3] > CREEP].min()


def test_what_the_check_passes_wins_the_race_and_the_planned_speed_passes_it():
    random, passed = np.random.default_rng(1), 0
    for x, y, walk, speed in random.uniform((0.4, -2, 0.5, 0.35), (4, 2, 2, 1.5), (200, 4)):
        visibility = ALL_SEEN._replace(
            people=hidden_people(np.array([(x, y)]), walk, 0.7), commitment=SEGMENT
        )
        if safe := check(speed, visibility):
            passed += 1
            assert race(safe.motion, (x, y), walk) > -0.01
        else:
            z = padded(ROBOT.state(speed * SEGMENT, 0))
            top = speed_near_people(ROBOT.model, visibility, ROBOT.body, z, 0.0, (1.0, 0.0), 1.5)
            assert top[0] < speed
    assert 50 < passed < 150


@pytest.mark.parametrize(("width", "hides"), [(0.1, False), (0.6, True)])
def test_only_a_wide_shadow_hides_someone(width, hides):
    occlusion = (XS > 1) & (abs(YS) < width / 2)
    places = hiding_places(covering(~occlusion), np.empty((0, 3)), np.zeros(2), 4.0)
    assert bool(len(places)) == hides
    assert (places[:, 0] > 1).all()
    assert (abs(places[:, 1]) < width / 2).all()


@pytest.mark.parametrize("vehicle", VEHICLES.values(), ids=VEHICLES)
def test_every_model_gets_going_and_stops_within_a_short_sight(vehicle):
    planner, state = Planner(vehicle), vehicle.state(0, 0)
    planner.set_goal(Goal(30, 0))
    period, seen = planner.settings.period, np.hypot(XS, YS) < 1.0
    for cycle in range(20):
        planner.set_coverage(covering(seen)._replace(left=state[0] - 5, bottom=state[1] - 5))
        plan = planner.plan(state, cycle * period)
        assert math.dist(plan.motion.states[-1, :2], state[:2]) + vehicle.radius < 1.0 + CELL
        state = plan.motion.state_at((cycle + 1) * period)
    assert math.hypot(*vehicle.velocity(state)) > (0.4 if vehicle is DRONE else 0.9)
    assert plan.record.sight.cause == "unseen space"
