"""Gives back the memory that loading compiled code has touched, about 70 MB."""

from __future__ import annotations

import ctypes
import mmap
import re
import sys
from pathlib import Path

# A read-only mapping of the compiler's library in which no page differs from the file.
_UNCHANGED = re.compile(
    r"^(\w+)-(\w+) r-[-x]p .*libllvmlite.*\n(?:[A-Z]\w+:.*\n)*?Anonymous: +(\d+) kB", re.MULTILINE
)


def release_compiler() -> None:
    """On Linux, drop LLVM's pages from this process. They are read again if they are needed."""
    if sys.platform != "linux":
        return
    try:
        mappings = Path("/proc/self/smaps").read_text(errors="replace")
        libc = ctypes.CDLL(None)
        libc.malloc_trim(0)
    except (OSError, AttributeError):  # no /proc, or not glibc
        return
    for start, end, changed in _UNCHANGED.findall(mappings):
        if changed == "0":
            first, size = int(start, 16), int(end, 16) - int(start, 16)
            libc.madvise(ctypes.c_void_p(first), ctypes.c_size_t(size), mmap.MADV_DONTNEED)
