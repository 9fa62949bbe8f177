"""The body and the wheels that every robot is made of."""

from __future__ import annotations

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from rfho_planner.tools.gazebo import sdf
from rfho_planner.tools.gazebo.bridge import BASE_FRAME
from rfho_planner.tools.gazebo.sdf import pose, tag
from rfho_planner.vehicles import Vehicle

BODY_MASS, WHEEL_MASS = 10.0, 0.5  # kg; the drives set speeds, so only the ratio matters
THINNEST = 0.005  # m, the radius given to a point, as a shape must have a size
GRAVITY = 9.8  # m/s²

_SMALLEST = 0.1  # m
_SIZE_PER_SPEED = 0.05  # s; keeps a fast robot's wheels under 80 rad/s
_GRIP_RESERVE = 4.0  # for wheels that carry less than their share, or grip in one direction only
_CASTER_LIFT = 0.001  # of the size; keeps the weight on the driven wheels, and the laser level
_EFFORT = 1e6  # N m; without any such limit, DART drives a joint through its stops
_BLUE, _BLACK = (0.1, 0.35, 0.8), (0.1, 0.1, 0.1)


@dataclass(frozen=True)
class Chassis:
    """Only the planner's body can touch an obstacle: wheels touch nothing but the floor.

    The centre of mass lies at floor level and the tyres grip, so that no motion within the
    vehicle's limits tips the robot or makes it skid.
    """

    vehicle: Vehicle

    @property
    def size(self) -> float:
        """The radius within which the wheels are laid out; the vehicle's, unless that is tiny."""
        return max(
            self.vehicle.body.inscribed_radius, _SMALLEST, _SIZE_PER_SPEED * self.vehicle.max_speed
        )

    @property
    def wheel_radius(self) -> float:
        return self.size / 4

    @property
    def height(self) -> float:
        return 3 * self.wheel_radius

    @property
    def friction(self) -> float:
        vehicle = self.vehicle
        sideways = vehicle.max_speed * vehicle.turning[0] if vehicle.steered else 0.0
        return max(
            1.0,
            _GRIP_RESERVE
            * math.hypot(max(vehicle.acceleration, vehicle.braking), sideways)
            / GRAVITY,
        )

    def body(self, centre_of_mass: float = 0.0) -> Element:
        """The link whose origin is the planner's (x, y), on the floor."""
        nose = tag("box", size=(0.8 * self.size, 0.1 * self.size, 0.02 * self.size))
        return tag(
            "link",
            sdf.inertial(BODY_MASS, self.size, pose(x=centre_of_mass)),
            *self._shell(),
            sdf.visual("nose", nose, pose(x=0.5 * self.size, z=self.height), _BLACK),
            name=BASE_FRAME,
        )

    def _shell(self) -> list[Element]:
        bottom, length = self.wheel_radius, self.height - self.wheel_radius
        if not self.vehicle.footprint:
            middle = pose(z=self.height - length / 2)
            disc = sdf.cylinder(max(self.vehicle.radius, THINNEST), length)
            solid = sdf.collision("body", disc, middle, sdf.OBSTACLES)
            return [solid, sdf.visual("body", disc, middle, _BLUE)]
        outline = self.vehicle.outline
        sides = enumerate(sdf.panels(outline, bottom, self.height))
        solids = [sdf.collision(f"body_{k}", box, at, sdf.OBSTACLES) for k, (box, at) in sides]
        return [*solids, sdf.visual("body", sdf.prism(outline, length), pose(z=bottom), _BLUE)]

    def caster(self, name: str, x: float) -> Element:
        radius = self.wheel_radius / 2
        at = pose(x=x, z=radius + _CASTER_LIFT * self.size)
        return sdf.collision(name, tag("sphere", radius=radius), at, sdf.FLOOR, sdf.grip(0, 0))

    def wheel(
        self, name: str, x: float, y: float, parent: str = BASE_FRAME, roller: float = 0.0
    ) -> list[Element]:
        """A link, and the joint `name`_joint. A mecanum wheel grips only along (1, `roller`)."""
        radius, friction = self.wheel_radius, sdf.grip(self.friction, self.friction)
        if roller:
            direction = sdf.leaf("fdir1", (1.0, roller, 0.0))
            direction.set("gz:expressed_in", BASE_FRAME)
            friction = [*sdf.grip(self.friction, 0), direction]
        upright = 0.0, 0.0, 0.0, math.pi / 2, 0.0, 0.0
        link = tag(
            "link",
            sdf.inertial(WHEEL_MASS, radius),
            # A ball meets the floor in one point, so the wheel separation is exact.
            sdf.collision(name, tag("sphere", radius=radius), pose(), sdf.FLOOR, friction),
            sdf.visual(name, sdf.cylinder(radius, radius / 2), upright, _BLACK),
            name=name,
            pose=pose(x, y, radius),
        )
        return [link, _hinge(name, parent, tag("axis", xyz=(0, 1, 0)))]

    def fork(self, name: str, x: float, max_angle: float, max_rate: float) -> list[Element]:
        """A link that turns about the vertical, and the joint `name`_joint."""
        mass = sdf.inertial(WHEEL_MASS, self.wheel_radius)
        link = tag("link", mass, name=name, pose=pose(x=x, z=self.wheel_radius))
        limit = tag("limit", lower=-max_angle, upper=max_angle, velocity=max_rate, effort=_EFFORT)
        return [link, _hinge(name, BASE_FRAME, tag("axis", limit, xyz=(0, 0, 1)))]


def _hinge(child: str, parent: str, axis: Element) -> Element:
    joint = tag("joint", axis, name=f"{child}_joint", parent=parent, child=child)
    return sdf.typed(joint, "revolute")
