"""Vehicles with footprints, rooms of boxes, and their distance by a route of the tests' own."""

import numpy as np

from rfho_planner import Ackermann, Grid, Omnidirectional, Unicycle

CELL = 0.05


def box(front, back, half_width):
    return [(front, half_width), (back, half_width), (back, -half_width), (front, -half_width)]


CART = Unicycle(
    footprint=box(0.5, -0.4, 0.3),
    max_speed=1.4,
    max_reverse_speed=0.5,
    max_accel=1.0,
    max_decel=1.6,
    max_yaw_rate=1.2,
    max_yaw_accel=2.4,
    wheel_separation=0.5,
    max_wheel_speed=1.4,
)
PLATFORM = Omnidirectional(
    footprint=box(0.5, -0.5, 0.3), max_speed=1.2, max_accel=1.2, max_yaw_rate=1.4, max_yaw_accel=2.4
)
VAN = Ackermann(
    footprint=box(0.8, -0.15, 0.3),
    max_speed=1.8,
    max_reverse_speed=0.9,
    max_accel=1.5,
    wheelbase=0.6,
    max_steer=0.6,
    max_steer_rate=1.4,
)
BODIES = {vehicle.name: vehicle for vehicle in (CART, PLATFORM, VAN)}


def room(width, height, *boxes):
    """A closed grid with boxes of x0, y0, x1, y1."""
    blocked = np.zeros((round(height / CELL), round(width / CELL)), bool)
    for x0, y0, x1, y1 in np.round(np.divide(boxes, CELL)).astype(int).reshape(-1, 4):
        blocked[y0:y1, x0:x1] = True
    return Grid(blocked, CELL)


def rim(footprint, states, spacing=0.01):
    """Points on the outline at each state, as complex numbers of shape (states, points)."""
    corners = np.array(footprint) @ (1, 1j)
    sides = zip(corners, np.roll(corners, -1), strict=True)
    points = np.concatenate([np.linspace(a, b, int(abs(b - a) / spacing) + 2) for a, b in sides])
    return states[:, :1] + 1j * states[:, 1:2] + np.exp(1j * states[:, 2:3]) * points


def clearances(run, width, height, *boxes):
    """At each time, from the walls of such a room and its boxes; negative inside."""
    points = rim(run.vehicle.footprint, run.states)
    x, y = points.real, points.imag
    gaps = np.minimum.reduce([x, width - x, y, height - y])
    for x0, y0, x1, y1 in boxes:
        dx, dy = np.maximum(x0 - x, x - x1), np.maximum(y0 - y, y - y1)
        outside = np.hypot(np.maximum(dx, 0), np.maximum(dy, 0))
        gaps = np.minimum(gaps, outside + np.minimum(np.maximum(dx, dy), 0))
    return gaps.min(axis=1)
