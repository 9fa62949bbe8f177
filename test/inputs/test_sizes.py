"""A message past a limit is a fault that names the limit, and is not worked on."""

import pytest

from rfho_planner.inputs.detections import MAX_OBSTACLES, Detection
from rfho_planner.inputs.frames import Frames
from rfho_planner.inputs.sensor_inputs import SensorInputs
from rfho_planner.inputs.timeline import Timeline


@pytest.fixture
def inputs():
    return SensorInputs(Timeline(0.0, 0.0), None)


def test_obstacles_are_counted_before_they_are_placed(inputs, monkeypatch):
    monkeypatch.delattr(Frames, "locate")
    many = [Detection(key, "", 0.0, (key, 0.0, 0.0), 0.1) for key in range(MAX_OBSTACLES + 1)]
    inputs.obstacles("obstacles", many)
    fault = inputs.watchdogs["obstacles"].fault(0.0)
    assert fault.reason == "obstacles: 10001 obstacles are over the limit of 10000"
