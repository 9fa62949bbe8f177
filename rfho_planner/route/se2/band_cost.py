"""The cost of a band, in seconds, and its Gauss-Newton model.

It is the band's duration plus the squares of residuals: for leaving the vehicle's dynamics,
for nearing a limit or an obstacle, and for missing the end. A residual belongs to one interval, so
the Hessian is banded.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.route.navigation_function import PathWindow, Target, off_path
from rfho_planner.route.se2.dubins import Pose
from rfho_planner.route.se2.moves import Space
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.dynamics import Control, State, clamp, norm, wrap
from rfho_planner.vehicles.motion import runge_kutta, speed_of, state_at, yaw_rate_of
from rfho_planner.vehicles.outline import (
    Contact,
    beyond_box,
    box_around,
    from_path,
    from_side,
    side_of,
)
from rfho_planner.world.arcs import Arc, arc_between
from rfho_planner.world.scene import BUCKETS, row_range
from rfho_planner.world.sweeps import (
    Turn,
    in_fixed_frame,
    lever,
    seen_from_body,
    swept_disc,
    turn_between,
)

SPAN = 6  # a node is a state, padded to this, and then the time until the next node
WIDTH = SPAN + 1
RESIDUALS = 18  # of an interval, beside those for obstacles and a path
_FLAWS = 0, 1, 2, 14, 15

KNEE = 0.85  # the share of a limit from which using it costs
SLIP = 0.018  # of a step at top speed: leaving the dynamics by this much costs a second
EFFORT = 0.04  # per second of changing the turn as fast as it can; a quarter of it for the speed
BLIND = 0.4  # per second of sliding backwards at top speed
EVEN = 0.2  # per second of an interval that lasts twice as long as it should
CLOSE = 1.0  # per second for each side that has only the clearance needed
BREACH = 8.0  # and the root of that grows by this over the margin itself, or cusps would melt away
DEPTH = 0.8  # the share of the end's tolerances that is used

GAP, NX, NY, PLACE_X, PLACE_Y, WHEN = range(6)  # of the nearest disc to each side


class Terms(NamedTuple):
    space: Space
    end: Target
    window: PathWindow
    turn_limits: tuple[float, float]  # of the last state, and of its rate
    step: float
    stiffness: float  # up to 1; a softer band converges from further away


class Trial(NamedTuple):
    """A band's nodes, with what `cost_of` finds in each interval."""

    nodes: Floats
    residuals: Floats
    sides: Floats  # the nearest disc to each side

    @classmethod
    def at(cls, nodes: Floats, body: Body) -> Trial:
        count = len(nodes) - 1
        sides = np.empty((count, len(body.corners), 6))
        return cls(nodes.copy(), np.empty((count, RESIDUALS)), sides)


class Quadratic(NamedTuple):
    hessian: Floats  # [j, d] is the entry in row j + d of column j
    gradient: Floats
    nudged: Floats  # room for an interval's residuals
    slopes: Floats  # and for their derivatives

    @classmethod
    def sized(cls, size: int) -> Quadratic:
        work = np.empty(RESIDUALS), np.empty((RESIDUALS, 2 * WIDTH))
        return cls(np.empty((size, 2 * WIDTH)), np.empty(size), *work)


@kernel
def _strain(share: float) -> float:
    """With this weight, a second saved for each second of speeding just pays for a share of 1."""
    return (max(share - KNEE, 0.0) / (1 - KNEE)) ** 2 * math.sqrt((1 - KNEE) / 4)


@kernel
def _control(pair: Floats) -> Control:
    z, after, dt = state_at(pair, 0), state_at(pair, 1), pair[0, SPAN]
    return (after[3] - z[3]) / dt, (after[4] - z[4]) / dt, (after[5] - z[5]) / dt


@kernel
def _travel(terms: Terms, pair: Floats) -> Pose:
    """The change of pose by the dynamics. Of the two poses, only the first yaw matters."""
    z = state_at(pair, 0)
    driven = runge_kutta(terms.space.model, z, _control(pair), pair[0, SPAN])
    return driven[0] - z[0], driven[1] - z[1], driven[2] - z[2]


@kernel
def _residuals(terms: Terms, pair: Floats, travel: Pose, last: bool, out: Floats) -> None:
    """Those of the interval between the two nodes in `pair`."""
    model, end, weight = terms.space.model, terms.end, math.sqrt(terms.step)
    z, after, dt = state_at(pair, 0), state_at(pair, 1), pair[0, SPAN]
    u, arm = _control(pair), terms.space.body.circumscribed_radius
    firm = terms.stiffness / (SLIP * model.max_speed * terms.step)
    for i in range(3):
        out[i] = firm * (after[i] - z[i] - travel[i]) * (arm if i == 2 else 1.0)

    speed, rate = speed_of(model, after), yaw_rate_of(model, after)
    turn, change = (after[4], u[1]) if model.steered else (after[5], u[2])
    sliding = 0.0 if model.steered else 1.0
    push = norm(u[0], sliding * u[1]) + 1e-12
    along = (u[0] * (z[3] + after[3]) + sliding * u[1] * (z[4] + after[4])) / (2 * push)
    lesser = min(model.acceleration, model.braking)
    most = model.acceleration if along > 0 else model.braking
    most = lesser + (most - lesser) * clamp(abs(along) / (most * terms.step), 0.0, 1.0)
    share = speed / model.max_speed
    if model.steered and after[3] < 0:
        share = speed / model.reverse_speed if model.reverse_speed > 0 else KNEE + 20 * share
    out[3] = weight * _strain(share)
    out[4] = (
        weight * _strain(abs(turn) / terms.turn_limits[0]) * (3 if model.turn_radius > 0 else 1)
    )
    out[5] = weight * _strain(push / most)
    out[6] = weight * _strain(abs(change) / terms.turn_limits[1])
    out[7] = (
        weight
        * _strain((speed + model.half_track * abs(rate)) / model.wheel_speed)
        * (model.half_track * abs(rate) / (model.half_track * abs(rate) + 0.02 * model.max_speed))
    )
    out[8] = weight * _strain(speed * abs(rate) / model.grip)
    out[9] = weight * math.sqrt(EFFORT) * change / terms.turn_limits[1]
    out[10] = weight * math.sqrt(EFFORT) * push / (2 * most)
    blind = sliding * weight * math.sqrt(BLIND) / (2 * model.max_speed)
    out[11] = blind * (after[3] - speed * math.cos(after[2]))
    out[12] = blind * (after[4] - speed * math.sin(after[2]))
    out[13] = weight * math.sqrt(EVEN) * (dt / terms.step - 1)

    firm = firm / 2 if last else 0.0
    out[14] = firm * max(norm(after[0] - end.x, after[1] - end.y) - DEPTH * end.tolerance, 0.0)
    out[15] = firm * arm * max(abs(wrap(after[2] - end.yaw)) - DEPTH * end.yaw_tolerance, 0.0)
    out[16] = firm * terms.step * max(speed - end.speed / 2, 0.0)
    out[17] = firm * terms.step * arm * rate if end.speed < math.inf else 0.0


@kernel
def _nearest_to_sides(space: Space, arc: Arc, turn: Turn, sides: Floats) -> None:
    """Fill in the nearest disc to each side, where that is nearer than is wanted."""
    body, rows, (x, y, size) = space.body, space.discs.rows, swept_disc(space.body, arc, turn)
    for side in sides:
        side[GAP] = space.want
    for row in range(BUCKETS + 1):
        begin, end = row_range(space.discs, row, x, y, size + space.want)
        if begin < 0:
            break
        for i in range(begin, end):
            radius = rows[i, RADIUS] - body.inscribed_radius
            if norm(rows[i, X] - x, rows[i, Y] - y) > size + rows[i, RADIUS] + space.want:
                continue
            path = seen_from_body(arc, turn, rows[i, X], rows[i, Y])
            outside = beyond_box(path, body.box)
            if outside > (radius + space.want) ** 2:
                continue
            found, when = Contact(0.0, 0.0, 0.0, 0.0, 0.0), 0.0
            if outside == 0:
                found, when = from_path(body.code, body.corners, path)
            inside = found.distance < 0
            for k in range(len(sides)):
                a, b = side_of(body.corners, k)
                if inside:  # then it counts for the side that it is to leave by
                    place = found.x, found.y
                    if from_side(a, b, (place, place, place, place))[0].distance > 1e-9:
                        continue
                elif beyond_box(path, box_around(a, b)) < max(radius + sides[k, GAP], 0.0) ** 2:
                    found, when = from_side(a, b, path)
                else:
                    continue
                if found.distance - radius < sides[k, GAP]:
                    side = sides[k]
                    side[GAP], side[NX], side[NY] = found.distance - radius, found.nx, found.ny
                    side[PLACE_X], side[PLACE_Y], side[WHEN] = found.x, found.y, when


@kernel
def _add(out: Quadratic, first: int, residual: float, slopes: Floats) -> None:
    """Add a residual's square, given its slopes by the variables from `first` on."""
    for j in range(2 * WIDTH):
        if slopes[j] != 0:
            twice = 2 * slopes[j]
            out.gradient[first + j] += twice * residual
            for d in range(2 * WIDTH - j):
                out.hessian[first + j, d] += twice * slopes[j + d]


@kernel
def _pose_slopes(slopes: Floats, node: int, scale: float, nx: float, ny: float, arm: float) -> None:
    for i in range(WIDTH):
        slopes[node * WIDTH + i] = scale * (
            nx if i == 0 else ny if i == 1 else arm if i == 2 else 0.0
        )


@kernel
def _pressure(terms: Terms, gap: float) -> tuple[float, float]:
    """The residual of a side that has this clearance, and its derivative by that."""
    room, weight = terms.space.want - terms.space.need, math.sqrt(CLOSE * terms.step)
    depth = (terms.space.want - gap) / room
    breach = BREACH * max(1 - gap / terms.space.need, 0.0)
    slope = 2 * depth / room + BREACH / terms.space.need * (breach > 0)
    return weight * (depth**2 + breach), -weight * slope


@kernel
def _off_path_cost(terms: Terms, z: State) -> tuple[float, float, float]:
    """The residual for being off the path, and its derivatives by x and y."""
    window = terms.window
    off, nx, ny = off_path(window, z[0], z[1])
    weight = math.sqrt(window.cost * terms.step) / min(2 * window.width, window.corridor / 2)
    return weight * off, weight * nx, weight * ny


@kernel
def cost_of(terms: Terms, trial: Trial) -> tuple[float, float]:
    """The cost, and the largest residual of those that should be 0: a slip, or a miss of the end.

    It fills in the trial's `residuals` and `sides`.
    """
    space, nodes, cost, flaw = terms.space, trial.nodes, 0.0, 0.0
    for k in range(len(nodes) - 1):
        pair, values, sides = nodes[k : k + 2], trial.residuals[k], trial.sides[k]
        _residuals(terms, pair, _travel(terms, pair), k == len(nodes) - 2, values)
        for r in _FLAWS:
            flaw = max(flaw, abs(values[r]))
        for r in range(RESIDUALS):
            cost += values[r] ** 2
        z, after, dt = state_at(pair, 0), state_at(pair, 1), pair[0, SPAN]
        turn = turn_between(space.model, space.body, z, after, dt)
        _nearest_to_sides(space, arc_between(space.model, z, after, dt), turn, sides)
        for side in sides:
            cost += _pressure(terms, side[GAP])[0] ** 2
        cost += dt + (_off_path_cost(terms, after)[0] ** 2 if len(terms.window.points) else 0.0)
    return cost, flaw


@kernel
def assemble(terms: Terms, trial: Trial, out: Quadratic) -> None:
    """The Gauss-Newton model around a trial that `cost_of` has filled in."""
    space, nodes, nudged, slopes = terms.space, trial.nodes, out.nudged, out.slopes
    states = 5 if space.model.steered else 6
    for j in range(nodes.size):
        out.gradient[j] = 0.0
        for d in range(2 * WIDTH):
            out.hessian[j, d] = 0.0
    for k in range(len(nodes) - 1):
        pair, first, values = nodes[k : k + 2], k * WIDTH, trial.residuals[k]
        travel = _travel(terms, pair)
        for j in range(2 * WIDTH):
            node, i = j // WIDTH, j % WIDTH
            used, kept = i < states or j == SPAN, pair[node, i]
            if used:
                pair[node, i] = kept + 1e-6
                then = travel if i < 2 + node else _travel(terms, pair)
                _residuals(terms, pair, then, k == len(nodes) - 2, nudged)
                pair[node, i] = kept
            for r in range(RESIDUALS):
                slopes[r, j] = (nudged[r] - values[r]) * 1e6 if used else 0.0
        for r in range(RESIDUALS):
            _add(out, first, values[r], slopes[r])
        out.gradient[first + SPAN] += 1

        after, row = state_at(pair, 1), slopes[0]
        turn = turn_between(space.model, space.body, state_at(pair, 0), after, pair[0, SPAN])
        for side in trial.sides[k]:
            if side[GAP] < space.want:
                found = Contact(side[GAP], side[NX], side[NY], side[PLACE_X], side[PLACE_Y])
                at = in_fixed_frame(space.body, turn, found, side[WHEN])
                value, slope = _pressure(terms, side[GAP])
                _pose_slopes(row, 0, slope * (1 - side[WHEN]), at.nx, at.ny, lever(turn[0], at))
                _pose_slopes(row, 1, slope * side[WHEN], at.nx, at.ny, lever(turn[1], at))
                _add(out, first, value, row)
        if len(terms.window.points):
            value, by_x, by_y = _off_path_cost(terms, after)
            _pose_slopes(row, 0, 0.0, 0.0, 0.0, 0.0)
            _pose_slopes(row, 1, 1.0, by_x, by_y, 0.0)
            _add(out, first, value, row)
