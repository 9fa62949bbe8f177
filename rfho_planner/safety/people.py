"""The rule near people: a vehicle is down to a creep before it could touch anyone ahead of it.

Each may depart from their velocity at up to an acceleration, until the change is a brisk walk.
They may also have stopped dead where they were last seen.
Someone in an occlusion is the same, with no velocity and no limit on the acceleration.
Only those whom it moves towards count. It could not escape the others by braking.
"""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import ACCEL, CHANGE, LATE, RADIUS, VX, VY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.dynamics import State, norm
from rfho_planner.vehicles.motion import Model, speed_of, state_at, velocity
from rfho_planner.vehicles.outline import Point
from rfho_planner.world.sweeps import held, inwards
from rfho_planner.world.visibility import CREEP, PLANNED_BRAKING, Visibility

PERSON = 0.25  # m, the radius of someone hidden
SPARE = 0.05  # m that plans keep beyond the rule, for noise and the size of a cell
ABREAST = 0.3  # m behind the middle of the vehicle
PASSING = 0.23  # m/s that plans take for a creep here; feedback may add 30 %
REFINEMENTS = 3  # of a speed, by false position
PIECES = 3  # of a stop that is foreseen, and of each step of one that is checked

#: A box around the body, square to its travel: back, right, front, left, and a radius around it.
Profile = tuple[float, float, float, float, float]
Seen = tuple[float, float, float, float]  # a place and a velocity, along the travel and across it


def hidden_people(places: Floats, speed: float, late: float) -> Floats:
    """The rows of those who may set off at `speed` from these x, y."""
    rest = np.tile((PERSON, 0.0, 0.0, late, math.inf, speed), (len(places), 1))
    return np.hstack([places, rest])


@kernel
def _profile(body: Body, yaw: float, travel: Point) -> Profile:
    if len(body.corners) == 0:
        return 0.0, 0.0, 0.0, 0.0, body.circumscribed_radius
    cos, sin = inwards(held(yaw)[0], travel[0], travel[1])
    back = right = math.inf
    front = left = -math.inf
    for i in range(len(body.corners)):
        x, y = inwards((cos, sin, 0.0), body.corners[i, X], body.corners[i, Y])
        back, right, front, left = min(back, x), min(right, y), max(front, x), max(left, y)
    return back, right, front, left, 0.0


@kernel
def spread(people: Floats, j: int, time: float) -> float:
    """How far person j can be from their prediction, `time` after the vehicle begins to brake."""
    time, accel, change = max(people[j, LATE] + time, 0.0), people[j, ACCEL], people[j, CHANGE]
    if time < change / accel:
        return float(accel * time**2 / 2)
    return float(change * (time - change / (2 * accel)))


@kernel
def _behind(people: Floats, j: int) -> float:
    """How far ahead person j must be to count. Whoever is seen level with it may yet step ahead."""
    return 0.0 if people[j, ACCEL] == math.inf else -ABREAST


@kernel
def _offset(people: Floats, j: int, time: float, z: State, travel: Point) -> Point:
    """How far person j is predicted to be ahead of z, and to its left."""
    x, y = people[j, X] + people[j, VX] * time - z[0], people[j, Y] + people[j, VY] * time - z[1]
    return inwards((travel[0], travel[1], 0.0), x, y)


@kernel
def _gap(profile: Profile, a: Point, b: Point) -> float:
    """The least from the body to a place that is anywhere in the box with the corners a and b."""
    back, right, front, left, radius = profile
    along = max(max(min(a[0], b[0]) - front, back - max(a[0], b[0])), 0.0)
    across = max(max(min(a[1], b[1]) - left, right - max(a[1], b[1])), 0.0)
    return norm(along, across) - radius


@kernel
def _lead(
    visibility: Visibility, braking: float, profile: Profile, j: int, seen: Seen, speed: float
) -> float:
    """How near person j can come, while the vehicle brakes from `speed` to a creep."""
    (x, y, vx, vy), wait, people = seen, visibility.braking_latency, visibility.people
    was = x - vx * people[j, LATE], y - vy * people[j, LATE]
    least = _gap(profile, was, (was[0] - speed * (wait + speed / (2 * braking)), was[1]))
    before = x, y
    for k in range(1, PIECES + 1):
        time = k / PIECES * (wait + (speed - PASSING) / braking)
        gone = speed * time - braking * max(time - wait, 0.0) ** 2 / 2
        after = x + vx * time - gone, y + vy * time
        least, before = min(least, _gap(profile, before, after) - spread(people, j, time)), after
    return float(least - people[j, RADIUS] - SPARE)


@kernel
def speed_near_people(
    model: Model,
    visibility: Visibility,
    body: Body,
    z: State,
    time: float,
    travel: Point,
    top: float,
) -> tuple[float, int]:
    """The top speed at z along the unit vector `travel`, and the person who sets it or -1."""
    profile, braking, worst = _profile(body, z[2], travel), PLANNED_BRAKING * model.braking, -1
    people = visibility.people
    for j in range(len(people) if top > PASSING else 0):
        x, y = _offset(people, j, time, z, travel)
        vx, vy = inwards((travel[0], travel[1], 0.0), people[j, VX], people[j, VY])
        if x <= _behind(people, j):
            continue
        stop, late = visibility.braking_latency + top / braking, people[j, LATE]
        reach = spread(people, j, stop) + people[j, RADIUS] + body.circumscribed_radius + SPARE
        ahead = x - max(vx * late, -vx * stop) - top * (stop - top / (2 * braking))
        aside = max(y - max(vy * late, -vy * stop), -y - max(-vy * late, vy * stop))
        if max(ahead, aside) > reach:  # so `_lead` is positive
            continue
        short = _lead(visibility, braking, profile, j, (x, y, vx, vy), top)
        if short >= 0:
            continue
        slow = PASSING
        spare = _lead(visibility, braking, profile, j, (x, y, vx, vy), slow)
        if spare <= 0:
            return slow, j
        fast, worst = top, j
        for _ in range(REFINEMENTS):
            top = slow + (fast - slow) * spare / (spare - short)
            lead = _lead(visibility, braking, profile, j, (x, y, vx, vy), top)
            if lead >= 0:
                slow, spare = top, lead
            else:
                fast, short = top, lead
    return top, worst


@kernel
def yields_to_people(
    model: Model, visibility: Visibility, body: Body, times: Floats, states: Floats, first: int
) -> bool:
    """Whether a motion, whose stop begins at state `first`, keeps the rule."""
    people, braked = visibility.people, min(times[first], visibility.commitment)
    for k in range(len(states) - 1 if len(people) else 0):
        z, after = state_at(states, k), state_at(states, k + 1)
        before, then = speed_of(model, z), speed_of(model, after)
        chord = norm(after[0] - z[0], after[1] - z[1])
        if max(before, then) <= CREEP or chord == 0:
            continue
        dt = times[k + 1] - times[k]
        fast = dt * ((before - CREEP) / (before - then) if then < CREEP else 1.0)
        travel = (after[0] - z[0]) / chord, (after[1] - z[1]) / chord
        profile = _profile(body, (z[2] + after[2]) / 2, travel)
        decision = min(k + 1, first)
        decided = state_at(states, decision)
        vx, vy = velocity(model, decided)
        for j in range(len(people)):
            ahead = _offset(people, j, times[decision], decided, (vx, vy))[0]
            if ahead <= (_behind(people, j) + SPARE) * norm(vx, vy):
                continue
            was = _offset(people, j, min(braked, times[k]) - people[j, LATE], z, travel)
            if _gap(profile, was, (was[0] - chord * fast / dt, was[1])) < people[j, RADIUS]:
                return False
            a = _offset(people, j, times[k], z, travel)
            for piece in range(1, PIECES + 1):
                time = fast * piece / PIECES
                gone = (
                    chord * time / dt * (2 * before + (then - before) * time / dt) / (before + then)
                )
                x, y = _offset(people, j, times[k] + time, z, travel)
                room = people[j, RADIUS] + spread(people, j, times[k] + time - braked)
                if _gap(profile, a, (x - gone, y)) < room:
                    return False
                a = x - gone, y
    return True
