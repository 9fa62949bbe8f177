"""Measures how long the base takes to follow a command, which few of its users know."""

from __future__ import annotations

from collections import deque

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import STILL, Pose, Twist, clipped, relative

CANDIDATES = np.linspace(0.0, 0.5, 51)  # s
WINDOW = 0.15  # s over which each of two velocities is averaged, to give an acceleration
INTERVAL = 0.06  # s between comparisons
MEMORY = 30.0  # s of full acceleration after which a comparison is forgotten
EVIDENCE = 0.15  # s of full acceleration that must have been seen
AGREEMENT = 0.9  # least correlation: a base that is held back or pushed teaches nothing
SLEW = 0.3  # s/s by which the estimate may change, so that the plan is not skipped through

_SPAN = float(CANDIDATES[-1]) + 2 * WINDOW + 1.0  # s of history, with room for old odometry


class _Integral:
    """Distance forwards, distance leftwards and angle turned, over the last few seconds."""

    def __init__(self) -> None:
        self.rows: deque[tuple[float, float, float, float]] = deque()

    def add(self, time: float, step: tuple[float, float, float]) -> None:
        _, x, y, angle = self.rows[-1] if self.rows else (0.0, 0.0, 0.0, 0.0)
        self.rows.append((time, x + step[0], y + step[1], angle + step[2]))
        while self.rows[0][0] < time - _SPAN:
            self.rows.popleft()

    def accelerations(self, ends: Floats) -> Floats:
        """Shape (3, n): the mean over the two windows that precede each of the times `ends`."""
        times, *columns = np.array(self.rows).T
        at = ends[:, None] - WINDOW * np.arange(3)
        weights = np.array([1.0, -2.0, 1.0]) / WINDOW**2
        return np.array([np.interp(at, times, column) @ weights for column in columns])


class DelayMeter:
    """Finds the delay at which commanded accelerations correlate best with those that happened.

    It reads poses, since the twist in odometry is often smoothed and so lags by itself.
    A base that lags rather than waits comes out as the delay that resembles it most.
    """

    def __init__(self, delay: float) -> None:
        self.delay = self._target = delay
        self._cross, self._commanded = np.zeros(len(CANDIDATES)), np.zeros(len(CANDIDATES))
        self._measured = 0.0
        self.interrupt()

    def interrupt(self) -> None:
        """Note that the motion to come does not follow on from the last. What was learnt stays."""
        self._sent, self._moved = _Integral(), _Integral()
        self._twist, self._pose, self._compared = STILL, Pose(0.0, 0.0, 0.0), -np.inf

    def commanded(self, time: float, twist: Twist) -> None:
        """Note that a base without delay would move with `twist` from `time` on."""
        dt = time - self._sent.rows[-1][0] if self._sent.rows else 0.0
        held = self._twist
        self._sent.add(time, (held.forward * dt, held.left * dt, held.yaw_rate * dt))
        self._twist = twist
        self.delay += clipped(self._target - self.delay, SLEW * dt)

    def measured(self, time: float, pose: Pose, accel: float, yaw_accel: float) -> None:
        """Take in the newest pose, given the limits by which accelerations are weighed."""
        if self._moved.rows and time <= self._moved.rows[-1][0]:
            return
        turn = relative(self._pose, pose).yaw
        step = relative(self._pose._replace(yaw=self._pose.yaw + turn / 2), pose)
        self._moved.add(time, (step.x, step.y, turn))
        self._pose = pose
        if time - self._moved.rows[0][0] >= 2 * WINDOW and time - self._compared >= INTERVAL:
            self._compared = time
            self._compare(time, np.array([[accel], [accel], [yaw_accel]]))

    def _compare(self, time: float, limits: Floats) -> None:
        commanded = self._sent.accelerations(time - CANDIDATES) / limits
        energy = INTERVAL * (commanded**2).sum(axis=0)
        if energy.max() < 0.01 * INTERVAL:
            return
        measured = np.clip(self._moved.accelerations(np.array([time])) / limits, -2, 2)
        kept = 1 - energy.max() / MEMORY
        self._cross = kept * self._cross + INTERVAL * (commanded * measured).sum(axis=0)
        self._commanded = kept * self._commanded + energy
        self._measured = kept * self._measured + INTERVAL * float((measured**2).sum())
        correlation = self._cross / np.sqrt(self._commanded * self._measured + 1e-12)
        best = int(np.argmax(correlation))
        if (
            correlation[best] >= AGREEMENT
            and min(self._commanded[best], self._measured) >= EVIDENCE
        ):
            self._target = float(CANDIDATES[best])
