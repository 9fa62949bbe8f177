"""What a wheeled base does when the planner has found no safe motion at all."""

from __future__ import annotations

import dataclasses

import numpy as np

from rfho_planner.drive.bases import Base
from rfho_planner.drive.pose import difference
from rfho_planner.plan import Plan
from rfho_planner.trajectory import Trajectory

STEPS = 30  # into which the stop is divided
FASTEST = 2.0  # times the old plan's speed at which its curve is still followed


def along(running: Trajectory, unchecked: Plan, base: Base) -> Plan:
    """`unchecked`, changed to brake as hard as it can along the curve of the `running` plan.

    Steering costs wheels no braking, and that curve at least was clear of all that is static.
    """
    vehicle, start = unchecked.motion.vehicle, float(unchecked.motion.times[0])
    state, progress = unchecked.motion.states[0], start
    first = float(state[3])
    if not vehicle.steered or abs(first) < 1e-3:
        return unchecked
    dt = abs(first) / vehicle.acceleration / STEPS
    times, states, controls = [start], [state], []
    for step in range(1, STEPS + 1):
        pose, (speed, _, turn) = base.split(state, 0.0)
        old_pose, (old_speed, _, _) = base.split(running.state_at(progress), 0.0)
        pace = min(speed / old_speed, FASTEST) if speed * old_speed > 0 else 0.0
        progress += pace * dt
        old_turn = base.split(running.state_at(progress), 0.0)[1][2]
        slower = first * (1 - step / STEPS)
        planned = slower, 0.0, old_turn if base.holds_turn else old_turn * pace * slower / speed
        wanted = base.corrected(planned, difference(old_pose, pose), pose.yaw)[2]
        controls.append(vehicle.admit(state, ((slower - speed) / dt, (wanted - turn) / dt), dt))
        state = vehicle.step(state, controls[-1], dt)
        times.append(start + step * dt)
        states.append(state)
    # What is left of a yaw rate takes one more step.
    dt = max(dt, abs(float(state[4])) / float(vehicle.control_limits[1][1]))
    controls.append(vehicle.brake(state, dt))
    states.append(vehicle.step(state, controls[-1], dt))
    times.append(times[-1] + dt)
    motion = Trajectory(vehicle, np.array(times), np.array(states), np.array(controls))
    return dataclasses.replace(unchecked, motion=motion, horizon=motion, segment_steps=0)
