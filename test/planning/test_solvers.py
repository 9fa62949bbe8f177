"""What the solvers must not do to the process around them."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import osqp
import pytest
from driving import ROBOT, drive

from rfho_planner import Goal, InputError, Planner
from rfho_planner.planning.optimize.solvers import _late_signal


def cross(_=None):
    planner = Planner(ROBOT)
    planner.set_obstacles([(3, 0.2, 0.7), (5.5, -1.2, 0.6)])
    planner.set_goal(Goal(9, 0))
    drive(planner, ROBOT.state(0, 0))


def test_ctrl_c_still_works_after_planners_have_run_in_two_threads():
    cross()
    heard = []
    before = signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
    try:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(cross, range(8)))
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, before)
    assert heard == [signal.SIGINT]


@pytest.mark.skipif(sys.platform != "linux", reason="other builds export no symbols")
def test_osqp_still_tells_of_a_signal_that_it_swallowed():
    assert _late_signal(osqp.OSQP().ext.__file__) is not int, (
        "OSQP no longer exports osqp_is_interrupted, so a Ctrl-C late in a solve would be lost"
    )


def test_the_installed_osqp_finds_the_plans(caplog):
    planner = Planner(ROBOT)
    planner.set_obstacles([(3, 0.2, 0.7)])
    planner.set_goal(Goal(9, 0))
    state, sources = ROBOT.state(0, 0), []
    for cycle in range(30):
        plan = planner.plan(state, cycle * planner.settings.period)
        state = plan.motion.state_at((cycle + 1) * planner.settings.period)
        sources.append(plan.source)
    assert sum(source in ("relaxed", "strict") for source in sources) > 15
    assert not caplog.records


def test_an_osqp_on_which_every_solve_would_fail_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(osqp, "__version__", "1.0.5")
    with pytest.raises(InputError, match=r"osqp is 1\.0\.5, but osqp>=1\.1,<2 is needed; run"):
        Planner(ROBOT)
