from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from rfho_planner.tools.scenarios.scenario import load_scenario
from rfho_planner.tools.sim.closed_loop import simulate

EXAMPLES = sorted((Path(__file__).parents[3] / "examples" / "scenarios").glob("*.yaml"))
POST = "obstacles: [{x: 3, y: 0.1, radius: 0.5}]"


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_arrive_within_the_limits(path):
    result = simulate(load_scenario(path))
    assert result.status == "arrived", result.summary()
    assert result.clearance > 0
    assert result.limit_share <= 1.001


def test_the_states_are_what_the_controls_lead_to(scenario):
    result = simulate(scenario(POST))
    state = result.states[0]
    for (accel, yaw_accel), dt in zip(result.controls, np.diff(result.times), strict=True):

        def rates(_, z, accel=accel, yaw_accel=yaw_accel):
            return z[3] * np.cos(z[2]), z[3] * np.sin(z[2]), z[4], accel, yaw_accel

        state = solve_ivp(rates, (0, dt), state, rtol=1e-9, atol=1e-9).y[:, -1]
    np.testing.assert_allclose(result.states[-1], state, atol=1e-6)
    assert np.diff(result.times).min() > 0


def test_each_cycle_begins_where_the_last_plan_led(scenario):
    plans = []
    result = simulate(scenario(POST, planner__period=0.17), plans.append)
    np.testing.assert_allclose(np.diff(result.cycle_times), 0.17)
    for earlier, later in pairwise(plans):
        reached = earlier.motion.state_at(later.motion.times[0])
        np.testing.assert_allclose(later.motion.states[0], reached, atol=1e-4)


def test_a_run_is_repeatable_and_blind_to_a_tracks_future(scenario):
    past = "-2,a,6,2,0.3\n1.5,a,4,1,0.3\n"
    first, again, other = (
        simulate(scenario(tracks=past + future))
        for future in ("9,a,0,-1,0.3\n", "9,a,0,-1,0.3\n", "2,a,3.5,0,0.3\n3,a,3.5,-2,0.3\n")
    )
    np.testing.assert_array_equal(first.states, again.states)
    shared = np.count_nonzero(first.times <= 1.5)
    np.testing.assert_array_equal(first.controls[:shared], other.controls[:shared])
    assert not np.array_equal(first.states, other.states)


def test_a_track_is_known_to_move_from_the_start_and_forgotten_at_its_end(scenario):
    seen = []
    simulate(scenario(tracks="-5,a,0,4,0.3\n1,a,6,4,0.3\n"), lambda p: seen.append(p.record.tracks))
    np.testing.assert_allclose(seen[0], [[5, 4, 0.3, 1, 0]], atol=0.1)
    assert len(seen[-1]) == 0


def test_blocked_waits_for_the_vehicle_to_stop(scenario):
    result = simulate(scenario("obstacles: [{x: 6, y: 0, radius: 1.5}]", start__speed=1.5))
    assert result.status == "blocked"
    assert result.reason
    assert abs(result.states[-1, 3]) <= 0.01


def test_a_run_ends_at_its_time_limit(scenario):
    result = simulate(scenario(time_limit=1.23))
    assert (result.status, result.times[-1]) == ("timeout", pytest.approx(1.23))


def test_a_start_at_the_goal_has_arrived(scenario):
    result = simulate(scenario(start__x=6))
    assert (result.status, result.duration) == ("arrived", 0)
    assert len(result.controls) > 0
