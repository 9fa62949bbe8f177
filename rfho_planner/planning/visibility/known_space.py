"""Makes each cycle's `Visibility` of what the sensors cover and what the map shows."""

from __future__ import annotations

import functools
import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import LATE
from rfho_planner.common.compiled import kernel
from rfho_planner.perception.occlusions import hiding_places
from rfho_planner.planning.cycle import SEGMENT
from rfho_planner.planning.surroundings import View
from rfho_planner.safety.people import PERSON, hidden_people
from rfho_planner.vehicles.vehicle import Vehicle
from rfho_planner.world.grid import Grid
from rfho_planner.world.settings import Settings
from rfho_planner.world.visibility import (
    ALL_SEEN,
    NOTICE,
    PLANNED_BRAKING,
    Coverage,
    Mask,
)

USUAL_AGE = 0.2  # s from a measurement to the start of a plan; a younger one buys no speed
FORESIGHT = 1.5  # s of driving before an occlusion matters, in which the vehicle can swing wide
LEAST_REACH = 3.0  # m
RIM = 0.5  # m of the reach, beside the body, in which its end would look like an occlusion


def reach_needed(vehicle: Vehicle, settings: Settings) -> float:
    """How far from the vehicle it matters what has been seen."""
    braking_time = vehicle.max_speed / (PLANNED_BRAKING * vehicle.braking) + 2 * _braking_latency(
        vehicle
    )
    stop = vehicle.max_speed * (commitment(settings) + braking_time / 2)
    reach = 1.5 * stop
    if settings.hidden_speed:
        walk = settings.hidden_speed * (_reaction(settings, 0.0) + braking_time) + PERSON
        reach = max(reach, stop + walk + FORESIGHT * vehicle.max_speed)
    return max(reach + 2 * vehicle.radius + RIM, LEAST_REACH)


def with_visibility(
    view: View, coverage: Coverage | None, grid: Grid | None, vehicle: Vehicle, settings: Settings
) -> View:
    """`view`, in which only the coverage and the map are known. Without coverage, all is."""
    people, place = view.scene.visibility.people, view.state[:2]
    if coverage is None and not len(people):
        return view
    people[:, LATE] += settings.period
    visibility = ALL_SEEN._replace(
        commitment=commitment(settings), people=people, braking_latency=_braking_latency(vehicle)
    )
    if coverage is not None:
        visibility = visibility._replace(
            known=_known(coverage, grid),
            left=coverage.left,
            bottom=coverage.bottom,
            cell=coverage.cell,
        )
    if coverage is not None and settings.hidden_speed:
        reach = reach_needed(vehicle, settings)
        discs = view.world.within(place - reach, place + reach)
        places = hiding_places(coverage, discs, place, reach - vehicle.radius - RIM)
        late = _reaction(settings, view.time - coverage.time)
        visibility = visibility._replace(
            people=np.vstack([people, hidden_people(places, settings.hidden_speed, late)])
        )
    sensed = view.sensed._replace(visibility=visibility)
    scene = sensed if view.scene is view.sensed else view.scene._replace(visibility=visibility)
    return view._replace(scene=scene, sensed=sensed)


def commitment(settings: Settings) -> float:
    """The longest that a plan goes on before its stop begins. A segment ends with a whole step."""
    return SEGMENT * settings.period + settings.step


@functools.lru_cache(maxsize=16)
def _braking_latency(vehicle: Vehicle) -> float:
    """Seconds by which a stop is late, as that of a quadrotor, which has to tilt first.

    It is measured in level motion, and doubled for a vehicle that was tilted the other way.
    """
    speed, braking = vehicle.top_speed, vehicle.braking
    state, dt = vehicle.state(0.0, 0.0, 0.0, speed), max(speed / braking / 40, 0.02)
    for _ in range(200):
        state = vehicle.step(state, vehicle.brake(state, dt), dt)
    return 2 * max(float(state[0]) / speed - speed / (2 * braking), 0.0)


def _reaction(settings: Settings, age: float) -> float:
    return max(age, USUAL_AGE) + max(NOTICE + settings.period, commitment(settings))


def _known(coverage: Coverage, grid: Grid | None) -> Mask:
    """A map's walls are known too. Keeping off them is another rule."""
    known = coverage.seen.copy()
    if grid is not None:
        centres = np.array([(0.5, 0.5), (1.5, 0.5), (0.5, 1.5)]) * coverage.cell
        cells = grid.to_cells(centres + np.array([coverage.left, coverage.bottom]))
        cells[1:] -= cells[0]
        _add_mapped(known, cells, grid.blocked.shape, grid.assumed)
    return known


@kernel
def _add_mapped(known: Mask, cells: Floats, shape: tuple[int, int], assumed: Mask) -> None:
    """`cells` has the map's column and row under known[0, 0], and their change along each axis."""
    for j in range(known.shape[0]):
        for i in range(known.shape[1]):
            column = cells[0, 0] + i * cells[1, 0] + j * cells[2, 0]
            row = cells[0, 1] + i * cells[1, 1] + j * cells[2, 1]
            if 0 <= row < shape[0] and 0 <= column < shape[1]:
                known[j, i] |= len(assumed) == 0 or not assumed[math.floor(row), math.floor(column)]
