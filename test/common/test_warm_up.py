"""No kernel is left to compile while a robot drives."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import rfho_planner

PACKAGE = Path(rfho_planner.__file__).parent
ON_A_ROBOT = (
    "vehicles",
    "world",
    "inputs",
    "perception",
    "safety",
    "route",
    "planning",
    "control",
    "pilot",
)


def is_kernel(value):
    return hasattr(value, "machine_code")


def called_from_python():
    """The kernels that a function which is not compiled calls by name."""
    for path in (path for folder in ON_A_ROBOT for path in (PACKAGE / folder).rglob("*.py")):
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        names = vars(importlib.import_module(name.removesuffix(".__init__")))
        for top in ast.parse(path.read_text()).body:
            if is_kernel(names.get(getattr(top, "name", ""))) or is_dynamics(top, path):
                continue
            calls = (node.func for node in ast.walk(top) if isinstance(node, ast.Call))
            yield from filter(is_kernel, (names.get(getattr(each, "id", "")) for each in calls))


def is_dynamics(top, path):
    """Dynamics, and the polygon's code, are compiled on their own and called by their address."""
    takes_p = isinstance(top, ast.FunctionDef) and "p" in (each.arg for each in top.args.args)
    return "vehicles" in path.parts and (takes_p or getattr(top, "name", "") == "_from_path")


def test_warming_up_reaches_every_kernel_that_python_calls():
    script = f"""
import sys; sys.path[:0] = {[str(Path(__file__).parent), *sys.path]}
from rfho_planner.pilot.warm_up import warm_up
from test_warm_up import called_from_python
warm_up()
kernels = set(called_from_python())
print(len(kernels), *sorted(kernel.__name__ for kernel in kernels if not kernel.machine_code))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    count, *missed = done.stdout.split()
    assert missed == []
    assert int(count) > 50
