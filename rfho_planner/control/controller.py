"""The stream of commands: the running plan's while there is work, then zeros, then silence.

follower ─▶ dead band ─▶ limits ─▶ jerk filter ─▶ monitor ─▶ twist
"""

from __future__ import annotations

import functools
import math

from rfho_planner.common.pose import ORIGIN, STILL, Twist, clipped, turned
from rfho_planner.control.base_model import BaseModel
from rfho_planner.control.bases import Setpoint
from rfho_planner.control.dead_band import DeadBand
from rfho_planner.control.follower import CRAWLING, Follower
from rfho_planner.control.hold import WINDOW, Hold
from rfho_planner.control.jerk_filter import JerkFilter, mean_of
from rfho_planner.control.protection import Protection
from rfho_planner.inputs.fault import Fault
from rfho_planner.inputs.sensor_inputs import SensorInputs
from rfho_planner.vehicles.trajectory import Trajectory

ZEROS = 0.1  # s of zero commands before silence, in case one is lost
SETTLE = 0.3  # s after a zero command by which the base is taken to have followed it
DIGITS = 12  # of a command, or the last bits of a plan would take it past a limit

_OVERRULED = Fault(
    "monitor", "monitor: after the next command it could not stop short of an obstacle"
)


class Controller:
    def __init__(
        self, model: BaseModel, jerk_filter: JerkFilter, inputs: SensorInputs, dt: float
    ) -> None:
        self.base_model, self.jerk_filter, self.dead_band = model, jerk_filter, DeadBand()
        self.follower = Follower(model, jerk_filter, inputs.estimator)
        self.hold = Hold(model, self.dead_band, 2 * jerk_filter.delay)
        self.protection = Protection(inputs, model, dt)
        self.monitor_stops, self._overruled = 0, False
        self.last_moved = -math.inf  # when the latest command other than zero was sent
        self.sent, self._yaw = STILL, 0.0  # and the heading that it was meant for
        self._estimator, self._dt = inputs.estimator, dt
        self._last_tick, self._zeros_due = -math.inf, 0

    @property
    def crawling(self) -> bool:
        """Whether a base that obeys twists is told little more than to stand."""
        (x, y, turn), base = self.follower.setpoint, self.base_model.base
        turning = abs(turn) >= 5 * CRAWLING and not base.holds_turn
        return math.hypot(x, y) < CRAWLING and not turning and base.obeys_twist

    @property
    def silent(self) -> bool:
        """Whether the last zero has been given. They are counted, as a stall may outlast them."""
        return self._zeros_due == 0

    @property
    def trouble(self) -> str:
        """How the base does not follow, if it does not."""
        return self.hold.reason or self.base_model.stall_monitor.trouble

    def fault(self, now: float) -> Fault | None:
        if self._overruled:
            return _OVERRULED
        return Fault("base", f"base: {self.hold.reason}") if self.hold.is_paused(now) else None

    def has_settled(self, now: float) -> bool:
        """Whether the base has had the time to follow a zero."""
        return now > self.last_moved + self.base_model.delay + SETTLE + 2 * self.base_model.lag

    def command(self, now: float, time: float, busy: bool) -> Twist | None:
        """What to send `now`, to take effect at `time`. Without one, others may use the base."""
        elapsed, self._last_tick = min(now - self._last_tick, 3 * self._dt), now
        if busy and self.silent:
            self.hold.try_again()
        if busy or not self.follower.finished(time) or self.sent != STILL:
            self._zeros_due = round(ZEROS / self._dt) + 1
        if self.silent:
            self._stand_by(now, time)
            return None
        self._zeros_due -= 1
        self._face(time - self.jerk_filter.delay)
        self.sent = self._send(now, time, self._checked(now, time, elapsed))
        if not self.follower.still or self.sent != STILL:
            self.last_moved = now
        return self.sent

    def shadow(self, now: float, busy: bool) -> None:
        """In place of `command`, while another drives: the next plan begins as the base moves."""
        base, estimator = self.base_model.base, self._estimator
        forward, left, yaw_rate = estimator.twist
        top = base.vehicle.turning[0] if base.holds_turn else base.max_turn
        twist = Twist(forward, left, clipped(yaw_rate, top))
        self._assume(now, twist if busy else STILL, estimator.pose.yaw)
        self.follower.shadowing = True

    def approves(self, now: float, plan: Trajectory, running: Trajectory | None) -> bool:
        """To a flight controller the plan is the command. If it is refused, the last one ends."""
        free = functools.partial(self.protection.approves_flight, now)
        if self.base_model.base.obeys_twist or free(plan) or (running and not free(running)):
            return True
        self._overruled, self.monitor_stops = True, self.monitor_stops + (not self._overruled)
        return False

    def take_over(self, now: float) -> None:
        """Begin from the velocity that the base has, since someone else may have been driving.

        A twist that the poses do not bear out is a fault of the odometry.
        """
        base, twist, yaw = self.base_model.base, self._estimator.twist, self._estimator.pose.yaw
        noise = max(CRAWLING, 0.05 * base.vehicle.max_speed)
        moving = math.hypot(*twist[:2]) > noise or abs(twist.yaw_rate) > 0.1 * base.max_turn
        shown = self._estimator.shown_speed(WINDOW, base.lever)
        speed = math.hypot(*twist[:2]) + base.lever * abs(twist.yaw_rate)
        true = speed <= 2 * (base.vehicle.max_speed if shown is None else shown)
        self._assume(now, twist if moving and true and not self.hold.held else STILL, yaw)

    def abandon(self) -> None:
        """Fall silent at once. The caller sends the zero."""
        self._assume(self._last_tick, STILL, 0.0)
        self._zeros_due, self._overruled = 0, False

    def watch(self, now: float, learn: bool) -> None:
        """Compare the odometry with the commands."""
        estimator, model = self._estimator, self.base_model
        sent = self.dead_band.effective(model.base, mean_of(self.jerk_filter.window))
        self.hold.watch(now, self._dt, sent, estimator, learn)
        model.watch(now, self._dt, learn)
        if not self.trouble:
            self.follower.cross_track.measured(
                estimator.time, estimator.pose, estimator.twist, self._dt
            )

    def look_away(self) -> None:
        """Note that the odometry now says nothing about the commands."""
        self.base_model.look_away()
        self.hold.interrupt()

    def _face(self, time: float) -> None:
        """Take in the heading, so that a surprise in it does not jolt the twist."""
        model = self.base_model
        yaw = (model.pose_for(time) if self._estimator.ready else ORIGIN).yaw
        if not model.base.vehicle.steered and model.base.obeys_twist:
            self.jerk_filter.rotate(yaw - self._yaw)
        self._yaw = yaw

    def _checked(self, now: float, time: float, elapsed: float) -> Setpoint:
        """The next setpoint. Once the monitor has refused one, it brakes the robot to rest."""
        base, jerk_filter, protection = self.base_model.base, self.jerk_filter, self.protection
        if not base.obeys_twist and self.follower.finished(time):
            self._overruled = False
        if not (self._overruled and base.obeys_twist):
            wanted = self.follower.command(time, self._dt, elapsed, self.hold.limits(now))
            sent = mean_of(jerk_filter.window)
            setpoint = self._limited(self.dead_band.pulsed(base, wanted, sent, self._dt), elapsed)
            window = jerk_filter.window_with(setpoint)
            idle = base.is_at_rest(window) or not (base.obeys_twist and self._estimator.ready)
            if idle or protection.approves(now, window):
                return setpoint
            self._overruled, self.monitor_stops = True, self.monitor_stops + 1
        setpoint = self._limited(protection.braking(now, jerk_filter.window), elapsed)
        self.follower.drop(setpoint)
        self._overruled = not base.is_at_rest(jerk_filter.window_with(setpoint))
        return setpoint

    def _limited(self, wanted: Setpoint, elapsed: float) -> Setpoint:
        base = self.base_model.base
        reachable = base.reachable(self.jerk_filter.last, wanted, elapsed)
        return self.jerk_filter.within_limits(base, reachable)

    def _send(self, now: float, time: float, setpoint: Setpoint) -> Twist:
        model, base, dt = self.base_model, self.base_model.base, self._dt
        rates = self._rates(setpoint, self._yaw + self.jerk_filter.pending[2])
        sent = self.jerk_filter.push(setpoint, rates)
        self.protection.note(now, sent)
        self._yaw += sent[2] * dt
        felt = base.twist(self.dead_band.effective(base, sent), self._yaw)
        model.drive(time - self.jerk_filter.delay, dt, felt)
        return Twist(*(round(part, DIGITS) for part in base.twist(sent, self._yaw)))

    def _rates(self, setpoint: Setpoint, yaw: float) -> Setpoint:
        """Of x, y and yaw, for a robot that faces that way."""
        model = self.base_model
        forward, left, yaw_rate = model.base.twist(
            self.dead_band.effective(model.base, setpoint), yaw
        )
        x, y = turned(model.speed.gain * forward, model.speed.gain * left, yaw)
        return x, y, model.turn.gain * yaw_rate

    def _stand_by(self, now: float, time: float) -> None:
        if self.has_settled(now):
            self._estimator.release()
            self.base_model.expect(STILL)
        else:
            self.base_model.drive(time - self.jerk_filter.delay, self._dt, STILL)

    def _assume(self, now: float, twist: Twist, yaw: float) -> None:
        base, follower = self.base_model.base, self.follower
        moving = follower.commanding(base.setpoint(twist, yaw, follower.setpoint))
        setpoint = base.at_rest(follower.setpoint) if twist == STILL else moving
        follower.drop(setpoint)
        self.jerk_filter.hold(setpoint, self._rates(setpoint, yaw))
        self.protection.hold(now, setpoint)
        self.base_model.expect(twist)
        self.sent, self._yaw = STILL, yaw
