"""Vehicle models. Every file in this folder is imported, so a new model registers itself."""

import importlib
import pkgutil

from rfho_planner.vehicles.ackermann import Ackermann
from rfho_planner.vehicles.double_integrator import DoubleIntegrator
from rfho_planner.vehicles.omnidirectional import Omnidirectional
from rfho_planner.vehicles.planar_quadrotor import PlanarQuadrotor
from rfho_planner.vehicles.unicycle import Unicycle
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

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
