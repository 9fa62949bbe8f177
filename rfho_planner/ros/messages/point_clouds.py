"""The points of a PointCloud2, in any of the layouts that the message allows."""

from __future__ import annotations

from typing import Any

import numpy as np

from rfho_planner.common.arrays import Points
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.ranging.clouds import check_size
from rfho_planner.inputs.watchdog import TooLarge

MAX_CLOUD_BYTES = 100_000_000
_TYPES = {7: "f4", 8: "f8"}  # PointField's FLOAT32 and FLOAT64


def check_encoded_cloud(data: bytes) -> None:
    if len(data) > MAX_CLOUD_BYTES:
        raise TooLarge(f"{len(data)} bytes of points are over the limit of {MAX_CLOUD_BYTES}")


def points_of(cloud: Any) -> Points:
    """Read-only rows of x, y, z. Raises InputError."""
    shape, steps = (cloud.height, cloud.width), (cloud.row_step, cloud.point_step)
    check_size(cloud.height * cloud.width)
    points, fields = (
        np.empty((*shape, 3), np.float32),
        {field.name: field for field in cloud.fields},
    )
    if cloud.height == 1:  # many drivers then leave row_step unset
        steps = cloud.width * cloud.point_step, cloud.point_step
    for axis, name in enumerate("xyz" if points.size else ""):
        if name not in fields or fields[name].datatype not in _TYPES:
            raise InputError(f"it has no field '{name}' of FLOAT32 or FLOAT64")
        kind = np.dtype(("<", ">")[cloud.is_bigendian] + _TYPES[fields[name].datatype])
        offset = fields[name].offset
        fits = offset + kind.itemsize <= cloud.point_step and cloud.width * steps[1] <= steps[0]
        if not fits or len(cloud.data) < (cloud.height - 1) * steps[0] + cloud.width * steps[1]:
            size = f"{cloud.width} x {cloud.height} points"
            raise InputError(f"its {len(cloud.data)} bytes and its steps do not hold {size}")
        points[..., axis] = np.ndarray(shape, kind, cloud.data, offset, steps)
    points.flags.writeable = False
    return points.reshape(-1, 3)
