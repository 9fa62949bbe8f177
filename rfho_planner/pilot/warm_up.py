"""Compiles all that a robot runs."""

from __future__ import annotations

from dataclasses import replace

from rfho_planner.common.schema import specs
from rfho_planner.perception.warm_up import warm_up_perception
from rfho_planner.planning.planner import Planner
from rfho_planner.safety.warm_up import warm_up_monitor
from rfho_planner.vehicles import MODELS
from rfho_planner.world.settings import Settings

SQUARE = (0.2, 0.2), (-0.2, 0.2), (-0.2, -0.2), (0.2, -0.2)


def warm_up() -> None:
    """Compile everything now. That takes about two minutes, once for each installation."""
    for model in MODELS.values():
        vehicle = model(**{key: spec.typical for key, spec in specs(model).items()})
        for search in ("vortex", "dynamic_window"):
            Planner(vehicle, Settings(search=search))
        Planner(replace(vehicle, footprint=SQUARE))
    warm_up_perception()
    warm_up_monitor()
