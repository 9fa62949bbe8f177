"""The process's memory: what only its start needed goes back, and large buffers are reused.

Nothing here acts until `be_thrifty` is called, so a program that embeds the node is left alone.
"""

from __future__ import annotations

import contextlib
import ctypes
import mmap
import re
import sys
from collections.abc import Iterator
from pathlib import Path

LARGEST = 32_000_000  # bytes of a buffer that is reused; glibc allows little more
SMALL = 500_000  # the same until a stream of large messages comes
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # of mallopt(3)
_MAPPING = re.compile(r"^([0-9a-f]+)-([0-9a-f]+) (.*)$", re.MULTILINE)  # its first line in smaps
_options: dict[int, int] = {}  # as they have been set


def be_thrifty() -> None:
    """Before any thread starts: all share one heap, and a freed route's field goes back at once."""
    _set({_ARENA_MAX: 1, _MMAP_THRESHOLD: SMALL, _TRIM_THRESHOLD: 4 * SMALL})


def reuse_large_buffers() -> None:
    """The page faults of a stream of clouds cost more than using them. Memory stays at its peak."""
    if _options.get(_MMAP_THRESHOLD) == SMALL:
        _set({_MMAP_THRESHOLD: LARGEST, _TRIM_THRESHOLD: 2 * LARGEST})


def _set(options: dict[int, int]) -> None:
    if sys.platform == "linux":
        _options.update(options)
        with contextlib.suppress(OSError, AttributeError):  # not glibc
            for option, value in options.items():
                ctypes.CDLL(None).mallopt(option, value)


def release_what_starting_needed() -> None:
    """Unmap the libraries' unchanged pages, most of which are LLVM's and are not run again.

    Linux keeps them in its page cache, and maps any that is needed without reading the disk.
    """
    if _options:
        with contextlib.suppress(OSError, AttributeError):
            libc, smaps = ctypes.CDLL(None), Path("/proc/self/smaps").read_text(errors="replace")
            libc.madvise.argtypes = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int
            for low, high in unchanged_mappings(smaps):
                libc.madvise(low, high - low, mmap.MADV_DONTNEED)
            libc.malloc_trim(0)


def unchanged_mappings(smaps: str) -> Iterator[tuple[int, int]]:
    """The read-only mappings of files that hold nothing else, in memory or in swap.

    A library's relocated tables are read-only too, but the file could not bring them back.
    """
    parts = _MAPPING.split(smaps)[1:]
    for low, high, head, figures in zip(*(parts[k::4] for k in range(4)), strict=True):
        own = re.findall(r"^(?:Anonymous|Swap): +(\d+)", figures, re.MULTILINE)
        if re.match("r-[x-]p .* /", head) and own == ["0", "0"]:
            yield int(low, 16), int(high, 16)
