"""Contact, arrival and limits, judged on the true motion with none of the planner's checks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, XY
from rfho_planner.common.compiled import kernel
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.placed import Placed
from rfho_planner.vehicles.dynamics import Control, State
from rfho_planner.vehicles.motion import Model, advance, put_state, speed_of
from rfho_planner.vehicles.vehicle import Vehicle, padded
from rfho_planner.world.grid import Grid

FINE_STEP = 0.002  # s between the instants that are judged: 24 mm at 12 m/s
NEW_TRACK_GRACE = 1.0  # s in which a track that appeared on top of the vehicle is no contact
PASSING = 0.3  # m/s: slower than this, it is the person who chooses the gap
#: With something static; with someone whom it moved towards, above `PASSING`; any other.
CONTACTS = "struck", "ran_into", "touched"
_ROUNDING = 1e-6  # by which a value may pass a lower limit of 0
_BATCH = 128  # positions that share one look-up of what is near them


class Samples(NamedTuple):
    """The true motion at closely spaced times."""

    times: Floats
    states: Floats
    speeds: Floats

    @property
    def positions(self) -> Floats:
        return self.states[:, :2]


def trace(
    vehicle: Vehicle,
    time: float,
    state: Floats,
    control: Floats,
    dt: float,
    step: float = FINE_STEP,
) -> tuple[Samples, Floats]:
    """Hold `control` for `dt`. Return the samples from the start on, and the state after them."""
    count = max(1, math.ceil(dt / step))
    states, speeds = np.empty((count + 1, len(state))), np.empty(count)
    _integrate(vehicle.model, padded(state), padded(control)[:3], dt / count, states, speeds)
    return Samples(time + np.arange(count) * (dt / count), states[:-1], speeds), states[-1].copy()


def joined(pieces: list[Samples]) -> Samples:
    return Samples(*(np.concatenate(column) for column in zip(*pieces, strict=True)))


@kernel
def _integrate(
    model: Model, z: State, u: Control, h: float, states: Floats, speeds: Floats
) -> None:
    for k in range(len(speeds)):
        put_state(states, k, z)
        speeds[k] = speed_of(model, z)
        z = advance(model, z, u, h)
    put_state(states, len(speeds), z)


class Referee:
    """Clearances are from the vehicle's edge, in metres, and negative in contact."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._discs = cKDTree(scenario.obstacles[:, XY])
        self._largest_radius = scenario.obstacles[:, RADIUS].max(initial=0.0)
        if scenario.grid is not None:
            self._cells = cKDTree(scenario.grid.to_cells(scenario.grid.discs()[:, :2]))

    def clearance(self, times: Floats, poses: Floats) -> Floats:
        """`poses` begin with x, y and, if the vehicle is a polygon, its yaw. States will do."""
        return np.minimum(self.static_clearance(poses), self.track_clearance(times, poses))

    def static_clearance(self, poses: Floats) -> Floats:
        gaps, grid = np.full(len(poses), np.inf), self._scenario.grid
        for batch in _batches(len(poses)):
            body = Placed(self._scenario.vehicle.body, poses[batch])
            if self._discs.n:
                near = _near(self._discs, body.hubs, self._largest_radius + body.spread)
                gaps[batch] = body.gaps_to_discs(self._scenario.obstacles[near]).min(axis=1)
            for outline in self._scenario.outlines:
                gaps[batch] = np.minimum(gaps[batch], body.gaps_to_polygon(outline))
            if grid is not None:
                gaps[batch] = np.minimum(gaps[batch], self._gaps_to_cells(grid, body))
        return gaps

    def track_clearance(self, times: Floats, poses: Floats) -> Floats:
        gaps = np.full(len(times), np.inf)
        for batch in _batches(len(times) if self._scenario.tracks else 0):
            _, apart = self._gaps_to_tracks(times[batch], poses[batch])
            gaps[batch] = apart.min(axis=0, initial=np.inf)
        return gaps

    def blame(self, motion: Samples) -> str:
        """Which of `CONTACTS` has ended `motion`."""
        time, state = motion.times[-1:], motion.states[-1:]
        if self.static_clearance(state)[0] < self.track_clearance(time, state)[0]:
            return "struck"
        discs, apart = self._gaps_to_tracks(time, state)
        offset = discs[apart.argmin(), 0, XY] - state[0, :2]
        towards = np.dot(offset, self._scenario.vehicle.velocity(state[0])) > 0
        return "ran_into" if towards and motion.speeds[-1] > PASSING else "touched"

    def arrived(self, samples: Samples) -> NDArray[np.bool_]:
        goal, (x, y) = self._scenario.goal, samples.positions.T
        there: NDArray[np.bool_] = np.hypot(x - goal.x, y - goal.y) <= goal.tolerance
        there &= samples.speeds <= goal.speed_tolerance
        if goal.yaw is not None and self._scenario.vehicle.headed:
            error = (samples.states[:, 2] - goal.yaw + np.pi) % (2 * np.pi) - np.pi
            there &= np.abs(error) <= goal.yaw_tolerance
        return there

    def limit_share(self, samples: Samples, controls: Floats) -> float:
        """The largest share of any of the vehicle's limits that is used; above 1 breaks it."""
        vehicle = self._scenario.vehicle
        shares = [samples.speeds.max() / vehicle.max_speed]
        shares += [abs(used).max() for used, _ in vehicle.shared_limits(samples.states)]
        if vehicle.round_controls:
            shares.append(np.hypot(*controls[:, :2].T).max() / vehicle.control_limits[1][0])
        if vehicle.braking != vehicle.acceleration and len(samples.times) > 1:
            rates = np.diff(samples.speeds) / np.diff(samples.times)
            shares += [rates.max() / vehicle.acceleration, -rates.min() / vehicle.braking]
        bounded = (samples.states, *vehicle.state_limits), (controls, *vehicle.control_limits)
        for values, low, high in bounded:
            shares += [(values / high).max(), (values / np.minimum(low, -_ROUNDING)).max()]
        return float(max(shares))

    def _gaps_to_tracks(self, times: Floats, poses: Floats) -> tuple[Floats, Floats]:
        """By track and time: its disc, and its gap, which is infinite while it does not count."""
        tracks = self._scenario.tracks
        present = tracks.during(times.min(), times.max())
        discs = tracks.discs(present, times)
        apart = Placed(self._scenario.vehicle.body, poses).gaps_to_discs(discs.swapaxes(0, 1)).T
        counts = times >= tracks.first[present, None] + NEW_TRACK_GRACE
        counts &= times <= tracks.last[present, None]
        return discs, np.where(counts, apart, np.inf)

    def _gaps_to_cells(self, grid: Grid, body: Placed) -> Floats:
        """The distance to the squares themselves, not to the discs that the planner sees."""
        cells, side = grid.to_cells(body.hubs), grid.resolution
        gaps = np.full(len(cells), np.inf)
        if self._cells.n:
            near = self._cells.data[_near(self._cells, cells, math.sqrt(0.5) + body.spread / side)]
            gaps = body.gaps_to_squares(grid.to_world(near), side, grid.origin[2])
        return np.where(
            grid.covers(body.hubs), -abs(gaps + body.padding) - side / 2 - body.padding, gaps
        )


def _batches(count: int) -> Iterator[slice]:
    return (slice(start, start + _BATCH) for start in range(0, count, _BATCH))


def _near(tree: cKDTree, points: Floats, size: float) -> list[int]:
    """All shapes, none reaching over `size` from its centre, that can be nearest to a point."""
    middle = points[len(points) // 2]
    spread = np.hypot(*(points - middle).T).max()
    reach = tree.query(middle)[0] + 2 * spread + size
    near: list[int] = tree.query_ball_point(middle, reach * (1 + 1e-9))
    return near
