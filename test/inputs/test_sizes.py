"""A message past a limit is a fault that names the limit, and is not worked on."""

import numpy as np
import pytest

from rfho_planner.common.pose import ORIGIN
from rfho_planner.inputs.detections import MAX_OBSTACLES, Detection
from rfho_planner.inputs.frames import Frames
from rfho_planner.inputs.sensor_inputs import SensorInputs
from rfho_planner.inputs.timeline import Timeline
from rfho_planner.world import grid


@pytest.fixture
def inputs():
    return SensorInputs(Timeline(0.0, 0.0), None)


def test_obstacles_are_counted_before_they_are_placed(inputs, monkeypatch):
    monkeypatch.delattr(Frames, "locate")
    many = [Detection(key, "", 0.0, (key, 0.0, 0.0), 0.1) for key in range(MAX_OBSTACLES + 1)]
    inputs.obstacles("obstacles", many)
    fault = inputs.watchdogs["obstacles"].fault(0.0)
    assert fault.reason == "obstacles: 10001 obstacles are over the limit of 10000"


def test_a_map_with_too_long_a_border_is_a_fault_until_the_next(inputs, monkeypatch):
    monkeypatch.setattr(grid, "MAX_BORDER", 200)
    inputs.maps.set("map", "odom", grid.Grid(np.indices((40, 40)).sum(axis=0) % 2 == 0, 0.1))
    assert inputs.updates(ORIGIN, 0.1) == inputs.updates(ORIGIN, 0.1) == []
    assert inputs.maps.fault.cause == "map"
    assert "over the limit of 200" in inputs.maps.fault.reason
    inputs.maps.set("map", "odom", grid.Grid(np.zeros((40, 40), bool), 0.1))
    assert (len(inputs.updates(ORIGIN, 0.1)), inputs.maps.fault) == (1, None)
