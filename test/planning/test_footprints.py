"""Vehicles with footprints, in places where the heading matters."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import pi

import numpy as np
import pytest
from bodies import BODIES, CART, PLATFORM, VAN, box, clearances, rim, room
from driving import CAR, ROBOT, drive, line

from rfho_planner import Goal, Planner, Settings

DOOR = 8, 5, (4, 0, 4.15, 2.1), (4, 2.9, 4.15, 5)
DEAD_END = 8, 5, (4, 0, 8, 2.1), (4, 2.95, 8, 5)
BAY = 8, 5, (0, 0, 4, 1.4), (4.85, 0, 8, 1.4)
BACKED_IN = Goal(4.425, 0.65, pi / 2, tolerance=0.05, yaw_tolerance=0.05)
FORWARD = replace(CART, max_reverse_speed=0)

each_body = pytest.mark.parametrize("vehicle", BODIES.values(), ids=BODIES)


def planner_in(world, vehicle, goal, executor=None, **settings):
    planner = Planner(vehicle, Settings(**settings), executor)
    planner.set_map(room(*world))
    planner.set_goal(goal) if isinstance(goal, Goal) else planner.set_path(line(*goal))
    return planner


def arrives(world, vehicle, start, goal, within, **settings):
    planner = planner_in(world, vehicle, goal, **settings)
    run = drive(planner, vehicle.state(*start), within)
    assert run.status == "arrived"
    assert clearances(run, *world).min() > planner.settings.margin - 1e-3
    return run


@each_body
def test_it_lines_up_for_a_door_that_its_disc_would_not_pass(vehicle):
    assert 2 * vehicle.radius > 0.8
    arrives(DOOR, vehicle, (1.5, 3.8, 0.5), Goal(6.5, 1), 8)


@pytest.mark.parametrize("settings", [{"search": "dynamic_window"}, {"regions": "triangle"}])
def test_the_other_search_and_regions_pass_the_door_too(settings):
    arrives(DOOR, CART, (2.5, 3.2, 0), Goal(5.5, 2.5), 6, **settings)


@each_body
def test_it_backs_out_of_a_dead_end(vehicle):
    arrives(DEAD_END, vehicle, (6, 2.52, 0), Goal(2, 4), 10)


@each_body
def test_it_backs_into_a_bay(vehicle):
    arrives(BAY, vehicle, (1.5, 3.5, 0), BACKED_IN, 9)


def test_a_car_shuffles_into_a_short_gap_at_the_kerb():
    street = 10, 5, (0, 0, 4, 0.8), (5.9, 0, 10, 0.8)
    arrives(street, VAN, (2, 1.5, 0), Goal(4.6, 0.42, 0, 0.08, 0.1, 0.08), 12)


def test_a_body_that_is_not_convex_with_its_axle_outside():
    ell = [(1.0, 0.3), (0.1, 0.3), (0.1, -0.3), (0.5, -0.3), (0.5, 0), (1.0, 0)]
    arrives(DOOR, replace(CART, footprint=ell), (1.5, 3.8, 0.5), Goal(6.3, 1.5), 9)


def test_a_path_that_cuts_the_corners_of_a_door_is_followed_through_it():
    arrives(
        DOOR, CART, (1.5, 4, 0), [(1.5, 4), (3.4, 4), (3.6, 2.5), (4.6, 2.5), (5, 1), (7, 1)], 9
    )


def test_a_bend_that_only_its_core_fits_is_given_up_for_another_way():
    world = 16, 12, (3, 0, 13, 4), (3, 4.75, 7.25, 10), (8, 4, 13, 7), (7.25, 7.75, 13, 10)
    assert arrives(world, VAN, (1.5, 4.4, 0), Goal(14.5, 7.4), 25).xy[:, 1].max() > 10


def test_a_vehicle_that_cannot_reverse_stays_out_of_a_bay_that_it_cannot_turn_in():
    run = drive(planner_in(BAY, FORWARD, BACKED_IN), FORWARD.state(2, 3.5))
    assert (run.status, "without reversing" in run.plans[-1].reason) == ("blocked", True)
    assert rim(FORWARD.footprint, run.states).imag.min() > 1.4


def test_a_reference_that_is_found_on_another_thread_is_taken_up():
    with ThreadPoolExecutor(1) as executor:
        planner = planner_in(BAY, CART, BACKED_IN, executor)
        wait = lambda *_: executor.submit(int).result()  # noqa: E731
        run = drive(planner, CART.state(1.5, 3.5), 10, each_cycle=wait)
    assert run.status == "arrived"


@each_body
def test_its_corners_keep_off_people(vehicle):
    def people(time):
        return [(9 - time, 3.1, 0.3), (4.5, 7 - 1.2 * time, 0.3)]

    run = drive(planner_in((11, 6), vehicle, Goal(9, 3, pi / 2)), vehicle.state(1.5, 3), 15, people)
    centres = np.array([people(time) for time in run.times])[..., :2] @ (1, 1j)
    assert run.status == "arrived"
    assert abs(rim(vehicle.footprint, run.states)[:, None] - centres[..., None]).min() > 0.35


@pytest.mark.parametrize("footprint", [box(0.5, -0.5, 0.3), ()], ids=["box", "disc"])
def test_an_omnidirectional_base_faces_where_it_goes_and_ends_as_asked(footprint):
    vehicle = replace(PLATFORM, footprint=footprint)
    run = drive(planner_in((4, 14), vehicle, Goal(2, 12, pi)), vehicle.state(2, 2))
    midway = run.states[abs(run.xy[:, 1] - 7) < 2]
    assert run.status == "arrived"
    # A disc need not turn to fit. Only the cost of sliding turns it, which fades with the square
    # of the angle, so it is still turning after 3 m. Up to 0.5 rad counts as going forwards.
    assert abs(midway[:, 2] - pi / 2).max() < (0.3 if footprint else 0.4)
    assert abs(run.states[-1, 2] - pi) < 0.25
    assert run.duration < 11


@pytest.mark.parametrize("vehicle", [FORWARD, VAN], ids=["cart", "van"])
def test_from_two_centimetres_beside_a_wall_it_peels_off_before_it_turns(vehicle):
    run = drive(planner_in((10, 6), vehicle, Goal(2, 3)), vehicle.state(4, 0.32), 15)
    assert run.status == "arrived"
    assert clearances(run, 10, 6).min() > 0.01


@pytest.mark.parametrize("vehicle", [ROBOT, CAR, CART, PLATFORM], ids=lambda v: v.name)
def test_from_a_little_inside_a_zone_it_drives_out_and_hardly_deeper(vehicle):
    planner = planner_in((10, 6, (0, 0, 10, 1)), vehicle, Goal(8, 2.5))
    run = drive(planner, vehicle.state(4, 1.25), 10)
    assert run.status == "arrived"
    assert run.plans[0].clearance < -0.05
    assert rim(vehicle.outline, run.states).imag.min() > 0.95 - planner.settings.margin / 2


def test_standing_in_a_zone_excuses_nothing_that_is_not_part_of_it():
    world = 10, 6, (0, 0, 4.2, 1), (4.8, 0, 10, 1)
    planner = planner_in(world, CART, Goal(8, 1.5))
    run = drive(planner, CART.state(3.9, 1.25), 10)
    assert clearances(run, 20, 6, world[-1]).min() > 0


def test_a_long_reverse_is_not_chosen_if_it_leaves_half_a_turn_for_the_end():
    slow = replace(ROBOT, max_speed=0.5, max_yaw_rate=0.5, max_yaw_accel=1)
    reversed_by = {}
    for yaw in 0, pi:
        planner = Planner(slow)
        planner.set_goal(Goal(-8, 0, yaw))
        run = drive(planner, slow.state(0, 0))
        assert run.status == "arrived"
        reversed_by[yaw] = (run.states[:, 3] < -0.1).mean()
    assert reversed_by[0] > 0.9
    assert reversed_by[pi] < 0.5
