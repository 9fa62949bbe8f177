"""Both rules as one top speed for each state, which the searches and the programs keep."""

from __future__ import annotations

import math

from rfho_planner.common.compiled import kernel
from rfho_planner.safety.people import speed_near_people
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.dynamics import Control, State, norm
from rfho_planner.vehicles.motion import Model, clamp_control, steer, velocity
from rfho_planner.vehicles.outline import Point
from rfho_planner.world.scene import Scene
from rfho_planner.world.visibility import Visibility

FORWARDS = 0.87  # the least cosine between heading and travel that counts as going forwards
HEADROOM = 1.2  # of the top speed: the highest speed limit, so that a program sees one coming


@kernel
def is_limiting(visibility: Visibility) -> bool:
    return visibility.otherwise < math.inf or len(visibility.people) > 0


@kernel
def travel_of(model: Model, z: State) -> tuple[Point, float]:
    """The unit vector of travel and the speed. At rest it is the heading."""
    vx, vy = velocity(model, z)
    speed = norm(vx, vy)
    if speed < 1e-9:
        return (math.cos(z[2]), math.sin(z[2])), 0.0
    return (vx / speed, vy / speed), speed


@kernel
def is_forwards(model: Model, z: State, travel: Point) -> bool:
    return not model.headed or travel[0] * math.cos(z[2]) + travel[1] * math.sin(z[2]) > FORWARDS


@kernel
def speed_limit_at(
    model: Model, visibility: Visibility, body: Body, z: State, time: float, travel: Point
) -> tuple[float, int]:
    """The top speed at z along the unit vector `travel`, and the person who sets it or -1."""
    top = visibility.forwards if is_forwards(model, z, travel) else visibility.otherwise
    return speed_near_people(
        model, visibility, body, z, time, travel, min(top, HEADROOM * model.max_speed)
    )


@kernel
def speed_to_ask(
    model: Model, scene: Scene, z: State, time: float, direction: float, speed: float
) -> float:
    """Where one force both turns and speeds a vehicle, it must not strain against the limit."""
    if model.steered or not is_limiting(scene.visibility):
        return speed
    travel = math.cos(direction), math.sin(direction)
    return min(speed, speed_limit_at(model, scene.visibility, scene.body, z, time, travel)[0])


@kernel
def speed_limit(model: Model, scene: Scene, z: State, time: float) -> float:
    """In the direction in which z travels."""
    if not is_limiting(scene.visibility):
        return math.inf
    return speed_limit_at(model, scene.visibility, scene.body, z, time, travel_of(model, z)[0])[0]


@kernel
def held_back(model: Model, z: State, u: Control, after: State, top: float, dt: float) -> Control:
    """u, which leads from z to `after`, but to the speed `top` as far as the limits allow."""
    if model.steered:
        return clamp_control(model, z, ((math.copysign(top, after[3]) - z[3]) / dt, u[1], u[2]), dt)
    travel = travel_of(model, after)[0]
    slower = steer(model, z, math.atan2(travel[1], travel[0]), top, dt)
    return clamp_control(model, z, (slower[0], slower[1], u[2]), dt)
