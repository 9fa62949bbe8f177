"""A planner that reaches its goal in close to the least time, among fixed and moving obstacles.

The names below are the public API. Everything else may change between releases. Each name is loaded
on first use, since launch files and `rfho doctor` run where numba may be missing.
"""

import importlib
from typing import TYPE_CHECKING, Any

from rfho_planner import moved
from rfho_planner.installation import workspace

if TYPE_CHECKING:
    from rfho_planner.common.schema import InputError
    from rfho_planner.inputs.detections import Detection
    from rfho_planner.inputs.frames import FrameError
    from rfho_planner.pilot.pilot import Pilot
    from rfho_planner.pilot.warm_up import warm_up
    from rfho_planner.planning.plan import Plan
    from rfho_planner.planning.planner import Planner
    from rfho_planner.vehicles import (
        Ackermann,
        DoubleIntegrator,
        Omnidirectional,
        PlanarQuadrotor,
        Unicycle,
        Vehicle,
    )
    from rfho_planner.vehicles.trajectory import Trajectory
    from rfho_planner.world.goal import Goal
    from rfho_planner.world.grid import Grid
    from rfho_planner.world.settings import Settings

__all__ = [
    "Ackermann",
    "Detection",
    "DoubleIntegrator",
    "FrameError",
    "Goal",
    "Grid",
    "InputError",
    "Omnidirectional",
    "Pilot",
    "Plan",
    "PlanarQuadrotor",
    "Planner",
    "Settings",
    "Trajectory",
    "Unicycle",
    "Vehicle",
    "warm_up",
]
_MODULES = {
    "Ackermann": "vehicles",
    "Detection": "inputs.detections",
    "DoubleIntegrator": "vehicles",
    "FrameError": "inputs.frames",
    "Goal": "world.goal",
    "Grid": "world.grid",
    "InputError": "common.schema",
    "Omnidirectional": "vehicles",
    "Pilot": "pilot.pilot",
    "Plan": "planning.plan",
    "PlanarQuadrotor": "vehicles",
    "Planner": "planning.planner",
    "Settings": "world.settings",
    "Trajectory": "vehicles.trajectory",
    "Unicycle": "vehicles",
    "Vehicle": "vehicles",
    "warm_up": "pilot.warm_up",
}

workspace.use_environment()
moved.keep_old_paths()

if not TYPE_CHECKING:  # or a type checker would take any name for one of ours

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
