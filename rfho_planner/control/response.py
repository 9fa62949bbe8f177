"""Measures how the base follows its commands, which few of its users know.

Speed and turning each obey  lag dv/dt = gain u(t - delay) - v.  Poses are read, since the twist in
odometry is often smoothed and so lags by itself.
"""

from __future__ import annotations

import itertools
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import Pose, relative

DELAYS = np.linspace(0.0, 0.5, 51)  # s, the candidates
LAGS = np.array([0.0, 0.04, 0.07, 0.1, 0.14, 0.18, 0.24, 0.3, 0.38, 0.5, 0.65, 0.85])
WINDOW = 0.15  # s over which each of two velocities is averaged, to give an acceleration
INTERVAL = 0.09  # s between comparisons
MEMORY = 30.0  # s of full acceleration after which a comparison is forgotten
EVIDENCE = 0.15, 0.03  # s of full acceleration that must have been seen, of speed and of turning
AGREEMENT = 0.9  # least correlation: a base that is held back or pushed teaches nothing
GAINS = (0.75, 1.3), (0.6, 1.5)  # outside these, something else is at work
GAIN_MEMORY, GAIN_DOUBT = 4.0, 0.01  # s at full speed: how long evidence lasts, and that for 1

SPEED, TURN = range(2)
_PARTS = slice(0, 2), slice(2, 3)  # of forward, left and turn
_LAG_COLUMN = LAGS[:, None]
_DECAY = -1 / (_LAG_COLUMN + 1e-9)
_SPAN = float(DELAYS[-1]) + 2 * WINDOW + 1.0  # s of history, with room for old odometry


class Response(NamedTuple):
    delay: float = 0.0
    lag: float = 0.0
    gain: float = 1.0


class Comparison(NamedTuple):
    """Mean forward, left and yaw rate over the last window."""

    expected: Floats
    measured: Floats


class _Commands:
    """For each candidate lag, the integral of the commands as it would smooth them."""

    def __init__(self) -> None:
        self._times, self._sums = np.zeros(64), np.zeros((64, len(LAGS), 3))
        self._count, self._smoothed, self._held = 0, np.zeros((len(LAGS), 3)), np.zeros(3)

    def add(self, time: float, command: Floats) -> None:
        n = self._count
        if n == len(self._times):
            kept = max(int(np.searchsorted(self._times, time - _SPAN)) - 1, 0)
            self._times, self._sums = (
                np.concatenate([rows[kept:], np.zeros_like(rows[: max(n - kept, 32)])])
                for rows in (self._times, self._sums)
            )
            n -= kept
        if n:
            dt = max(time - self._times[n - 1], 1e-6)
            change = np.expm1(dt * _DECAY) * (self._smoothed - self._held)
            self._sums[n] = self._sums[n - 1] + self._held * dt - _LAG_COLUMN * change
            self._smoothed += change
        else:
            self._smoothed[:] = command
        self._times[n], self._count, self._held = time, n + 1, command

    def means(self, times: Floats) -> Floats:
        """[window, delay, lag, part]: between each of `times` and the next, as if so delayed."""
        last = max(self._count - 1, 1)
        rows = np.interp(times[:, None] - DELAYS, self._times[: last + 1], np.arange(last + 1))
        before = np.minimum(rows.astype(int), last - 1)
        share = (rows - before)[..., None, None]
        sums = self._sums.take(before, axis=0)
        sums += (self._sums.take(before + 1, axis=0) - sums) * share
        return np.asarray((sums[1:] - sums[:-1]) / (times[1:] - times[:-1])[:, None, None, None])


class _Fit:
    """Of one channel: the delay and lag at which accelerations correlate best, and its gain."""

    def __init__(self, channel: int) -> None:
        self._channel, self.best = channel, (-1, -1)
        self._cross, self._commanded = np.zeros((2, len(DELAYS), len(LAGS)))
        self._measured = self._speeds_cross = self._speeds = 0.0

    @property
    def gain(self) -> float:
        return (self._speeds_cross + GAIN_DOUBT) / (self._speeds + GAIN_DOUBT)

    def add_accelerations(self, commanded: Floats, measured: Floats) -> None:
        """Both as shares of the limit."""
        energy = INTERVAL * np.einsum("ijk,ijk->ij", commanded, commanded)
        if (most := energy.max()) < 0.003 * INTERVAL:
            return
        measured, kept = measured.clip(-2, 2), max(1 - most / MEMORY, 0.0)
        self._cross = kept * self._cross + INTERVAL * commanded @ measured
        self._commanded = kept * self._commanded + energy
        self._measured = kept * self._measured + INTERVAL * float(measured @ measured)
        correlation = self._cross / np.sqrt(self._commanded * self._measured + 1e-12)
        best = divmod(int(correlation.argmax()), len(LAGS))
        enough = min(self._commanded[best], self._measured) >= EVIDENCE[self._channel]
        if enough and correlation[best] >= AGREEMENT:
            self.best = best

    def add_speeds(self, commanded: Floats, measured: Floats) -> None:
        """Both as shares of the limit."""
        energy, cross = (INTERVAL * float(commanded @ each) for each in (commanded, measured))
        low, high = GAINS[self._channel]
        if energy > 0.01 * INTERVAL and low * energy <= cross <= high * energy:
            kept = max(1 - energy / GAIN_MEMORY, 0.0)
            self._speeds_cross = kept * self._speeds_cross + cross
            self._speeds = kept * self._speeds + energy


class ResponseMeter:
    """For a car, the last part of a command is a curvature, since it is the steering that lags."""

    def __init__(self, declared: Response, car: bool) -> None:
        self._declared = (
            int(abs(DELAYS - declared.delay).argmin()),
            int(abs(LAGS - declared.lag).argmin()),
        )
        self._car = car
        self._fits = _Fit(SPEED), _Fit(TURN)
        self._unknown = declared
        self.interrupt()

    def response(self, channel: int) -> Response:
        """Until a channel has been measured, it is taken to be as late as the other."""
        delay, lag = self._best(channel)
        if not self.known:
            return self._unknown
        return Response(float(DELAYS[delay]), float(LAGS[lag]), self._fits[channel].gain)

    @property
    def known(self) -> bool:
        return any(fit.best >= (0, 0) for fit in self._fits)

    def _best(self, channel: int) -> tuple[int, int]:
        measured = (fit.best for fit in (self._fits[channel], self._fits[1 - channel]))
        return next((best for best in measured if best >= (0, 0)), self._declared)

    def interrupt(self) -> None:
        """Note that the motion to come does not follow on from the last. What was learnt stays."""
        self._sent, self._compared = _Commands(), -math.inf
        self._moved: deque[tuple[float, Floats]] = deque()  # the integral of the twist
        self._pose = Pose(0.0, 0.0, 0.0)

    def commanded(self, time: float, command: Floats) -> None:
        """Note that a base without delay would follow `command` from `time` on."""
        self._sent.add(time, command)

    def measured(self, time: float, pose: Pose, tops: Floats, accels: Floats) -> Comparison | None:
        """Take in the newest pose, given the top speed and acceleration of each part."""
        moved = self._moved
        if moved and time <= moved[-1][0]:
            return None
        turn = relative(self._pose, pose).yaw
        step = relative(self._pose._replace(yaw=self._pose.yaw + turn / 2), pose)
        moved.append((time, moved[-1][1] + (step.x, step.y, turn) if moved else np.zeros(3)))
        self._pose = pose
        if time - self._compared < INTERVAL:
            return None
        ends = [moved[-1]]
        for sample in reversed(moved):
            if len(ends) < 3 and sample[0] <= ends[0][0] - 0.9 * WINDOW:
                ends.insert(0, sample)
        if len(ends) < 3:
            return None
        while moved[0][0] < ends[0][0]:
            moved.popleft()
        self._compared, times = time, np.array([end[0] for end in ends])
        measured = np.array([(b[1] - a[1]) / (b[0] - a[0]) for a, b in itertools.pairwise(ends)])
        window = (time - ends[0][0]) / 2
        return self._compare(self._sent.means(times), measured, window, tops, accels)

    def _compare(
        self, commanded: Floats, measured: Floats, window: float, tops: Floats, accels: Floats
    ) -> Comparison:
        if self._car:
            commanded[..., 2] *= measured[:, None, None, 0]
        changes, change = (
            (each[1] - each[0]) / (window * accels) for each in (commanded, measured)
        )
        expected = np.empty(3)
        for channel, (fit, part) in enumerate(zip(self._fits, _PARTS, strict=True)):
            fit.add_accelerations(changes[..., part], change[part])
            told = commanded[-1][self._best(channel)][part]
            if self.known:
                fit.add_speeds(told / tops[part], measured[-1, part] / tops[part])
            expected[part] = fit.gain * told
        return Comparison(expected, measured[-1])
