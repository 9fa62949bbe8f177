"""The simulation's sensors, and its hooks for faults."""

import numpy as np
import pytest
from driving import ROBOT

from rfho_planner.tools.sim.base import Base
from rfho_planner.tools.sim.simulation import OdometryReading, Sensors, Simulation, World


def rolling(**sensors):
    return Simulation(Base(ROBOT, ROBOT.state(0, 0, 0, 1.0)), World(), Sensors(**sensors))


def odometry(simulation, times):
    readings = [(time, each) for time in times for each in simulation.step(time)]
    return [(time, each) for time, each in readings if isinstance(each, OdometryReading)]


def test_odometry_has_its_rate_and_age_and_is_true_at_its_stamp():
    heard = odometry(rolling(odometry_rate=20, odometry_age=0.095), np.arange(-1, 2, 0.01))
    assert len(heard) == pytest.approx(20 * 2.9, abs=1)
    for time, reading in heard:
        assert (time - reading.time, reading.pose.x) == pytest.approx((0.1, reading.time))


def test_a_fault_of_the_wheels_acts_on_the_command_that_they_hold():
    simulation = rolling()
    simulation.faults.command = lambda twist: twist._replace(forward=twist.forward / 2)
    simulation.step(1.0)
    assert simulation.base.twist.forward == pytest.approx(0.5)


def test_a_reading_can_be_lost_or_changed():
    simulation = rolling()
    simulation.faults.reading = lambda each: each._replace(time=0.0) if each.time > 0.25 else None
    assert [each.time for _, each in odometry(simulation, [0.1, 0.2, 0.3, 0.4])] == [0.0, 0.0]
