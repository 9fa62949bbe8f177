"""Following a given path."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, SOONEST, VX, VY, X, Y
from rfho_planner.route.live_route import RouteRequest
from rfho_planner.route.navigation_function import (
    OFF_PATH_COST,
    PathWindow,
    off_path,
    reached,
    target_for,
)
from rfho_planner.route.path import WINDING, Section, nearest_start, sections_of
from rfho_planner.route.router import NO_WINDOW, Router
from rfho_planner.vehicles.motion import bend_speed
from rfho_planner.vehicles.vehicle import padded
from rfho_planner.world.goal import Goal
from rfho_planner.world.scene import MOVING

CUSP_SPEED = 0.05  # share of the top speed that counts as stopped at a cusp
BEND_YAW = 0.6  # rad of error in the heading where a window ends in a tight bend
STAIR, STAIR_SPAN = 0.05, 0.8  # m: the height and the length of a grid planner's steps
MOST_DOUBT, FADING = 0.1, 0.9  # of the corridor; and what is left of it with each new path
ANOTHER_WAY = 0.4  # of the corridor: a path that is further from the last is no copy of it
LOOSENING = 3.0  # m of a path's width for each metre of that doubt
DODGING_COST = WINDING - 1  # in place of `STRAY_COST` in a widened corridor: no shortcut pays yet
JOINING = 3.0  # m along the path for each metre beside it, in which the vehicle comes back to it


class PathFollower:
    """Follows a path's sections in order, one window at a time.

    A window never comes back near itself, so no crossing or loop can be mistaken for another.
    """

    def __init__(
        self, router: Router, goal: Goal, poses: Floats, earlier: PathFollower | None = None
    ) -> None:
        self._router, self._goal, self._end = router, goal, goal
        self._corridor, self._spacing = router.settings.path_corridor, 2 * router.cell
        self._dodging, self._dodged_at = max(router.dodging_corridor, self._corridor), -math.inf
        reversing = router.vehicle.steered and router.vehicle.reverse_speed > 0
        self._sections = sections_of(poses, self._spacing, reversing)
        self._place: tuple[int, float] | None = None  # the section, and the length done of it
        self._stations, self._window = np.empty(0), NO_WINDOW
        self._doubt = 0.0  # m by which the path has lately moved when it was sent again
        if earlier:
            self._resume(earlier)

    def _resume(self, earlier: PathFollower) -> None:
        """Carry on from where `earlier` had got to, if this path has the same end from there.

        A path that moves each time that it is planned is held more loosely, so as not to chase it.
        """
        self._dodged_at = earlier._dodged_at
        if earlier._place is None:
            return
        shift = self._shift_from(earlier._window)
        if shift < ANOTHER_WAY * self._corridor:
            self._doubt = max(FADING * earlier._doubt, min(shift, MOST_DOUBT * self._corridor))
        number, done = earlier._place
        where, left = earlier._sections[number].at(done), earlier._left(number, done)
        for k, section in reversed(list(enumerate(self._sections))):
            length = self._left(k, 0.0) - left
            if length >= -1e-6:
                if math.dist(section.at(length), where) < 2 * self._spacing:
                    self._place = k, max(length, 0.0)
                return

    def _shift_from(self, window: PathWindow) -> float:
        """How far this path is from the part of an earlier path that lay well ahead."""
        points = window.points[len(window.points) // 3 :: 10]
        if not len(points):
            return 0.0
        shifts = np.min([section.distances_from(points) for section in self._sections], axis=0)
        return float(shifts.max())

    def window(self, now: RouteRequest) -> tuple[Goal, PathWindow, float | None]:
        """Its end, the window to follow now, and the length after it. That is None for the last."""
        position = now.state[:2]
        number, done = self._place or nearest_start(self._sections, position, 2 * self._spacing)
        section = self._sections[number]
        ahead = self._stations
        if not len(ahead):
            ahead = section.stations(done, self._corridor, self._spacing)
        done = max(done, float(ahead[np.hypot(*(section.at(ahead) - position).T).argmin()]))
        self._place = number, done
        corridor = self._corridor_for(now, math.dist(position, section.at(done)))
        fits = corridor == self._window.corridor and not self._has_slipped(position)
        if not len(self._stations) or self._is_used_up(now.stalled) or not fits:
            self._advance(now, corridor)
        at_end, last = self._stations[-1] >= section.length, number == len(self._sections) - 1
        if at_end and not last:
            model = self._router.vehicle.model
            there = reached(model, target_for(self._end, model, deep=False), padded(now.state))
            if there or (now.stalled and self._stations[-1] - done < 3 * self._spacing):
                self._place, self._stations = (number + 1, 0.0), np.empty(0)
                return self.window(now)
        beyond = None if at_end and last else self._left(number, self._stations[-1])
        return self._end, self._window, beyond

    def _corridor_for(self, now: RouteRequest, away: float) -> float:
        """The wide one, until a horizon after anyone could be met within a horizon.

        It does not close on a vehicle that is still further `away` than the plain one allows.
        """
        tracks, horizon = now.scene.tracks, self._router.settings.horizon
        near = tracks[tracks[:, SOONEST] < horizon]
        still_out = away > self._corridor and abs(now.time - self._dodged_at) < horizon
        moving = np.hypot(near[:, VX], near[:, VY]) > MOVING
        if still_out or (moving | (not now.scene.dodges)).any():
            self._dodged_at = now.time
        return self._dodging if abs(now.time - self._dodged_at) < horizon else self._corridor

    def _has_slipped(self, position: Floats) -> bool:
        """Outside the corridor no motion is allowed, so the next window must lead back into it."""
        window = self._window
        return (
            len(window.points) > 1
            and off_path(window, position[0], position[1])[0] > window.corridor
        )

    def _left(self, number: int, done: float) -> float:
        return sum(section.length for section in self._sections[number:]) - done

    def _is_used_up(self, stalled: bool) -> bool:
        assert self._place is not None
        (number, done), first, last = self._place, self._stations[0], self._stations[-1]
        unfinished = last < self._sections[number].length
        return bool(unfinished and done - first > (0 if stalled else (last - first) / 4))

    def _advance(self, now: RouteRequest, corridor: float) -> None:
        assert self._place is not None
        number, done = self._place
        section, most = self._sections[number], max(2.2 * self._router.reach, 4 * self._corridor)
        self._stations = _to_free_end(section, done, most, self._spacing, now, self._router)
        points = section.smoothed(self._stations, STAIR_SPAN, min(STAIR, self._corridor / 8))
        away = math.dist(now.state[:2], points[0])
        if away > max(corridor - self._spacing, 0.7 * corridor):  # join the path first
            slant = min(JOINING * away, self._router.reach / 9)
            points = points[min(int(slant / self._spacing), len(points) - 1) :]
            count = min(math.ceil(math.dist(now.state[:2], points[0]) / self._spacing), 1000)
            points = np.vstack(
                [np.linspace(now.state[:2], points[0], count, endpoint=False), points]
            )
        width = max(min(0.15 * self._corridor, 4 * self._router.cell), 2 * self._router.cell)
        width += LOOSENING * self._doubt
        if corridor > self._corridor and not now.scene.dodges:  # so that it eases out early
            width = self._corridor
        cost = OFF_PATH_COST if corridor == self._corridor else DODGING_COST
        self._window = PathWindow(
            points, min(width, self._corridor / 2), corridor, section.gear, cost
        )
        self._end = self._end_of(number, points[-1])

    def _end_of(self, number: int, point: Floats) -> Goal:
        """Pass through the end of a window, stop at a cusp, and arrive at the end of the path."""
        section, (x, y) = self._sections[number], point
        model, near = self._router.vehicle.model, 1.5 * self._spacing
        if self._stations[-1] < section.length:
            span = self._router.reach / 6
            speed = min(
                bend_speed(model, section.radius_at(self._stations[-1], span)), model.max_speed
            )
            dx, dy = section.at(self._stations[-1] + self._spacing) - point
            tight = speed < model.max_speed and model.turn_radius == 0
            yaw = math.atan2(dy, dx) if tight else None
            return Goal(x, y, yaw, near, max(speed, 0.001), BEND_YAW)
        if number == len(self._sections) - 1:
            return self._goal
        return Goal(x, y, None, near, max(CUSP_SPEED * model.max_speed, 0.001))


def _to_free_end(
    section: Section, begin: float, most: float, spacing: float, now: RouteRequest, router: Router
) -> Floats:
    """The next window, ending in the open: before what covers its end, or else after it."""
    lengths = section.stations(begin, most, spacing)
    if lengths[-1] >= section.length:
        return lengths
    count = len(lengths)
    further = lengths[-1] + spacing * np.arange(1, 4 * count)
    lengths = np.concatenate([lengths, np.unique(further.clip(max=section.length))])
    need = router.vehicle.body.inscribed_radius + router.settings.margin
    for k in [*range(count - 1, count // 2, -1), *range(count, len(lengths))]:
        x, y = point = section.at(lengths[k])
        near = now.world.within(point - need, point + need)
        clear = (np.hypot(near[:, X] - x, near[:, Y] - y) > near[:, RADIUS] + need).all()
        if clear and not now.world.mapped_as_blocked(x, y):
            return lengths[: k + 1]
    return lengths
