"""Robots drawn at random, each on a base with faults of its own, in a room of its own."""

from __future__ import annotations

import functools
import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import Pose
from rfho_planner.tools.bench import tables
from rfho_planner.tools.bench.limits import limits_used
from rfho_planner.tools.bench.paper.experiments import Findings, Options
from rfho_planner.tools.scenarios.equipment import BaseResponse, Equipment, LaserModel, Told
from rfho_planner.tools.scenarios.scenario import Scenario, Start
from rfho_planner.tools.sim.batch import map_in_order
from rfho_planner.tools.sim.sensed_loop import drive_sensed
from rfho_planner.vehicles import MODELS, Vehicle
from rfho_planner.world.goal import Goal

ROBOTS = 1000
GROUND = "unicycle", "unicycle", "ackermann", "omnidirectional", "double_integrator"
ROUNDING = 1.001  # of a limit
INTERNAL = "planner", "parameters", "reset"  # the causes under which a pilot reports an exception


class Trial(NamedTuple):
    number: int
    model: str
    status: str  # the referee's, or "raised"
    reason: str
    beyond: str  # the limit that a command broke, if any
    monitor_stops: int

    @property
    def is_sound(self) -> bool:
        return self.status not in ("collided", "raised") and not self.beyond


def draw(seed: int, number: int) -> tuple[Scenario, dict[str, Any]]:
    """A scenario, and what its pilot is told beyond the vehicle."""
    rng = np.random.default_rng([seed, number])
    vehicle, keys = _vehicle(rng), {}
    if rng.random() < 0.4:
        keys["max_jerk"] = (vehicle.acceleration + vehicle.braking) / rng.uniform(0.2, 1.5)
    if rng.random() < 0.25 and vehicle.headed:
        keys["max_yaw_jerk"] = 2 * vehicle.turning[1] / rng.uniform(0.2, 1.2)
    faults = rng.uniform(0, (0.2, 0.3, 0.08)) * (rng.random(3) < (0.7, 0.7, 0.3))
    gains = np.where(rng.random(2) < 0.4, rng.uniform((0.85, 0.75), (1.15, 1.25)), 1.0)
    names = "delay", "lag", "dead_band", "speed_gain", "turn_gain"
    base = BaseResponse(**dict(zip(names, [*faults.tolist(), *gains.tolist()], strict=True)))
    lasers = _lasers(rng, vehicle)
    mapped = not lasers or rng.random() < 0.4
    length, width = 4.0 + 5 * vehicle.radius + vehicle.max_speed, 3.0 + 4 * vehicle.radius
    start = Start(0.0, rng.uniform(-1, 1), rng.uniform(-math.pi, math.pi) * (rng.random() < 0.5))
    yaw = rng.uniform(-1.5, 1.5) if rng.random() < 0.3 else None
    goal = Goal(length, rng.uniform(-1, 1), yaw)
    discs, outlines = _room(
        rng, length, width, vehicle.radius, [(start.x, start.y), (goal.x, goal.y)]
    )
    limit = 12.0 + 2.5 * length / vehicle.max_speed
    equipment = Equipment(lasers, base, Told(map=mapped))
    scenario = Scenario(
        f"robot-{number}",
        vehicle,
        start,
        goal,
        limit,
        discs,
        equipment=equipment,
        outlines=outlines,
    )
    return scenario, keys


def attempt(seed: int, number: int) -> Trial:
    scenario, keys = draw(seed, number)
    said: list[dict[str, Any]] = []
    try:
        result, commands, _ = drive_sensed(scenario, parameters=keys, hear=said.append)
    except Exception as error:
        return Trial(number, scenario.vehicle.name, "raised", repr(error), "", 0)
    used = limits_used(scenario.vehicle, keys, commands)
    beyond = ", ".join(f"{key} {share:.0%}" for key, share in used.items() if share > ROUNDING)
    caught = [each["reason"] for each in said if each["cause"] in INTERNAL]
    status, reason = ("raised", caught[0]) if caught else (result.status, result.reason)
    return Trial(number, result.model, status, reason, beyond, said[-1]["monitor_stops"])


def robots(options: Options, count: int = ROBOTS) -> Findings:
    answers = map_in_order(functools.partial(attempt, options.seed), range(count), options.jobs)
    trials = list(tqdm(answers, desc="robots", total=count, unit="run", leave=False, disable=None))
    groups = {name: [each for each in trials if each.model == name] for name in GROUND}
    summaries = {name: _summary(group) for name, group in (groups | {"all": trials}).items()}
    columns = {key: (key.replace("_", " ").capitalize(), 0) for key in summaries["all"]}
    notes = [
        f"- robot {each.number}: {each.status} {each.reason} {each.beyond}"
        for each in trials
        if not each.is_sound
    ]
    table = tables.by_row("Random robots", summaries, columns)
    return Findings(table._replace(note="\n".join([__doc__ or "", *notes])), summaries, {})


def _summary(trials: list[Trial]) -> tables.Summary:
    endings = Counter(each.status for each in trials)
    return {
        "runs": len(trials),
        "arrived": endings["arrived"],
        "contacts": endings["collided"],
        "beyond_a_limit": sum(bool(each.beyond) for each in trials),
        "exceptions": endings["raised"],
        "monitor_acted": sum(each.monitor_stops > 0 for each in trials),
    }


def _vehicle(rng: np.random.Generator) -> Vehicle:
    name, speed, accel = str(rng.choice(GROUND)), rng.uniform(0.4, 2.0), rng.uniform(0.5, 2.5)
    keys: dict[str, Any] = {"max_speed": speed, "max_accel": accel}
    keys["max_decel"] = accel * rng.uniform(0.7, 2.0) * (rng.random() < 0.4)
    keys |= (
        {"footprint": _outline(rng)} if rng.random() < 0.6 else {"radius": rng.uniform(0.12, 0.45)}
    )
    if name in ("unicycle", "omnidirectional"):
        keys |= {"max_yaw_rate": rng.uniform(0.8, 2.5), "max_yaw_accel": rng.uniform(1.2, 5.0)}
    if name in ("unicycle", "ackermann"):
        keys["max_reverse_speed"] = speed * rng.uniform(0.2, 0.6) * (rng.random() < 0.7)
        keys["max_lateral_accel"] = rng.uniform(0.5, 2.5) * (rng.random() < 0.3)
    if name == "unicycle" and rng.random() < 0.4:
        keys |= {
            "wheel_separation": rng.uniform(0.2, 0.6),
            "max_wheel_speed": speed * rng.uniform(1, 1.2),
        }
    if name == "ackermann":
        steering = rng.uniform((0.3, 0.45, 0.8), (0.6, 0.7, 2.0)).tolist()
        keys |= dict(zip(("wheelbase", "max_steer", "max_steer_rate"), steering, strict=True))
    return MODELS[name](**keys)


def _outline(rng: np.random.Generator) -> list[tuple[float, float]]:
    """A box around the origin, which may taper or have a notch in its front."""
    front, back, side = rng.uniform((0.15, 0.12, 0.12), (0.7, 0.4, 0.35)).tolist()
    nose = side * rng.choice([1.0, 1.0, 0.4])
    notch = [(0.6 * front, 0.0)] if rng.random() < 0.15 else []
    return [(front, nose), (-back, side), (-back, -side), (front, -nose), *notch]


def _lasers(rng: np.random.Generator, vehicle: Vehicle) -> tuple[tuple[Pose, LaserModel], ...]:
    """None, one or two. A base that never turns to face its way must see all round."""
    view = rng.choice([1.0, 1.0, 0.75, 0.5]) if vehicle.headed else 1.0
    model = LaserModel(
        view=view * math.tau,
        beams=int(view * rng.choice([360, 720])),
        rate=rng.uniform(7, 20),
        range=rng.uniform(3, 12),
        noise=rng.uniform(0, 0.012),
    )
    mounts = Pose(0.1 * (view < 1), 0.0, 0.0), Pose(-0.1, 0.0, math.pi)
    return tuple((mount, model) for mount in mounts[: rng.choice([0, 1, 1, 1, 1 + (view < 1)])])


def _room(
    rng: np.random.Generator,
    length: float,
    width: float,
    radius: float,
    ends: list[tuple[float, float]],
) -> tuple[Floats, tuple[Floats, ...]]:
    """Its posts, and its walls and crates. They leave room at the `ends`, but maybe no way."""
    rim, side = radius + 0.6, width / 2
    left, right = -rim, length + rim
    boxes = [
        (left - 0.2, -side - 0.2, right + 0.2, -side),
        (left - 0.2, side, right + 0.2, side + 0.2),
        (left - 0.2, -side, left, side),
        (right, -side, right + 0.2, side),
    ]
    if rng.random() < 0.5:  # a partition, to be driven round
        x, reach = length * rng.uniform(0.35, 0.65), rng.uniform(-0.3, 0.5)
        boxes.append(
            (x, -side, x + 0.2, reach) if rng.random() < 0.5 else (x, -reach, x + 0.2, side)
        )
    discs = []
    for _ in range(rng.integers(2, 7)):
        x, y, size = rng.uniform((0, -side, 0.04), (length, side, 0.4)).tolist()
        if min(math.dist((x, y), end) for end in ends) < 1.5 * size + radius + 0.3:
            continue
        if rng.random() < 0.5:
            discs.append((x, y, size))
        else:
            boxes.append((x - size, y - size, x + size, y + size))
    outlines = (np.array([(a, b), (c, b), (c, d), (a, d)]) for a, b, c, d in boxes)
    return np.reshape(discs, (-1, 3)), tuple(outlines)
