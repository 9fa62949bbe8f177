"""One side's runs. Nav2 stays up from one to the next, unless the robot changes."""

from __future__ import annotations

import contextlib
import itertools
import math
import time
from collections.abc import Generator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from rfho_planner.common.files import replacing
from rfho_planner.tools.bench.comparison import Run
from rfho_planner.tools.bench.measures import measure
from rfho_planner.tools.ros.compare import MANAGER, OURS, THEIRS
from rfho_planner.tools.ros.compare.fitting import Nodes, as_document
from rfho_planner.tools.ros.compare.navigator import FRAME, LONGEST_ANSWER, Navigator
from rfho_planner.tools.ros.compare.stack import Stack, Usage
from rfho_planner.tools.ros.simulator.options import Options
from rfho_planner.tools.ros.simulator.sensors import goal_message
from rfho_planner.tools.ros.simulator.session import own_executor, simulator
from rfho_planner.tools.ros.simulator_node import SimulatorNode
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.floor_plan import floor_plan
from rfho_planner.tools.sim.live import GIVEN_UP
from rfho_planner.tools.sim.reacting import ReactingTracks
from rfho_planner.world.grid import Grid

SETTLING = 0.7  # s in which Nav2 finds the new robot, before it is told to forget the last

#: Nothing reaches either side but odometry, scans and Nav2's map.
_ROBOT = Options(send_goal=False, hide_map=True, hide_tracks=True, world_frame=FRAME)
_COSTMAPS = [f"{each}_costmap/clear_entirely_{each}_costmap" for each in ("global", "local")]


class _Side(NamedTuple):
    process: str  # as the kernel names it, by 15 letters at most
    managers: list[str]
    memories: list[str]  # the services that clear them


_SIDES = {
    THEIRS: _Side("controller_serv", [MANAGER], _COSTMAPS),
    OURS: _Side(
        "planner_node",
        ["lifecycle_manager_rfho", MANAGER],
        [*_COSTMAPS, "rfho_planner/clear_scans"],
    ),
}


class Trial(NamedTuple):
    scenario: Scenario
    bound: float
    nav2: Nodes
    planner: dict[str, Any]
    reacting: bool = False  # whether people make way

    def staged(self) -> Scenario:
        """For one run, as people who react remember it."""
        scenario = self.scenario
        if not self.reacting:
            return scenario
        return replace(scenario, tracks=ReactingTracks(scenario.tracks, scenario.vehicle.radius))


def drive(
    side: str, trials: Sequence[Trial], share: Path, folder: Path
) -> Generator[Run, None, None]:
    """Yield each trial's run. The parameters and the log of each stack are kept in `folder`."""
    for _, alike in itertools.groupby(trials, lambda t: (t.nav2, t.planner, t.scenario.equipment)):
        group = list(alike)
        with contextlib.ExitStack() as undo:
            stack = undo.enter_context(contextlib.closing(_launch(side, group[0], share, folder)))
            executor = undo.enter_context(own_executor())
            navigator = Navigator(stack, context=executor.context)
            undo.callback(navigator.destroy_node)
            executor.add_node(navigator)
            for trial in group:
                with simulator(executor, trial.staged(), _ROBOT) as robot:
                    _prepare(_SIDES[side], navigator, robot)
                    run = _navigate(_SIDES[side], stack, navigator, robot, trial.bound)
                yield run


def _launch(side: str, trial: Trial, share: Path, folder: Path) -> Stack:
    def written(kind: str, document: dict[str, Any]) -> Path:
        path = folder.absolute() / f"{trial.scenario.name}.{kind}.yaml"
        with replacing(path) as partial:
            partial.write_text(yaml.safe_dump(document), encoding="utf-8")
        return path

    nav2, log = written("nav2", as_document(trial.nav2)), folder / f"{trial.scenario.name}.log"
    if side == THEIRS:
        return Stack("compare.launch.py", {"params_file": nav2}, log)
    arguments = {
        "params_file": written("planner", {"/**": {"ros__parameters": trial.planner}}),
        "nav2_params_file": nav2,
        "nav2_launch_file": share / "launch" / "compare.launch.py",
        "map_topic": "map" if trial.scenario.equipment.told.map else "none",
    }
    return Stack("nav2.launch.py", arguments, log)


def _prepare(side: _Side, navigator: Navigator, robot: SimulatorNode) -> None:
    """Bring Nav2 and the robot to the scenario's time 0."""
    robot.hold()
    floor = floor_plan(robot.scenario)
    if not robot.scenario.equipment.told.map:
        floor = Grid(np.zeros_like(floor.blocked), floor.resolution, floor.origin)
    navigator.show(floor)
    for manager in side.managers:
        navigator.wait_until_active(manager)
    navigator.pause(SETTLING)
    for service in side.memories:
        navigator.clear(service)
    navigator.pause(robot.begin() - robot.now())


def _navigate(
    side: _Side, stack: Stack, navigator: Navigator, robot: SimulatorNode, bound: float
) -> Run:
    """Drive until the run has its result, and the robot stands."""
    run, patience = robot.run, robot.scenario.time_limit + LONGEST_ANSWER
    began, before = time.monotonic(), stack.usage()
    navigator.send(goal_message(robot.scenario, FRAME, robot.now()))
    navigator.wait(lambda: run.decided or navigator.verdict(), "the run's end", patience)
    span, after = time.monotonic() - began, stack.usage()
    stack.check()
    last_chance = run.base.time + GIVEN_UP  # in which it may yet roll into the goal
    navigator.wait(lambda: run.result or run.base.time > last_chance, "the result", patience)
    result = run.end(navigator.verdict())
    navigator.cancel()
    navigator.wait(lambda: math.hypot(*run.base.twist) < 1e-3, "the robot to stop", patience)
    shares = {
        name: 100 * (used.seconds - before.get(name, Usage()).seconds) / span
        for name, used in after.items()
    }
    usage = {
        "cpu": shares[side.process],
        "memory": after[side.process].megabytes,
        "stack_cpu": sum(shares.values()),
    }
    return Run(result, run.commands, measure(robot.scenario, result, run.commands, bound, **usage))
