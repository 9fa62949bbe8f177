"""Scenario files for the Gazebo tests."""

import numpy as np
import yaml
from PIL import Image

VEHICLES = {
    "unicycle": {"max_reverse_speed": 0.4, "max_yaw_rate": 1.8, "max_yaw_accel": 3.5},
    "ackermann": {
        "max_reverse_speed": 0.4,
        "wheelbase": 0.4,
        "max_steer": 0.6,
        "max_steer_rate": 1,
    },
    "double_integrator": {},
}
RECTANGLE = [[0.45, 0.25], [-0.3, 0.25], [-0.3, -0.25], [0.45, -0.25]]
CORNER_LASERS = [
    {"mount": [0.4, 0.2, 0.8], "view": 4.7, "beams": 540, "range": 10, "noise": 0.01},
    {"mount": [-0.25, -0.2, -2.3], "view": 4.7, "beams": 360, "rate": 8},
]
PEOPLE = """time,id,x,y,radius
-5,here <%= & %>,5,4,0.25
20,here <%= & %>,5,-6,0.25
1,passing,1,4,0.4
4,passing,3,4,0.4
"""


def write(folder, name, **keys):
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump({"time_limit": 60, **keys}))
    return path


def vehicle(model, **changes):
    common = {"model": model, "radius": 0.3, "max_speed": 1.5, "max_accel": 1.2}
    return {**common, **VEHICLES[model], **changes}


def yard(folder, model="unicycle", people=PEOPLE, **changes):
    """Something of every kind: a turned map with a wall, discs, and tracks that come and go."""
    pixels = np.full((60, 70), 254, np.uint8)
    pixels[38:, 40:43] = 0
    Image.fromarray(pixels).save(folder / "floor.pgm")
    thresholds = {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    layout = {"image": "floor.pgm", "resolution": 0.2, "origin": [-2.0, -7.0, 0.1], **thresholds}
    (folder / "floor.yaml").write_text(yaml.safe_dump(layout))
    (folder / "people.csv").write_text(people)
    keys = {
        "vehicle": vehicle(model),
        "start": {"x": -1.0, "y": 0.5, "yaw": -0.3},
        "goal": {"x": 8.0, "y": 0.0},
        "obstacles": [{"x": 2.0, "y": 0.0, "radius": 0.6}, {"x": 3.0, "y": -3.0, "radius": 0.2}],
        "tracks": {"file": "people.csv"},
        "map": "floor.yaml",
    }
    return write(folder, f"yard_{model}", **{**keys, **changes})


def clutter(folder, seed=3):
    """A walled lane with rows of thin posts, each row with one gap of 0.9 m for a 0.54 m robot."""
    random, across = np.random.default_rng(seed), np.arange(-13, 14) * 0.15
    posts = [(x, y) for x in np.arange(-7, 60) * 0.15 for y in (-2.1, 2.1)]
    for x in 2.0, 3.7, 5.4, 7.1:
        gap = 0.15 * random.integers(-7, 8) + 0.075
        posts += [(x, y) for y in across if abs(y - gap) > 0.5]
    return write(
        folder,
        "clutter",
        vehicle=vehicle("unicycle", radius=0.27, max_speed=2.0, max_accel=2.0),
        start={"x": 0, "y": 0},
        goal={"x": 8.5, "y": 0},
        obstacles=[{"x": float(x), "y": float(y), "radius": 0.075} for x, y in posts],
    )
