"""The state machine of a goal or path.

    start ─▶ DRIVING, WAITING, BLOCKED, STOPPED ─▶ SETTLING ─▶ ARRIVED
                  as each plan has it         ◀─ it missed, or the goal has moved

Any of these ends as REPLACED, CANCELLED or FAILED. A fault is reported as STOPPED for as long as it
lasts, and the goal then goes on from the state that it was in.
"""

from __future__ import annotations

import math

from numpy.typing import ArrayLike

from rfho_planner.common.pose import Pose
from rfho_planner.common.schema import InputError
from rfho_planner.control.controller import Controller
from rfho_planner.inputs.fault import Fault
from rfho_planner.inputs.frames import FrameError
from rfho_planner.inputs.sensor_inputs import SensorInputs
from rfho_planner.pilot.arrival import Arrival
from rfho_planner.pilot.config import Config
from rfho_planner.pilot.goal_handle import GoalHandle, GoalState, GoalStatus
from rfho_planner.pilot.placed_goal import PlacedGoal
from rfho_planner.pilot.requests import Destination
from rfho_planner.planning.plan import Plan

_IDLE, _DRIVING = GoalStatus(GoalState.IDLE), GoalStatus(GoalState.DRIVING)
_SETTLING = GoalStatus(GoalState.SETTLING, "the goal is reached")


class GoalManager:
    def __init__(self, inputs: SensorInputs, controller: Controller, config: Config) -> None:
        self.handle = GoalHandle(_IDLE)  # the latest, which may have ended
        self.fault: Fault | None = None  # the goal's frame is lost
        self._inputs, self._controller, self._config = inputs, controller, config
        self._arrival = Arrival(controller, inputs.estimator)
        self._status = _IDLE
        self._goal: PlacedGoal | None = None
        self._planned_for: PlacedGoal | None = None  # by the latest request
        self._untold: Destination | None = None

    @property
    def active(self) -> bool:
        return self._goal is not None

    @property
    def placed(self) -> bool:
        return self._goal is not None and self._goal.goal is not None

    @property
    def settling(self) -> bool:
        return self._status.state is GoalState.SETTLING

    @property
    def position(self) -> tuple[float, float] | None:
        """In the planning frame, once it is placed."""
        goal = self._goal.goal if self._goal else None
        return (goal.x, goal.y) if goal else None

    @property
    def heading(self) -> tuple[float, float] | None:
        """The heading to turn to, and its tolerance."""
        goal = self._goal.goal if self._goal else None
        if goal is None or goal.yaw is None or self._status.state is GoalState.BLOCKED:
            return None
        return goal.yaw, goal.yaw_tolerance

    def configure(self, config: Config) -> None:
        old, self._config = self._config, config
        if self._goal is not None and (old.goal, old.use_yaw) != (config.goal, config.use_yaw):
            self._goal.refresh()

    def start(self, frame: str, poses: ArrayLike, is_path: bool, use_yaw: bool = True) -> None:
        """Go to one pose, or along many, in place of the running goal. Poses are x, y, yaw."""
        try:
            goal = PlacedGoal(frame, poses, is_path, use_yaw)
            self._inputs.frames.check_known(frame)
        except FrameError as error:
            return self._refuse(f"{goal.name}: {error}", "transform")
        except InputError as error:
            return self._refuse(str(error), "invalid")
        handle, last = GoalHandle(), self.handle
        self._controller.hold.note_goal()
        if self.active:
            handle.distance, handle.speed, handle.pose = last.distance, last.speed, last.pose
            handle.status, last.status = last.status, GoalStatus(GoalState.REPLACED)
        if not (self.active and is_path) or self.settling:  # A path that is resent goes on.
            self._status = _DRIVING
        self.handle, self._goal, self.fault = handle, goal, None
        return None

    def end(self, state: GoalState, reason: str = "", cause: str = "") -> None:
        """End the running goal, if there is one."""
        if self.active:
            self.handle.status = GoalStatus(state, reason, cause)
            self._status, self._goal, self.fault, self._untold = _IDLE, None, None, Destination()

    def place(self, robot: Pose) -> None:
        """Keep the goal in place in the planning frame."""
        if (goal := self._goal) is None:
            return
        try:
            destination = goal.destination(self._inputs.frames, robot, self._config)
        except FrameError as error:
            self.fault = Fault("transform", f"{goal.name}: {error}")
        except InputError as error:
            self.end(GoalState.FAILED, f"{goal.name}: {error}", "invalid")
        else:
            self.fault = None
            if destination is not None:
                self._untold = destination
                self._status = _DRIVING if self.settling else self._status
                self._trust(goal)

    def take_destination(self) -> Destination | None:
        """What the planner has not yet been told."""
        untold, self._untold = self._untold, None
        return untold

    def note_request(self, towards_goal: bool) -> None:
        self._planned_for = self._goal if towards_goal else None

    def note_plan(self, plan: Plan) -> None:
        """One that was made for the last goal still says how the way is, but not that it ends."""
        if self._goal is None or self._planned_for is None:
            return
        if self._goal is self._planned_for:
            self.handle.distance = plan.distance_to_goal
        if plan.status != "arrived":
            self._status = GoalStatus(GoalState(plan.status), plan.reason)
        elif self._goal is self._planned_for:
            self._settle()

    def settle_if_near(self, time: float) -> bool:
        """Whether the robot is now found near enough, whatever the planner says."""
        goal, distance = self._goal, self.handle.distance
        if goal is None or goal is not self._planned_for:
            return False
        near = self._arrival.is_good_enough(goal, distance, self._config, time)
        if near:
            self._settle()
        return near

    def report(self, now: float, time: float, fault: Fault | None) -> None:
        """Bring the handle up to date. A command that is sent `now` takes effect at `time`."""
        if (goal := self._goal) is None:
            return
        handle, estimator, follower = self.handle, self._inputs.estimator, self._controller.follower
        handle.speed = follower.speed
        handle.pose = estimator.pose_at(now) if estimator.ready else None
        if self.settling and handle.pose is not None:
            handle.distance = math.dist(handle.pose[:2], self.position or handle.pose[:2])
        if fault is not None:
            state = GoalState.BLOCKED if fault.cause == "base" else GoalState.STOPPED
            handle.status = GoalStatus(state, fault.reason, fault.cause)
        elif not self.settling:
            trouble = self._controller.trouble
            troubled = GoalStatus(self._status.state, f"base: {trouble}", "base")
            handle.status = troubled if trouble else self._status
        elif not (follower.finished(time) and self._arrival.is_at_rest(goal, self._config, now)):
            handle.status = _DRIVING
        elif miss := self._arrival.miss(goal, self._config, time):
            self._aim_again(goal, miss)
        else:
            self._controller.dead_band.fade()
            self.end(GoalState.ARRIVED, self._status.reason)

    def _refuse(self, reason: str, cause: str) -> None:
        """Its sender wants no more of the last one."""
        self.end(GoalState.REPLACED)
        self.handle = GoalHandle(GoalStatus(GoalState.FAILED, reason, cause))

    def _trust(self, goal: PlacedGoal) -> None:
        config = self._config
        if config.map.trust_paths:
            self._inputs.maps.trust(goal.path, config.vehicle.radius + 2 * config.margin)

    def _settle(self) -> None:
        self._status, self._planned_for = _SETTLING, None

    def _aim_again(self, goal: PlacedGoal, miss: str) -> None:
        if goal.retry():
            follower = self._controller.follower
            follower.drop(follower.setpoint)  # so that the plan begins where the robot is
            self._status = _DRIVING
        else:
            reason = f"base: it keeps coming to rest {miss}"
            self.handle.status = GoalStatus(GoalState.BLOCKED, reason, "base")
