"""People who make way, and who is blamed when they do not."""

from dataclasses import replace

import numpy as np
import pytest

from rfho_planner import Goal, Unicycle
from rfho_planner.tools.bench.measures import measure
from rfho_planner.tools.scenarios.scenario import Scenario, Start
from rfho_planner.tools.scenarios.tracks import RecordedTracks, Track
from rfho_planner.tools.sim.live import LiveRun
from rfho_planner.tools.sim.reacting import MOST_ACCEL, STEP, ReactingTracks

ROBOT = Unicycle(radius=0.3, max_speed=1.5, max_accel=3, max_yaw_rate=2, max_yaw_accel=4)
OPEN = Scenario("open", ROBOT, Start(0, 0), Goal(8, 0, speed_tolerance=9), 12.0)


def walking(start, velocity):
    times = np.array([-1.0, 60.0])
    places = start + np.outer(times, velocity)
    return RecordedTracks([Track("one", times, places, np.full(2, 0.25))])


def straight_on(scenario, speed):
    run = LiveRun(scenario)
    while run.judge() is None:
        run.command((speed, 0.0, 0.0))
        run.simulation.advance(run.base.time + 0.1)
    return measure(scenario, run.result, run.commands, 1.0, cpu=0.0)


@pytest.mark.parametrize(
    ("start", "velocity", "speed", "blame"),
    [
        ((8, 0), (-1, 0), 1.0, "ran_into"),
        ((4, -4), (0, 1), 1.0, "ran_into"),
        ((4, 0), (0, 0), 1.0, "ran_into"),
        ((4, 0), (-1, 0), 0.25, "touched"),
        ((-3, 0), (1.5, 0), 0.8, "touched"),
    ],
    ids=["head on", "crossing", "standing", "at a creep", "from behind"],
)
def test_whoever_would_be_touched_steps_aside_if_they_react(start, velocity, speed, blame):
    recorded = walking(start, velocity)
    assert straight_on(replace(OPEN, tracks=recorded), speed).blame == blame
    reacting = ReactingTracks(recorded, ROBOT.radius)
    assert straight_on(replace(OPEN, tracks=reacting), speed).blame == ""
    places = reacting.discs(np.arange(1), np.arange(0, 8, STEP))[0, :, :2]
    assert np.hypot(*np.diff(places, 2, axis=0).T).max() / STEP**2 <= MOST_ACCEL + 1e-6


def test_a_post_is_the_robots_fault_at_any_speed():
    assert straight_on(replace(OPEN, obstacles=np.array([(1, 0, 0.2)])), 0.1).blame == "struck"


def test_they_return_to_their_way_and_their_past_stays():
    recorded = walking((4, 0), (-1, 0))
    reacting, shown = ReactingTracks(recorded, 0.3), []
    for time in (times := np.arange(0, 20, 0.03)):
        shown.append(reacting.at(time)[1][0])
        reacting.notice(time, np.zeros(2), np.zeros(2))
    assert reacting.discs(np.arange(1), times)[0] == pytest.approx(np.array(shown))
    assert np.array(shown)[:, 1].max() > 0.55  # to their right
    assert shown[-1] == pytest.approx(recorded.at(times[-1])[1][0], abs=0.01)
