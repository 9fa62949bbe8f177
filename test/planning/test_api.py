"""The public API: what it holds, how it refuses input, and that the manual's examples run."""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from driving import ROBOT, drive

import rfho_planner
from rfho_planner import Goal, InputError, Pilot, Planner, Settings

ROOT = Path(__file__).parents[2]
NAN = float("nan")


@pytest.mark.parametrize("page", ["README.md", "docs/python-api.md"])
def test_the_examples_run(page, capsys):
    blocks, names = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL), {}
    for block in blocks:
        exec(block, names)
    assert "arrived" in capsys.readouterr().out


def test_the_manual_names_all_that_is_public():
    manual = (ROOT / "docs/python-api.md").read_text()
    methods = [name for name in vars(Planner) if not name.startswith("_")]
    methods += [name for name in vars(Pilot) if not name.startswith("_")]
    assert [name for name in rfho_planner.__all__ + methods if f"`{name}" not in manual] == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.set_obstacles([(1, 2, -1)]), "obstacles: row 0 has the negative radius"),
        (lambda p: p.set_obstacles([(0, 0, 1), (1, NAN, 1)], "scan"), "scan: row 1 is not finite"),
        (lambda p: p.set_obstacles([(1, 2)]), "expected rows of 3 numbers"),
        (lambda p: p.set_obstacles(np.zeros((500_001, 3))), "over the limit of 500000"),
        (lambda p: p.observe(0, ["a", "b"], [(1, 2, 1)]), "as many ids"),
        (lambda p: p.observe(NAN, ["a"], [(1, 2, 1)]), "time nan is not finite"),
        (lambda p: p.set_path([]), "path: it has no poses"),
        (lambda p: p.set_goal(Goal(NAN, 0)), "x: nan is outside"),
        (lambda p: p.plan([0, 0, 0], 0), "state: expected rows of 5"),
        (lambda p: p.plan([0, 0, NAN, 0, 0], 0), "state: row 0 is not finite"),
        (lambda p: p.reconfigure(ROBOT, Settings(search="vortx")), "did you mean 'vortex'"),
        (lambda p: p.reconfigure(replace(ROBOT, max_accel=0.01)), "takes 150 s, over the limit"),
        (lambda p: p.reconfigure(replace(ROBOT, max_accel=0.01), rated=ROBOT), "takes 150 s"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(call, message):
    planners = Planner(ROBOT), Planner(ROBOT)
    for planner in planners:
        planner.set_obstacles([(2, 0, 0.5)])
        planner.set_goal(Goal(5, 0))
    with pytest.raises(InputError, match=message):
        call(planners[0])
    tried, untouched = (planner.plan(ROBOT.state(0, 0), 0).horizon.states for planner in planners)
    assert np.array_equal(tried, untouched)


def test_without_a_goal_it_brakes_and_is_idle():
    planner = Planner(ROBOT)
    planner.set_goal(Goal(9, 0))
    run = drive(planner, ROBOT.state(0, 0), limit=2)
    planner.cancel()
    plan = planner.plan(run.states[-1], run.times[-1])
    assert (plan.status, plan.source, plan.segment_steps) == ("idle", "stop", 0)
    assert plan.motion.controls[0, 0] == pytest.approx(-ROBOT.max_accel)


def test_a_rewound_plan_leaves_no_trace():
    def third_plan(detour):
        planner = Planner(ROBOT, Settings(optimize=False))
        planner.set_goal(Goal(9, 2))
        first = planner.plan(ROBOT.state(0, 0), 0.0)
        if detour:
            planner.plan(ROBOT.state(0, 1, -2.0), 0.1)
            planner.rewind()
        return planner.plan(first.motion.state_at(0.2), 0.2).horizon.states

    assert np.array_equal(third_plan(True), third_plan(False))


def test_no_real_cycle_compiles_anything():
    script = """
from driving import *
from rfho_planner import Goal, Grid, Planner, Settings
from rfho_planner.world.visibility import Coverage
from rfho_planner.common import compiled
planners = [Planner(vehicle) for vehicle in VEHICLES.values()]
def refuse(function, signature, _): raise SystemExit(f"{function} was loaded late for {signature}")
compiled.cached = refuse
for planner in planners:
    planner.set_goal(Goal(4, 1, 1))
    more = lambda time, state: planner.set_obstacles(wall((2, -1), (2, min(time, 1))))
    drive(planner, planner.vehicle.state(0, 0), 6, lambda time: [(4 - time, 1, 0.3)], more)
    planner.set_path(line((0, 0), (3, 0), (3, 3)))
    drive(planner, planner.vehicle.state(0, 0), 6, lambda time: [(1, 0, 0.3)])
    seen = np.ones((40, 40), bool)
    planner.reconfigure(planner.vehicle, Settings(hidden_speed=1.0))
    planner.set_map(Grid.from_occupancy(np.full((9, 9), -1), 2.0, (-9, -9, 0), False))
    planner.set_coverage(Coverage(0.0, -1.0, -1.0, 0.05, seen, seen & np.tri(40, dtype=bool)))
    drive(planner, planner.vehicle.state(0, 0), 1)
print("ready")
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT / "test/support", capture_output=True, text=True
    )
    assert done.stdout == "ready\n", done.stderr
