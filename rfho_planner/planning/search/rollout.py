"""What both searches share: a trajectory grown step by step, and the Not_Safe test."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.costs.total import least_to_come, step_cost, terminal_cost
from rfho_planner.planning.visibility.speed_limit import held_back, speed_limit
from rfho_planner.route.navigation_function import (
    NavigationFunction,
    Target,
    cost_to_go,
    reached,
    room_to_stop,
)
from rfho_planner.vehicles.dynamics import Control, State, approach, clamp, norm, vertical, wrap
from rfho_planner.vehicles.motion import (
    Model,
    advance,
    bend_speed,
    brake,
    clamp_control,
    control_at,
    course_of,
    facing,
    put_state,
    put_step,
    speed_of,
    state_at,
    steer,
    velocity,
)
from rfho_planner.world.arcs import line
from rfho_planner.world.scene import Scene, static_gap, track_gap
from rfho_planner.world.sweeps import NO_TURN, held

ROUNDING = 1e-7  # of a control


class Rollout(NamedTuple):
    """A trajectory under construction, and the cost of reaching each of its states."""

    times: Floats  # from the start of the cycle
    states: Floats
    controls: Floats
    costs: Floats

    @classmethod
    def starting(cls, times: Floats, states: Floats, controls: Floats) -> Rollout:
        return cls(times, states.copy(), controls.copy(), np.zeros(len(times)))


@kernel
def extend(problem: Problem, out: Rollout, k: int, u: Control) -> float:
    """Apply u as step k, no faster than visibility allows.

    Return a lower bound on J, which is infinite if the step is not free.
    """
    z, dt = state_at(out.states, k), out.times[k + 1] - out.times[k]
    after = advance(problem.model, z, u, dt)
    top = speed_limit(problem.model, problem.scene, after, out.times[k + 1])
    if top < math.inf and speed_of(problem.model, after) > top:
        u = held_back(problem.model, z, u, after, top, dt)
        after = advance(problem.model, z, u, dt)
    put_step(out.states, out.controls, k, u, after)
    cost, distance = step_cost(problem, z, after, out.times[k], dt, top)
    out.costs[k + 1] = out.costs[k] + cost
    if cost == math.inf:
        return cost
    return float(
        out.costs[k + 1] + least_to_come(problem, after, distance, out.times[k + 1], out.times[-1])
    )


@kernel
def has_arrived(problem: Problem, out: Rollout, k: int) -> bool:
    return k > 0 and reached(problem.model, problem.nav.target, state_at(out.states, k))


@kernel
def conclude(problem: Problem, out: Rollout, k: int) -> float:
    """Brake from state k to the end of the horizon, and return J."""
    model, steps = problem.model, len(out.controls)
    arrival = k if has_arrived(problem, out, k) else -1
    for i in range(k, steps):
        z, dt = state_at(out.states, i), out.times[i + 1] - out.times[i]
        u = brake(model, z, dt)
        if arrival >= 0:
            put_step(out.states, out.controls, i, u, advance(model, z, u, dt))
        elif extend(problem, out, i, u) == math.inf:
            return math.inf
        elif has_arrived(problem, out, i + 1):
            arrival = i + 1
    if arrival >= 0:
        return float(out.costs[arrival])
    return float(
        out.costs[steps] + terminal_cost(problem, state_at(out.states, steps), out.times[steps])
    )


@kernel
def cut_short(problem: Problem, out: Rollout, k: int) -> float:
    """Safe deceleration: step k is not free, so brake from the last state where that is."""
    for i in range(k, -1, -1):
        cost = conclude(problem, out, i)
        if cost < math.inf:
            return cost
    return math.inf


@kernel
def copy_steps(source: Rollout, out: Rollout, count: int) -> None:
    for k in range(count):
        put_step(
            out.states,
            out.controls,
            k,
            control_at(source.controls, k),
            state_at(source.states, k + 1),
        )
        out.costs[k + 1] = source.costs[k + 1]
    put_state(out.states, 0, state_at(source.states, 0))


@kernel
def usable_steps(problem: Problem, kept: Rollout, count: int) -> int:
    """Cost the first `count` steps of the last plan. Return how many are free and still needed."""
    for k in range(count):
        u, dt = control_at(kept.controls, k), kept.times[k + 1] - kept.times[k]
        allowed = clamp_control(problem.model, state_at(kept.states, k), u, dt)
        if abs(allowed[0] - u[0]) + abs(allowed[1] - u[1]) > ROUNDING:
            u = allowed  # a limit that depends on the state may not hold once a step is cut
        if has_arrived(problem, kept, k) or extend(problem, kept, k, u) == math.inf:
            return k
    return count


@kernel
def time_to_contact(
    scene: Scene, z: State, vx: float, vy: float, time: float, window: float
) -> float:
    """The paper's min T_s: when going straight on at (vx, vy) first touches an obstacle.

    It is resolved to a quarter of the window t_w. Not_Safe holds unless it is infinite.
    """
    dt, turn, least = (
        window / 4,
        held(z[2]) if len(scene.body.corners) else NO_TURN,
        0.5 * scene.min_clearance,
    )
    for k in range(4):
        ray = line(
            (z[0] + vx * dt * k, z[1] + vy * dt * k),
            (z[0] + vx * dt * (k + 1), z[1] + vy * dt * (k + 1)),
        )
        if static_gap(scene.discs, scene.body, ray, turn, least) < least:
            return k * dt
        for j in range(len(scene.tracks)):
            if track_gap(scene, j, ray, turn, time + k * dt, dt) < 0:
                return k * dt
    return math.inf


@kernel
def danger(problem: Problem, z: State, time: float) -> float:
    """1 if z is about to touch something, falling to 0 at twice the distance needed to stop."""
    vx, vy = velocity(problem.model, z)
    window = norm(vx, vy) / problem.model.braking + 1e-3
    return max(1 - time_to_contact(problem.scene, z, vx, vy, time, window) / window, 0.0)


@kernel
def along_route(
    model: Model, nav: NavigationFunction, z: State, gear: int, dt: float
) -> tuple[float, float, float]:
    """(dx, dy, speed): the route's direction just ahead, and the top speed that the route allows.

    The speed leaves room to brake for the goal and for the bends on the way. It is 0 at the goal.
    """
    aim, accel, (vx, vy) = nav.aim, model.braking, velocity(model, z)
    speed, top = norm(vx, vy), model.reverse_speed if gear < 0 else model.max_speed
    distance, dx, dy = cost_to_go(nav.field, aim, z[0], z[1])
    if aim.speed < math.inf:
        room = room_to_stop(aim, z[0], z[1], distance) - 0.6 * aim.tolerance
        inside = speed < aim.speed and distance < 0.85 * nav.target.tolerance
        if room < 0.2 * aim.tolerance or inside:
            return dx, dy, 0.0
        last = accel + (model.climb_braking - accel) * vertical(dx, max(dy, 0.0))
        top = min(top, max(approach(room + aim.speed**2 / (2 * last), speed, last, dt), 0.0))
    lag = min(2 * dt, 0.4 * distance / (speed + 1e-9))
    x, y = z[0] + vx * lag, z[1] + vy * lag
    ahead, ex, ey = cost_to_go(nav.field, aim, x, y)
    if ahead == math.inf:
        x, y, ex, ey = z[0], z[1], dx, dy
    dx, dy = ex, ey
    hop = max(speed**2 / (4 * accel), 2 * model.max_speed * dt, model.turn_radius / 2)
    for k in range(3):
        if distance < (k + 2) * hop:
            break
        x, y = x + hop * ex, y + hop * ey
        ahead, fx, fy = cost_to_go(nav.field, aim, x, y)
        if ahead == math.inf:
            break
        radius = 1.5 * hop / (norm(fx - ex, fy - ey) + 1e-9)
        bend = bend_speed(model, radius)
        top, ex, ey = min(top, math.sqrt(bend**2 + 2 * accel * hop * k)), fx, fy
    if distance < 3 * model.max_speed**2 / accel and aim.speed < math.inf:  # do not orbit the goal
        course = course_of(model, z)
        sideways = abs(math.cos(course) * dy - math.sin(course) * dx) + 1e-9
        top = min(top, bend_speed(model, distance / (2.5 * sideways)))
    return dx, dy, top


@kernel
def travel(
    model: Model,
    aim: Target,
    z: State,
    direction: float,
    gear: int,
    speed: float,
    there: bool,
    dt: float,
) -> Control:
    """A control to travel along `direction` in this gear; once `there`, to turn to the goal."""
    heading, posed = direction + math.pi if gear < 0 else direction, aim.yaw_tolerance < math.inf
    left = norm(aim.x - z[0], aim.y - z[1])
    if there:
        heading = aim.yaw if posed else z[2]
    elif model.turn_radius > 0 and posed:  # a car cannot correct it afterwards
        heading += clamp(1.5 - 3 * left / model.turn_radius, 0.0, 1.0) * wrap(aim.yaw - heading)
    u = steer(model, z, heading, gear * speed, dt)
    if posed and not model.steered:  # it looks where it goes, until it is time for the last turn
        needed = (
            abs(wrap(aim.yaw - heading)) / model.turn_rate
            + model.turn_rate / model.turn_acceleration
        )
        heading = aim.yaw if left - aim.tolerance < needed * model.max_speed else heading
    return facing(model, z, u, heading, dt)
