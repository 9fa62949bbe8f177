"""Vehicle models. Every file in models/ is imported, so a new model registers itself."""

import importlib
import pkgutil

from rfho_planner.vehicles import models
from rfho_planner.vehicles.models.ackermann import Ackermann
from rfho_planner.vehicles.models.double_integrator import DoubleIntegrator
from rfho_planner.vehicles.models.omnidirectional import Omnidirectional
from rfho_planner.vehicles.models.planar_quadrotor import PlanarQuadrotor
from rfho_planner.vehicles.models.unicycle import Unicycle
from rfho_planner.vehicles.vehicle import MODELS, Vehicle

__all__ = [
    "MODELS",
    "Ackermann",
    "DoubleIntegrator",
    "Omnidirectional",
    "PlanarQuadrotor",
    "Unicycle",
    "Vehicle",
]

for _module in pkgutil.iter_modules(models.__path__):
    importlib.import_module(f"{models.__name__}.{_module.name}")
