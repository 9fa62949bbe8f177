"""The verdict names the first rule that had to be relaxed. From 1.5 m/s a stop takes 0.75 m."""

import re
from pathlib import Path

import numpy as np
import pytest
from driving import OMNI, ROBOT, wall

from rfho_planner import Goal, Planner, Settings, Trajectory
from rfho_planner.safety.people import hidden_people
from rfho_planner.safety.validator import FALLBACKS, NONE, Validator
from rfho_planner.world.scene import Scene, index_discs
from rfho_planner.world.visibility import ALL_SEEN

MARGIN, STEP, END = 0.1, 0.1, 0.75 + OMNI.radius
FAST = OMNI.state(0, 0, 0, 1.5)
BLIND = ALL_SEEN._replace(known=np.zeros((2, 2), bool), cell=1.0)
HIDING = ALL_SEEN._replace(people=hidden_people(np.array([(1.0, 0.6)]), 1.5, 0.7))
SEEN = ALL_SEEN._replace(people=np.array([(1.0, 0.9, 0.25, 0, 0, 0.3, 1.5, 1.4)]))


def scene(wall_gap=5.0, person_gap=5.0, visibility=ALL_SEEN):
    """A wall, and someone who stands, so far beyond the end of a straight stop."""
    discs = np.array(wall((END + wall_gap + 0.1, -3), (END + wall_gap + 0.1, 3)))
    index = index_discs(discs, np.zeros(2), 8.0, OMNI.radius)
    tracks = np.array([(END + person_gap + 20, 0, 20 + OMNI.radius, 0, 0, 0.1, 0.0)])
    return Scene(index, tracks, MARGIN, 2 * MARGIN, MARGIN, OMNI.body, visibility)


@pytest.mark.parametrize(
    ("verdict", "facts"),
    [
        ("full", {"wall_gap": 0.11, "person_gap": 0.11}),
        ("occlusions", {"visibility": HIDING}),
        ("people", {"visibility": SEEN}),
        ("unseen_space", {"visibility": BLIND}),
        ("half_margin", {"wall_gap": 0.09}),
        ("half_margin", {"person_gap": 0.06}),
        ("no_margin", {"wall_gap": 0.04}),
        ("no_margin", {"person_gap": 0.01}),
        ("tracks", {"person_gap": -0.1}),
        ("tracks", {"person_gap": -0.1, "wall_gap": 0.01}),
        ("obstacles", {"wall_gap": -0.02}),
    ],
)
def test_a_stop_keeps_all_that_it_can(verdict, facts):
    stop = Validator(scene(**facts), STEP).stop(OMNI, FAST, [])
    assert (stop.verdict, stop.is_safe) == (verdict, verdict not in ("tracks", "obstacles"))
    assert stop.motion.states[-1] == pytest.approx((0.75, 0, 0, 0))


@pytest.mark.parametrize(
    "facts",
    [
        {"visibility": HIDING},
        {"visibility": SEEN},
        {"visibility": BLIND},
        {"wall_gap": 0.09},
        {"person_gap": 0.01},
    ],
)
def test_a_plan_is_excused_nothing(facts):
    plan = Trajectory(OMNI, np.zeros(1), FAST[None], np.empty((0, 2)))
    assert Validator(scene(), STEP).plan(plan, 0.0).verdict == "full"
    assert Validator(scene(**facts), STEP).plan(plan, 0.0) is None


@pytest.mark.parametrize(("gap", "verdict"), [(0.11, "full"), (0.03, "tight_start")])
def test_leaving_from_inside_the_margin_is_not_called_full(gap, verdict):
    planner = Planner(ROBOT, Settings(margin=MARGIN))
    planner.set_obstacles([(-ROBOT.radius - gap - 0.1, 0, 0.1)])
    planner.set_goal(Goal(3, 0))
    plan = planner.plan(ROBOT.state(0, 0), 0.0)
    assert (plan.status, plan.verdict) == ("driving", verdict)


def test_the_manual_lists_the_verdicts_in_their_order():
    page = (Path(__file__).parents[2] / "docs/stops.md").read_text("utf-8")
    table = page.partition("| Verdict |")[2].partition("\n\n")[0]
    verdicts = [*dict.fromkeys(rules.verdict for rules in FALLBACKS), NONE]
    assert re.findall(r"^\| `(\w+)`", table, re.MULTILINE) == verdicts
