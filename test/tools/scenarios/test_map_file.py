import numpy as np
import pytest
from PIL import Image

from rfho_planner.common.schema import InputError
from rfho_planner.tools.scenarios.map_file import read_map

SHADES = np.array([[0, 254, 254], [254, 205, 254]], np.uint8)  # occupied, free and unknown
BLOCKED = [[False, True, False], [True, False, False]]  # the image's top row is the last
KEYS = {
    "image": "map.img",
    "resolution": "5e-2",
    "origin": "[-1, 2, 0.5]",
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}


def read(folder, image=None, **keys):
    image = Image.fromarray(SHADES) if image is None else image
    if isinstance(image, bytes):
        (folder / "map.img").write_bytes(image)
    else:
        image.save(folder / "map.img", "PNG")
    lines = (f"{key}: {value}\n" for key, value in (KEYS | keys).items() if value is not None)
    (folder / "map.yaml").write_text("".join(lines))
    return read_map(folder / "map.yaml")


@pytest.mark.parametrize(
    "image",
    [
        *(Image.fromarray(SHADES).convert(mode) for mode in ("L", "LA", "P", "RGB", "RGBA")),
        Image.fromarray(SHADES.astype(np.uint16) * 257),
        b"P5\n# a comment\n3 2\n255\n" + SHADES.tobytes(),
        b"P5 3 2 65535\n" + (SHADES.astype(int) * 257).astype(">u2").tobytes(),
        b"P2\r\n3 2\r\n255\r\n0 254 254\r\n254 205 254\r\n",
        b"P2 3 2 1000 0 996 996 996 800 996\n",
        b"P1 3 2 1 0 0 0 1 0\n",
    ],
    ids=lambda image: getattr(image, "mode", None) or repr(image[:12]),
)
def test_every_kind_of_image_gives_the_same_grid(tmp_path, image):
    grid = read(tmp_path, image)
    assert grid.blocked.tolist() == BLOCKED
    assert (grid.resolution, grid.origin, grid.closed) == (0.05, (-1, 2, 0.5), True)


def test_negate_raw_mode_and_other_tools_keys(tmp_path):
    assert read(tmp_path, Image.fromarray(255 - SHADES), negate="True").blocked.tolist() == BLOCKED
    raw = Image.fromarray(np.array([[100, 0, 5], [0, 255, 0]], np.uint8))
    assert read(tmp_path, raw, mode="raw", made_by="slam").blocked.tolist() == BLOCKED


def test_transparent_pixels_are_unknown_and_colours_are_averaged(tmp_path):
    pixels = np.array([[[255, 255, 255, 255], [255, 255, 255, 200], [255, 255, 0, 255]]], np.uint8)
    assert read(tmp_path, Image.fromarray(pixels)).blocked.tolist() == [[False, True, True]]


@pytest.mark.parametrize(
    ("image", "keys", "message"),
    [
        (None, {"resolution": 0}, "map.yaml:2: resolution: 0.0 is outside"),
        (None, {"origin": "[-1,5, 2,5, 0]"}, "map.yaml:3: origin: expected a list of 3 numbers"),
        (None, {"free_thresh": 0.9}, "map.yaml:6: free_thresh: is above occupied_thresh"),
        (None, {"negate": None}, "missing negate"),
        (None, {"mod": "raw"}, "map.yaml:7: unknown key 'mod'; did you mean 'mode'"),
        (b"P5 3 2 255\n\0", {}, "map.img: cannot be read as an image"),
        (b"not a picture", {}, "map.img: cannot be read as an image"),
        (b"P5 11000 11000 255\n", {}, "map.img: 11000 x 11000 cells are over the limit"),
        (b"P5 99000 99000 255\n", {}, "cells are over the limit of 100000000"),
    ],
)
def test_a_bad_map_is_refused(tmp_path, image, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, image, **keys)
