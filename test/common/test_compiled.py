"""Calls into kernels, on whichever numba is installed."""

import itertools
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.errors import NumbaError

from rfho_planner.common import compiled
from rfho_planner.common.compiled import allocating_kernel, kernel, reporting_compiles


class _Inner(NamedTuple):
    values: np.ndarray
    flag: bool


class _Twin(NamedTuple):
    values: np.ndarray
    flag: bool


class _Outer(NamedTuple):
    count: int
    inner: _Inner


@kernel
def _first(values, more):
    return values[0] + more


@kernel
def _signed(inner):
    return -inner.values[0] if inner.flag else inner.values[0]


@kernel
def _total(outer):
    return outer.count * _signed(outer.inner)


@allocating_kernel
def _doubled(outer):
    return 2 * outer.inner.values


def test_each_call_reaches_the_code_for_its_own_types():
    for _ in range(2):
        assert _first(np.array([1.5]), 1) == 2.5
        assert _first(np.array([1], np.int8), 0.25) == 1.25
        assert _first((7, 8), 0) == 7
        assert _total(_Outer(3, _Inner(np.array([1.5]), True))) == -4.5
        assert _total(_Outer(3, _Inner(np.array([2], np.int8), False))) == 6


def test_values_of_one_kind_have_one_type_in_numba():
    square, fixed = np.ones((3, 3)), np.ones((3, 3))
    fixed.flags.writeable = False
    arrays = [square, fixed, square.T, square[::2], square[0], square[:, 0], square[:0], square > 0]
    arrays += [square.astype(np.float32), square.astype(np.int64), np.ones((4, 5))]
    plain = [1, 1.0, True, np.float64(1), np.float32(1), np.int32(1), None, 1j, (), *arrays]
    values = [*plain, *((a, 1) for a in plain), *((1.0, (a,)) for a in plain)]
    values += [kind(a, b) for kind in (_Inner, _Twin) for a in arrays for b in (True, 1)]
    alike = [
        (a, b)
        for a, b in itertools.combinations(values, 2)
        if compiled._kinds((a,)) == compiled._kinds((b,))
    ]
    assert alike
    assert [(a, b) for a, b in alike if numba.typeof(a) != numba.typeof(b)] == []


def test_a_kernel_that_only_kernels_call_is_not_compiled_on_its_own():
    _total(_Outer(1, _Inner(np.ones(1), True)))
    assert not _signed.machine_code


def test_calls_keep_no_memory_and_no_hold_on_their_arrays():
    values = np.ones(2)

    def call():
        outer = _Outer(1, _Inner(values, True))
        assert (_total(outer), _doubled(outer).tolist()) == (-1, [2, 2])
        return sys.getrefcount(values), len(compiled._tokens), len(_total.machine_code)

    assert len({call() for _ in range(100)}) == 1


def test_numba_still_leaves_reference_counts_out_on_request():
    """If this fails, its private option `_nrt` has changed: mend `compiled._options`."""
    with pytest.raises((NumbaError, RuntimeError), match="NRT"):
        kernel(lambda size: np.zeros(size).sum())(3)


def test_whoever_waits_for_the_compiler_sees_progress(monkeypatch, tmp_path):
    def halved(value):
        return value / 2

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiled, "REPORT_INTERVAL", 0.0)
    for cold in True, False:
        lines = []
        with reporting_compiles(lines.append):
            assert kernel(halved)(3) == 1.5
        assert any(line.startswith("Compiling") for line in lines) == cold
