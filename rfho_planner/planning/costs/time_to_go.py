"""An estimate of the time that is left at the end of a horizon."""

from __future__ import annotations

import math

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.route.navigation_function import (
    NavigationFunction,
    Target,
    cost_to_go,
    remaining_cost,
    room_to_stop,
)
from rfho_planner.route.reference import NO_REFERENCE
from rfho_planner.vehicles.dynamics import State, clamp, norm, wrap
from rfho_planner.vehicles.motion import Model, velocity
from rfho_planner.vehicles.vehicle import padded

DETOUR = 2.5  # metres lost for each that the vehicle is off a reference
CLEARLY = 0.9  # of the time forwards, which reversing must beat


@kernel
def dash(model: Model, length: float, speed: float, top: float, final: float) -> float:
    """The least time to cover `length` in a straight line, from `speed` to at most `final`."""
    accel, ratio = model.acceleration, model.acceleration / model.braking
    speed = min(speed, top)
    final = min(final, top, math.sqrt(speed**2 + 2 * accel * length))
    peak = min(math.sqrt((2 * accel * length + (speed**2 + ratio * final**2)) / (1 + ratio)), top)
    if peak < speed:
        return (speed - final) / model.braking
    cruise = length - ((1 + ratio) * peak**2 - speed**2 - ratio * final**2) / (2 * accel)
    return ((1 + ratio) * peak - speed - ratio * final) / accel + max(cruise, 0.0) / top


@kernel
def _turn_loss(model: Model, angle: float) -> float:
    """The time lost by starting `angle` off the direction to go in."""
    if model.turn_radius == 0 and angle > math.pi / 2:
        return (angle - 1) / model.turn_rate
    return (angle - math.sin(angle)) / model.turn_rate


@kernel
def _known(model: Model, aim: Target, length: float) -> float:
    """How far the heading now is also the heading on arrival."""
    return clamp(1 - length / (2 * aim.tolerance + 2 * model.turn_radius), 0.0, 1.0)


@kernel
def _last_turn_backwards(model: Model, aim: Target, z: State, length: float) -> float:
    """How much longer the turn to the goal's heading takes after arriving backwards.

    Where the route winds, it is not known.
    """
    if aim.yaw_tolerance == math.inf:
        return 0.0
    forwards = abs(wrap(aim.yaw - math.atan2(aim.y - z[1], aim.x - z[0])))
    direct = clamp(2 * norm(aim.x - z[0], aim.y - z[1]) / (length + 1e-9) - 1, 0.0, 1.0)
    return direct * (1 - _known(model, aim, length)) * (math.pi - 2 * forwards) / model.turn_rate


@kernel
def final_turn(model: Model, aim: Target, yaw: float, length: float) -> float:
    """The time to reach the goal's heading. From afar it is unknown, and taken as the worst."""
    if aim.yaw_tolerance == math.inf:
        return 0.0
    known = _known(model, aim, length)
    angle = known * max(abs(wrap(yaw - aim.yaw)) - aim.yaw_tolerance, 0.0) + (1 - known) * math.pi
    return angle / model.turn_rate


@kernel
def time_to_go(model: Model, nav: NavigationFunction, z: State) -> float:
    """An estimate of the time from z to the goal along the route."""
    if len(nav.reference.times):
        distance, astray = remaining_cost(model, nav, z)
        return (distance + DETOUR * astray) / model.max_speed
    aim, accel = nav.aim, model.braking
    distance, dx, dy = cost_to_go(nav.field, aim, z[0], z[1])
    if distance == math.inf:
        return math.inf
    length, (vx, vy) = max(distance - aim.tolerance, 0.0), velocity(model, z)
    towards = vx * dx + vy * dy
    time = dash(model, length, towards, model.max_speed, aim.speed)
    if model.steered:
        angle = abs(wrap(math.atan2(dy, dx) - z[2]))
        matters = min(length / aim.tolerance, 1.0)
        time += matters * _turn_loss(model, angle)
        if model.reverse_speed > 0 and nav.window.gear <= 0:
            backwards = dash(model, length, towards, model.reverse_speed, aim.speed)
            backwards += matters * _turn_loss(model, math.pi - angle)
            backwards += _last_turn_backwards(model, aim, z, length)
            time = backwards if nav.window.gear < 0 else min(time, backwards)
        time += final_turn(model, aim, z[2], length)
    else:
        time += (vx * dy - vy * dx) ** 2 / (3 * accel * model.max_speed)
        time = max(time, final_turn(model, aim, z[2], 0.0))  # it turns on the way
    if aim.speed < math.inf:
        stopping = (norm(vx, vy) ** 2 - aim.speed**2) / (2 * accel)
        time += 2 * math.sqrt(max(stopping - room_to_stop(aim, z[0], z[1], distance), 0.0) / accel)
    return time


def geared(
    model: Model, nav: NavigationFunction, state: Floats, beyond: float
) -> NavigationFunction:
    """`nav`, to be driven forwards unless backwards is clearly quicker, or its path says so.

    The `beyond` metres after its end count too.
    """
    if nav.window.gear or not (model.steered and model.reverse_speed):
        return nav
    forwards, backwards = (
        time_to_go(model, nav.in_gear(gear)._replace(reference=NO_REFERENCE), padded(state))
        + beyond / speed
        for gear, speed in ((1, model.max_speed), (-1, model.reverse_speed))
    )
    return nav if backwards < CLEARLY * forwards else nav.in_gear(1)
