"""The planner's settings, and the defaults that follow from a vehicle's limits."""

from __future__ import annotations

from dataclasses import dataclass, replace

from rfho_planner.common.schema import Checked, InputError, setting
from rfho_planner.vehicles.vehicle import Vehicle

LONGEST_STOP = 120.0  # s; the work of checking a stop grows with its length
DODGING = 2.5  # s at top speed: how far a derived corridor widens for someone who moves


@dataclass(frozen=True, kw_only=True)
class Settings(Checked):
    """None of these needs tuning. Where the default is 0, 0 means "from the vehicle's limits"."""

    search: str = setting(
        "auto",
        "Trajectory search; auto is vortex for the built-in models",
        choices=("auto", "vortex", "dynamic_window"),
    )
    regions: str = setting(
        "corridor", "Shape of the convex free regions Z_i", choices=("corridor", "triangle")
    )
    solver: str = setting(
        "osqp", "QP solver; clarabel solves the exact QCQP", choices=("osqp", "clarabel")
    )
    optimize: bool = setting(True, "Solve P_r and P_s; if false, the search alone drives")
    max_iterations: int = setting(200, "Iteration cap of each solve", low=1, high=100_000)
    margin: float = setting(
        0.0, "Least clearance from what is static; 0 derives it", unit="m", low=0, high=100
    )
    track_margin: float = setting(
        0.0,
        "Room sought from people and other tracks; more costs time. 0 derives it",
        unit="m",
        low=0,
        high=100,
    )
    hidden_speed: float = setting(
        0.0,
        "Speed of someone who may step out of an occlusion; 0 is off",
        unit="m/s",
        low=0,
        high=20,
    )
    horizon: float = setting(0.0, "Time planned ahead; 0 derives it", unit="s", low=0, high=600)
    steps: int = setting(20, "Steps in the horizon", low=8, high=100)
    period: float = setting(0.0, "Time between cycles; 0 derives it", unit="s", low=0, high=2)
    path_corridor: float = setting(
        0.0,
        "How far the vehicle may leave a given path; 0 derives it, and widens it to dodge people",
        unit="m",
        low=0,
        high=1e3,
    )
    merge_gap: float = setting(
        0.0, "Reported static discs closer than this merge; 0 is off", unit="m", low=0, high=1e3
    )

    def for_vehicle(self, vehicle: Vehicle) -> Settings:
        """These settings, with every value left to the planner filled in."""
        stop_time = vehicle.max_speed / vehicle.braking
        if stop_time > LONGEST_STOP:
            raise InputError(
                f"max_speed: stopping from {vehicle.max_speed:g} m/s takes {stop_time:.0f} s, "
                f"over the limit of {LONGEST_STOP:g} s"
            )
        margin = self.margin or 0.02 + 0.01 * vehicle.max_speed
        return replace(
            self,
            search=vehicle.default_search if self.search == "auto" else self.search,
            margin=margin,
            track_margin=self.track_margin or min(100, margin + min(0.11 * vehicle.max_speed, 0.5)),
            horizon=self.horizon or max(3.0, 1.0 + 1.5 * stop_time),
            period=self.period or min(0.2, max(0.1, stop_time / 10)),
            path_corridor=self.path_corridor or max(1.5, 4 * vehicle.radius, vehicle.max_speed),
        )

    def dodging_corridor(self, vehicle: Vehicle) -> float:
        """`path_corridor` while someone who moves is near. One that was given is never widened."""
        derived = self.for_vehicle(vehicle).path_corridor
        return self.path_corridor or max(derived, DODGING * vehicle.max_speed)

    def no_faster_than(self, period: float) -> Settings:
        """With the `period` that plans really come at, if that is the longer."""
        return replace(self, period=period) if period > self.period else self

    @property
    def step(self) -> float:
        """The duration h of one step, in seconds, once `for_vehicle` has been applied."""
        return self.horizon / self.steps
