"""What timings depend on."""

from __future__ import annotations

import os
import platform
import re
from importlib import metadata
from pathlib import Path


def machine() -> str:
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "numba", "osqp"))
    processor = f"{os.cpu_count()} cores of {_processor()}"
    return f"{processor}.\nPython {platform.python_version()}, {versions}."


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.processor() or platform.machine()
