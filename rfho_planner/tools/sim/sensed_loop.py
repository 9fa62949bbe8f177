"""The pilot drives a simulated robot by its sensors, repeatably and without ROS."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from time import thread_time
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.pilot.pilot import Pilot
from rfho_planner.pilot.planning_thread import Seen
from rfho_planner.planning.plan import Plan
from rfho_planner.tools.scenarios.parameters import node_parameters
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import PAST, Scenario
from rfho_planner.tools.sim.live import LiveRun
from rfho_planner.tools.sim.scanners import Scanners

TICKS = 2  # per command; odometry comes with each, and the lasers with whichever is nearest
COMMANDS_PER_REPORT = 3  # of the tracker, and for the referee

Watch = Callable[[Plan, float, Seen], None]


class Drive(NamedTuple):
    result: Result
    #: Rows of time, forwards, leftwards and yaw rate.
    commands: Floats
    #: All of the pilot's processor time, in per cent of the time from the goal to the end.
    cpu: float


def simulate_sensed(scenario: Scenario, watch: Watch | None = None) -> Result:
    """Run a scenario to its end. `watch` is shown each plan, its time, and what was seen."""
    return drive_sensed(scenario, watch).result


def drive_sensed(scenario: Scenario, watch: Watch | None = None) -> Drive:
    """The same, with what the pilot said and spent."""
    pilot, run, told = Pilot(node_parameters(scenario)), LiveRun(scenario), scenario.equipment.told
    scanners, scheduler = Scanners(scenario, scenario.equipment.lasers), pilot.driver.scheduler
    dt, began = pilot.driver.dt / TICKS, thread_time()
    if told.map:
        _tell_map(pilot, scenario)
    spent = thread_time() - began
    for tick in itertools.count(-math.ceil(PAST / dt)):
        time, reporting = tick * dt, tick % (TICKS * COMMANDS_PER_REPORT) == 0
        run.advance(time)
        pose, twist = run.motion_at(time)
        scans, last, began = list(scanners.due(time, pose)), scheduler.plan, thread_time()
        pilot.odometry(time, pose, twist)
        for number, scan in scans:
            geometry = scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max
            pilot.scan(time, f"laser_{number}", scan.pose, *geometry, scan.ranges)
        if told.tracks and reporting:
            pilot.obstacles(time, *scenario.tracks.at(time))
        if tick == 0:
            _start(pilot, scenario)
        command = None if tick % TICKS else pilot.command(time)
        spent += thread_time() - began
        if tick % TICKS:
            continue
        if command is not None:
            run.command(command)
        if scheduler.plan is not last and scheduler.plan and (segment := pilot.segment):
            run.base.follow(segment)
            if watch:
                watch(scheduler.plan, time, scheduler.seen)
        run.hear(pilot.status, pilot.reason, scheduler.take_recent())
        if reporting and (result := run.judge()):
            return Drive(result, run.commands, 100 * spent / time)
    raise AssertionError("the time limit ends every run")


def _tell_map(pilot: Pilot, scenario: Scenario) -> None:
    if scenario.grid is not None:
        pilot.map(scenario.grid)
    pilot.driver.know(np.vstack([scenario.obstacles, scenario.outline_discs]))


def _start(pilot: Pilot, scenario: Scenario) -> None:
    if scenario.path is None:
        pilot.go_to(scenario.goal.x, scenario.goal.y, scenario.goal.yaw)
    else:
        pilot.follow(scenario.poses())
