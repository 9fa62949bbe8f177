"""Keeps the C library from mapping fresh pages for each large message or route."""

from __future__ import annotations

import contextlib
import ctypes
import sys

LARGEST = 32_000_000  # bytes of a buffer that is reused; glibc allows little more
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # of mallopt(3)


def reuse_large_buffers() -> None:
    """For the whole process. The page faults of a stream of clouds cost more than using them.

    Memory then stays at its peak, where it would rise and fall by a route's field.
    """
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):  # not glibc
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_MMAP_THRESHOLD, LARGEST)
            mallopt(_TRIM_THRESHOLD, 2 * LARGEST)
