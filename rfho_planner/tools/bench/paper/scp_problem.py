"""One convex subproblem of the baseline, in the changes to a guess (z, u, T):

    minimise    dT + the trust penalty + PENALTY * sum(slack)
    subject to  z[k+1] + dz[k+1] = f(z[k], u[k]) + A dz[k] + B du[k] + c dT / T
                the vehicle's limits at each node, and the goal region at the last
                n . (p + dp - centre) >= radius + margin - slack, at GUARDS points of each step

The slack keeps it feasible from a guess that runs through obstacles.
"""

from __future__ import annotations

import signal
from typing import NamedTuple

import numpy as np
import osqp
from numpy.typing import ArrayLike
from scipy import sparse

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.compiled import kernel
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.vehicles.motion import Model, advance, control_at, put_state, state_at

GUARDS = 4
PENALTY = 0.5  # s for each metre of overlap: some ten times what a detour costs
_REACH = 15.0  # m: an obstacle further from the guess than this is left out of one subproblem
_AIM = 0.97  # share of the goal's tolerances, so that the solver's error stays inside them
# A heading that is off by a costs a²/2 of each step, so this penalty is near the true curvature.
_STATE_TRUST, _CONTROL_TRUST, _TIME_TRUST = 1.0, 0.01, 0.01
_ROUND_TRUST = 0.5  # likewise the curvature of a bound on a norm, which its tangents lack
_OSQP = {"eps_abs": 1e-3, "eps_rel": 1e-3, "polishing": True, "adaptive_rho_interval": 50}
# A disc becomes its tangents at these angles from the guess, which are exact once that settles.
_TANGENTS = np.radians([0, 4, -4, 15, -15, 45, -45, 100, -100, 180])


class Guess(NamedTuple):
    states: Floats
    controls: Floats
    duration: float

    @property
    def step(self) -> float:
        return self.duration / len(self.controls)


class _Rows(NamedTuple):
    """low <= sum(weights * x[columns]) <= high, one constraint in each row."""

    columns: Ints
    weights: Floats
    low: Floats
    high: Floats


class Subproblem:
    def __init__(self, scenario: Scenario, nodes: int) -> None:
        self._scenario, self._vehicle = scenario, scenario.vehicle
        self._margin = scenario.settings.for_vehicle(scenario.vehicle).margin
        size = len(scenario.vehicle.state_names)
        # Where each unknown is in the solver's vector. The slacks follow them.
        self._z = np.arange(nodes * size).reshape(nodes, size)
        self._u = self._z.size + np.arange(2 * (nodes - 1)).reshape(-1, 2)
        self._t = self._z.size + self._u.size
        self._step_columns = np.column_stack([self._z[:-1], self._u, np.full(nodes - 1, self._t)])

    def improve(self, guess: Guess, caution: float) -> Guess | None:
        """The guess after one solve, if there is one. `caution` scales the trust penalty."""
        obstacles = self._obstacles(guess)
        slacks = self._t + 1 + np.arange(len(obstacles.low))
        blocks = [self._dynamics(guess), *self._limits(guess), *self._goal(guess), obstacles]
        blocks.append(_bounds(slacks, 0.0, np.inf))
        trust = np.r_[caution * self._trust(guess), np.zeros(len(slacks))]
        cost = np.r_[np.zeros(self._t), 1.0, np.full(len(slacks), PENALTY / GUARDS)]
        x = _solve(trust, cost, blocks)
        if x is None:
            return None
        return Guess(
            guess.states + x[self._z], guess.controls + x[self._u], guess.duration + x[self._t]
        )

    def is_clear(self, guess: Guess) -> bool:
        """Whether the whole motion keeps half the margin."""
        points = self._points(guess, np.arange(1, GUARDS + 1) / GUARDS)
        apart = np.linalg.norm(points[:, :, None] - self._scenario.obstacles[:, :2], axis=3)
        return bool((apart >= self._keep_out(guess) - self._margin / 2).all())

    def _trust(self, guess: Guess) -> Floats:
        state_range, control_range = self._vehicle.state_limits[1], self._vehicle.control_limits[1]
        states = _STATE_TRUST / np.where(np.isfinite(state_range), state_range, 1.0) ** 2
        states[:2] = 0.0
        if self._vehicle.steered:
            states[4] *= _CONTROL_TRUST
        controls = (
            _ROUND_TRUST if self._vehicle.round_controls else _CONTROL_TRUST
        ) / control_range**2
        trust = guess.step * np.r_[np.tile(states, len(self._z)), np.tile(controls, len(self._u))]
        trust[self._z[-1, :2]] = 1 / (self._vehicle.max_speed * self._scenario.goal.tolerance)
        return np.r_[trust, _TIME_TRUST]

    def _jacobians(self, guess: Guess, share: float) -> Floats:
        """The change of the state at that share of each step, per dz, du and dT."""
        dts = np.full(len(guess.controls), share * guess.step)
        jacobians = self._vehicle.linearize(guess.states, guess.controls, dts)
        jacobians[:, :, -1] /= guess.duration
        return jacobians

    def _reached(self, guess: Guess, share: float) -> Floats:
        reached = np.empty_like(guess.states[1:])
        _advance_each(
            self._vehicle.model, guess.states, guess.controls, share * guess.step, reached
        )
        return reached

    def _points(self, guess: Guess, shares: Floats) -> Floats:
        return np.array([self._reached(guess, share)[:, :2] for share in shares])

    def _dynamics(self, guess: Guess) -> _Rows:
        size = self._z.shape[1]
        columns = np.column_stack(
            [np.repeat(self._step_columns, size, axis=0), self._z[1:].ravel()]
        )
        weights = self._jacobians(guess, 1.0).reshape(len(columns), -1)
        defects = (guess.states[1:] - self._reached(guess, 1.0)).ravel()
        return _Rows(columns, np.column_stack([weights, -np.ones(len(columns))]), defects, defects)

    def _limits(self, guess: Guess) -> list[_Rows]:
        vehicle, states, controls = self._vehicle, guess.states[1:], guess.controls
        rows = [
            _bounds(self._z[0], 0.0, 0.0),
            _bounds(np.array([self._t]), -guess.duration / 2, np.inf),
        ]
        if vehicle.velocity_states:
            k = list(vehicle.velocity_states)
            rows.append(_within(self._z[1:, k], states[:, k], vehicle.max_speed))
        else:
            low, high = (limit[3:] - states[:, 3:] for limit in vehicle.state_limits)
            rows.append(_bounds(self._z[1:, 3:], low, high))
        low, high = vehicle.control_limits
        if vehicle.round_controls:
            return [*rows, _within(self._u, controls, high[0])]
        return [*rows, _bounds(self._u, low - controls, high - controls)]

    def _goal(self, guess: Guess) -> list[_Rows]:
        goal, end, columns = self._scenario.goal, guess.states[-1:], self._z[-1:]
        there = _within(columns[:, :2], end[:, :2] - (goal.x, goal.y), _AIM * goal.tolerance)
        slow = _AIM * goal.speed_tolerance
        if self._vehicle.velocity_states:
            k = list(self._vehicle.velocity_states)
            return [there, _within(columns[:, k], end[:, k], slow)]
        return [there, _bounds(columns[:, 3], -slow - end[:, 3], slow - end[:, 3])]

    def _keep_out(self, guess: Guess) -> Floats:
        """For each obstacle, the distance of two guards at which the arc between them is clear."""
        vehicle, h = self._vehicle, guess.step / GUARDS
        sideways = vehicle.max_speed * vehicle.turning[0] if vehicle.steered else 0.0
        bulge = np.hypot(vehicle.acceleration, sideways) * h * h / 8
        radii = self._scenario.obstacles[:, 2] + vehicle.radius + self._margin + bulge
        distances: Floats = np.hypot(radii, vehicle.max_speed * h / 2)
        return distances

    def _obstacles(self, guess: Guess) -> _Rows:
        shares, keep_out = np.arange(1, GUARDS + 1) / GUARDS, self._keep_out(guess)
        offsets = self._points(guess, shares)[:, :, None] - self._scenario.obstacles[:, :2]
        apart = np.linalg.norm(offsets, axis=3)
        guard, step, disc = near = np.nonzero(apart < keep_out + _REACH)
        normals = offsets[near] / np.maximum(apart[near], 1e-9)[:, None]
        jacobians = np.array([self._jacobians(guess, share)[:, :2] for share in shares])
        weights = np.einsum("ri,rij->rj", normals, jacobians[guard, step])
        slacks = self._t + 1 + np.arange(len(step))
        return _Rows(
            np.column_stack([self._step_columns[step], slacks]),
            np.column_stack([weights, np.ones(len(step))]),
            keep_out[disc] - apart[near],
            np.full(len(step), np.inf),
        )


@kernel
def _advance_each(model: Model, states: Floats, controls: Floats, dt: float, out: Floats) -> None:
    for k in range(len(controls)):
        put_state(out, k, advance(model, state_at(states, k), control_at(controls, k), dt))


def _bounds(columns: Ints, low: ArrayLike, high: ArrayLike) -> _Rows:
    lows, highs = (
        np.broadcast_to(np.asarray(b, float), columns.shape).ravel() for b in (low, high)
    )
    return _Rows(columns.reshape(-1, 1), np.ones((columns.size, 1)), lows, highs)


def _within(columns: Ints, vectors: Floats, radius: float) -> _Rows:
    """|vector + change| <= radius, for each row of two columns."""
    angles = np.arctan2(vectors[:, 1:], vectors[:, :1]) + _TANGENTS
    normals = np.stack([np.cos(angles), np.sin(angles)], axis=2)
    high = (radius - np.einsum("kti,ki->kt", normals, vectors)).ravel()
    repeated = np.repeat(columns, len(_TANGENTS), axis=0)
    return _Rows(repeated, normals.reshape(-1, 2), np.full(len(high), -np.inf), high)


def _solve(trust: Floats, cost: Floats, blocks: list[_Rows]) -> Floats | None:
    widths = np.concatenate([np.full(len(b.low), b.columns.shape[1]) for b in blocks])
    columns, weights, low, high = (
        np.concatenate([np.ravel(part) for part in parts]) for parts in zip(*blocks, strict=True)
    )
    matrix = sparse.csr_matrix(
        (weights, columns, np.r_[0, np.cumsum(widths)]), (len(low), len(cost))
    )
    matrix.eliminate_zeros()
    solver = osqp.OSQP()
    solver.setup(
        sparse.diags(trust, format="csc"), cost, matrix.tocsc(), low, high, verbose=False, **_OSQP
    )
    answer = solver.solve(raise_error=False)
    if answer.info.status == "interrupted":  # OSQP takes SIGINT for itself while it solves
        signal.raise_signal(signal.SIGINT)
    return (
        None if "infeasible" in answer.info.status or not np.isfinite(answer.x).all() else answer.x
    )
