"""A scenario's lasers as Gazebo's sensors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from rfho_planner.common.pose import ORIGIN, Pose
from rfho_planner.tools.gazebo import bridge, sdf
from rfho_planner.tools.gazebo.chassis import Chassis
from rfho_planner.tools.gazebo.sdf import pose, tag
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.laser import RANGE_MIN

# rad. A ray is read off a depth image, half a pixel from level, and the robot rocks on its casters.
_TILT = 0.012


def laser_height(scenario: Scenario) -> float:
    """So high that no laser sees the body or the floor. What it is to see must be twice as high."""
    reach = max((model.range for _, model in scenario.equipment.lasers), default=0.0)
    return max(1.1 * Chassis(scenario.vehicle).height, _TILT * reach)


def laser_frames(scenario: Scenario) -> dict[str, Pose]:
    """Each laser's frame and mount. One alone at the centre needs no frame of its own."""
    mounts = [mount for mount, _ in scenario.equipment.lasers]
    if mounts == [ORIGIN]:
        return {bridge.BASE_FRAME: ORIGIN}
    return {f"laser_{k}": mount for k, mount in enumerate(mounts)}


def laser_sensors(scenario: Scenario) -> Iterator[Element]:
    lasers = zip(laser_frames(scenario), scenario.equipment.lasers, strict=True)
    for k, (frame, ((x, y, yaw), model)) in enumerate(lasers):
        edge = min(model.view / 2, math.pi * (1 - 1 / model.beams))  # no ray twice
        rays = tag("horizontal", samples=model.beams, min_angle=-edge, max_angle=edge)
        lidar = tag("lidar", tag("scan", rays), tag("range", min=RANGE_MIN, max=model.range))
        if model.noise:
            lidar.append(tag("noise", type="gaussian", stddev=model.noise))
        sensor = tag(
            "sensor",
            lidar,
            name=f"laser_{k}",
            pose=pose(x, y, laser_height(scenario), yaw),
            topic=bridge.SCAN,
            gz_frame_id=frame,
            update_rate=model.rate,
        )
        yield sdf.typed(sensor, "gpu_lidar")
