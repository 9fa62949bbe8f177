"""Runs Python as on a computer where some package is absent or broken."""

import os
import subprocess
import sys

FROM_PIP = ("numba", "llvmlite", "osqp", "clarabel")
#: What numba 0.62 and later do beside Ubuntu 24.04's coverage.
CLASH = "raise AttributeError(\"module 'coverage.types' has no attribute 'Tracer'\")"


def absent(*names):
    return {
        name: f"raise ModuleNotFoundError('No module named {name}', name='{name}')"
        for name in names
    }


def environment_with(folder, modules):
    """In which each of `modules`, given by its source, hides the real one."""
    for name, source in modules.items():
        (folder / f"{name}.py").write_text(source)
    path = filter(None, [str(folder), os.environ.get("PYTHONPATH")])
    return {**os.environ, "PYTHONPATH": os.pathsep.join(path)}


def python(folder, modules, *arguments, **variables):
    environment = environment_with(folder, modules) | variables
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=900
    )
