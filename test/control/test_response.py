"""The delay, lag and gain of a base are found from its commands and poses."""

import numpy as np
import pytest
from scipy.signal import lsim

from rfho_planner.common.pose import ORIGIN, Twist, advanced
from rfho_planner.control.response import SPEED, TURN, Response, ResponseMeter

TIMES = np.arange(0, 12, 1 / 300)
TOPS, ACCELS = np.array([2.0, 2.0, 2.0]), np.array([2.0, 2.0, 3.0])


def followed(commands, response):
    """By scipy's simulation of the transfer function."""
    late = np.interp(TIMES - response.delay, TIMES, commands)
    return lsim(([response.gain], [response.lag + 1e-9, 1]), late, TIMES)[1]


@pytest.mark.parametrize("car", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_each_channel_is_measured_by_itself(seed, car):
    random = np.random.default_rng(seed)
    truth = [Response(*random.uniform((0, 0.03, 0.8), (0.3, 0.5, 1.2))) for _ in range(2)]
    knots = np.arange(0, 13, 0.7)
    speed, turn = (
        np.interp(np.floor(TIMES * 30 + 1e-6) / 30, knots, [0, *random.uniform(low, high, 18)])
        for low, high in ((0.5, 2), (-1, 1))
    )
    speeds, turns = followed(speed, truth[SPEED]), followed(turn, truth[TURN])
    meter, pose = ResponseMeter(Response(), car), ORIGIN
    for k, time in enumerate(TIMES):
        if k % 10 == 0:
            meter.commanded(time, np.array([speed[k], 0, turn[k]]))
            meter.measured(time, pose, TOPS, ACCELS)
        pose = advanced(pose, Twist(speeds[k], 0, turns[k] * (speeds[k] if car else 1)), 1 / 300)
    for channel in SPEED, TURN:
        found, true = meter.response(channel), truth[channel]
        assert found.delay + found.lag == pytest.approx(true.delay + true.lag, abs=0.08)
        assert found.delay == pytest.approx(true.delay, abs=0.04)
        assert found.gain == pytest.approx(true.gain, abs=0.06)


def test_motion_that_has_nothing_to_do_with_the_commands_teaches_nothing():
    meter, pose = ResponseMeter(Response(0.1), car=False), ORIGIN
    for time in TIMES[::10]:
        meter.commanded(time, np.array([np.sin(2 * time), 0, np.sin(time)]))
        meter.measured(time, pose, TOPS, ACCELS)
        pose = advanced(pose, Twist(np.sin(5 * time), 0, np.cos(7 * time)), 1 / 30)
    assert meter.response(SPEED) == meter.response(TURN) == Response(0.1, 0.0, 1.0)
