"""The variables that P_r and P_s share, and the trajectory that they are deviations from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.planning.optimize.program import ABSENT
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.vehicles.vehicle import Vehicle

# In seconds per squared unit of scale. They keep a solution where the linearisation holds.
PROXIMAL_CONTROL = 0.004
PROXIMAL_STATE = 0.002
PROXIMAL_END = 0.02  # on the last state but its position, of which the cost says nothing
MAX_STRETCH = 0.25  # of the time to arrival, in one cycle


def scale_of(vehicle: Vehicle, step: float) -> Floats:
    """The size of a notable change in each state, and then in each control."""
    (_, upper), (least, most) = vehicle.state_limits, vehicle.control_limits
    states = np.where(np.isfinite(upper), upper / 2, 1.5)
    speeds = list(vehicle.velocity_states or (3,))
    states[speeds] = speed = min(vehicle.max_speed / 2, 4 * vehicle.acceleration * step)
    states[:2] = 3 * speed * step
    if 2 not in speeds:
        states[2] = 0.4 if vehicle.headed else 0.15  # a tilt is the more nonlinear
    return np.concatenate([states, (most - least) / 2])


class Layout:
    """The columns of z (N + 1 states), u (N controls) and the share by which time stretches."""

    def __init__(self, vehicle: Vehicle, steps: int, step: float) -> None:
        n, m, self.step = len(vehicle.state_names), vehicle.control_count, step
        columns = np.arange((steps + 1) * n + m * steps + 1)
        self.z = columns[: (steps + 1) * n].reshape(-1, n)
        self.u = columns[self.z.size : -1].reshape(-1, m)
        self.stretch = int(columns[-1])
        self.speeds = list(vehicle.velocity_states or (3,))  # the states that hold the speed
        self.unit = unit = scale_of(vehicle, step)
        self.scale = np.concatenate([np.tile(unit[:n], steps + 1), np.tile(unit[n:], steps), [0.1]])
        self.weights = PROXIMAL_STATE / self.scale**2
        self.weights[self.u] *= PROXIMAL_CONTROL / PROXIMAL_STATE
        self.weights[self.z[-1, 2:]] *= PROXIMAL_END / PROXIMAL_STATE
        self.dynamics = {timed: self._dynamics(vehicle, timed) for timed in (False, True)}

        # Bounds on each variable's own value. Norms are bounded by balls instead.
        states, controls = np.array(vehicle.state_limits), np.array(vehicle.control_limits)
        states[:, list(vehicle.velocity_states or ())] = np.inf
        controls[:, :2] = np.inf if vehicle.round_controls else controls[:, :2]
        limits = np.hstack([np.tile(states, steps + 1), np.tile(controls, steps)])
        self.boxed = np.flatnonzero(np.isfinite(limits[1]) & (columns[:-1] >= n))
        self.box = limits

    def _dynamics(self, vehicle: Vehicle, timed: bool) -> Ints:
        """The columns of [A | B | c | -1] in each row. A look at random states finds the zeros."""
        steps, n = len(self.u), self.z.shape[1]
        sample = np.random.default_rng(0).uniform(0.1, 0.5, (steps + 1, n + self.u.shape[1]))
        jacobians = vehicle.linearize(
            sample[:, :n].copy(), sample[1:, n:].copy(), np.full(steps, 0.1)
        )
        inputs = np.hstack(
            [self.z[:-1], self.u, np.full((steps, 1), self.stretch if timed else ABSENT)]
        )
        used = np.where((jacobians != 0).any(axis=0), inputs[:, None], ABSENT)
        return np.concatenate([used, self.z[1:, :, None]], axis=2).reshape(steps * n, -1)


class Nominal(NamedTuple):
    """The search's trajectory. Steps after an arrival last no time, so that it ends there."""

    trajectory: Trajectory
    states: Floats
    dts: Floats
    jacobians: Floats
    arrival: int  # the index of the state at the goal, or -1

    @classmethod
    def of(cls, trajectory: Trajectory, arrival: int) -> Nominal:
        states, dts = trajectory.states.copy(), trajectory.dts
        if arrival > 0:
            states[arrival:], dts[arrival:] = states[arrival], 0.0
        jacobians = trajectory.vehicle.linearize(states, trajectory.controls, dts)
        return cls(trajectory, states, dts, jacobians, arrival)

    def moved_by(self, x: Floats, at: Layout) -> Trajectory:
        """The trajectory that the solution x describes, up to its arrival."""
        old, count, times = self.trajectory, len(self.dts), self.trajectory.times
        if self.arrival > 0:
            count = self.arrival
            times = times * (1 + min(max(x[at.stretch], -MAX_STRETCH), MAX_STRETCH))
        states, controls = self.states + x[at.z], old.controls + x[at.u]
        return Trajectory(old.vehicle, times[: count + 1], states[: count + 1], controls[:count])
