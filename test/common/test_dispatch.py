"""Calls into kernels, on whichever numba is installed."""

import sys
from typing import NamedTuple

import numpy as np
import pytest
from driving import ROBOT, drive
from numba.core.errors import TypingError
from numba.core.registry import CPUDispatcher

from rfho_planner import Goal, Planner
from rfho_planner.common.compiled import allocating_kernel, kernel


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


class _Inner(NamedTuple):
    values: np.ndarray
    flag: bool


class _Outer(NamedTuple):
    count: int
    inner: _Inner
    pair: tuple[float, float]


@kernel
def _signed(inner):
    return -inner.values[0] if inner.flag else inner.values[0]


@kernel
def _total(outer):
    total, inner = outer.pair[1], outer.inner
    for k in range(outer.count):
        total += _signed(inner)
        inner = _Inner(outer.inner.values[k + 1 :], False)
    return total


@allocating_kernel
def _doubled(outer):
    return 2 * outer.inner.values


@kernel
def _inner_of(outer):
    return outer.inner


def test_a_named_tuple_reaches_a_kernel_from_python_from_a_field_or_newly_made():
    outer = _Outer(3, _Inner(np.array([1.0, 10.0, 100.0]), True), (0.0, np.float64(0.5)))
    assert _total(outer) == _total.py_func(outer) == 109.5


def test_a_kernel_keeps_no_hold_on_the_arrays_in_a_named_tuple():
    outer = _Outer(1, _Inner(values := np.ones(2), True), (0.0, 0.0))
    _total(outer), _doubled(outer)
    holders = sys.getrefcount(values)
    assert (_total(outer), _doubled(outer).tolist()) == (-1, [2, 2])
    assert sys.getrefcount(values) == holders


def test_a_kernel_may_not_return_a_named_tuple_that_it_was_lent():
    with pytest.raises(TypingError, match="only lent"):
        _inner_of(_Outer(1, _Inner(np.ones(1), True), (0.0, 0.0)))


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
