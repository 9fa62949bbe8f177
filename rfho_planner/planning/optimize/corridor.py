"""Z_i as half-planes that separate each step from its nearest obstacles and bind both its ends.

Each plane lies at the clearance that is sought. Crossing it costs what the search's cost says,
so P_s always has a solution, and can repair a trajectory that a new obstacle has made too tight.
On a polygon, a plane binds the place that is nearest to its obstacle, and so the heading too.
"""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, SOONEST, VX, VY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.costs.tracks import track_weight
from rfho_planner.planning.optimize.layout import Layout, Nominal
from rfho_planner.planning.optimize.program import Program, Rows
from rfho_planner.vehicles.dynamics import norm
from rfho_planner.vehicles.motion import state_at
from rfho_planner.vehicles.outline import Contact, beyond_box
from rfho_planner.world.arcs import Arc, arc_between, enclosure, seen_from
from rfho_planner.world.scene import Scene, track_contact, track_gap, track_margin
from rfho_planner.world.sweeps import Turn, contact, lever, retreat, seen_from_body, turn_between

DISC_PLANES, POLYGON_PLANES, TRACK_PLANES = 3, 5, 2  # for each step
REACH = 4.0  # obstacles within this many steps at top speed get a plane
POLYGON_REACH = 1.0
SWING = 0.05  # rad: places on a polygon rank by how near such a turn would bring them
NEIGHBOURS = 0.5  # of a polygon's radius: places this close together need only one plane

# A plane is n.dp + lever dyaw >= -room at the step's start and at its end. `give` is the depth
# that costs 1 s.
NX, NY, GIVE, START_LEVER, END_LEVER, START_ROOM, END_ROOM = range(7)
ROW, RANK, PLACE_X, PLACE_Y = range(4)  # of a disc that is near a step
DEPTH_SCALE = 0.2  # a notable depth, as a share of `give`


class Corridor:
    def __init__(self, problem: Problem, nominal: Nominal, relaxed: Floats, step: float) -> None:
        self._turns = len(problem.scene.body.corners) > 0
        static, sight = (POLYGON_PLANES, POLYGON_REACH) if self._turns else (DISC_PLANES, REACH)
        self._states, self._reach = nominal.states, sight * problem.model.max_speed * step
        self._steps = int(np.count_nonzero(nominal.dts))
        self._planes = np.empty((len(nominal.dts), static + TRACK_PLANES, 7))
        self._planes[:] = 1.0, 0.0, 1.0, 0.0, 0.0, np.inf, np.inf
        near = np.empty((len(problem.scene.discs.rows), 4))
        _cut(problem, nominal.states, nominal.dts, self._reach, near, self._planes)
        self.relaxed_is_free = self._holds(relaxed[1:])

    def strict_program(self, relaxed: Program, at: Layout, rho: float) -> Program:
        """The safety term is rho times the squared distance from the search's positions."""
        program = relaxed._replace(weights=relaxed.weights.copy())
        program.weights[at.z[:, :2]] += rho / at.unit[0] ** 2
        groups = {
            "static": self._planes[:, :-TRACK_PLANES],
            "tracks": self._planes[:, -TRACK_PLANES:],
        }
        for tag, planes in groups.items():
            if planes[..., END_ROOM].min() < math.inf:
                program = _confined(program, tag, planes, at, self._turns)
        return program

    def is_interior(self, x: Floats, at: Layout) -> bool:
        return self._holds(x[at.z[1:]])

    def _holds(self, moves: Floats) -> bool:
        return _least_room(self._planes, np.ascontiguousarray(moves)) > 0

    def polygons(self) -> list[Floats]:
        """Each Z_i at its step's last heading and time, cut off at a distance for display."""
        turns = np.linspace(0, 2 * math.pi, 12, endpoint=False)
        circle = 0.5 * self._reach * np.column_stack([np.cos(turns), np.sin(turns)])
        outlines = []
        for planes, end in zip(self._planes[: self._steps], self._states[1:], strict=False):
            outline = circle
            for plane in planes[np.isfinite(planes[:, END_ROOM])]:
                outline = _clipped(outline, outline @ plane[:2] + max(plane[END_ROOM], 0.0))
            outlines.append(outline + end[:2])
        return outlines


def _confined(program: Program, tag: str, planes: Floats, at: Layout, turns: bool) -> Program:
    """n.dp + give s_k + lever dyaw >= -room at both ends of step k, at the cost s_k²."""
    (steps, count, _), width = planes.shape, 4 if turns else 3
    program, depths = program.with_variables(tag, np.full(steps, 2.0), np.full(steps, DEPTH_SCALE))
    columns, values = np.empty((2, steps, count, 4), np.int64), np.empty((2, steps, count, 4))
    poses = np.column_stack([at.z[:, :2], at.z[:, 1:3]])  # the third is to be the depth
    columns[0], columns[1] = poses[:-1, None], poses[1:, None]
    columns[..., 2], values[..., :3] = depths[:, None], planes[..., :START_LEVER]
    values[..., 3] = planes[..., START_LEVER:START_ROOM].transpose(2, 0, 1)
    lower = -planes[..., START_ROOM:].transpose(2, 0, 1).ravel()
    lower[:count] = -np.inf  # the start cannot move
    used = columns[..., :width].reshape(-1, width), values[..., :width].reshape(-1, width)
    return program.with_rows(Rows(*used, lower, np.full(len(lower), np.inf)))


@kernel
def _least_room(planes: Floats, moves: Floats) -> float:
    """The least room that is left at any plane when the ends of the steps move."""
    least = math.inf
    for k in range(len(planes)):
        for plane in planes[k]:
            room = plane[END_ROOM] + plane[NX] * moves[k, 0] + plane[NY] * moves[k, 1]
            least = min(least, room + plane[END_LEVER] * moves[k, 2])
            if k > 0:
                moved = plane[NX] * moves[k - 1, 0] + plane[NY] * moves[k - 1, 1]
                least = min(least, plane[START_ROOM] + moved + plane[START_LEVER] * moves[k - 1, 2])
    return least


def _clipped(outline: Floats, heights: Floats) -> Floats:
    """The part of a convex polygon where the height, linear between its corners, is positive."""
    kept = []
    for k in range(len(outline)):
        if heights[k - 1] * heights[k] < 0:
            share = heights[k - 1] / (heights[k - 1] - heights[k])
            kept.append(outline[k - 1] + share * (outline[k] - outline[k - 1]))
        if heights[k] >= 0:
            kept.append(outline[k])
    return np.array(kept).reshape(-1, 2)


@kernel
def _put(plane: Floats, at: Contact, turn: Turn, room: float, rise: float, give: float) -> None:
    """`room` is that of the step's nearest point; its end is further than its start by `rise`."""
    plane[NX], plane[NY], plane[GIVE] = at.nx, at.ny, give
    plane[START_LEVER], plane[END_LEVER] = lever(turn[0], at), lever(turn[1], at)
    plane[START_ROOM], plane[END_ROOM] = room + max(-rise, 0.0), room + max(rise, 0.0)


@kernel
def _static_planes(
    scene: Scene, arc: Arc, turn: Turn, sight: float, give: float, near: Floats, out: Floats
) -> None:
    """Take the nearest disc, drop those that its plane already shuts out, and repeat."""
    rows, body, count, (x, y, size) = scene.discs.rows, scene.body, 0, enclosure(arc)
    size += body.circumscribed_radius - body.inscribed_radius
    for i in range(len(rows)):
        if (rows[i, X] - x) ** 2 + (rows[i, Y] - y) ** 2 < (size + sight + rows[i, RADIUS]) ** 2:
            if len(body.corners):
                apart = beyond_box(seen_from_body(arc, turn, rows[i, X], rows[i, Y]), body.box)
                if apart > (sight + rows[i, RADIUS] - body.inscribed_radius) ** 2:
                    continue
            at = contact(body, arc, turn, rows[i, X], rows[i, Y])
            near[count, ROW], near[count, PLACE_X], near[count, PLACE_Y] = i, at.x, at.y
            near[count, RANK] = at.distance - rows[i, RADIUS] - SWING * abs(lever(turn[1], at))
            count += 1
    for plane in range(len(out) - TRACK_PLANES):
        rank, i = sight, -1
        for m in range(count):
            if near[m, RANK] < rank:
                rank, i = near[m, RANK], int(near[m, ROW])
        if i < 0:
            return
        at = contact(body, arc, turn, rows[i, X], rows[i, Y])
        room = at.distance - rows[i, RADIUS] - scene.preferred_clearance
        _put(out[plane], at, turn, room, retreat(arc, turn, at), give)
        for m in range(count):
            j = int(near[m, ROW])
            beyond = at.nx * (rows[j, X] - rows[i, X]) + at.ny * (rows[j, Y] - rows[i, Y])
            apart = norm(near[m, PLACE_X] - at.x, near[m, PLACE_Y] - at.y)
            shut_out = (
                beyond + rows[j, RADIUS] - rows[i, RADIUS]
                < 0.2 * scene.preferred_clearance + SWING * apart
            )
            if shut_out and apart <= NEIGHBOURS * body.circumscribed_radius:
                near[m, RANK] = math.inf


@kernel
def _put_track(
    scene: Scene, j: int, arc: Arc, turn: Turn, then: float, dt: float, margin: float, plane: Floats
) -> None:
    """A plane that moves with track j, `margin` from it, at a weight of 1."""
    at, tracks = track_contact(scene, j, arc, turn, then, dt), scene.tracks
    rise = retreat(seen_from(arc, tracks[j, VX], tracks[j, VY], 0.0, dt), turn, at)
    _put(plane, at, turn, at.distance - tracks[j, RADIUS] - margin, rise, margin)


@kernel
def _track_planes(
    problem: Problem, arc: Arc, turn: Turn, time: float, dt: float, sight: float, out: Floats
) -> None:
    """For the tracks whose margins are nearest."""
    scene, tracks, min_clearance = problem.scene, problem.scene.tracks, -math.inf
    for plane in out:
        room, nearest = sight, -1
        for j in range(len(tracks)):
            if tracks[j, SOONEST] > time + dt:
                break
            own = track_gap(scene, j, arc, turn, time, dt) - track_margin(tracks, j, time + dt / 2)
            if min_clearance < own < room:
                room, nearest = own, j
        if nearest < 0:
            return
        min_clearance, margin = room, track_margin(tracks, nearest, time + dt / 2)
        _put_track(scene, nearest, arc, turn, time, dt, margin, plane)
        plane[GIVE] /= math.sqrt(track_weight(problem, nearest, arc, time, dt))


@kernel
def _cut(
    problem: Problem, states: Floats, dts: Floats, sight: float, near: Floats, planes: Floats
) -> None:
    model, scene, time = problem.model, problem.scene, 0.0
    give = (scene.preferred_clearance - scene.min_clearance) / math.sqrt(problem.weights.static)
    for k in range(len(dts)):
        if dts[k] > 0:
            z, after, dt = state_at(states, k), state_at(states, k + 1), dts[k]
            arc, turn = (
                arc_between(model, z, after, dt),
                turn_between(model, scene.body, z, after, dt),
            )
            _static_planes(scene, arc, turn, sight, give, near, planes[k])
            _track_planes(problem, arc, turn, time, dt, sight, planes[k, -TRACK_PLANES:])
        time += dts[k]
