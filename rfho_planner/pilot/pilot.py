"""The public face of all that a robot runs: measurements and goals in, commands out."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Mapping
from concurrent.futures import Executor, Future
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats, disc_table, numbers
from rfho_planner.common.columns import VELOCITY, XY
from rfho_planner.common.pose import Pose, Twist
from rfho_planner.control.allowance import Allowance, deepest_cut
from rfho_planner.control.base_model import BaseModel
from rfho_planner.control.bases import base_for
from rfho_planner.control.controller import Controller
from rfho_planner.control.jerk_filter import JerkFilter
from rfho_planner.control.limits import RESERVE, SpeedLimit, limited, weakened
from rfho_planner.inputs.fault import Fault
from rfho_planner.inputs.frames import Lookup
from rfho_planner.inputs.localisation import MAP_FRAME
from rfho_planner.inputs.timeline import PAUSED
from rfho_planner.pilot import diagnostics
from rfho_planner.pilot.config import Config, check_live_change, with_parameters
from rfho_planner.pilot.goal_handle import GoalHandle, GoalState, GoalStatus
from rfho_planner.pilot.goal_manager import GoalManager
from rfho_planner.pilot.measurements import Measurements
from rfho_planner.pilot.planning_thread import PlanningThread
from rfho_planner.pilot.requests import Limits, PlanRequest
from rfho_planner.pilot.scheduler import Scheduler
from rfho_planner.pilot.zone_limit import ZoneLimit, way_ahead
from rfho_planner.planning.plan import Plan
from rfho_planner.recording.calls import stand_in
from rfho_planner.recording.recorder import Recorder, Said, verdict_of
from rfho_planner.route.path import MAX_POSES
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.world.layers import MAX_DISCS

TUBE = 0.25  # share of the margin by which the robot may be off its plan before plans allow for it

_IN_DOUBT = Fault("odom", "odom: the pose is in doubt")  # so a new goal is not placed yet
_STOPS = GoalState.BLOCKED, GoalState.STOPPED, GoalState.FAILED


class Pilot(Measurements):
    """All that the node does, without ROS. One thread at a time may call it.

    By default it has no threads and reads no clock, so the same calls give the same commands. With
    an `executor` of one thread for cycles, and another for routes, no call waits for either.
    """

    def __init__(
        self,
        parameters: Mapping[str, Any] | None = None,
        *,
        executor: Executor | None = None,
        route_executor: Executor | None = None,
        lookup: Lookup | None = None,
    ) -> None:
        self._parameters = with_parameters({}, parameters or {})
        self._config = config = Config.from_keys(self._parameters)
        self._dt = dt = 1 / config.options.command_rate
        recorder = Recorder(config.recorder, self._parameters, (executor, route_executor), lookup)
        super().__init__(dt, recorder)
        base, delay = base_for(config.vehicle, config.spin), config.options.command_delay
        model = BaseModel(base, self._inputs.estimator, delay)
        self._controller = Controller(model, JerkFilter(config.filter_time, dt), self._inputs, dt)
        self._goals = GoalManager(self._inputs, self._controller, config)
        self._speed_limit, self._zone, self._allowance = SpeedLimit(), ZoneLimit(), Allowance()
        vehicle = limited(config.vehicle, self._top_speed, RESERVE)
        self._limits = Limits(vehicle, config.settings, config.vehicle)  # the planner's, or soon
        thread = PlanningThread(config, self._limits, recorder.route_executor)
        self._scheduler = Scheduler(thread, recorder.executor, dt)
        self._fault: Fault | None = None
        self._driving, self._last_stop = False, ""
        self._remembered: Floats | None = None
        self._shown: tuple[Plan | None, Plan | None] = None, None
        self._apply_limits()

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The value of each."""
        return MappingProxyType(self._parameters)

    def configure(self, parameters: Mapping[str, Any]) -> None:
        """Change live parameters, also while driving. A refusal raises, and changes nothing."""
        values = with_parameters(self._parameters, parameters)
        self._config, self._parameters = check_live_change(self._parameters, values), values
        self._apply_limits()
        self._note("configure", {key: values[key] for key in parameters if key in values})

    def limit_speed(self, speed: float, percentage: bool = False) -> None:
        """Go no faster than this, in m/s or per cent of the top speed, until it is set to 0."""
        (value,) = numbers("speed", [speed], (1,)).tolist()
        self._speed_limit = SpeedLimit(value, bool(percentage)).check()
        self._apply_limits()
        self._note("limit_speed", *self._speed_limit)

    def fixed_obstacles(self, discs: ArrayLike) -> None:
        """Rows of x, y, radius in the odometry's frame that stand until this is called again."""
        rows = disc_table("discs", discs, MAX_DISCS)
        self._scheduler.tell(fixed=rows)
        self._controller.protection.set_layer("fixed", rows)
        self._note("fixed_obstacles", rows)

    def go_to(
        self, x: float, y: float, yaw: float | None = None, *, frame: str = MAP_FRAME
    ) -> None:
        """Go there by any way, in place of any goal or path. Without `yaw`, end in any heading."""
        pose = numbers("goal", (x, y, yaw or 0.0), (3,))
        self._goals.start(frame, [pose], is_path=False, use_yaw=yaw is not None)
        self._scheduler.hurry()
        self._note("go_to", *pose[:2].tolist(), None if yaw is None else float(yaw), frame=frame)

    def follow(self, poses: ArrayLike, *, frame: str = MAP_FRAME) -> None:
        """Follow rows of x, y, yaw in order, in place of any goal or path. No rows cancel."""
        count = operator.length_hint(poses)
        rows = stand_in(count) if count > MAX_POSES else numbers("path", poses, (-1, 3))
        if not len(rows):
            return self.cancel()
        self._goals.start(frame, rows, is_path=True)
        self._scheduler.hurry()
        return self._note("follow", rows, frame=frame)

    def cancel(self, reason: str = "") -> None:
        """Drop the goal or path. Commands go on until the robot has braked."""
        self._goals.end(GoalState.CANCELLED, reason)
        self._note("cancel", reason)

    def fail(self, reason: str, *, brake: bool = True) -> None:
        """The same, as a failure. Without `brake` it falls silent, and the caller sends a zero."""
        self._goals.end(GoalState.FAILED, reason, "planner")
        if not brake:
            self._controller.abandon()
        self._note("fail", reason, brake=brake)

    def save_recording(self, file: str | Path | None = None) -> Future[Path | None]:
        """Write the recorder's last stretch. The result is the file, or None after a warning.

        Without a `file` it goes to `recorder.folder`. With an `executor`, this does not wait.
        """
        saving = self._recorder.save(None if file is None else Path(file))
        if self._recorder.executor is None:
            saving.result()
        return saving

    def close(self) -> None:
        """Save an incident that the recorder has not yet saved, and wait for its files."""
        self._recorder.close()

    def command(self, time: float) -> Twist | None:
        """Forward, left and yaw rate, or None while idle. Call it at `command_rate`."""
        self._stamp(time, command=True)
        try:
            command = self._command()
        finally:
            self._recorder.note("command", float(time))
        if self._recorder.on:
            status, stops = self._status, self._controller.monitor_stops
            verdict = verdict_of(self._scheduler.plan, self.silent)
            said = Said(command and tuple(command), status.state.value, *status[1:], verdict, stops)
            self._recorder.note_command(float(time), self._timeline.now, said)
            self._checkpoint_if_due()
        return command

    def _command(self) -> Twist | None:
        now, controller, scheduler = self._timeline.now, self._controller, self._scheduler
        time = now + controller.follower.delay  # at which this command takes effect
        self._recover(now)
        plan = scheduler.collect(time, controller.follower)
        if scheduler.seen.hits is not self._remembered:
            self._remembered = scheduler.seen.hits
            controller.protection.set_layer("scan", self._remembered)
        self._find_fault(now)
        if plan is not None and (self._driving or not controller.follower.finished(time)):
            self._adopt(plan, now)
        command = None
        if self._config.options.shadow:
            controller.shadow(now, busy=self._driving and not self._goals.settling)
        else:
            command = controller.command(now, time, busy=self._goals.active)
        self._watch_base(now, command)
        self._report(now, time)
        if scheduler.is_due(time) and self._inputs.estimator.ready:
            self._request(now, time)
        return command

    @property
    def status(self) -> str:
        """idle, driving, waiting, blocked, stopped, arrived or failed."""
        return str(self._status.state.value)

    @property
    def reason(self) -> str:
        """Why. An idle pilot says here what would keep it from driving."""
        return self._status.reason

    @property
    def cause(self) -> str:
        """The input or part at fault, if there is one."""
        return self._status.cause

    @property
    def goal(self) -> GoalHandle:
        """The latest goal or path, which may have ended."""
        return self._goals.handle

    @property
    def silent(self) -> bool:
        """Whether it has no goal, has braked, and gives no commands."""
        return not self._goals.active and self._controller.silent

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The keys of /diagnostics, with numbers as numbers."""
        is_limited = self._speed_limit.value or self._zone.speed < math.inf
        return {
            "state": self.status,
            "reason": self.reason,
            "cause": self.cause,
            "last_stop": self.reason if self._status.state in _STOPS else self._last_stop,
            "speed_limit": self._top_speed if is_limited else 0.0,
            "recording": self._recorder.last_file,
            **diagnostics.of_plan(self._scheduler.plan, self.goal),
            **diagnostics.of_cycles(self._scheduler),
            **diagnostics.of_base(self._controller),
            **{f"dropped_{name}": each.dropped for name, each in self._inputs.watchdogs.items()},
        }

    @property
    def plan(self) -> Plan | None:
        """The plan that the commands follow. It is the same object until the next takes over."""
        plan = self._scheduler.plan
        if plan is not self._shown[0]:
            self._shown = plan, plan and plan.shifted(-self._timeline.offset)
        return self._shown[1]

    @property
    def segment(self) -> Trajectory | None:
        """The motion that the commands follow, with the stop that ends it."""
        plan = self._scheduler.plan
        return plan.motion.shifted(-self._timeline.offset) if plan else None

    def tracks(self, time: float) -> Floats:
        """What it takes to be moving: rows of x, y, radius, vx, vy in the odometry's frame."""
        seen = self._scheduler.seen
        tracks = np.array(seen.tracks)
        tracks[:, XY] += tracks[:, VELOCITY] * (time + self._timeline.offset - seen.time)
        return tracks

    def standing(self, name: str = "scan") -> Floats:
        """What it takes to stand, of `scan` (clouds too) or `obstacles`: rows of x, y, radius."""
        if name == "scan":
            return np.array(self._scheduler.seen.discs)
        return self._detections(name).standing()

    @property
    def _status(self) -> GoalStatus:
        status = self.goal.status
        if status.state not in (GoalState.IDLE, GoalState.CANCELLED):
            return status
        cause, reason = self._fault or ("", "")
        return GoalStatus(GoalState.IDLE, reason, cause)

    @property
    def _top_speed(self) -> float:
        return min(self._speed_limit.top_speed(self._config.vehicle), self._zone.speed)

    def _note(self, name: str, *arguments: object, **keywords: object) -> None:
        self._recorder.note(name, *arguments, **keywords)
        if self._recorder.is_backed_up:  # as no command is asked for
            self._checkpoint_if_due()

    def _checkpoint_if_due(self) -> None:
        if self._recorder.needs_start():
            parts = self._scheduler.elsewhere
            self._recorder.start(self, parts, self._parameters, self._goals.active)

    def _apply_limits(self) -> None:
        config, speed = self._config, self._top_speed
        vehicle = weakened(limited(config.vehicle, speed, RESERVE), *self._allowance)
        if (limits := Limits(vehicle, config.settings, config.vehicle)) != self._limits:
            self._limits = limits
            self._scheduler.tell(limits=limits)
        rate, change = config.spin
        spin = rate * speed / config.vehicle.max_speed, change
        self._controller.base_model.base = base_for(limited(config.vehicle, speed), spin)
        self._controller.follower.tube = TUBE * config.margin
        self._controller.dead_band.stated = config.options.min_speed, config.options.min_yaw_rate
        self._controller.protection.configure(config.margin)
        self._inputs.configure(config.options, config.timeouts, config.vehicle, config.points)
        self._scheduler.period = config.derived.period
        self._goals.configure(config)

    def _recover(self, now: float) -> None:
        """After a jump the stop runs by dead reckoning. Only then is the new state believed."""
        inputs, controller = self._inputs, self._controller
        if inputs.estimator.jump and self._upset is None:
            self._upset = Fault("odom", f"odom: {inputs.estimator.jump}")
        if self._upset is None or self._timeline.paused:
            return
        if controller.follower.finished(now) and controller.has_settled(now):
            if self._upset != PAUSED or inputs.estimator.jump:
                inputs.clear_scans()
            inputs.restart()
            self._scheduler.tell(reset=True)
            self._upset = None

    def _find_fault(self, now: float) -> None:
        """Find the fault, if any, and act on a change between driving and stopping."""
        goals, refusals = self._goals, self._scheduler.refusals
        if (reason := refusals.pop("goal", "")) and goals.placed:
            goals.end(GoalState.FAILED, reason, "invalid")
        refused = next((Fault(name, f"{name}: {why}") for name, why in refusals.items()), None)
        self._fault = self._upset or self._inputs.fault() or refused or goals.fault
        self._fault = self._fault or self._controller.fault(now)
        driving = goals.active and self._fault is None
        if driving != self._driving:
            self._scheduler.hurry()
            if driving and self._controller.has_settled(now):
                self._controller.take_over(now)
        self._driving = driving
        self._controller.follower.heading = goals.heading if driving else None

    def _adopt(self, plan: Plan, now: float) -> None:
        running = self._scheduler.plan.motion if self._scheduler.plan else None
        if not self._controller.approves(now, plan.motion, running):
            self._scheduler.tell(rewind=True)
            return
        # A stop that is nearly over is left to run out; planned anew, it might never end.
        if not (plan.source == "stop" and self._is_stopping()):
            self._controller.follower.follow(plan.motion)
        self._scheduler.plan = plan
        self._goals.note_plan(plan)

    def _is_stopping(self) -> bool:
        plan = self._scheduler.plan
        return plan is not None and plan.source == "stop" and self._controller.crawling

    def _watch_base(self, now: float, command: Twist | None) -> None:
        base_model = self._controller.base_model
        blind = self._fault is not None and self._fault.cause not in ("base", "monitor")
        if command is None or blind or not base_model.base.obeys_twist:
            self._controller.look_away()
            return
        self._controller.watch(now, self._config.options.measure_delay)
        found = Allowance.of(base_model, self._controller.jerk_filter.spread, self._config.margin)
        if found.differs_from(self._allowance):
            self._allowance = found
            self._apply_limits()

    def _tracking_error(self) -> float:
        """What was measured beyond feedback's share of the margin, or is foreseen beyond all."""
        controller, follower = self._controller, self._controller.follower
        cut = deepest_cut(self._limits.vehicle, follower.base_model, controller.jerk_filter.spread)
        return max(follower.cross_track.error - follower.tube, cut - self._config.margin, 0.0)

    def _report(self, now: float, time: float) -> None:
        goals, scheduler = self._goals, self._scheduler
        if scheduler.plan is not None and goals.settle_if_near(time):
            scheduler.hurry()
        # Once it has arrived no further plan is asked for, so none would clear a late one's fault.
        goals.report(now, time, self._fault or (None if goals.settling else scheduler.fault))
        if self.goal.status.state in _STOPS:
            self._last_stop = self.reason

    def _mind_zones(self, robot: Pose, now: float) -> None:
        inputs, vehicle, delay = self._inputs, self._config.vehicle, self._controller.follower.delay
        limits_at = functools.partial(inputs.maps.speed_limits, inputs.frames, vehicle.max_speed)
        way = way_ahead(robot[:2], self._scheduler.plan, now)
        if self._zone.look_ahead(limits_at, vehicle, way, delay, now):
            self._apply_limits()

    def _request(self, now: float, time: float) -> None:
        """Begin a cycle. Even at rest the planner is kept up to date, so that it is ready to go."""
        inputs, goals, scheduler = self._inputs, self._goals, self._scheduler
        follower, robot = self._controller.follower, inputs.estimator.pose_at(now)
        if self._upset is None and not inputs.estimator.doubtful:
            goals.place(robot)
        if (destination := goals.take_destination()) is not None:
            scheduler.tell(destination=destination)
        sensed = inputs.updates(robot, self._config.margin)
        self._controller.protection.take(sensed)
        if inputs.maps.has_zones:
            self._mind_zones(robot, now)
        fault = self._fault or inputs.fault() or goals.fault or self._controller.fault(now)
        fault = fault or (_IN_DOUBT if goals.active and not goals.placed else None)
        going = goals.active and not goals.settling and fault is None
        wanted = going or not (follower.finished(time) or self._is_stopping())
        if not (wanted or sensed or scheduler.has_update):
            return
        goals.note_request(going)
        start, ended = scheduler.start(time), "the goal is reached" if goals.active else "no goal"
        request = PlanRequest(
            start=start,
            state=follower.start_state(time + self._dt, start) if wanted else None,
            stop="" if going else fault.reason if fault else ended,
            update=scheduler.take_update(),
            sensed=sensed,
            goals=np.reshape(goals.position or (), (-1, 2)),
            tracking_error=self._tracking_error(),
            period=scheduler.needed_period,
            blind=(self._config.timeouts.scan or math.inf) + start - now,
        )
        scheduler.submit(request, time)
