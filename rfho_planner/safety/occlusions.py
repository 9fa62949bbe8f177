"""The rule for occlusions: a vehicle is down to a creep before someone from one could reach it.

Only the occlusions that it moves towards count. It could not escape the others by braking.
"""

from __future__ import annotations

import math

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.dynamics import State, norm
from rfho_planner.vehicles.motion import Model, speed_of, state_at, velocity
from rfho_planner.vehicles.outline import Point
from rfho_planner.world.sweeps import held, inwards
from rfho_planner.world.visibility import CREEP, PLANNED_BRAKING, PLANNED_CREEP, Visibility

PERSON = 0.25  # m, the radius of someone hidden
SPARE = 0.05  # m that plans keep beyond the rule, as the rim of an occlusion moves by whole cells
REFINEMENTS = 4  # of a speed, by false position

#: A box around the body, square to its travel: back, right, front, left, and a radius around it.
Profile = tuple[float, float, float, float, float]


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
def _offset(visibility: Visibility, j: int, z: State, travel: Point) -> Point:
    """How far occlusion j is ahead of z, and to its left."""
    x, y = visibility.occlusions[j, X] - z[0], visibility.occlusions[j, Y] - z[1]
    return inwards((travel[0], travel[1], 0.0), x, y)


@kernel
def _gap(profile: Profile, offset: Point, length: float) -> float:
    """From someone at `offset` to all that the body covers in going `length` straight on."""
    (back, right, front, left, radius), (x, y) = profile, offset
    along, across = max(max(x - front - length, back - x), 0.0), max(max(y - left, right - y), 0.0)
    return norm(along, across) - radius - PERSON


@kernel
def _lead(
    visibility: Visibility, braking: float, profile: Profile, offset: Point, speed: float
) -> float:
    """How far they still are from the vehicle, once it has braked from `speed` to a creep."""
    time = (speed - PLANNED_CREEP) / braking
    gap = _gap(
        profile, offset, speed * visibility.braking_latency + time * (speed + PLANNED_CREEP) / 2
    )
    return (
        gap
        - SPARE
        - visibility.hidden_speed * (visibility.reaction + visibility.braking_latency + time)
    )


@kernel
def occlusion_speed(
    model: Model, visibility: Visibility, body: Body, z: State, travel: Point, top: float
) -> tuple[float, int]:
    """The top speed at z along the unit vector `travel` and the occlusion that sets it, or -1."""
    profile, braking, worst = _profile(body, z[2], travel), PLANNED_BRAKING * model.braking, -1
    for j in range(len(visibility.occlusions) if top > PLANNED_CREEP else 0):
        offset = _offset(visibility, j, z, travel)
        short = _lead(visibility, braking, profile, offset, top) if offset[0] > 0 else 0.0
        if short >= 0:
            continue
        slow, spare = PLANNED_CREEP, _lead(visibility, braking, profile, offset, PLANNED_CREEP)
        if spare <= 0:
            return slow, j
        fast, worst = top, j
        for _ in range(REFINEMENTS):
            top = slow + (fast - slow) * spare / (spare - short)
            lead = _lead(visibility, braking, profile, offset, top)
            if lead >= 0:
                slow, spare = top, lead
            else:
                fast, short = top, lead
    return top, worst


@kernel
def yields_to_hidden(
    model: Model, visibility: Visibility, body: Body, times: Floats, states: Floats, first: int
) -> bool:
    """Whether a motion, whose stop begins at state `first`, keeps the rule."""
    for k in range(len(states) - 1 if len(visibility.occlusions) else 0):
        z, after = state_at(states, k), state_at(states, k + 1)
        before, then = speed_of(model, z), speed_of(model, after)
        chord = norm(after[0] - z[0], after[1] - z[1])
        if max(before, then) <= CREEP or chord == 0:
            continue
        share = (before - CREEP) / (before - then) if then < CREEP else 1.0
        length = chord * share * (before + max(then, CREEP)) / (before + then)
        time = times[k] + share * (times[k + 1] - times[k]) - times[first]
        travel = (after[0] - z[0]) / chord, (after[1] - z[1]) / chord
        profile = _profile(body, (z[2] + after[2]) / 2, travel)
        decided = state_at(states, min(k + 1, first))
        vx, vy = velocity(model, decided)
        for j in range(len(visibility.occlusions)):
            if _offset(visibility, j, decided, (vx, vy))[0] > SPARE * norm(vx, vy):
                gap = _gap(profile, _offset(visibility, j, z, travel), length)
                if gap < visibility.hidden_speed * (visibility.reaction + time):
                    return False
    return True
