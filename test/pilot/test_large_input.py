"""Input past a limit is refused before it is copied, and is not recorded."""

import numpy as np
import pytest
from memory import taking_under
from recorded import replayed

from rfho_planner import Pilot


def huge(*shape):
    return np.broadcast_to(1.0, shape)


CALLS = {
    "rays": lambda pilot: pilot.scan(0.1, "front", (0, 0, 0), 0, 1e-3, 0.1, 9, huge(10**7)),
    "points": lambda pilot: pilot.points(0.1, "camera", (0,) * 6, huge(4000, 2500, 3)),
    "obstacles": lambda pilot: pilot.obstacles(0.1, range(10**7), huge(10**7, 3)),
    "poses": lambda pilot: pilot.follow(huge(10**7, 3)),
}


@pytest.mark.parametrize("noun", CALLS)
def test_it_is_refused_at_once_and_the_replay_agrees(noun, tmp_path):
    pilot = Pilot()
    pilot.odometry(0.1, (0, 0, 0), (0, 0, 0))
    with taking_under(1e6):
        CALLS[noun](pilot)
        pilot.command(0.1)
    assert f"10000000 {noun} are over the limit" in pilot.reason
    assert (pilot.cause == "invalid") == (noun == "poses")
    _, outcome, _ = replayed(pilot.save_recording(tmp_path / "refused.mcap").result())
    assert (outcome.commands, outcome.departure) == (1, None)
