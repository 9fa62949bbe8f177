"""From measurements and goals to a stream of commands."""

from __future__ import annotations

import math
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import STILL, Pose, Twist
from rfho_planner.common.schema import InputError
from rfho_planner.control.allowance import Allowance
from rfho_planner.control.base_model import BaseModel
from rfho_planner.control.bases import base_for
from rfho_planner.control.follower import CRAWLING, Follower
from rfho_planner.control.jerk_filter import JerkFilter
from rfho_planner.control.limits import RESERVE, SpeedLimit, limited, weakened
from rfho_planner.inputs.fault import Fault
from rfho_planner.inputs.frames import FrameError, Lookup
from rfho_planner.inputs.sensor_inputs import SensorInputs
from rfho_planner.inputs.timeline import Timeline
from rfho_planner.pilot.arrival import Arrival
from rfho_planner.pilot.config import Config
from rfho_planner.pilot.goal_handle import Mission
from rfho_planner.pilot.placed_goal import Placement
from rfho_planner.pilot.planning_thread import Job, Order, Worker
from rfho_planner.pilot.scheduler import Scheduler
from rfho_planner.planning.plan import Plan
from rfho_planner.planning.planner import Planner

TUBE = 0.25  # share of the margin by which the robot may be off its plan before plans allow for it
ZEROS = 0.1  # s of zero commands before silence, in case one is lost
SETTLE = 0.3  # s after a zero command by which the base is taken to have followed it

_PAUSED = Fault("clock", "clock: time is paused")
_IN_DOUBT = Fault("odom", "odom: the pose is in doubt")  # so a new mission is not placed yet


class Driver:
    """Feed `senses`, and call `tick` at the command rate. One thread at a time may call it.

    Cycles run on `cycles` and routes are rebuilt on `routes`, so no call here waits for either.
    """

    def __init__(
        self,
        config: Config,
        timeline: Timeline,
        cycles: Executor,
        routes: Executor | None = None,
        lookup: Lookup | None = None,
    ) -> None:
        self.timeline, self.dt = timeline, 1 / config.options.command_rate
        self.inputs = SensorInputs(timeline, lookup)
        base, estimator = base_for(config.vehicle, config.spin), self.inputs.estimator
        self.base_model = BaseModel(
            base, estimator, config.options.command_delay, JerkFilter(config.filter_time, self.dt)
        )
        self.follower = Follower(self.base_model, estimator)
        self._arrival = Arrival(self.follower, self.base_model, estimator)
        self.mission: Mission | None = None  # the latest, which may have ended
        self.fault: Fault | None = None
        self._placement: Placement | None = None
        self._planned_for: Placement | None = None  # that of the running cycle
        self._progress = "driving", ""  # as the placement's latest plan has it
        self._orders: dict[str, Order] = {}
        self._upset: Fault | None = None  # a jump or pause, after which all must begin afresh
        self._lost: Fault | None = None  # the placement's frame
        self._last_tick = self._last_moved = self._last_busy = -math.inf
        self._driving = False
        vehicle = limited(config.vehicle, SpeedLimit(), RESERVE)
        planner = Planner(vehicle, config.settings, routes, rated=config.vehicle)
        self._worker = worker = Worker(planner, config)
        self.scheduler = Scheduler(worker, cycles, planner.settings.period, self.dt)
        self._limits = vehicle, config.settings, config.vehicle  # the planner's, now or soon
        self._allowed_for = Allowance()  # likewise
        self.config = config
        self.configure(config, SpeedLimit())

    def configure(self, config: Config, speed_limit: SpeedLimit) -> None:
        """Change limits, margins, tolerances or time-outs, also while driving."""
        old, self.config, self.speed_limit = self.config, config, speed_limit
        self.settings = settings = config.settings.for_vehicle(config.vehicle)
        vehicle = weakened(limited(config.vehicle, speed_limit, RESERVE), *self._allowed_for)
        if (limits := (vehicle, config.settings, config.vehicle)) != self._limits:
            self._limits = limits
            self._orders["parameters"] = lambda planner: planner.reconfigure(*limits)
        self.base_model.base = base_for(limited(config.vehicle, speed_limit), config.spin)
        self.follower.tube = TUBE * settings.margin
        self.inputs.configure(config.options, config.timeouts, config.vehicle)
        self.scheduler.period = settings.period
        if self._placement is not None and (old.goal, old.use_yaw) != (config.goal, config.use_yaw):
            self._placement.refresh()

    def know(self, discs: Floats) -> None:
        """Take rows of x, y, radius in the planning frame as fixed for good."""
        self._orders["known"] = lambda planner: planner.set_obstacles(discs, layer="known")

    def start(self, frame: str, poses: ArrayLike, is_path: bool, use_yaw: bool = True) -> Mission:
        """Go to one pose, or along many, in place of the running mission. Poses are x, y, yaw."""
        mission, last = Mission(), self.mission
        try:
            placement = Placement(mission, frame, poses, is_path, use_yaw)
            self.inputs.frames.check_known(frame)
        except FrameError as error:
            return self.refuse(Fault("transform", f"{placement.name}: {error}"))
        except InputError as error:
            return self.refuse(Fault("invalid", str(error)))
        if last is not None and not last.done:
            mission.distance, mission.speed, mission.pose = last.distance, last.speed, last.pose
            mission.report(last.status, last.reason, last.cause)
            last.end("replaced")
        if self._placement is None or not is_path or self._progress[0] == "arrived":
            self._progress = "driving", ""
        self.mission, self._placement, self._lost = mission, placement, None
        self.scheduler.hurry()
        return mission

    def refuse(self, fault: Fault) -> Mission:
        """Answer a request that cannot be carried out. Its sender wants no more of the last one."""
        self.end("replaced")
        self.mission = Mission()
        self.mission.end("failed", fault.reason, fault.cause)
        return self.mission

    def end(self, status: str, reason: str = "", cause: str = "") -> None:
        """End the running mission, if there is one, and brake."""
        if self._placement is not None:
            mission, self._placement, self._lost = self._placement.mission, None, None
            self._orders["mission"] = Planner.cancel
            mission.end(status, reason, cause)

    def abandon(self, reason: str) -> None:
        """The last resort, when there is no time or no way to brake: the caller sends a zero."""
        self.end("failed", reason, "planner")
        self.follower.drop()
        self._last_busy = -math.inf

    @property
    def delay(self) -> float:
        """Seconds from sending a command until the wheels follow it."""
        return self.base_model.delay

    @property
    def state(self) -> tuple[str, str, str]:
        """Status, reason and cause. When idle, they say what would keep it from driving."""
        mission = self.mission
        if mission is not None and mission.status not in ("cancelled", "replaced"):
            return mission.status, mission.reason, mission.cause
        return ("idle", self.fault.reason, self.fault.cause) if self.fault else ("idle", "", "")

    @property
    def silent(self) -> bool:
        return self._placement is None and self.timeline.now > self._last_busy + ZEROS

    @property
    def _settled(self) -> bool:
        return self.timeline.now > self._last_moved + self.delay + SETTLE + 2 * self.base_model.lag

    def advance(self, clock: float, wall: float) -> bool:
        """Read the clocks, before `senses` are fed. Returns whether the robot's has jumped."""
        jump = self.timeline.advance(clock, wall)
        if jump:
            way = "back" if jump < 0 else "ahead"
            self._upset = Fault("clock", f"clock: time jumped {way} by {abs(jump):.2f} s")
        elif self.timeline.paused and self._upset is None:
            self._upset = _PAUSED
        return bool(jump)

    def tick(self) -> Twist | None:
        """What to send. Without a command, stay silent: others may need the base."""
        now, follower = self.timeline.now, self.follower
        time = now + self.delay
        elapsed, self._last_tick = min(now - self._last_tick, 3 * self.dt), now
        self._recover(now)
        plan = self.scheduler.collect(time, follower)
        self._check()
        if plan is not None and (self._driving or not follower.finished(time)):
            self._adopt(plan)
        if self._placement is not None or not follower.finished(time) or follower.sent != STILL:
            self._last_busy = now
        command = None if self.silent else follower.command(time, self.dt, elapsed)
        if command is None and self._settled:
            self.inputs.estimator.release()
            self.base_model.expect(STILL)
        elif command is None:
            self.base_model.drive(time, self.dt, STILL)
        self._watch_base(command)
        if not follower.still:
            self._last_moved = now
        self._report(time)
        if self.scheduler.is_due(time):
            self._request(time)
        return command

    def _watch_base(self, command: Twist | None) -> None:
        base_model, estimator, now = self.base_model, self.inputs.estimator, self.timeline.now
        if command is None or self.fault is not None or not base_model.base.obeys_twist:
            base_model.look_away()
            return
        base_model.watch(now, self.dt, command, self.config.options.measure_delay)
        if not base_model.stall_monitor.trouble:
            self.follower.cross_track.measured(
                estimator.time, estimator.pose, estimator.twist, self.dt
            )
        found = Allowance.of(base_model, self.settings.margin)
        if found.differs_from(self._allowed_for):
            self._allowed_for = found
            self.configure(self.config, self.speed_limit)

    def _recover(self, now: float) -> None:
        """After a jump the stop runs by dead reckoning. Only then is the new state believed."""
        if self.inputs.estimator.jump and self._upset is None:
            self._upset = Fault("odom", f"odom: {self.inputs.estimator.jump}")
        if self._upset is None or self.timeline.paused:
            return
        if self.follower.finished(now) and self._settled:
            if self._upset is not _PAUSED or self.inputs.estimator.jump:
                self.inputs.clear_scans()
            self.inputs.restart()
            self._orders["reset"] = self._worker.restart
            self._upset = None

    def _check(self) -> None:
        """Find the fault, if any, and act on a change between driving and stopping."""
        refusals = self.scheduler.refusals
        reason = refusals.pop("mission", "")
        if reason and self._placement is not None and self._placement.goal is not None:
            self.end("failed", reason, "invalid")
        refused = next((Fault(name, f"{name}: {why}") for name, why in refusals.items()), None)
        self.fault = self._upset or self.inputs.fault() or refused or self._lost
        driving = self._placement is not None and self.fault is None
        if driving != self._driving:
            self.scheduler.hurry()
            if driving and self._settled:
                self.follower.take_over()
        self._driving = driving
        goal = self._placement.goal if self._placement is not None and driving else None
        self.follower.heading = None
        if goal is not None and goal.yaw is not None and self._progress[0] != "blocked":
            self.follower.heading = goal.yaw, goal.yaw_tolerance

    def _adopt(self, plan: Plan) -> None:
        # A stop that is nearly over is left to run out; planned anew, it might never end.
        if not (plan.source == "stop" and self._is_stopping()):
            self.follower.follow(plan.motion)
        self.scheduler.plan = plan
        if self._placement is not None and self._planned_for is not None:
            if self._placement is self._planned_for or plan.status != "arrived":
                self._progress = plan.status, plan.reason
            if self._placement is self._planned_for:
                self._placement.mission.distance = plan.distance_to_goal

    def _is_stopping(self) -> bool:
        plan, (x, y, turn) = self.scheduler.plan, self.follower.setpoint
        crawling = math.hypot(x, y) < CRAWLING and (
            abs(turn) < 5 * CRAWLING or self.base_model.base.holds_turn
        )
        return (
            crawling
            and plan is not None
            and plan.source == "stop"
            and self.base_model.base.obeys_twist
        )

    def _report(self, time: float) -> None:
        if self._placement is None:
            return
        mission, estimator = self._placement.mission, self.inputs.estimator
        mission.speed = self.follower.speed
        mission.pose = estimator.pose_at(self.timeline.now) if estimator.ready else None
        arrival, still_for = self._arrival, self.timeline.now - self._last_moved
        under_way = self._planned_for is self._placement and self._progress[0] != "arrived"
        planned = under_way and self.scheduler.plan is not None
        if planned and arrival.is_good_enough(self._placement, self.config, time):
            self._placement.accepted, self._planned_for = True, None
            self._progress = "arrived", "the goal is reached"
            self.scheduler.hurry()
        status, reason = self._progress
        # Once it has arrived no further plan is asked for, so none would clear a late one's fault.
        fault = self.fault or (self.scheduler.fault if status != "arrived" else None)
        if fault is not None:
            mission.report("stopped", fault.reason, fault.cause)
        elif status != "arrived":
            trouble = self.base_model.stall_monitor.trouble
            mission.report(status, *((f"base: {trouble}", "base") if trouble else (reason,)))
        elif not (
            self.follower.finished(time)
            and arrival.is_at_rest(self._placement, self.config, still_for)
        ):
            mission.report("driving")
        elif miss := arrival.miss(self._placement, self.config, time):
            self._aim_again(self._placement, miss)
        else:
            self.base_model.dead_band.fade()
            self.end("arrived", reason)

    def _aim_again(self, placement: Placement, miss: str) -> None:
        if placement.retry():
            self.follower.drop()  # so that the plan begins where the robot is, not on the last one
            self._progress, self._planned_for = ("driving", ""), None
        else:
            placement.mission.report("blocked", f"base: it keeps coming to rest {miss}", "base")

    def _request(self, time: float) -> None:
        """Begin a cycle. Even at rest the planner hears the news, so that it is ready to go."""
        estimator, placement = self.inputs.estimator, self._placement
        if not estimator.ready:
            return
        robot = estimator.pose_at(self.timeline.now)
        if placement is not None and self._upset is None and not estimator.doubtful:
            self._place(placement, robot)
        orders, self._orders = self._orders, {}
        updates = self.inputs.updates(robot, self.settings.margin)
        fault = self.fault or self.inputs.fault() or self._lost
        unplaced = placement is not None and placement.goal is None and self._placement is placement
        if unplaced and not fault:
            fault = _IN_DOUBT
        going = self._placement is not None and not self._placement.accepted and fault is None
        ending = not going or self._progress[0] == "arrived"
        wanted = not ending or not (self.follower.finished(time) or self._is_stopping())
        start = self.scheduler.start(time, new_mission="mission" in orders)
        state = self.follower.start_state(time + self.dt, start) if wanted else None
        if orders or updates or wanted:
            self._planned_for = self._placement if going else None
            goal = [(placement.goal.x, placement.goal.y)] if placement and placement.goal else []
            job = Job(
                orders,
                updates,
                state,
                start,
                stop="" if going else fault.reason if fault else "no goal",
                goals=np.reshape(goal, (-1, 2)),
                tracking_error=max(self.follower.cross_track.error - self.follower.tube, 0.0),
                period=self.scheduler.needed_period,
                blind=(self.config.timeouts.scan or math.inf) + start - self.timeline.now,
            )
            self.scheduler.submit(job, time)

    def _place(self, placement: Placement, robot: Pose) -> None:
        try:
            order = placement.order(self.inputs.frames, robot, self.config)
        except FrameError as error:
            self._lost = Fault("transform", f"{placement.name}: {error}")
        except InputError as error:
            self.end("failed", f"{placement.name}: {error}", "invalid")
        else:
            self._lost = None
            if order is not None:
                self._orders["mission"] = order
                if self.config.map.trust_paths:
                    room = self.config.vehicle.radius + 2 * self.settings.margin
                    self.inputs.maps.trust(placement.path, room)
                if self._progress[0] == "arrived":
                    self._progress = "driving", ""
