"""Where the robot is: odometry with its noise taken out, carried forward by the commands sent."""

from __future__ import annotations

import math
from collections import deque

from rfho_planner.common.arrays import MAX_COORDINATE
from rfho_planner.common.pose import (
    ORIGIN,
    STILL,
    Pose,
    Twist,
    advanced,
    blended,
    clipped,
    difference,
    shortened,
    wrapped,
)
from rfho_planner.common.schema import InputError

HISTORY = 2.0  # s of poses and commands that are kept
POSE_SMOOTHING = 0.3  # s over which noisy poses are averaged
TWIST_SMOOTHING = 0.08  # s
NOISE_MEMORY = 50  # messages over which the noise is measured
NOISE_BOUND = 3.0  # standard deviations by which the estimate may differ from the odometry
FAINT = 0.05  # m/s that must show in the poses, however noisy they are
MAX_YAW_JUMP = 0.5  # rad
MAX_RATE = 1e3  # m/s and rad/s: more is a corrupt message


def check_motion(pose: Pose, twist: Twist) -> None:
    if not all(abs(value) <= MAX_COORDINATE for value in pose):
        raise InputError("the pose holds NaN or an absurd value")
    if not all(abs(value) <= MAX_RATE for value in twist):
        raise InputError("the twist holds NaN or an absurd value")


class Estimator:
    """Smooths only as much as the odometry is noisy, so that exact odometry passes unchanged."""

    def __init__(self) -> None:
        self._commands: deque[tuple[float, Twist]] = deque()  # each with the time it begins
        self.reset()

    def reset(self) -> None:
        """Believe the next odometry, wherever it is."""
        self.jump = ""  # what happened, once a jump has been confirmed
        self.twist = STILL  # as measured, lightly smoothed
        self._poses: deque[tuple[float, Pose, Twist]] = deque()
        self._measured = self._residual = ORIGIN
        self._variance, self._yaw_variance, self._samples = 0.0, 0.0, 0
        self._suspect = False
        self._anchor = -math.inf, ORIGIN  # the latest pose from which commands are integrated

    @property
    def ready(self) -> bool:
        return bool(self._poses)

    @property
    def doubtful(self) -> bool:
        """Whether the estimate may be in a frame that the rest of the robot has left."""
        return self._suspect

    @property
    def time(self) -> float:
        """The time of the newest odometry."""
        return self._poses[-1][0] if self._poses else -math.inf

    @property
    def pose(self) -> Pose:
        """The pose at that time."""
        return self._poses[-1][1] if self._poses else ORIGIN

    @property
    def measured_twist(self) -> Twist:
        """The twist at that time, not smoothed."""
        return self._poses[-1][2] if self._poses else STILL

    def shown_speed(self, span: float, lever: float, noise: float = 0.0) -> float | None:
        """Of a wheel, by the poses of the last `span` seconds, since a twist may be wrong.

        Motion within `noise` standard deviations does not count, and the span grows to match.
        """
        error = noise * (math.sqrt(self._variance) + lever * math.sqrt(self._yaw_variance))
        begin = self.time - min(span + error / FAINT, HISTORY / 2)
        if (first := next((p for p in reversed(self._poses) if p[0] <= begin), None)) is None:
            return None
        x, y, yaw = difference(self.pose, first[1])
        return max(math.hypot(x, y) + lever * abs(yaw) - error, 0.0) / (self.time - first[0])

    def measure(self, time: float, pose: Pose, twist: Twist, max_jump: float) -> None:
        """Take in odometry, or raise InputError."""
        check_motion(pose, twist)
        if time <= self.time:
            raise InputError("its stamp is out of order")
        if self.jump:
            return
        if self._poses:
            estimate = self._filter(time, pose, twist, max_jump)
        else:
            estimate, self.twist = pose, twist
        self._measured, self._anchor = pose, (time, estimate)
        self._poses.append((time, estimate, twist))
        while self._poses[0][0] < time - HISTORY:
            self._poses.popleft()

    def _filter(self, time: float, pose: Pose, twist: Twist, max_jump: float) -> Pose:
        before, estimate, last_twist = self._poses[-1]
        dt, mean = time - before, blended(last_twist, twist, 0.5)
        residual = difference(pose, advanced(self._measured, mean, dt))
        self._check_jump(residual, mean, dt, max_jump)
        self._learn_noise(residual)
        self.twist = blended(self.twist, twist, -math.expm1(-dt / TWIST_SMOOTHING))
        gap = difference(advanced(estimate, mean, dt), pose)
        kept = min(math.exp(-dt / POSE_SMOOTHING), self._samples / (self._samples + 1))
        x, y = shortened(kept * gap.x, kept * gap.y, NOISE_BOUND * math.sqrt(self._variance))
        yaw = clipped(kept * gap.yaw, NOISE_BOUND * math.sqrt(self._yaw_variance))
        return Pose(pose.x + x, pose.y + y, wrapped(pose.yaw + yaw))

    def _check_jump(self, residual: Pose, twist: Twist, dt: float, max_jump: float) -> None:
        """One outlier is a bad message. A second in a row is a jump."""
        moved, turn = math.hypot(residual.x, residual.y), abs(residual.yaw)
        allowed = max_jump + math.hypot(twist.forward, twist.left) * dt
        if moved <= allowed and turn <= MAX_YAW_JUMP + abs(twist.yaw_rate) * dt:
            self._suspect = False
            return
        what = f"the pose jumped by {moved:.2f} m and {turn:.2f} rad"
        if self._suspect:
            self.jump = what
        self._suspect = True
        raise InputError(what)

    def _learn_noise(self, residual: Pose) -> None:
        """White noise of variance s² gives successive residuals a difference of variance 6 s².

        A twist that lags or is missing changes them only slowly, and so is not taken for noise.
        """
        change, self._residual = difference(residual, self._residual), residual
        self._samples += 1
        share = 1 / min(self._samples, NOISE_MEMORY)
        self._variance += share * ((change.x**2 + change.y**2) / 12 - self._variance)
        self._yaw_variance += share * (change.yaw**2 / 6 - self._yaw_variance)

    def commanded(self, time: float, twist: Twist) -> None:
        """Note that the base moves with `twist` from `time` on."""
        self._commands.append((time, twist))
        while len(self._commands) > 1 and self._commands[1][0] < time - HISTORY:
            end = self._commands[1][0]
            if self._anchor[0] < end and self.ready:
                self._anchor = end, self.pose_at(end)
            self._commands.popleft()

    def release(self) -> None:
        """Note that others may now command the base, so only odometry says how it moves."""
        self._commands.clear()

    def pose_at(self, time: float) -> Pose:
        """The pose at any time: remembered, or predicted if after the newest odometry."""
        if time < self.time:
            at, pose, twist = next(
                (p for p in reversed(self._poses) if p[0] <= time), self._poses[0]
            )
            return advanced(pose, twist, time - at)
        (at, pose), twist = self._anchor, self.twist
        for begins, command in self._commands:
            if begins >= time:
                break
            if begins > at:
                at, pose = begins, advanced(pose, twist, begins - at)
            twist = command
        return advanced(pose, twist, time - at)
