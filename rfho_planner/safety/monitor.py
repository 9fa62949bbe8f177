"""The last resort: whether braking after a command ends short of every hit and mapped wall.

It knows nothing of plans, tracks or routes. It drives the base's response from the measured state,
through the commands that are under way, and then through full braking, which may steer.

Commands here are *setpoints*: two components of speed and one of turning. For a steered vehicle
they are its speed, 0, and its yaw rate or steering angle. For any other they are vx and vy in the
fixed frame, and the yaw rate.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, XY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.safety.recovery import JOINED, SWING
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.dynamics import clamp, norm
from rfho_planner.vehicles.motion import AT_REST
from rfho_planner.vehicles.outline import from_outline
from rfho_planner.world.clearance import body_gaps
from rfho_planner.world.prepare import groups_of
from rfho_planner.world.sweeps import held, inwards

STANDOFF = 0.25  # share of the margin that is left to the errors of this prediction
REACTION = 0.01  # s by which the base may follow later than it was measured to
SPARE_BRAKING = 1.05  # of the data sheet's: how hard a base that runs ahead of its commands brakes
STRIDE = 0.01  # m that the body moves between two looks, at the least
ROUNDING = 1e-4  # m
TAIL = 4.0  # lags after which a base has come to rest
LONGEST = 10.0  # s after that, by which one that ran ahead of its commands must have too

#: How a stop may steer in its first and its second half, the gentlest first. Each is a share of
#: the sharpest turn, beyond the present bend. A base that slides swerves first, and turns second.
FIRST = 0, 0.1, -0.1, 0.25, -0.25, 0.5, -0.5, 1, -1
SECOND = 0, 0.15, -0.15, 0.4, -0.4, 1, -1
MANOEUVRES = np.array(sorted(itertools.product(FIRST, SECOND), key=lambda s: sum(map(abs, s))))

Setpoint = tuple[float, float, float]
Response = tuple[float, float, float]  # delay, lag and gain


class Brakes(NamedTuple):
    """The limits of the commands."""

    dt: float
    steered: bool
    braking: float
    max_turn: float
    turn_accel: float
    grip: float
    half_track: float
    wheel_speed: float
    wheelbase: float  # 0 unless the turning is a steering angle


class Motion(NamedTuple):
    """What the base is doing, and has been told."""

    time: float  # of the measurement
    pose: tuple[float, float, float]
    velocity: Setpoint
    speed: Response
    turn: Response
    sent: Floats  # rows of time and setpoint, of which the last is the command in question
    #: The setpoints whose mean that command is, the newest last. Without a jerk limit, only itself.
    window: Floats


class Monitor:
    """Obstacles are given in groups of rows of x, y, radius, so that one group excuses no other."""

    def __init__(self, brakes: Brakes, body: Body, margin: float) -> None:
        self.brakes, self._body, self._margin = brakes, body, margin
        self._granted: dict[tuple[int, bool], float] = {}

    def reach(self, motion: Motion) -> float:
        """The distance from the measured pose within which obstacles matter."""
        speeds = (
            np.hypot(motion.sent[:, 1], motion.sent[:, 2]).max(),
            math.hypot(*motion.window[-1, :2]),
        )
        speed = max(max(speeds) * max(motion.speed[2], 1.0), math.hypot(*motion.velocity[:2]))
        late = motion.sent[-1, 0] - motion.time + sum(motion.speed[:2]) + REACTION
        wait = late + (len(motion.window) + 2) * self.brakes.dt
        stop = speed * (wait + speed / (2 * self.brakes.braking))
        return float(stop + self._body.circumscribed_radius + self._margin)

    def keep_off(self, motion: Motion, groups: list[Floats]) -> Floats:
        """The discs, grown by the clearance that is to be kept from each.

        That is the standoff, or if the robot is nearer already, no less than it has. To get away it
        may have to swing a little nearer. That is granted at rest, once, so it cannot add up.
        """
        standoff, grown = STANDOFF * self._margin, []
        for part, discs, gap in self._parts(np.array(motion.pose), groups):
            if gap > self._margin:
                self._granted.pop(part, None)
            elif gap < standoff and math.hypot(*motion.velocity) < AT_REST:
                swing = min(SWING * self._margin, gap / 2 if gap > 0 else math.inf)
                self._granted.setdefault(part, gap - swing)
            least = min(self._granted.get(part, standoff), gap - ROUNDING)
            grown.append(discs + np.array([0.0, 0.0, least]))
        return np.concatenate(grown)

    def _parts(
        self, pose: Floats, groups: list[Floats]
    ) -> Iterator[tuple[tuple[int, bool], Floats, float]]:
        """Each group with its least gap. An obstacle that the body is in is a part of its own."""
        for number, discs in enumerate(groups):
            gaps = body_gaps(self._body, pose, discs, 0.0) if len(discs) else discs[:, RADIUS]
            if gaps.min(initial=0.0) < 0:
                labels = groups_of(discs, JOINED * self._body.inscribed_radius)
                entered = np.isin(labels, labels[gaps < 0])
                yield (number, True), discs[entered], float(gaps.min())
                discs = discs[~entered]
                gaps = body_gaps(self._body, pose, discs, 0.0)
            else:
                self._granted.pop((number, True), None)
            yield (number, False), discs, float(gaps.min(initial=math.inf))

    def can_stop(self, motion: Motion, discs: Floats) -> bool:
        return not len(discs) or self._best(motion, discs, hasty=True)[0] >= 0

    def is_free(self, way: Floats, discs: Floats) -> bool:
        """Whether the disc around the body clears them, on straight lines through rows of x, y."""
        starts, steps = way[:-1, None], np.diff(way, axis=0)[:, None]
        offsets = discs[:, XY] - starts
        shares = (offsets * steps).sum(axis=2) / ((steps**2).sum(axis=2) + 1e-18)
        gaps = np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * steps, axis=2)
        return bool((gaps >= discs[:, RADIUS] + self._body.circumscribed_radius).all())

    def braking(self, motion: Motion, discs: Floats) -> Setpoint:
        """The next setpoint of the gentlest stop that is free, or else of the least bad one."""
        return self._best(motion, discs, hasty=False)[1]

    def _best(self, motion: Motion, discs: Floats, hasty: bool) -> tuple[float, Setpoint]:
        brakes, (x, y, turn) = self.brakes, motion.window[-1].tolist()
        braking = brakes.braking * (1.0 if brakes.steered else math.cos(max(FIRST)))
        time = math.hypot(x, y) / braking + 2 * abs(turn) / brakes.turn_accel
        steps = len(motion.window) + math.ceil(time / brakes.dt) + 2
        told, sent = (
            np.empty((len(motion.window) + steps, 3)),
            np.empty((len(motion.sent) + steps, 4)),
        )
        told[: len(motion.window)], sent[: len(motion.sent)] = motion.window, motion.sent
        return _try_all(brakes, self._body, motion, discs, MANOEUVRES, hasty, told, sent)


@kernel
def _try_all(
    brakes: Brakes,
    body: Body,
    motion: Motion,
    discs: Floats,
    manoeuvres: Floats,
    hasty: bool,
    told: Floats,
    sent: Floats,
) -> tuple[float, Setpoint]:
    """The clearance of the first stop that is free, or else of the best, and its first setpoint."""
    best, first, n = -math.inf, (0.0, 0.0, 0.0), len(motion.window)
    for shares in manoeuvres:
        _brake(brakes, shares, told, n)
        for i in range(3):  # the jerk filter: a moving average
            total = 0.0
            for k in range(len(told)):
                total += told[k, i] - (told[k - n, i] if k >= n else 0.0)
                if k >= n:
                    row = sent[len(motion.sent) + k - n]
                    row[0], row[1 + i] = motion.sent[-1, 0] + (k - n + 1) * brakes.dt, total / n
        gap = _clearance(brakes, body, motion, discs, sent, 0.0 if hasty else best)
        if gap > best:
            best, first = gap, (told[n, 0], told[n, 1], told[n, 2])
        if gap >= 0:
            break
    return best, first


@kernel
def _brake(brakes: Brakes, shares: Floats, told: Floats, first: int) -> None:
    """Fill the setpoints from `first` on with full braking."""
    x, y, turn = told[first - 1, 0], told[first - 1, 1], told[first - 1, 2]
    start, bend, step = norm(x, y) + 1e-12, turn, brakes.braking * brakes.dt
    for k in range(first, len(told)):
        speed = norm(x, y)
        swerve = 0.0 if brakes.steered else shares[0] * clamp(speed / step - 2, 0.0, 1.0)
        dx, dy = inwards(held(swerve)[0], x, y)
        x, y = (x - step * dx / speed, y - step * dy / speed) if speed > step else (0.0, 0.0)
        share = shares[0] if brakes.steered and speed > start / 2 else shares[1]
        most, speed = _sharpest(brakes, speed), norm(x, y)
        if brakes.wheelbase > 0:
            wanted = clamp(bend + share * most, -most, most) if speed > 0 else turn
        else:
            most = min(most, brakes.turn_accel * speed / brakes.braking)  # to end without a spin
            wanted = clamp(bend * speed / start + share * most, -most, most)
        turn += clamp(wanted - turn, -brakes.turn_accel * brakes.dt, brakes.turn_accel * brakes.dt)
        told[k, 0], told[k, 1], told[k, 2] = x, y, turn


@kernel
def _sharpest(brakes: Brakes, speed: float) -> float:
    if brakes.wheelbase > 0:
        return min(brakes.max_turn, math.atan(brakes.grip * brakes.wheelbase / speed**2))
    wheels = (brakes.wheel_speed - speed) / brakes.half_track
    return max(min(min(brakes.max_turn, brakes.grip / speed), wheels), 0.0)


@kernel
def _followed(
    sent: Floats, column: int, time: float, value: float, by: Response, dt: float
) -> float:
    """A part of the velocity, `dt` after it was `value`. The base ramps from command to command."""
    delay, lag, gain = by
    told, low, high = time - delay - REACTION, 0, len(sent) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if sent[middle, 0] <= told else (low, middle)
    share = clamp((told - sent[low, 0]) / (sent[high, 0] - sent[low, 0]), 0.0, 1.0)
    wanted = gain * (sent[low, column] + share * (sent[high, column] - sent[low, column]))
    return float(value + (wanted - value) * dt / (dt + lag))


@kernel
def _clearance(
    brakes: Brakes, body: Body, motion: Motion, discs: Floats, sent: Floats, enough: float
) -> float:
    """The least gap while the base follows `sent`. It gives up once that is below `enough`."""
    (x, y, yaw), (vx, vy, turn), dt = motion.pose, motion.velocity, brakes.dt
    late = max(motion.speed[0] + TAIL * motion.speed[1], motion.turn[0] + TAIL * motion.turn[1])
    swing = body.circumscribed_radius if len(body.corners) else 0.0
    time, least, free = motion.time, math.inf, 0.0  # `free` is how far the body can go unlooked
    while time < sent[-1, 0] + late + dt or norm(vx, vy) > AT_REST:
        if time > sent[-1, 0] + late + LONGEST:
            return -math.inf
        ax = _followed(sent, 1, time, vx, motion.speed, dt) - vx
        ay = _followed(sent, 2, time, vy, motion.speed, dt) - vy
        if ax * vx + ay * vy < 0:
            share = min(SPARE_BRAKING * brakes.braking * dt / norm(ax, ay), 1.0)
            ax, ay = share * ax, share * ay
        change = _followed(sent, 3, time, turn, motion.turn, dt) - turn
        dx, dy, rate = (vx + ax / 2) * dt, (vy + ay / 2) * dt, turn + change / 2
        angle = dx * math.tan(rate) / brakes.wheelbase if brakes.wheelbase > 0 else rate * dt
        if brakes.steered:
            dx, dy = dx * math.cos(yaw + angle / 2), dx * math.sin(yaw + angle / 2)
        length = norm(dx, dy) + swing * abs(angle)
        while free < length:
            share = free / length
            gap = _gap(body, x + share * dx, y + share * dy, yaw + share * angle, discs)
            least, free = min(least, gap), free + max(gap, STRIDE)
            if least < enough:
                return least
        x, y, yaw, free = x + dx, y + dy, yaw + angle, free - length
        time, vx, vy, turn = time + dt, vx + ax, vy + ay, turn + change
    return min(least, _gap(body, x, y, yaw, discs))


@kernel
def _gap(body: Body, x: float, y: float, yaw: float, discs: Floats) -> float:
    attitude, (back, right, front, left), least = held(yaw)[0], body.box, math.inf
    for i in range(len(discs)):
        a, b = inwards(attitude, discs[i, X] - x, discs[i, Y] - y)
        beyond = max(max(a - front, back - a), max(b - left, right - b))
        if beyond - discs[i, RADIUS] < least:
            if len(body.corners):
                distance = from_outline(body.corners, a, b).distance
            else:
                distance = norm(a, b) - body.circumscribed_radius
            least = min(least, distance - discs[i, RADIUS])
    return least
