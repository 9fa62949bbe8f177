"""The walkers' steering and the verdict, on poses such as Gazebo reports."""

import gazebo_cases
import numpy as np
import pytest

from rfho_planner.tools.gazebo.replay import Replay
from rfho_planner.tools.gazebo.walkers import WALKER_RATE, Walkers
from rfho_planner.tools.scenarios.scenario import PAST, load_scenario


@pytest.fixture
def yard(tmp_path):
    return load_scenario(gazebo_cases.yard(tmp_path))


def test_walkers_keep_to_their_tracks_with_late_commands_and_hide_outside_them(yard):
    walkers, dt = Walkers(yard), 1 / WALKER_RATE
    places, held = walkers.places + 0.3, np.zeros((2, 3))
    for time in np.arange(-PAST, 8, dt):
        for k in range(2):
            walkers.see(k, time, places[k], held[k])
        names, discs = walkers.at(time)
        assert names == yard.tracks.at(time)[0]
        if time > 0:
            assert discs == pytest.approx(yard.tracks.at(time)[1], abs=0.08)
        if time > 5 or 0 < time < 0.7:
            assert places[1, 2] < -walkers.height
        if 2 < time < 3.9:
            assert places[1, 2] == pytest.approx(0, abs=0.02)
        places, held = places + held * dt, walkers.commands(time)


def test_a_walker_is_where_gazebo_has_it_and_not_where_the_recording_does(yard):
    walkers = Walkers(yard)
    walkers.see(0, 6.0, (1, 2, 0), (0.5, 0, 0))
    assert walkers.at(6.1)[1] == pytest.approx(np.array([[1.05, 2, 0.25]]))
    assert walkers.seen_until(9.0) == 6.0


def verdict(replay, *rows):
    lines = []
    for time, x, y, speed in rows:
        replay.see_robot(time, x, y, 0.0, speed)
        lines.append(replay.judge())
    return [line for line in lines if line]


def test_arrival_needs_the_goal_at_low_speed_and_is_told_once(yard):
    rows = (-0.5, 2, 0, 0), (0, 7, 0, 1), (1, 8, 0, 1), (2, 8, 0, 0), (3, 8, 0, 0)
    (line,) = verdict(Replay(yard), *rows)
    assert line.startswith("arrived after 1.90 s, clearance ")


def test_contact_between_two_reports_counts(yard):
    assert verdict(Replay(yard), (0, 0, 0, 4), (1, 4, 0, 4)) == ["collided after 0.28 s"]


def test_leaning_on_an_obstacle_counts_though_physics_allows_no_overlap(yard):
    assert verdict(Replay(yard), (0, 0, 0, 1), (1, 1.0999, 0, 0)) == ["collided after 1.00 s"]


def test_contact_is_with_the_true_walker_until_a_reset(yard):
    replay, standing = Replay(yard), ((0, 0, 0, 0), (61, 0, 0, 0))
    replay.walkers.see(0, 0.0, (0, 2.55, 0), (0, -1, 0))
    assert verdict(replay, *standing) == ["collided after 2.00 s"]
    replay.reset()
    assert verdict(replay, *standing)[0].startswith("timed out after 60.00 s")


@pytest.mark.parametrize(("yaw", "outcome"), [(0.0, "collided"), (np.pi / 2, "timed out")])
def test_a_footprint_is_judged_as_it_is_turned(tmp_path, yaw, outcome):
    robot = gazebo_cases.vehicle("unicycle", footprint=gazebo_cases.RECTANGLE)
    replay = Replay(load_scenario(gazebo_cases.yard(tmp_path, vehicle=robot)))
    for time in 0.0, 61.0:
        replay.see_robot(time, 1.0, 0.0, yaw, 0.0)
    assert replay.judge().startswith(outcome)
