"""Z_i as half-planes that separate each step from its nearest obstacles and bind both its ends.

Each plane lies at the clearance that is sought. Crossing it costs what the search's cost says,
so P_s always has a solution, and can mend a reference that a new obstacle has made too tight.
"""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, VX, VY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.planning.optimize.layout import Layout, Reference
from rfho_planner.planning.optimize.program import Program, Rows
from rfho_planner.planning.search.cost import Problem, track_weight
from rfho_planner.vehicles.motion import state_at
from rfho_planner.world.arcs import Arc, arc_between, enclosure, separation
from rfho_planner.world.scene import Discs, track_gap, track_margin

STATIC_PLANES, TRACK_PLANES = 3, 2  # for each step
SIGHT = 4.0  # obstacles within this many steps at top speed get a plane

# A plane is n.dp >= -room at the step's start and at its end. `give` is the depth that costs 1 s.
NX, NY, GIVE, START_ROOM, END_ROOM = range(5)
ROW, GAP = range(2)  # of a disc that is near a step
DEPTH_SCALE = 0.2  # a notable depth, as a share of `give`


class Corridor:
    def __init__(
        self, problem: Problem, reference: Reference, relaxed: Floats, step: float
    ) -> None:
        self._states, self._sight = reference.states, SIGHT * problem.model.max_speed * step
        self._steps = int(np.count_nonzero(reference.dts))
        self._planes = np.empty((len(reference.dts), STATIC_PLANES + TRACK_PLANES, 5))
        self._planes[:] = 1.0, 0.0, 1.0, np.inf, np.inf
        near = np.empty((len(problem.scene.discs.rows), 2))
        _cut(problem, reference.states, reference.dts, self._sight, near, self._planes)
        self.relaxed_is_free = self._holds(relaxed[1:, :2])

    def strict_program(self, relaxed: Program, at: Layout, rho: float) -> Program:
        """The safety term is rho times the squared distance from the search's positions."""
        program = relaxed._replace(weights=relaxed.weights.copy())
        program.weights[at.z[:, :2]] += rho / at.unit[0] ** 2
        groups = {
            "static": self._planes[:, :STATIC_PLANES],
            "tracks": self._planes[:, STATIC_PLANES:],
        }
        for tag, planes in groups.items():
            if planes[:, 0, END_ROOM].min() < math.inf:
                program = _confined(program, tag, planes, at)
        return program

    def is_interior(self, x: Floats, at: Layout) -> bool:
        return self._holds(x[at.z[1:, :2]])

    def _holds(self, moves: Floats) -> bool:
        return _least_room(self._planes, np.ascontiguousarray(moves)) > 0

    def polygons(self) -> list[Floats]:
        """Each Z_i at the end of its step, cut off at a distance for display."""
        turns = np.linspace(0, 2 * math.pi, 12, endpoint=False)
        circle = 0.5 * self._sight * np.column_stack([np.cos(turns), np.sin(turns)])
        outlines = []
        for planes, end in zip(self._planes[: self._steps], self._states[1:], strict=False):
            outline = circle
            for plane in planes[np.isfinite(planes[:, END_ROOM])]:
                outline = _clipped(outline, outline @ plane[:2] + max(plane[END_ROOM], 0.0))
            outlines.append(outline + end[:2])
        return outlines


def _confined(program: Program, tag: str, planes: Floats, at: Layout) -> Program:
    """n.dp + give s_k >= -room at both ends of step k, at the cost s_k²."""
    steps, count, _ = planes.shape
    program, depths = program.with_variables(tag, np.full(steps, 2.0), np.full(steps, DEPTH_SCALE))
    columns, values = np.empty((2, steps, count, 3), np.int64), np.empty((2, steps, count, 3))
    columns[0, ..., :2], columns[1, ..., :2] = at.z[:-1, None, :2], at.z[1:, None, :2]
    columns[..., 2], values[:] = depths[:, None], planes[..., :3]
    lower = -planes[..., START_ROOM:].transpose(2, 0, 1).ravel()
    lower[:count] = -np.inf  # the start cannot move
    upper = np.full(len(lower), np.inf)
    return program.with_rows(Rows(columns.reshape(-1, 3), values.reshape(-1, 3), lower, upper))


@kernel
def _least_room(planes: Floats, moves: Floats) -> float:
    """The least room that is left at any plane when the ends of the steps move."""
    least = math.inf
    for k in range(len(planes)):
        for plane in planes[k]:
            least = min(least, plane[END_ROOM] + plane[NX] * moves[k, 0] + plane[NY] * moves[k, 1])
            if k > 0:
                moved = plane[NX] * moves[k - 1, 0] + plane[NY] * moves[k - 1, 1]
                least = min(least, plane[START_ROOM] + moved)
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
def _put(plane: Floats, nx: float, ny: float, room: float, rise: float, give: float) -> None:
    """`room` is that of the step's nearest point; its end is further than its start by `rise`."""
    plane[NX], plane[NY], plane[GIVE] = nx, ny, give
    plane[START_ROOM], plane[END_ROOM] = room + max(-rise, 0.0), room + max(rise, 0.0)


@kernel
def _static_planes(
    discs: Discs, arc: Arc, sight: float, comfort: float, give: float, near: Floats, out: Floats
) -> None:
    """Take the nearest disc, drop those that its plane already shuts out, and repeat."""
    rows, count, (x, y, size) = discs.rows, 0, enclosure(arc)
    for i in range(len(rows)):
        if (rows[i, X] - x) ** 2 + (rows[i, Y] - y) ** 2 < (size + sight + rows[i, RADIUS]) ** 2:
            near[count, ROW] = i
            near[count, GAP] = separation(arc, rows[i, X], rows[i, Y])[0] - rows[i, RADIUS]
            count += 1
    for plane in range(STATIC_PLANES):
        gap, i = sight, -1
        for m in range(count):
            if near[m, GAP] < gap:
                gap, i = near[m, GAP], int(near[m, ROW])
        if i < 0:
            return
        _, nx, ny = separation(arc, rows[i, X], rows[i, Y])
        rise = nx * (arc[3][0] - arc[0][0]) + ny * (arc[3][1] - arc[0][1])
        _put(out[plane], nx, ny, gap - comfort, rise, give)
        for m in range(count):
            j = int(near[m, ROW])
            beyond = nx * (rows[j, X] - rows[i, X]) + ny * (rows[j, Y] - rows[i, Y])
            if beyond + rows[j, RADIUS] - rows[i, RADIUS] < 0.2 * comfort:
                near[m, GAP] = math.inf


@kernel
def _track_planes(
    problem: Problem, arc: Arc, time: float, dt: float, sight: float, out: Floats
) -> None:
    """Planes that move with the tracks whose margins are nearest."""
    tracks, floor = problem.scene.tracks, -math.inf
    for plane in range(len(out)):
        room, nearest = sight, -1
        for j in range(len(tracks)):
            own = track_gap(tracks, j, arc, time, dt)[0] - track_margin(tracks, j, time + dt / 2)
            if floor < own < room:
                room, nearest = own, j
        if nearest < 0:
            return
        gap, nx, ny = track_gap(tracks, nearest, arc, time, dt)
        dx = arc[3][0] - arc[0][0] - tracks[nearest, VX] * dt
        dy = arc[3][1] - arc[0][1] - tracks[nearest, VY] * dt
        give = (gap - room) / math.sqrt(track_weight(problem.weights, time, dt))
        _put(out[plane], nx, ny, room, nx * dx + ny * dy, give)
        floor = room


@kernel
def _cut(
    problem: Problem, states: Floats, dts: Floats, sight: float, near: Floats, planes: Floats
) -> None:
    scene, time = problem.scene, 0.0
    give = (scene.comfort - scene.floor) / math.sqrt(problem.weights.static)
    for k in range(len(dts)):
        if dts[k] > 0:
            arc = arc_between(problem.model, state_at(states, k), state_at(states, k + 1), dts[k])
            _static_planes(scene.discs, arc, sight, scene.comfort, give, near, planes[k])
            _track_planes(problem, arc, time, dts[k], sight, planes[k, STATIC_PLANES:])
        time += dts[k]
