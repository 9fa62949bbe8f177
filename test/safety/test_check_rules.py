"""Each rule of the check, just inside and just outside its bound, on motions of closed form.

From 1.5 m/s, OMNI and ROBOT stop in 1 s and 0.75 m. Cases are laid out in a frame whose x axis
is the direction of travel, and placed away from the origin at several headings.
"""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from driving import CAR, DRONE, OMNI, ROBOT

from rfho_planner import Trajectory
from rfho_planner.safety.check import MAX_STOP_STEPS, checked
from rfho_planner.safety.validator import Validator
from rfho_planner.world.scene import Scene, index_discs

MARGIN = 0.05
TOUCH = 0.5  # m between the centres of a vehicle and a disc or track that it touches
STEP = 0.1
EPOCH = 100.0  # s: when plans begin. Tracks are predicted from then
REVERSING = replace(ROBOT, max_reverse_speed=1.5)


@dataclass
class Frame:
    """Points and velocities are complex numbers: ahead + left * 1j."""

    origin: complex
    yaw: float

    def turned(self, vector):
        vector *= cmath.exp(1j * self.yaw)
        return vector.real, vector.imag

    def placed(self, point):
        return np.add(self.turned(point), (self.origin.real, self.origin.imag))

    def path_of(self, motion):
        return (motion.states[:, :2] @ (1, 1j) - self.origin) * cmath.exp(-1j * self.yaw)

    def state(self, vehicle, speed):
        return vehicle.state(*self.placed(0), self.yaw + math.pi * (speed < 0), speed)

    def scene(self, discs=(), tracks=(), min_clearance=MARGIN):
        rows = np.array([(*self.placed(at), 0.2) for at in discs]).reshape(-1, 3)
        moving = [(*self.placed(at), TOUCH, *self.turned(v), 0.1, 0.0) for at, v in tracks]
        index = index_discs(rows, self.placed(0), 8.0, 0.3)
        return Scene(index, np.array(moving).reshape(-1, 7), min_clearance, 2 * MARGIN, MARGIN)

    def plan(self, vehicle, speed, controls=(), dt=STEP):
        states = [self.state(vehicle, speed)]
        for control in controls:
            states.append(vehicle.step(states[-1], control, dt))
        times = EPOCH + dt * np.arange(len(states))
        return Trajectory(vehicle, times, np.array(states), np.reshape(controls, (-1, 2)) * 1.0)

    def coasting(self, speed, steps, dt):
        return self.plan(OMNI, speed, [(0, 0)] * steps, dt)


EAST, NORTH, ASKEW = Frame(3 - 2j, 0.0), Frame(-4 + 7j, math.pi / 2), Frame(5 + 9j, -2.2)
anywhere = pytest.mark.parametrize("frame", [EAST, NORTH, ASKEW], ids=["east", "north", "askew"])
either_side = pytest.mark.parametrize("side", [1j, -1j], ids=["left", "right"])


def whole(plan, scene):
    return checked(plan, scene, math.inf, STEP)


def ends_at(frame, result, point):
    return result is not None and abs(frame.path_of(result.motion)[-1] - point) < 1e-6


def clearance(frame, motion, discs):
    """By sampling the path between its states, which errs by under a millimetre."""
    path = frame.path_of(motion)
    return abs(np.linspace(path[:-1], path[1:], 20).reshape(-1, 1) - discs).min() - TOUCH


def bend(frame, side, speed):
    """A plan round a circle of 3 m, and walls that leave it 3 cm either way."""
    plan = frame.plan(REVERSING, speed, [(0, 0)] * 15)
    plan.states[0, 4] = abs(speed) / 3 * side.imag
    for k in range(15):
        plan.states[k + 1] = REVERSING.step(plan.states[k], (0, 0), STEP)
    spokes = -side * np.exp(side * np.linspace(0, 1, 60))
    room = TOUCH + MARGIN + 0.03
    return plan, 3 * side + np.append((3 - room) * spokes, (3 + room) * spokes)


@anywhere
@pytest.mark.parametrize(("spare", "safe"), [(-1e-7, True), (-1e-5, False)])
def test_the_static_margin_is_kept_to_within_rounding(frame, spare, safe):
    scene = frame.scene([0.41 + (TOUCH + MARGIN + spare) * 1j])
    assert bool(whole(frame.coasting(1.5, 1, 1.0), scene)) == safe


@anywhere
def test_inside_the_static_margin_a_robot_may_turn_but_not_creep(frame):
    scene = frame.scene([TOUCH + 0.02])
    assert whole(frame.plan(ROBOT, 0.0, [(0, 2)]), scene)
    assert whole(frame.coasting(1e-9, 1, 1.0), scene)
    assert not whole(frame.coasting(0.005, 1, 1.0), scene)


@pytest.mark.parametrize(("pole", "safe"), [(0.75j, True), (1.9j, False)])
def test_a_step_that_drives_a_full_circle_is_followed_all_round(pole, safe):
    plan = EAST.plan(ROBOT, 1.5, [(0, 0)], math.pi)
    plan.states[0, 4] = 2.0  # rad/s, for a radius of 0.75 m
    assert bool(whole(plan, EAST.scene([pole]))) == safe


def test_steps_of_a_hundredth_of_a_second_are_checked_like_any_other():
    plan = EAST.coasting(1.5, 30, 0.01)
    assert ends_at(EAST, whole(plan, EAST.scene()), 0.45 + 0.75)
    assert not whole(plan, EAST.scene([0.2 + (TOUCH + 0.04) * 1j]))


@pytest.mark.parametrize(("bearing", "safe"), [(-0.8, False), (-2.3, True)])
def test_a_track_that_flashes_through_the_margin_may_do_so_only_behind(bearing, safe):
    nearest = cmath.rect(TOUCH + 0.02, bearing)
    velocity = 80j * nearest
    scene = EAST.scene(tracks=[(nearest - 0.025 * velocity, velocity)])
    assert bool(whole(EAST.coasting(0.2, 1, STEP), scene)) == safe


@anywhere
@pytest.mark.parametrize(("spare", "safe"), [(0.002, True), (-0.002, False)])
@pytest.mark.parametrize("velocity", [0, -1.0])
def test_a_track_ahead_is_approached_no_nearer_than_the_margin(frame, velocity, spare, safe):
    """A tight start lowers the static floor, but not the one for tracks."""
    at_rest = 2.25 + TOUCH + MARGIN + spare
    scene = frame.scene(tracks=[(-5, 0), (at_rest - 2 * velocity, velocity)], min_clearance=0.01)
    assert ends_at(frame, whole(frame.coasting(1.5, 2, 0.5), scene), 2.25) == safe


@anywhere
@pytest.mark.parametrize(("gap", "safe"), [(0.002, True), (-0.002, False)])
def test_a_track_behind_may_enter_the_margin_but_not_touch_before_the_stop(frame, gap, safe):
    scene = frame.scene(tracks=[(2.25 - TOUCH - gap - 2 * 2.0, 2.0)])
    assert ends_at(frame, whole(frame.coasting(1.5, 2, 0.5), scene), 2.25) == safe


@anywhere
@pytest.mark.parametrize(("crossing", "safe"), [(0.2, True), (1.0, False), (1.8, True)])
def test_a_track_that_crosses_during_a_long_step_is_met_at_its_own_time(frame, crossing, safe):
    scene = frame.scene(tracks=[(1.5 - 3j * crossing, 3j)])
    assert bool(whole(frame.coasting(1.5, 1, 2.0), scene)) == safe


@pytest.mark.parametrize(("gap", "safe"), [(MARGIN + 0.002, True), (MARGIN - 0.02, False)])
@pytest.mark.parametrize("abreast", [0.585, 0.59, 0.595])
@anywhere
def test_a_track_that_is_passed_within_an_instant_keeps_its_margin(frame, abreast, gap, safe):
    """At 4 m/s, the margin is entered only 0.04 s before the vehicle draws level."""
    plan = frame.plan(replace(OMNI, max_speed=4, max_accel=8), 4.0, [(0, 0)], 0.5)
    assert bool(whole(plan, frame.scene(tracks=[(abreast + (TOUCH + gap) * 1j, 0)]))) == safe


@pytest.mark.parametrize(("time", "safe"), [(0.025, False), (0.175, False), (0.225, True)])
def test_the_first_and_the_last_instant_of_a_motion_count_as_moving(time, safe):
    plan = EAST.plan(OMNI, 0.0, [(1, 0), (-1, 0)])
    assert bool(whole(plan, EAST.scene(tracks=[(-0.1 - 40j * time, 40j)]))) == safe


@pytest.mark.parametrize(("speed", "safe"), [(0.0, True), (0.008, True), (0.015, False)])
def test_being_walked_into_is_excused_only_at_rest(speed, safe):
    assert bool(whole(EAST.coasting(speed, 1, 1.0), EAST.scene(tracks=[(-1, 1.0)]))) == safe


@anywhere
@pytest.mark.parametrize("gap", [0.02, -0.02, -0.3])
@pytest.mark.parametrize(("bearing", "safe"), [(1.7, True), (-1.7, True), (1.4, False), (0, False)])
def test_from_too_near_a_track_the_only_way_is_away(frame, gap, bearing, safe):
    scene = frame.scene(tracks=[(cmath.rect(TOUCH + gap, bearing), 0)])
    assert bool(whole(frame.coasting(0.2, 1, STEP), scene)) == safe


@anywhere
def test_a_track_that_overlaps_at_the_start_may_be_outrun_but_excuses_no_other(frame):
    plan, overlapping = frame.coasting(1.5, 1, 1.0), (-0.2 + 0.3j, 1.0)
    assert whole(plan, frame.scene(tracks=[overlapping]))
    assert not whole(plan, frame.scene(tracks=[overlapping, (-TOUCH - 0.01, 1.6)]))


@pytest.mark.parametrize("limit", [(1.5, 0), (-1.5, 0), (0, 4), (0, -4)])
@pytest.mark.parametrize(("excess", "safe"), [(9e-7, True), (3e-6, False)])
def test_a_control_may_pass_its_limit_only_by_rounding(limit, excess, safe):
    plan = EAST.plan(ROBOT, 0.5, [np.multiply(limit, 1 + excess)])
    assert bool(whole(plan, EAST.scene())) == safe


@pytest.mark.parametrize(
    ("start", "end", "safe"),
    [
        (3.9, 4.000001, True),
        (3.9, 4.001, False),
        (4.0, 4.001, False),
        (5.0, 5.24, True),
        (5.0, 5.26, False),
    ],
)
def test_a_quadrotor_keeps_its_top_speed_or_gains_at_most_a_twentieth(start, end, safe):
    """It climbs, so its speed follows the thrust at once. Then it slows down again."""
    gain = (end - start) / (2 * STEP)
    thrusts = [(DRONE.mass * (9.81 + accel), 0) for accel in (gain, gain, -5)]
    assert bool(whole(NORTH.plan(DRONE, start, thrusts), NORTH.scene())) == safe


def test_a_robot_that_is_over_its_top_speed_by_rounding_may_coast():
    assert whole(EAST.plan(ROBOT, 1.5 + 1e-8, [(0, 0)]), EAST.scene())


@pytest.mark.parametrize("vehicle", [ROBOT, OMNI, CAR, DRONE], ids=lambda vehicle: vehicle.name)
@pytest.mark.parametrize("dt", [math.nan, math.inf, -0.1])
def test_a_step_without_a_real_duration_is_refused(vehicle, dt):
    plan = EAST.plan(vehicle, 1.0, [vehicle.brake(EAST.state(vehicle, 0.0), STEP)])
    assert whole(plan, EAST.scene())
    plan.times[1] = EPOCH + dt
    assert not whole(plan, EAST.scene())


@pytest.mark.parametrize(("segment", "steps"), [(0.0, 0), (0.3, 2), (0.5, 2), (9.0, 4)])
def test_the_stop_begins_with_the_first_step_after_the_segment(segment, steps):
    result = checked(ASKEW.coasting(1.5, 4, 0.25), ASKEW.scene(), segment, STEP)
    assert result.segment_steps == steps
    assert ends_at(ASKEW, result, 1.5 * 0.25 * steps + 0.75)
    expected = np.append(0.25 * np.arange(steps), 0.25 * steps + np.linspace(0, 1, 11))
    assert result.motion.times - EPOCH == pytest.approx(expected)
    assert result.motion.controls[steps:] == pytest.approx(np.tile(ASKEW.turned(-1.5), (10, 1)))


@pytest.mark.parametrize(("room", "safe"), [(11, True), (5, False), (0, False)])
def test_a_plan_too_long_to_leave_room_for_its_stop_is_refused(room, safe):
    assert bool(whole(EAST.coasting(1.5, MAX_STOP_STEPS - room, 0.01), EAST.scene())) == safe


def test_a_stop_waits_until_the_robot_is_out_of_a_runners_way():
    plan, scene = EAST.coasting(1.5, 20, STEP), EAST.scene(tracks=[(0.7 - 3.4j, 4j)])
    result = checked(plan, scene, 0.0, STEP)
    times = np.linspace(0, result.motion.times[-1] - EPOCH, 50)
    path = np.array([result.motion.state_at(EPOCH + t)[:2] for t in times]) @ (1, 1j) - EAST.origin
    assert 0 < result.segment_steps < 10
    assert abs(path - (0.7 - 3.4j + 4j * times)).min() > TOUCH


@anywhere
@either_side
@pytest.mark.parametrize("speed", [1.5, -1.5])
def test_a_stop_steers_along_a_plan_that_bends(frame, side, speed):
    plan, walls = bend(frame, side, speed)
    stop = Validator(frame.scene(walls), STEP).stop(REVERSING, plan.states[0], [plan])
    safe = stop.is_safe
    assert (safe, stop.segment_steps) == (True, 0)
    assert clearance(frame, stop.motion, walls) > MARGIN
    assert abs(frame.path_of(stop.motion)[-1] - 3 * side * (1 - cmath.exp(side / 4))) < 0.03
    turned = stop.motion.states[-1, 2] - plan.states[0, 2]
    assert turned * side.imag == pytest.approx(0.75 / 3, abs=0.1)


@either_side
@pytest.mark.parametrize("frame", [EAST, ASKEW], ids=["east", "askew"])
@pytest.mark.parametrize(
    ("vehicle", "speed"),
    [(OMNI, 1.5), (ROBOT, 1.5), (REVERSING, -1.5), (CAR, 1.5)],
    ids=["omni", "forwards", "backwards", "car"],
)
def test_a_stop_swerves_from_what_it_cannot_brake_for(frame, side, vehicle, speed):
    pole = 0.8 + 0.48 * side
    result = whole(frame.plan(vehicle, speed), frame.scene([pole]))
    assert clearance(frame, result.motion, pole) > MARGIN
    assert (frame.path_of(result.motion)[-1] / side).real < -0.05
    assert result.motion.times[-1] - EPOCH < 2


@pytest.mark.parametrize("kind", ["disc", "track"])
@pytest.mark.parametrize(
    ("left", "right", "kept"), [(0.04, 0.09, MARGIN), (0.015, 0.06, MARGIN / 2), (0.005, 0.005, 0)]
)
def test_a_stop_keeps_the_whole_margin_or_else_what_it_can(kind, left, right, kept):
    """Braking straight would end in a gate, with these clearances from its posts."""
    posts = [0.75 + (TOUCH + left) * 1j, 0.75 - (TOUCH + right) * 1j]
    scene = EAST.scene(posts)
    if kind == "track":
        scene = EAST.scene(tracks=[(post, 0) for post in posts], min_clearance=0.0)
    stop = Validator(scene, STEP).stop(ROBOT, EAST.state(ROBOT, 1.5), [])
    safe = stop.is_safe
    assert safe
    assert clearance(EAST, stop.motion, posts) > kept


def test_a_stop_that_cannot_avoid_a_runner_keeps_off_what_is_static():
    pole = 0.8 + 0.48j
    scene = EAST.scene([pole], [(2.0, -4.0)])
    stop = Validator(scene, STEP).stop(OMNI, EAST.state(OMNI, 1.5), [])
    safe = stop.is_safe
    assert not safe
    assert clearance(EAST, stop.motion, pole) > MARGIN


@either_side
@pytest.mark.parametrize(
    ("discs", "tracks"),
    [([0.7 + 0.2j], []), ([], [(0.7 + 0.2j, 0)]), ([], [(0.7 - 0.4j, 1j), (-9j, 0)])],
    ids=["disc", "standing", "crossing to that side"],
)
def test_when_contact_is_certain_a_robot_brakes_fully_and_turns_away(side, discs, tracks):
    def mirrored(point):
        return point.real + point.imag * side

    scene = ASKEW.scene(map(mirrored, discs), [map(mirrored, track) for track in tracks])
    stop = Validator(scene, STEP).stop(ROBOT, ASKEW.state(ROBOT, 1.5), [])
    safe = stop.is_safe
    assert (safe, stop.segment_steps) == (False, 0)
    assert stop.motion.states[:11, 3] == pytest.approx(np.linspace(1.5, 0, 11))
    assert (ASKEW.path_of(stop.motion)[-1] / side).real < -0.05


def test_when_contact_is_certain_on_both_sides_a_robot_brakes_straight():
    scene = ASKEW.scene([0.7 + 0.48j, 0.7 - 0.48j])
    stop = Validator(scene, STEP).stop(ROBOT, ASKEW.state(ROBOT, 1.5), [])
    safe = stop.is_safe
    assert not safe
    assert ends_at(ASKEW, stop, 0.75)


def test_turning_away_from_a_person_matters_more_than_room_from_a_wall():
    scene = EAST.scene([x - 0.9j for x in np.linspace(0, 1, 11)], [(0.9 + 0.2j, 0)])
    stop = Validator(scene, STEP).stop(ROBOT, EAST.state(ROBOT, 1.5), [])
    safe = stop.is_safe
    assert not safe
    assert EAST.path_of(stop.motion)[-1].imag < -0.05


def test_when_contact_is_certain_an_omnidirectional_base_spends_nothing_on_turning():
    stop = Validator(ASKEW.scene([0.7 + 0.2j]), STEP).stop(OMNI, ASKEW.state(OMNI, 1.5), [])
    safe = stop.is_safe
    assert not safe
    assert ends_at(ASKEW, stop, 0.75)
    assert stop.motion.times == pytest.approx(np.linspace(0, 1, 11))


@pytest.mark.parametrize(
    ("max_speed", "accel", "step"), [(2.0, 1.5, 5.0), (1.5, 0.02, 0.001), (0.1, 0.05, 0.001)]
)
def test_a_stop_is_as_short_as_physics_allows_at_any_step_and_speed_limit(max_speed, accel, step):
    vehicle = replace(ROBOT, max_speed=max_speed, max_accel=accel)
    result = checked(EAST.plan(vehicle, 1.5), EAST.scene(), 0.0, step)
    assert EAST.path_of(result.motion)[-1] == pytest.approx(1.5**2 / (2 * accel), rel=0.02)


def test_a_vehicle_at_rest_is_given_one_step_of_standing():
    stop = Validator(EAST.scene(), STEP).stop(ROBOT, EAST.state(ROBOT, 0.0), [])
    safe = stop.is_safe
    assert safe
    assert stop.motion.controls.tolist() == [[0, 0]]
