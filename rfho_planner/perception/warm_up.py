"""Loads the compiled code of perception ahead of time, so that no real scan waits for it."""

from __future__ import annotations

import functools
import math

import numpy as np

from rfho_planner.common.pose import ORIGIN
from rfho_planner.inputs.options import PointOptions, SensingOptions
from rfho_planner.inputs.ranging.clouds import Cloud, frozen
from rfho_planner.inputs.ranging.own_body import on_robot
from rfho_planner.inputs.ranging.scan import Scan
from rfho_planner.perception.perception import Perception
from rfho_planner.perception.tracking.bodies import Robot
from rfho_planner.perception.tracking.table import Tracks
from rfho_planner.vehicles import DoubleIntegrator


@functools.cache
def warm_up_perception() -> None:
    perception = Perception(SensingOptions(), PointOptions(), Tracks())
    for time in 0.0, 0.3:
        perception.add_scan(time, "", Scan(ORIGIN, 0.0, math.tau / 4, 0.1, 9.0, [1.0] * 4))
    points = frozen(np.ones((2, 3)))
    perception.add_cloud(Cloud("", 0.0, points, ORIGIN, np.eye(4), True, lambda at: at[:, 0] < 0))
    vehicle = DoubleIntegrator(radius=1.0, max_speed=1.0, max_accel=1.0)
    on_robot(vehicle, np.zeros((1, 2)))
    perception.grid.coverage(np.eye(2))
    perception.standing(Robot(vehicle.body, (0.0, 0.0, 0.0), 0.1, np.zeros((1, 2))), None, 1.0)
