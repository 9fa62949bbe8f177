"""A bare closed loop for the planner's tests, which measures the motion on its own."""

import itertools
from dataclasses import dataclass

import numpy as np

from rfho_planner import Ackermann, DoubleIntegrator, Omnidirectional, PlanarQuadrotor, Unicycle

ROBOT = Unicycle(
    radius=0.3, max_speed=1.5, max_reverse_speed=0.5, max_accel=1.5, max_yaw_rate=2, max_yaw_accel=4
)
OMNI = DoubleIntegrator(radius=0.3, max_speed=1.5, max_accel=1.5)
MECANUM = Omnidirectional(radius=0.3, max_speed=1.5, max_accel=1.5, max_yaw_rate=2, max_yaw_accel=4)
CAR = Ackermann(
    radius=0.3,
    max_speed=1.8,
    max_reverse_speed=0.9,
    max_accel=1.5,
    wheelbase=0.5,
    max_steer=0.6,
    max_steer_rate=1.0,
)
DRONE = PlanarQuadrotor(
    radius=0.3, max_speed=4, mass=1.2, inertia=0.02, max_thrust=22, max_torque=0.3
)
VEHICLES = {vehicle.name: vehicle for vehicle in (ROBOT, OMNI, MECANUM, CAR, DRONE)}
SAMPLES = 5  # in each period


@dataclass
class Run:
    vehicle: object
    times: np.ndarray
    states: np.ndarray
    plans: list

    @property
    def status(self):
        return self.plans[-1].status

    @property
    def duration(self):
        return self.plans[-1].motion.times[0]

    @property
    def xy(self):
        return self.states[:, :2]

    @property
    def speeds(self):
        return np.array([np.hypot(*self.vehicle.velocity(state)) for state in self.states])

    @property
    def reversals(self):
        signs = np.sign(self.states[abs(self.states[:, 3]) > 0.02, 3])
        return int((signs[1:] != signs[:-1]).sum())

    def gaps(self, discs):
        """The clearance at each time from fixed discs, or from a function of time giving discs."""
        discs = np.array([discs(t) for t in self.times] if callable(discs) else [discs], float)
        apart = np.linalg.norm(discs[..., :2] - self.xy[:, None], axis=-1)
        return (apart - discs[..., 2]).min(axis=1) - self.vehicle.radius


def drive(planner, state, limit=40.0, people=None, each_cycle=None):
    """Drive until arrived or blocked, and through the stop that follows."""
    period, times, states, plans = planner.settings.period, [0.0], [np.asarray(state)], []
    while times[-1] < limit:
        time = times[-1]
        if people:
            planner.observe(time, range(len(people(time))), people(time))
        if each_cycle:
            each_cycle(time, states[-1])
        plan = planner.plan(states[-1], time)
        plans.append(plan)
        over = plan.status in ("arrived", "blocked")
        span = max(plan.motion.times[-1] - time, period) if over else period
        times += list(time + np.linspace(0, span, round(span / period) * SAMPLES + 1)[1:])
        states += [plan.motion.state_at(t) for t in times[len(states) :]]
        if over:
            break
    return Run(planner.vehicle, np.array(times), np.array(states), plans)


def wall(*corners, radius=0.1):
    """Overlapping discs along a polyline."""
    return [(x, y, radius) for x, y in line(*corners, spacing=radius)]


def line(*corners, spacing=0.05):
    ends = itertools.pairwise(corners)
    counts = ((a, b, int(np.hypot(*np.subtract(a, b)) / spacing) + 1) for a, b in ends)
    return np.vstack([*(np.linspace(a, b, n, endpoint=False) for a, b, n in counts), corners[-1]])
