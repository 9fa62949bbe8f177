"""The room that each sensed track gets, by how sure it is that someone is there.

It is sure of what moves or has walked, and of a pair of legs outside clutter. Those are tracks for
the planner. What else looks like legs may be a post. It gets a ring of room that gives way: to the
robot, to its goal, and wherever it would make a gap tight. So it never walls the robot in.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, VELOCITY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.perception.tracking.table import Records
from rfho_planner.perception.tracking.tracker import SURE_WAY
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.dynamics import norm
from rfho_planner.vehicles.outline import from_outline
from rfho_planner.world.clearance import gaps_from
from rfho_planner.world.sweeps import held, inwards

COMFORT = 0.15  # m beyond the body that is wanted in the open
DOUBTFUL = 0.25  # the belief in what may be a post
STEPPED = 0.25  # m: what has gone this far is heeded as someone, though it gets no room yet
PAIRS = 3  # sweeps in which both legs must have been seen
OWN = 0.25  # m from its centre within which a leg's hits lie
CLUTTER = 3, 3.0  # so many things that are no legs, within so many m, are clutter
KNOWN = 6  # sweeps in which a thing must have been seen, to tell it from legs
SIDES = 8  # discs that make up a ring
EASY = 2.0  # times the narrowest passage: a gap that needs no care
SLACK = 0.02  # m by which a reported disc may fall short of the track that it stands for
STEP = 0.02  # m to which a ring is rounded, so that noise does not move the route


class Robot(NamedTuple):
    """What the room for a doubtful track must leave free."""

    body: Body
    pose: tuple[float, float, float]
    margin: float
    goals: Floats  # rows of x, y

    @property
    def passage(self) -> float:
        return 2 * (self.body.inscribed_radius + 2 * self.margin)


def give_room(
    tracks: Records, person: float, walls: Floats, reported: Floats, robot: Robot
) -> Floats:
    """Set the discs of the tracks that are sure. Returns rows of x, y, radius for the doubtful."""
    rings = np.empty((SIDES * len(tracks), 3))
    count = _give_room(tracks, person, walls, reported, robot, robot.passage, rings)
    return np.asarray(np.round(rings[:count] / STEP) * STEP)


def leaving_open(
    goal: Floats,
    passage: float,
    discs: Floats,
    tracks: Floats,
    laser: tuple[float, float],
    near: float,
) -> Floats:
    """The `discs`, less those on the goal that may be someone's legs, who will be waited for.

    Those are the ones in a track that stands and, until the laser is `near` enough to tell, all.
    """
    there = np.flatnonzero(gaps_from(discs, goal) < passage)
    if not len(there):
        return discs
    legs = gaps_from(discs[there], np.array(laser)) > near
    for track in tracks[~tracks[:, VELOCITY].any(axis=1)]:
        legs |= gaps_from(discs[there], track) + 2 * discs[there, RADIUS] <= track[RADIUS]
    return np.delete(discs, there[legs], axis=0)


@kernel
def _give_room(
    tracks: Records,
    person: float,
    walls: Floats,
    reported: Floats,
    robot: Robot,
    passage: float,
    rings: Floats,
) -> int:
    count = 0
    for track in tracks:
        paired = track.pairs >= PAIRS
        legs = person > 0 and track.legs > (0.3 if paired else 0.5)
        legs = legs and track.reach <= OWN * (1 + paired)
        cluttered = legs and _is_in_clutter(track, tracks)
        clear = _from_robot(robot, track.x, track.y) > person
        sure = track.moving or (clear and track.travel > SURE_WAY and person > 0)
        sure = sure or (clear and legs and paired and not cluttered)
        track.radius = max(track.cover, person)
        track.parts = track.pieces if sure and not _is_reported(track, reported) else 0
        track.belief = 1.0 * (track.parts > 0) if sure else DOUBTFUL * (legs and not cluttered)
        if not sure and clear and track.travel > STEPPED:
            track.belief = 1.0
        if sure or not legs or (cluttered and not paired):
            continue
        radius = (person + COMFORT * (not cluttered)) / 2
        for k in range(SIDES):
            x = track.x + radius * math.cos(k * math.tau / SIDES)
            y = track.y + radius * math.sin(k * math.tau / SIDES)
            free = _from_robot(robot, x, y) > radius + robot.margin / 2
            for goal in robot.goals:
                free &= norm(goal[X] - x, goal[Y] - y) > radius + passage / 2
            if free and not _narrows_a_gap(track, x, y, radius, walls, passage):
                rings[count, X], rings[count, Y], rings[count, RADIUS] = x, y, radius
                count += 1
    return count


@kernel
def _from_robot(robot: Robot, x: float, y: float) -> float:
    ahead, left = inwards(held(robot.pose[2])[0], x - robot.pose[X], y - robot.pose[Y])
    if len(robot.body.corners):
        return from_outline(robot.body.corners, ahead, left).distance
    return norm(ahead, left) - robot.body.circumscribed_radius


@kernel
def _is_reported(track: Any, reported: Floats) -> bool:
    found = False
    for disc in reported:
        found |= norm(disc[X] - track.x, disc[Y] - track.y) + track.reach <= disc[RADIUS] + SLACK
    return found


@kernel
def _is_in_clutter(track: Any, tracks: Records) -> bool:
    things = 0
    for other in tracks:
        if not other.moving and other.legs < 0.5 and other.count >= KNOWN:
            things += norm(other.x - track.x, other.y - track.y) < CLUTTER[1]
    return things >= CLUTTER[0]


@kernel
def _narrows_a_gap(
    track: Any, x: float, y: float, radius: float, walls: Floats, passage: float
) -> bool:
    """Whether this disc makes a gap beside the track that the robot fits tight, or tighter."""
    for cell in walls:
        if max(abs(cell[X] - x), abs(cell[Y] - y)) < EASY * passage + radius:
            before = norm(cell[X] - track.x, cell[Y] - track.y) - track.reach
            after = norm(cell[X] - x, cell[Y] - y) - radius
            if before > 0.8 * passage and after < min(before, EASY * passage):
                return True
    return False
