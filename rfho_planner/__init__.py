"""A planner that reaches its goal in close to the least time, among fixed and moving obstacles.

The names below are the public API. Everything else may change between releases.
"""

from rfho_planner.common.schema import InputError
from rfho_planner.pilot.pilot import Pilot
from rfho_planner.planning.plan import Plan
from rfho_planner.planning.planner import Planner, warm_up
from rfho_planner.vehicles import Ackermann, DoubleIntegrator, PlanarQuadrotor, Unicycle, Vehicle
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.world.goal import Goal
from rfho_planner.world.grid import Grid
from rfho_planner.world.settings import Settings

__all__ = [
    "Ackermann",
    "DoubleIntegrator",
    "Goal",
    "Grid",
    "InputError",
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
