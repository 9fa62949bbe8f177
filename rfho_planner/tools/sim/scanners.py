"""A scenario's lasers: where they sit, when each is due, and their noise."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rfho_planner.common.pose import Pose, compose
from rfho_planner.inputs.ranging.scan import Scan
from rfho_planner.tools.scenarios.equipment import LaserModel
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.laser import Laser
from rfho_planner.tools.sim.legs import Legs

EARLY = 0.1  # of its period by which a scan may come early, as ticks do not divide it evenly


class Scanners:
    def __init__(
        self, scenario: Scenario, lasers: Sequence[tuple[Pose, LaserModel]], seed: int = 0
    ) -> None:
        self._models, self._legs = lasers, Legs(scenario.tracks)
        self._lasers = [
            Laser(
                scenario.obstacles,
                scenario.grid,
                model.beams,
                model.range,
                model.view,
                scenario.outlines,
            )
            for _, model in lasers
        ]
        self._due = [-np.inf] * len(lasers)
        self._random = np.random.default_rng([seed, 1])

    def due(self, time: float, robot: Pose) -> Iterator[tuple[int, Scan]]:
        """The number and the scan of each laser that is due. A scan's pose is its mount."""
        for number, (mount, model) in enumerate(self._models):
            period = 1 / model.rate
            if time >= self._due[number] - EARLY * period:
                on_time = time < self._due[number] + period
                self._due[number] = (self._due[number] if on_time else time) + period
                scan = self._lasers[number].scan(compose(robot, mount), self._legs.at(time))
                ranges = np.add(scan.ranges, self._random.normal(0.0, model.noise, model.beams))
                yield number, replace(scan, pose=mount, ranges=ranges)
