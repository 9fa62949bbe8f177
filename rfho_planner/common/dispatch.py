"""The object by which Python, and other kernels, call a kernel.

numba finds a call's machine code by a fingerprint of its arguments' types. Before 0.61, as on
Ubuntu 22.04, the first 40 bytes of a longer one, such as a named tuple's, are uninitialised memory.
So each call misses, takes the slow way, and leaves one more entry in a table that is never cleared.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba._dispatcher import compute_fingerprint
from numba.core.registry import CPUDispatcher

from rfho_planner.common.collector import collector_paused
from rfho_planner.common.subroutines import subroutine_type

_SPOILT = 40  # bytes
_FILLER = (None,) * _SPOILT  # a byte each
REPORT_INTERVAL = 3.0  # s
_listeners: list[Callable[[], None]] = []


@contextlib.contextmanager
def reporting_compiles(say: Callable[[str], object]) -> Iterator[None]:
    """`say` a line every few seconds for as long as kernels are compiled, rather than loaded."""
    count, began = 0, time.monotonic()
    said = began

    def listen() -> None:
        nonlocal count, said
        count, now = count + 1, time.monotonic()
        if now - said >= REPORT_INTERVAL:
            said = now
            say(f"Compiling, once for this installation: {count} kernels in {now - began:.0f} s")

    _listeners.append(listen)
    try:
        yield
    finally:
        _listeners.remove(listen)


def adopt(kernel: Any) -> None:
    """Make what `numba.njit` has returned one of ours, unless compiling is switched off."""
    if type(kernel) is CPUDispatcher:
        kernel.__class__ = _Mended if numba.version_info.short < (0, 61) else _Kernel
        kernel.entries = {}
        kernel.subroutine = subroutine_type(kernel.py_func, kernel.targetoptions)


class _Kernel(CPUDispatcher):
    @property
    def _numba_type_(self) -> Any:
        return self.subroutine

    def compile(self, signature: Any) -> Any:
        misses = self._cache_misses.total()
        with collector_paused():
            entry = super().compile(signature)
        for compiled in self.overloads.values():  # Nothing links to them, and it saves 13 MB.
            compiled.library._shared_module = None
        for listen in _listeners if self._cache_misses.total() > misses else ():
            listen()
        return entry


class _Mended(_Kernel):
    """Keeps a table of its own, by fingerprints of which only a filler is spoilt."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != self.__code__.co_argcount:
            return super().__call__(*arguments, **named)
        try:
            key = compute_fingerprint((_FILLER, arguments))[_SPOILT:]
        except (NotImplementedError, ValueError):  # It has no fingerprint, and so none to leak.
            return super().__call__(*arguments)
        if (entry := self.entries.get(key)) is not None:
            return entry(*arguments)
        result = super().__call__(*arguments)
        if (compiled := self.overloads.get(tuple(map(numba.typeof, arguments)))) is not None:
            self.entries[key] = compiled.entry_point
        return result
