"""All that exists while the node is configured: the pilot, its topics and its threads."""

from __future__ import annotations

import contextlib
import math
import threading
import time
import traceback
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage

from rfho_planner.common.pose import STILL
from rfho_planner.inputs.timeline import Timeline
from rfho_planner.pilot.config import Config
from rfho_planner.pilot.pilot import Pilot
from rfho_planner.planning.plan import Plan
from rfho_planner.ros.pulse import Pulse
from rfho_planner.ros.topics import transforms
from rfho_planner.ros.topics.diagnostics import Diagnostics
from rfho_planner.ros.topics.inputs import Inputs
from rfho_planner.ros.topics.outputs import Outputs
from rfho_planner.ros.topics.saving import Saving, with_folder
from rfho_planner.ros.topics.subscriptions import Subscriptions, drain

SHOW_INTERVAL = 0.25  # s between pictures, and between writes to the log
CLOCK_READS = 4  # per command on simulated time, which so may run that much faster than real time
LONGEST_STOP = 4.0  # s to wait for braking: launch gives a process 5 s before the next signal


class Runtime:
    """Commands have a thread of their own, which no callback and no solve can hold up."""

    def __init__(self, node: Node, parameters: Mapping[str, Any], pulse: Pulse) -> None:
        self.active = False
        self._node, self._pulse, self._lock = node, pulse, threading.RLock()
        # Why a zero was sent behind the pilot's back, which it learns before its next command.
        self._sending, self._abandoned = threading.Lock(), ""
        self._closing = threading.Event()
        self._cycles, self._routes = ThreadPoolExecutor(1, "cycle"), ThreadPoolExecutor(1, "route")
        self.subscriptions = Subscriptions(node)
        self._transforms = transforms.listen(self.subscriptions)
        lookup = self._transforms.lookup if self._transforms else None
        self._timeline = Timeline(self._clock(), time.monotonic())
        try:
            executors = {"executor": self._cycles, "route_executor": self._routes}
            self._pilot = Pilot(with_folder(parameters), lookup=lookup, **executors)
        except Exception:
            self.subscriptions.destroy()
            raise
        config = Config.from_keys(parameters)
        self._dt = 1 / config.options.command_rate
        self._sim_clock = self.subscriptions.borrow(ClockMessage)
        self._outputs = Outputs(node, config.options, parameters["enable_stamped_cmd_vel"])
        self._diagnostics, self._saving = Diagnostics(node), Saving(node, self.access)
        Inputs(self.subscriptions, self._pilot, self.access, config.map)
        self._drawn: Plan | None = None
        pulse.add(self._show, SHOW_INTERVAL)
        self._thread = threading.Thread(target=self._run, name="commands", daemon=True)
        self._thread.start()

    def _clock(self) -> float:
        return float(self._node.get_clock().now().nanoseconds * 1e-9)

    @contextlib.contextmanager
    def access(self) -> Iterator[Pilot]:
        """The pilot, with its time brought up to date, for one thread at a time."""
        with self._lock:
            for subscription in self._sim_clock:
                drain(subscription)
            clocks = self._clock(), time.monotonic()
            self._pilot.set_clock(*clocks)
            if self._timeline.advance(*clocks) and self._transforms:
                self._transforms.clear()
            yield self._pilot

    def _run(self) -> None:
        dt = self._dt
        nap = dt / CLOCK_READS if self._sim_clock else dt
        wake, due = time.monotonic(), -math.inf
        while not self._closing.wait(wake - time.monotonic()):
            wake = max(wake + nap, time.monotonic() + nap / 2)
            try:
                with self.access():
                    if (now := self._timeline.now) < due and self._sim_clock:
                        continue
                    due = max(due + dt, now + dt / 2)
                    self.subscriptions.poll()
                self._tick()
            except Exception as error:
                self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        """Even a defect in this program must not leave the base on its last command."""
        with contextlib.suppress(Exception), self._lock, self._sending:
            if not self._pilot.silent:
                self._outputs.command(STILL)
                self._pilot.fail(f"internal error: {error!r}", brake=False)
        self._node.get_logger().error(traceback.format_exc(), throttle_duration_sec=1.0)

    def _tick(self) -> None:
        """With an access of its own, since taking in a scan has moved the clock on."""
        with self.access() as pilot:
            last, command = pilot.plan, pilot.command(self._clock())
            with self._sending:
                if self._abandoned:
                    pilot.fail(self._abandoned, brake=False)
                elif command is not None:
                    self._outputs.command(command)
                self._abandoned = ""
            self._diagnostics.update(pilot, self.active)
            plan, pose = pilot.plan, pilot.goal.pose
        if plan is not None and plan is not last:
            self._outputs.plan(plan, pose.yaw if pose else 0.0)

    def _show(self) -> None:
        self._diagnostics.log()
        self._saving.answer()
        if not self._outputs.markers_wanted:
            return
        with self.access() as pilot:
            plan = None if pilot.silent else pilot.plan
            standing, hits = pilot.standing("obstacles"), pilot.standing("scan")
        if plan is self._drawn:
            return
        self._drawn = plan
        if plan is None:
            self._outputs.erase()
        else:
            self._outputs.draw(plan, standing, hits)

    def redirect(self, topic: str, stamped: bool) -> bool:
        """Send commands there, unless a base is following them now. Says whether it does."""
        with self._lock, self._sending:
            if silent := self._pilot.silent:
                self._outputs.redirect(topic, stamped)
        return silent

    def halt(self, reason: str) -> None:
        """Brake, and take no more goals."""
        self.active = False
        self.brake(reason)

    def brake(self, reason: str) -> None:
        """End the goal, and return once the last command was zero, whatever the pilot does."""
        braked = False
        try:
            braked = self._wait_for_silence(reason)
        finally:
            if not braked:
                with self._sending:
                    self._abandoned = reason
                    self._outputs.command(STILL)

    def _wait_for_silence(self, reason: str) -> bool:
        deadline = time.monotonic() + LONGEST_STOP
        while (left := deadline - time.monotonic()) > 0 and self._lock.acquire(timeout=left):
            try:
                self._pilot.cancel(reason)
                if self._pilot.silent:
                    return True
            finally:
                self._lock.release()
            time.sleep(self._dt)
        return False

    def close(self) -> None:
        self._closing.set()
        self._thread.join(LONGEST_STOP)
        self._pilot.close()
        self._diagnostics.log()
        for pool in self._cycles, self._routes:
            pool.shutdown(wait=False, cancel_futures=True)
        self._pulse.remove(self._show)
        self._node.destroy_service(self._saving.service)
        self._node.destroy_publisher(self._diagnostics.publisher)
        self.subscriptions.destroy()
        self._outputs.destroy()
