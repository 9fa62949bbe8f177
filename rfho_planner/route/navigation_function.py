"""What gives the search and the cost their direction: a route's field, and the set to end in."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS
from rfho_planner.common.compiled import kernel
from rfho_planner.route.marching import Field, sample
from rfho_planner.route.reference import NO_REFERENCE, ReferenceTrajectory, locate
from rfho_planner.vehicles.dynamics import State, clamp, norm, wrap
from rfho_planner.vehicles.motion import Model, speed_of, yaw_rate_of
from rfho_planner.world.goal import Goal

DEPTH = 0.05  # m and m/s: how far inside its tolerances a plan aims, so that noise leaves it in
OFF_PATH_COST = 1.5  # the most that being off a given path adds to the cost of each second
YIELDING_COST = 0.4  # the same while a track is on the path, so that passing beats waiting


class Target(NamedTuple):
    """The states that count as arrived. A tolerance that does not apply is infinite."""

    x: float
    y: float
    yaw: float
    tolerance: float
    speed: float
    yaw_tolerance: float
    spin: float  # the yaw rate from which braking still ends within the yaw tolerance
    open: bool = True  # false while someone stands on it, when no state counts


class PathWindow(NamedTuple):
    """The window of a given path to keep to. It has no points when only a goal is given."""

    points: Floats
    width: float  # beyond this distance from it, being further off costs little more
    corridor: float  # the distance from it that is allowed
    gear: int  # 1 forwards, -1 backwards, 0 whichever is faster
    cost: float


class NavigationFunction(NamedTuple):
    field: Field  # empty where nothing static is in the way
    window: PathWindow
    target: Target
    aim: Target  # deeper inside the goal than the target, so that a near miss still arrives
    reference: ReferenceTrajectory = (
        NO_REFERENCE  # where there is one, it counts instead of the field
    )

    def in_gear(self, gear: int) -> NavigationFunction:
        return self._replace(window=self.window._replace(gear=gear))


def target_for(goal: Goal, model: Model, deep: bool) -> Target:
    """The goal's set with a little room for noise, or the `deep` part of it that plans aim for.

    A small goal is aimed at near its centre, since the errors do not shrink with it.
    """
    depth, share = (1.0, 0.7) if deep else (0.5, 0.1)
    speed = goal.speed_tolerance - depth * min(0.4 * goal.speed_tolerance, DEPTH)
    turn = aimed = math.inf
    if goal.yaw is not None and model.headed:
        turn = goal.yaw_tolerance
        aimed = turn - max(0.4 * depth * turn, min(share * turn, 2 * depth * DEPTH))
    return Target(
        goal.x,
        goal.y,
        goal.yaw or 0.0,
        goal.tolerance - min(share * goal.tolerance, depth * DEPTH),
        speed if goal.speed_tolerance < model.max_speed else math.inf,
        aimed,
        math.sqrt(2 * model.turn_acceleration * turn) * (1 - 0.3 * depth),
    )


def narrowed(nav: NavigationFunction, slack: float, position: Floats) -> NavigationFunction:
    """`nav`, with a corridor that a vehicle which errs by `slack` still stays in."""
    window = nav.window
    if len(window.points) < 2 or not slack:
        return nav
    here = off_path(window, position[0], position[1])[0] + 0.1 * window.corridor
    corridor = min(max(window.corridor - 2 * slack, window.corridor / 2, here), window.corridor)
    return nav._replace(window=window._replace(corridor=corridor))


def yielding(nav: NavigationFunction, tracks: Floats, duration: float) -> NavigationFunction:
    """`nav`, with a looser hold on its path if a track is on it now or after `duration`.

    For one that comes along the path or stands in it, the path also moves aside by half of what
    passing takes: to the right if in doubt, so that two robots choose opposite sides.
    """
    window = nav.window
    for x, y, radius, vx, vy, margin, *_ in tracks.tolist() if len(window.points) > 1 else ():
        offs = [off_path(window, x + vx * t, y + vy * t) for t in (0, duration)]
        if min(offs)[0] < radius + margin:
            along = np.gradient(window.points @ (1, 1j))
            along /= abs(along) + 1e-12
            there = along[abs(window.points @ (1, 1j) - complex(x, y)).argmin()]
            left = offs[0][0] * (complex(*offs[0][1:]) / there).imag
            velocity, shift = complex(vx, vy) / there * duration, (radius + margin) / 2
            if max(velocity.real, abs(velocity.imag)) < radius and 2 * shift < window.corridor:
                aside = (-1j if left > -margin else 1j) * shift * along
                window = window._replace(
                    points=window.points + np.column_stack([aside.real, aside.imag])
                )
            return nav._replace(window=window._replace(cost=min(window.cost, YIELDING_COST)))
    return nav


def _is_ending(reference: ReferenceTrajectory) -> bool:
    """Whether the end of the reference is within the horizon."""
    return bool(len(reference.times) and reference.times[-1] == 0)


def standing_off(
    nav: NavigationFunction, tracks: Floats, duration: float, room: float
) -> NavigationFunction:
    """`nav`, or if a track covers the goal for `duration`, one that waits `room` from it."""
    aim = nav.aim
    for x, y, radius, vx, vy, *_ in tracks[tracks[:, RADIUS] > aim.tolerance].tolist():
        off = max(math.dist((x + vx * t, y + vy * t), (aim.x, aim.y)) for t in (0, duration))
        if off + aim.tolerance < radius:
            ring = aim._replace(tolerance=off + radius + room, speed=0.0, yaw_tolerance=math.inf)
            return nav._replace(
                aim=ring,
                reference=NO_REFERENCE if _is_ending(nav.reference) else nav.reference,
                target=nav.target._replace(open=False),
            )
    return nav


@kernel
def reached(model: Model, target: Target, z: State) -> bool:
    return (
        target.open
        and norm(z[0] - target.x, z[1] - target.y) <= target.tolerance
        and speed_of(model, z) <= target.speed
        and abs(wrap(z[2] - target.yaw)) <= target.yaw_tolerance
        and abs(yaw_rate_of(model, z)) <= target.spin
    )


@kernel
def cost_to_go(field: Field, target: Target, x: float, y: float) -> tuple[float, float, float]:
    """(D, dx, dy): the distance to the goal along the route, and the direction to take."""
    dx, dy = target.x - x, target.y - y
    straight = norm(dx, dy) + 1e-12
    if field.rings == 0 or straight < max(target.tolerance, 2 * field.cell):
        return straight, dx / straight, dy / straight
    return sample(field, x, y)


@kernel
def remaining_cost(model: Model, nav: NavigationFunction, z: State) -> tuple[float, float]:
    """D, and how far z is off the reference. On a reference, D is the time left at top speed."""
    if len(nav.reference.times):
        phase, off = locate(nav.reference, z)
        return -phase * model.max_speed, off
    return cost_to_go(nav.field, nav.aim, z[0], z[1])[0], 0.0


@kernel
def room_to_stop(target: Target, x: float, y: float, distance: float) -> float:
    """The length left to the goal. The route's `distance` counts tight places as longer."""
    return min(distance, max(norm(target.x - x, target.y - y), distance / 1.5))


@kernel
def off_path(window: PathWindow, x: float, y: float) -> tuple[float, float, float]:
    """(d, nx, ny): the distance from the path, and the unit normal that points away from it."""
    points, least, k = window.points, math.inf, 0
    for i in range(len(points) - 1):
        mid_x, mid_y = points[i, 0] + points[i + 1, 0], points[i, 1] + points[i + 1, 1]
        squared = (2 * x - mid_x) ** 2 + (2 * y - mid_y) ** 2
        if squared < least:
            least, k = squared, i
    tx, ty = points[k + 1, 0] - points[k, 0], points[k + 1, 1] - points[k, 1]
    dx, dy, length = x - points[k, 0], y - points[k, 1], norm(tx, ty) + 1e-12
    along = clamp((dx * tx + dy * ty) / length**2, 0.0, 1.0)
    dx, dy = dx - along * tx, dy - along * ty
    distance = norm(dx, dy)
    if distance < 1e-6:
        return 0.0, -ty / length, tx / length
    return distance, dx / distance, dy / distance
