"""Compiles all that a robot runs."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace

from rfho_planner.common.compiled import reporting_compiles
from rfho_planner.common.schema import specs
from rfho_planner.perception.warm_up import warm_up_perception
from rfho_planner.planning.planner import Planner
from rfho_planner.vehicles import MODELS
from rfho_planner.world.settings import Settings

SQUARE = (0.2, 0.2), (-0.2, 0.2), (-0.2, -0.2), (0.2, -0.2)

_log = logging.getLogger(__name__)


def warm_up(say: Callable[[str], object] = _log.info) -> None:
    """Compile everything now, and `say` how it goes. It takes long once for each installation."""
    with reporting_compiles(say):
        for model in MODELS.values():
            vehicle = model(**{key: spec.typical for key, spec in specs(model).items()})
            for search in ("vortex", "dynamic_window"):
                Planner(vehicle, Settings(search=search))
            Planner(replace(vehicle, footprint=SQUARE))
        warm_up_perception()
