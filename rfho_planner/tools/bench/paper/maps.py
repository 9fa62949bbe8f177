"""Maps drawn to the paper's parameters. A seed and an index give the same map on any machine."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, XY
from rfho_planner.tools.scenarios.scenario import PAST, Scenario, Start
from rfho_planner.tools.scenarios.tracks import RecordedTracks, Track
from rfho_planner.vehicles import DoubleIntegrator, Unicycle, Vehicle
from rfho_planner.world.goal import Goal
from rfho_planner.world.grid import Grid

# The paper's parameters.
SIDE = 160.0  # m from the start to the goal, along each axis
OBSTACLES = 20
RADII = 3.0, 11.0  # m
SPACING = 7.0  # m, its l: the least gap between two obstacles
TOP_SPEED, ACCELERATION = 12.0, 6.0
OBSTACLE_SPEED = 0.4 * TOP_SPEED
TOLERANCE = 2.1  # m and m/s, which together keep the state within its gamma of 3

# What the paper leaves open.
OBSTACLE_ACCELERATION = 2.0  # m/s²
TIME_LIMIT = 60.0  # s
DOUBLE_INTEGRATOR = DoubleIntegrator(radius=0, max_speed=TOP_SPEED, max_accel=ACCELERATION)
UNICYCLE = Unicycle(
    radius=0,
    max_speed=TOP_SPEED,
    max_reverse_speed=3.0,
    max_accel=ACCELERATION,
    max_yaw_rate=1.0,
    max_yaw_accel=2.0,
)
_WANDER_STEP = 0.5  # s for which an obstacle holds an acceleration
_WANDER_CHOICES = 8
_CELL = 0.25  # m, where obstacles are given as a grid
_ENDS = np.array([[0.0, 0.0, 0.0], [SIDE, SIDE, 0.0]])


def static_map(seed: int, index: int, vehicle: Vehicle, growth: int = 1) -> Scenario:
    """Fixed discs. `growth` times the area holds the same ones, and more at the same density."""
    discs = _scatter(np.random.default_rng([seed, index]), growth)
    return replace(_empty(f"static map {index}", vehicle), obstacles=discs)


def grid_map(seed: int, index: int, vehicle: Vehicle, growth: int = 1) -> Scenario:
    """The static map as an occupancy grid."""
    low, high = _extent(growth)
    centres = np.arange(low - SPACING, high + SPACING, _CELL) + _CELL / 2
    blocked = np.zeros((len(centres), len(centres)), dtype=bool)
    for x, y, radius in static_map(seed, index, vehicle, growth).obstacles:
        rows = np.abs(centres - y) <= radius
        blocked[rows] |= np.hypot(centres - x, centres[rows, None] - y) <= radius
    grid = Grid(blocked, _CELL, (low - SPACING, low - SPACING, 0.0))
    return replace(_empty(f"grid map {index}", vehicle), grid=grid)


def moving_map(seed: int, index: int, vehicle: Vehicle, growth: int = 1) -> Scenario:
    """The static map's discs, wandering."""
    rng = np.random.default_rng([seed, index])
    discs = _scatter(rng, growth)
    angles = rng.uniform(0, 2 * np.pi, len(discs))
    velocities = rng.uniform(0, OBSTACLE_SPEED, (len(discs), 1)) * _directions(angles)
    tracks = _wander(rng, discs, velocities, _extent(growth))
    return replace(_empty(f"moving map {index}", vehicle), tracks=tracks)


def three_obstacles(seed: int, vehicle: Vehicle) -> Scenario:
    """Three discs, each of which sets out to be on the straight way when the vehicle is."""
    rng = np.random.default_rng([seed, 0, 3])
    meetings = SIDE * np.array([[0.25], [0.5], [0.75]])
    arrivals = meetings * math.sqrt(2) / TOP_SPEED + TOP_SPEED / ACCELERATION / 2
    courses = np.pi * np.array([0.75, -0.25, 0.75]) + rng.uniform(-0.3, 0.3, 3)
    velocities = 0.7 * OBSTACLE_SPEED * _directions(courses)
    discs = np.column_stack(
        [meetings - (arrivals + PAST) * velocities, rng.uniform(7, RADII[1], 3)]
    )
    tracks = _wander(rng, discs, velocities, _extent(1), OBSTACLE_ACCELERATION / 8)
    return replace(_empty("three obstacles", vehicle), tracks=tracks)


def _empty(name: str, vehicle: Vehicle) -> Scenario:
    goal = Goal(SIDE, SIDE, tolerance=TOLERANCE, speed_tolerance=TOLERANCE)
    return Scenario(name, vehicle, Start(0.0, 0.0), goal, TIME_LIMIT)


def _extent(growth: int) -> tuple[float, float]:
    beyond = round(SIDE * (math.sqrt(growth) - 1) / 2)
    return -beyond, SIDE + beyond


def _directions(angles: Floats) -> Floats:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def _scatter(rng: np.random.Generator, growth: int) -> Floats:
    """Discs that keep the spacing from each other and from both ends, so there is a way through."""
    placed = _ENDS
    while len(placed) < len(_ENDS) + growth * OBSTACLES:
        inner = len(placed) < len(_ENDS) + OBSTACLES
        centre, radius = rng.uniform(*_extent(1 if inner else growth), 2), rng.uniform(*RADII)
        gap = np.min(np.hypot(*(placed[:, :2] - centre).T) - placed[:, 2]) - radius
        if gap >= SPACING and (inner or np.abs(centre - SIDE / 2).max() > SIDE / 2):
            placed = np.vstack([placed, [*centre, radius]])
    return placed[len(_ENDS) :]


def _wander(
    rng: np.random.Generator,
    discs: Floats,
    velocities: Floats,
    extent: tuple[float, float],
    acceleration: float = OBSTACLE_ACCELERATION,
) -> RecordedTracks:
    """At each step a disc draws some accelerations, and takes the first that is feasible.

    Feasible is where braking would leave it on the map and clear of the start and the goal. If
    none is, it takes the nearest. Discs pass through each other, and never mind the vehicle.
    """
    times = np.arange(-PAST, TIME_LIMIT + _WANDER_STEP, _WANDER_STEP)
    positions, radii, each = [discs[:, XY]], discs[:, RADIUS], np.arange(len(discs))
    for _ in times[1:]:
        draws = rng.random((2, len(discs), _WANDER_CHOICES))
        pushes = acceleration * np.sqrt(draws[0, ..., None]) * _directions(2 * np.pi * draws[1])
        options = velocities[:, None] + pushes * _WANDER_STEP
        speeds = np.linalg.norm(options, axis=2, keepdims=True)
        options *= OBSTACLE_SPEED / np.maximum(speeds, OBSTACLE_SPEED)
        stops = positions[-1][:, None] + options * (_WANDER_STEP + speeds / OBSTACLE_ACCELERATION)
        trespass = np.linalg.norm(stops - stops.clip(*extent), axis=2)
        for end in _ENDS[:, :2]:
            trespass += (radii[:, None] + SPACING - np.linalg.norm(stops - end, axis=2)).clip(0)
        chosen = options[each, trespass.argmin(axis=1)]
        positions.append(positions[-1] + (velocities + chosen) / 2 * _WANDER_STEP)
        velocities = chosen
    paths = np.stack(positions, axis=1)
    return RecordedTracks(
        Track(str(i), times, paths[i], np.full(len(times), radii[i])) for i in each
    )
