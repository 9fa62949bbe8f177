"""Makes calls into kernels fast, and free of leaks, on the numba that Ubuntu 22.04 can have.

numba finds a call's machine code by a fingerprint of its arguments' types. Before 0.61 the first
40 bytes of a longer one, such as a named tuple's, are uninitialised memory. So each call misses,
takes the slow way, and leaves one more entry in a table that is never cleared.
"""

from __future__ import annotations

from typing import Any

import numba
from numba._dispatcher import compute_fingerprint
from numba.core.registry import CPUDispatcher

_SPOILT = 40  # bytes
_FILLER = (None,) * _SPOILT  # a byte each


def mend(kernel: Any) -> None:
    if numba.version_info.short < (0, 61) and type(kernel) is CPUDispatcher:
        kernel.__class__, kernel.entries = _Mended, {}


class _Mended(CPUDispatcher):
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
