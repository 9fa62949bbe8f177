"""An idle Pilot on a robot that is moved by hand, and what it makes of its lasers."""

import math

import numpy as np

from rfho_planner import Pilot
from rfho_planner.common.pose import ORIGIN, STILL, advanced, compose
from rfho_planner.tools.sim.laser import Laser

NOTHING = np.empty((0, 3))
DT = 0.1


def legs(x, y, vx=0.0, vy=0.0, time=0.0):
    """Two shins of someone who was at (x, y) at time 0, and steps twice a second."""
    speed = math.hypot(vx, vy)
    way = complex(vx, vy) / speed if speed else 1
    shin = way * complex(0.18 * min(speed, 1) * math.sin(math.tau * time), 0.1)
    centre = complex(x + vx * time, y + vy * time)
    return [((centre + s).real, (centre + s).imag, 0.06) for s in (shin, -shin)]


def gaps(points, discs):
    """From each point to the nearest disc."""
    apart = np.linalg.norm(np.reshape(points, (-1, 1, 2)) - discs[:, :2], axis=2) - discs[:, 2]
    return apart.min(axis=1, initial=np.inf)


class Watcher:
    def __init__(self, fixed=(), keys=None, twist=STILL, mounts=(ORIGIN,), view=math.tau, seed=0):
        self.pilot, self.time, self.twist, self.mounts = Pilot(keys), 0.0, twist, mounts
        self.laser = Laser(np.reshape(fixed, (-1, 3)).astype(float), view=view)
        self.random, self.spoil = np.random.default_rng(seed), lambda ranges: ranges

    @property
    def pose(self):
        return advanced(ORIGIN, self.twist, self.time)

    @property
    def tracks(self):
        return self.pilot.tracks(self.time)

    @property
    def obstacles(self):
        return self.pilot.standing()

    @property
    def predicted(self):
        """The planner's tracks, with those that are not proved to move."""
        return self.pilot._scheduler._thread.planner.tracks_at(self.pilot._timeline.now)

    @property
    def avoided(self):
        """All the discs that the planner has."""
        return np.vstack([self.predicted[:, :3], self.obstacles])

    def watch(self, seconds, moving=lambda time: NOTHING, also=lambda: None):
        """Returns the tracks after each scan."""
        found = []
        for _ in range(round(seconds / DT)):
            self.time += DT
            self.pilot.odometry(self.time, self.pose, self.twist)
            also()
            for name, mount in enumerate(self.mounts):
                discs = np.reshape(moving(self.time), (-1, 3))
                scan = self.laser.scan(compose(self.pose, mount), discs)
                ranges = self.spoil(scan.ranges + self.random.normal(0, 0.01, len(scan.ranges)))
                angles = scan.angle_min, scan.angle_increment
                self.pilot.scan(self.time, str(name), mount, *angles, 0.05, 12.0, ranges)
            self.pilot.command(self.time)
            found.append(self.tracks)
        return found
