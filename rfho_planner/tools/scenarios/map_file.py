"""A map_server file and its image, as a grid in which all that is not free is blocked."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from rfho_planner.common.schema import InputError, Spec
from rfho_planner.tools.scenarios.document import read_document
from rfho_planner.world.grid import COORDINATE, LETHAL, MAX_CELLS, RESOLUTION, Grid

MAP_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")

_MODE = Spec(str, "How shades are read", "trinary", choices=("trinary", "scale", "raw"))
_THRESHOLD = Spec(float, "Occupancy", 0.25, low=0, high=1)
_NEGATE = Spec(bool, "White is occupied", False)
_WHITE, _DEEP_WHITE = 255, 65535  # with 8 and 16 bits a pixel


def read_map(path: str | Path) -> Grid:
    keys = read_document(Path(path)).mapping(MAP_KEYS, ["mode"], extras=True)
    resolution, origin = keys["resolution"].value(RESOLUTION), keys["origin"].numbers(COORDINATE, 3)
    mode = keys["mode"].value(_MODE) if "mode" in keys else _MODE.typical
    negate, free = keys["negate"].value(_NEGATE), keys["free_thresh"].value(_THRESHOLD)
    if free > keys["occupied_thresh"].value(_THRESHOLD):
        raise keys["free_thresh"].refuse("is above occupied_thresh")

    levels, white, transparent = _read_image(keys["image"].path())
    shade = np.arange(white + 1) / white
    if mode == "raw":
        occupancy = np.round(shade * _WHITE) / LETHAL
    else:
        occupancy = shade if negate else 1 - shade
    blocked = ((occupancy >= free) & (occupancy > 0))[levels] | transparent
    return Grid(blocked[::-1], resolution, origin)


def _read_image(path: Path) -> tuple[NDArray[np.integer], int, NDArray[np.bool_] | bool]:
    """Each pixel's level, the level of white, and which pixels are not opaque."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            with Image.open(path) as image:
                if image.width * image.height <= MAX_CELLS:
                    return _levels(image)
                size = f"{image.width} x {image.height}"
    except Image.DecompressionBombError:  # Pillow will not even open it.
        size = f"more than {2 * (Image.MAX_IMAGE_PIXELS or 0)}"
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"{path}: cannot be read as an image: {error}") from None
    raise InputError(f"{path}: {size} cells are over the limit of {MAX_CELLS}")


def _levels(image: Image.Image) -> tuple[NDArray[np.integer], int, NDArray[np.bool_] | bool]:
    image.load()  # numpy 1.21 would swallow the error of a damaged file
    if image.mode == "F":
        raise ValueError("its pixels are not whole numbers")
    if image.mode.startswith("I"):
        levels = np.asarray(image).clip(0, _DEEP_WHITE)
        return levels, _DEEP_WHITE, levels == image.info.get("transparency", -1)
    if image.mode == "L" and "transparency" not in image.info:
        return np.asarray(image), _WHITE, False
    pixels = np.asarray(image.convert("RGBA"))  # map_server averages the colours
    return pixels[..., :3].sum(axis=2, dtype=np.uint16), 3 * _WHITE, pixels[..., 3] < _WHITE
