"""Calls into kernels, on whichever numba is installed."""

import numpy as np
from driving import ROBOT, drive
from numba.core.registry import CPUDispatcher

from rfho_planner import Goal, Planner
from rfho_planner.common.compiled import kernel


@kernel
def _first(values, more=0):
    return values[0] + more


def test_each_call_reaches_the_code_for_its_own_types():
    for _ in range(2):
        assert _first(np.array([1.5]), 1) == 2.5
        assert _first(np.array([1], np.int8), 0.25) == 1.25
        assert _first((7, 8)) == _first((6, 8), more=1) == 7


@kernel
def _halved(value):
    return value / 2


@kernel
def _quartered(value):
    return _halved(_halved(value=value))


def test_a_kernel_that_only_kernels_call_is_not_compiled_on_its_own():
    assert _quartered(3) == 0.75
    assert not _halved.signatures


def test_numba_works_out_no_type_twice(monkeypatch):
    """Each time that it does so, it takes long and keeps the answer for ever."""

    def cross():
        planner = Planner(ROBOT)
        planner.set_obstacles([(3, 0.2, 0.7)])
        planner.set_goal(Goal(6, 0))
        drive(planner, ROBOT.state(0, 0), 10, lambda time: [(6 - time, 1, 0.3)])

    cross()
    asked, typeof = [], CPUDispatcher.typeof_pyval
    monkeypatch.setattr(
        CPUDispatcher, "typeof_pyval", lambda *call: asked.append(1) or typeof(*call)
    )
    cross()
    assert len(asked) == 0
