"""Algorithm 2: follow a vortex field, at the highest speed that its direction allows.

One field commits to one way round. So a family of them is tried, each from the start or from
part of the last plan, and the cheapest wins.
"""

from __future__ import annotations

import math

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, VX, VY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.costs.time_to_go import time_to_go
from rfho_planner.planning.search.rollout import (
    Rollout,
    along_route,
    conclude,
    copy_steps,
    cut_short,
    extend,
    has_arrived,
    time_to_contact,
    travel,
    usable_steps,
)
from rfho_planner.planning.search.variants import (
    ALL,
    ALONE,
    CAREFUL,
    DETOUR,
    DODGE,
    KEEP,
    ON_REFERENCE,
    PACE,
    POLITE,
    SIDE,
    TURN,
    VORTEX,
)
from rfho_planner.planning.visibility.speed_limit import speed_to_ask
from rfho_planner.route.reference import follow
from rfho_planner.vehicles.dynamics import Control, State, clamp, norm
from rfho_planner.vehicles.motion import course_of, state_at, steer, velocity
from rfho_planner.vehicles.vehicle import padded
from rfho_planner.world.arcs import line
from rfho_planner.world.scene import Scene, nearest_static, track_margin, track_offset

LOYALTY = 0.02  # s by which a new way must beat the last plan, so that a side is kept once picked
SMOOTH = 1.0  # s: if following a reference loses less than this, no other way is tried
HELD_UP = 0.4  # s: if the last plan loses more, every variant is tried even without tracks
CARE = 0.25  # the share of a reference's speed that a careful variant leaves unused


def vortex(problem: Problem, kept: Rollout, count: int, best: Rollout) -> float:
    """Write the cheapest trajectory to `best`, and return its J. `kept` has `count` old steps."""
    trial, alone = Rollout.starting(*kept[:3]), not len(problem.scene.tracks)
    ideal = time_to_go(problem.model, problem.nav, padded(kept.states[0]))
    if len(problem.nav.reference.times) and alone:
        cost = _search(problem, ON_REFERENCE, kept, count, ideal + SMOOTH, trial, best)
        if cost < math.inf:
            return cost
    family = ALONE if alone else ALL if problem.scene.dodges else POLITE
    onward = _search(problem, family.onward, kept, count, math.inf, trial, best)
    if alone and onward - ideal > HELD_UP:
        family = ALL
    to_beat = onward - LOYALTY * (family is POLITE)  # People rely on the side that it has picked.
    return min(onward, _search(problem, family.fresh, kept, 0, to_beat, trial, best))


@kernel
def _swirl(scene: Scene, z: State, vx: float, vy: float, time: float, side: float) -> float:
    """The tracks' vortex: how far to turn left of (vx, vy) so as to pass the worst of them."""
    tracks, turn, speed = scene.tracks, 0.0, norm(vx, vy)
    for j in range(len(tracks)):
        x, y = track_offset(tracks, j, time, z[0], z[1])
        wx, wy = vx - tracks[j, VX], vy - tracks[j, VY]
        if x * wx + y * wy <= 0:
            continue
        closing = norm(wx, wy) + 1e-9
        ahead, left = (x * wx + y * wy) / closing, (y * wx - x * wy) / closing
        width = tracks[j, RADIUS] + track_margin(tracks, j, time + min(ahead / closing, 2.0))
        if abs(left) < width and ahead - width < 2.5 * closing:
            sense = 1.0 if wx * vx + wy * vy > 0 else -1.0
            passing = side * sense if side != 0 else -math.copysign(1.0, left)
            needed = sense * (passing * width + left) * closing / (max(ahead, width) * speed + 1e-9)
            turn = needed if abs(needed) > abs(turn) else turn
    return math.atan(1.5 * turn)


@kernel
def _direction(
    problem: Problem, z: State, dx: float, dy: float, time: float, dt: float, variant: Floats
) -> float:
    """The angle of E: the route's attraction (dx, dy), plus repulsion, plus the vortex."""
    scene, top, strength = problem.scene, problem.model.max_speed, variant[VORTEX]
    if strength == 0:
        return math.atan2(dy, dx)
    vx, vy = velocity(problem.model, z)
    ahead, decay = (z[0] + 2 * dt * vx, z[1] + 2 * dt * vy), 0.3 * top * dt
    gap, i = nearest_static(scene.discs, line(ahead, ahead), scene.preferred_clearance + 3 * decay)
    if i >= 0:
        nx, ny = ahead[0] - scene.discs.rows[i, X], ahead[1] - scene.discs.rows[i, Y]
        push = (
            0.3
            * strength
            * math.exp(-max(gap - scene.preferred_clearance, 0.0) / decay)
            / (norm(nx, ny) + 1e-9)
        )
        swirl = math.copysign(1.0, nx * dy - ny * dx) if nx * dx + ny * dy < 0 else 0.0
        dx, dy = dx + push * (nx - swirl * ny), dy + push * (ny + swirl * nx)
    angle = math.atan2(dy, dx)
    if len(scene.tracks):
        scale = top / (norm(dx, dy) + 1e-9)
        angle += strength * _swirl(scene, z, scale * dx, scale * dy, time, variant[SIDE])
    return angle


@kernel
def _control(
    problem: Problem, z: State, time: float, dt: float, variant: Floats, detour: bool
) -> Control:
    model, nav = problem.model, problem.nav
    turn, pace = (variant[TURN], variant[PACE]) if detour else (0.0, 1.0)
    gear = -1 if (pace < 0 and model.steered) or nav.window.gear < 0 else 1
    if detour and variant[DODGE] > 0:
        top = model.reverse_speed if gear < 0 else model.max_speed
        direction = course_of(model, z) + turn
        speed = speed_to_ask(model, problem.scene, z, time, direction, abs(pace) * top)
        return steer(model, z, direction, gear * speed, dt)
    if len(nav.reference.times) and pace >= 0:
        if len(problem.scene.tracks) and variant[VORTEX] > 0:
            vx, vy = velocity(model, z)
            turn += variant[VORTEX] * _swirl(problem.scene, z, vx, vy, time, variant[SIDE])
        return follow(model, nav.reference, z, pace * (1 - CARE * variant[CAREFUL]), turn, dt)
    dx, dy, speed = along_route(model, nav, z, gear, dt)
    at_goal = speed == 0 and turn == 0
    direction = _direction(problem, z, dx, dy, time, dt, variant) + turn
    if turn != 0:
        speed = model.reverse_speed if gear < 0 else model.max_speed
    if variant[CAREFUL] > 0:  # the speed search: slow enough to stop before the first contact ahead
        vx, vy = velocity(model, z)
        now = norm(vx, vy)
        free = now * time_to_contact(problem.scene, z, vx, vy, time, now / model.braking + dt)
        if now > 0:
            speed = clamp(math.sqrt(model.braking * free), 0.15 * speed, speed)
    speed = speed_to_ask(model, problem.scene, z, time, direction, speed)
    return travel(model, nav.aim, z, direction, gear, abs(pace) * speed, at_goal, dt)


@kernel
def _follow(problem: Problem, variant: Floats, out: Rollout, first: int, to_beat: float) -> float:
    """Follow one field from step `first`. Return J, or infinity once it cannot beat `to_beat`."""
    steps = len(out.controls)
    for k in range(first, steps):
        if has_arrived(problem, out, k):
            return conclude(problem, out, k)
        time, dt = out.times[k], out.times[k + 1] - out.times[k]
        detour = k - first < variant[DETOUR] * steps
        u = _control(problem, state_at(out.states, k), time, dt, variant, detour)
        bound = extend(problem, out, k, u)
        if bound == math.inf:
            hopeless = out.costs[k] + out.times[steps] - time > to_beat
            return math.inf if hopeless else cut_short(problem, out, k)
        if bound > to_beat:
            return math.inf
    return conclude(problem, out, steps)


@kernel
def _suits(problem: Problem, variant: Floats) -> bool:
    """A vehicle that moves any way has no reverse gear, but it can back away from a track."""
    if variant[PACE] >= 0:
        return True
    if problem.model.steered:
        return problem.model.reverse_speed > 0
    return len(problem.scene.tracks) > 0 and variant[TURN] != 0 and variant[DODGE] == 0


@kernel
def _search(
    problem: Problem,
    family: Floats,
    kept: Rollout,
    count: int,
    to_beat: float,
    trial: Rollout,
    best: Rollout,
) -> float:
    """Follow each field, and write the cheapest to `best` if it beats `to_beat`. Return its J."""
    usable, least, cost_of_best = usable_steps(problem, kept, count), to_beat, math.inf
    for i in range(len(family)):
        variant = family[i]
        first = int(variant[KEEP] * usable)
        if (variant[KEEP] > 0 and first == 0) or not _suits(problem, variant):
            continue
        copy_steps(kept, trial, first)
        handicap = LOYALTY * (1 - variant[KEEP])
        cost = _follow(problem, variant, trial, first, least - handicap)
        if cost + handicap < least:
            least, cost_of_best = cost + handicap, cost
            copy_steps(trial, best, len(trial.controls))
    return cost_of_best
