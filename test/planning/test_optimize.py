"""P_r, P_s and their regions, checked by a second route."""

from types import SimpleNamespace

import numpy as np
import pytest
from driving import OMNI, ROBOT, VEHICLES, drive
from scipy import sparse
from scipy.optimize import lsq_linear

from rfho_planner import Goal, Planner, Settings
from rfho_planner.planning.optimize import solvers
from rfho_planner.planning.optimize.program import ABSENT, Balls
from rfho_planner.planning.optimize.triangle import free_share, largest_k

DISCS = [(3, 0.2, 0.7), (5.5, -1.2, 0.6)]


@pytest.fixture
def solved(monkeypatch):
    """Every program that OSQP is given."""
    programs, solve = [], solvers.Osqp.solve

    def recording(self, program):
        programs.append(program)
        return solve(self, program)

    monkeypatch.setattr(solvers.Osqp, "solve", recording)
    return programs


def run_past(discs, vehicle=ROBOT, **settings):
    planner = Planner(vehicle, Settings(**settings))
    planner.set_obstacles(discs)
    planner.set_goal(Goal(9, 0))
    return drive(planner, vehicle.state(0, 0, 0.3))


def cost(program, x):
    return program.weights @ x**2 / 2 + program.gradient @ x


def dense(rows, size):
    """The matrix and bounds of the blocks, built without the solver's own assembly."""
    blocks = []
    for block in rows:
        i, j = np.nonzero(block.columns != ABSENT)
        entries = block.values[i, j], (i, block.columns[i, j])
        blocks.append(sparse.coo_matrix(entries, (len(block.columns), size)).toarray())
    return np.vstack(blocks), np.hstack([r.lower for r in rows]), np.hstack([r.upper for r in rows])


@pytest.mark.parametrize("name", VEHICLES)
def test_osqp_on_polygons_agrees_with_the_exact_qcqp(name, solved):
    pytest.importorskip("clarabel", reason="the clarabel extra is not installed")
    run_past(DISCS, VEHICLES[name])
    programs, losses = solved[-60::6], []
    for program in programs:
        exact = solvers.Clarabel(200).solve(program)
        quick = solvers.Osqp(20_000, 1e-5).solve(program)
        assert exact.converged
        losses.append(cost(program, quick.x) - cost(program, exact.x))
        polygons = program._replace(balls=[]).with_rows(*(b.inscribed() for b in program.balls))
        same = solvers.Clarabel(200).solve(polygons)
        assert cost(program, quick.x) == pytest.approx(cost(program, same.x), abs=0.001)
        for balls in program.balls:
            assert (
                np.hypot(*(balls.offsets + quick.x[balls.columns]).T) <= balls.radii + 1e-3
            ).all()
    assert len(programs) >= 5
    # The solvers agree above, so these losses are the polygons'. Each has a corner along the
    # nominal velocity and falls short of the cone between corners. Only a quadrotor's velocity
    # swings that far in one solve.
    assert min(losses) > -0.001
    assert np.median(losses) < 0.005
    assert max(losses) < (0.06 if name == "planar_quadrotor" else 0.01)


@pytest.mark.parametrize("vehicle", [ROBOT, OMNI], ids=lambda v: v.name)
def test_a_free_relaxed_solution_meets_the_kkt_conditions(vehicle, solved):
    """Theorem 4, case 1: with no multiplier on any obstacle, it is a KKT point of P_1'."""
    planner = Planner(vehicle)
    planner.set_obstacles([(3, 3, 0.5)])
    planner.set_goal(Goal(20, 0))
    plan = planner.plan(vehicle.state(0, 0, 0.4, 0.5), 0.0)
    assert (plan.source, plan.record.theorem4) == ("relaxed", 1)
    assert np.hypot(*(plan.record.relaxed.states[:, :2] - 3).T).min() > 0.5 + vehicle.radius

    program = solved[-1]
    x = solvers.Osqp(100_000, 1e-8).solve(program).x
    a, lower, upper = dense(program.rows + [b.inscribed() for b in program.balls], len(x))
    assert ((a @ x >= lower - 1e-6) & (a @ x <= upper + 1e-6)).all()
    at_lower, at_upper = a @ x < lower + 1e-6, a @ x > upper - 1e-6
    active = at_lower | at_upper
    signs = np.where(at_lower, -np.inf, 0)[active], np.where(at_upper, np.inf, 0)[active]
    gradient = program.weights * x + program.gradient
    multipliers = lsq_linear(a[active].T, -gradient, signs, method="bvls")
    assert np.abs(multipliers.fun).max() < 1e-5 * np.abs(program.gradient).max()


def test_a_workspace_updated_in_place_gives_what_a_fresh_one_does(solved):
    run_past(DISCS)
    first, *_, last = [program for program in solved if program.name == "P static"]
    reused = solvers.Osqp(50_000, 1e-7)
    reused.solve(first)
    assert reused.solve(last).x == pytest.approx(solvers.Osqp(50_000, 1e-7).solve(last).x, abs=1e-3)


def test_inscribed_polygons_lie_in_their_balls_with_a_corner_along_the_offset():
    rng = np.random.default_rng(0)
    offset = rng.normal(size=2)
    rows = Balls(np.array([[0, 1]]), offset[None], np.array([2.0])).inscribed()
    points = np.vstack([rng.uniform(-2.5, 2.5, (5000, 2)), 1.9999 * offset / np.hypot(*offset)])
    heights = (points - offset) @ rows.values.T
    inside = ((heights >= rows.lower) & (heights <= rows.upper)).all(axis=1)
    assert inside[-1]
    assert np.hypot(*points[inside].T).max() <= 2


@pytest.mark.parametrize("regions", ["corridor", "triangle"])
def test_regions_hold_no_part_of_an_obstacle(regions):
    plans = run_past(DISCS, regions=regions).plans[5:40:3]
    rng, discs = np.random.default_rng(0), np.array(DISCS)
    for polygon in (polygon for plan in plans for polygon in plan.record.regions.polygons()):
        points = rng.dirichlet(np.full(len(polygon), 0.3), 50) @ polygon
        gaps = np.linalg.norm(points[:, None] - discs[:, :2], axis=2) - discs[:, 2]
        assert gaps.min() > ROBOT.radius


def test_lambda_min_and_k_agree_with_geometry():
    centres, radii = np.array([[[3.0, 0.0]]]), np.array([[1.0]])
    assert free_share(np.array([[4.0, 0.0]]), centres, radii) == pytest.approx(0.5)
    assert free_share(np.array([[-4.0, 0.0]]), centres, radii) == pytest.approx(1.0)
    # The line from (0, 4) to (4k, 0) is 2 (1 - k) / |(1, k)| from (2, 2), and must touch the disc.
    k = largest_k(
        np.array([[0.0, 4.0]]), np.array([[4.0, 0.0]]), np.full((1, 1, 2), 2.0), radii / 2
    )
    assert 2 * (1 - k) / np.hypot(1, k) == pytest.approx(0.5, abs=0.015)


def test_each_cycle_reports_theorem_4_and_the_contraction():
    records = [plan.record for plan in run_past(DISCS).plans[:-1]]
    assert {0, 1} <= {record.theorem4 for record in records}
    assert np.mean([record.contraction < 1 for record in records[1:]]) > 0.9


@pytest.mark.parametrize("failure", ["raises", "nan", "nonsense"])
def test_a_broken_solver_never_reaches_the_wheels(monkeypatch, failure):
    rng = np.random.default_rng(0)

    def broken(self, program):
        if failure == "raises":
            raise RuntimeError("out of order")
        x = rng.normal(0, 50, len(program.scale)) * (np.nan if failure == "nan" else 1)
        return SimpleNamespace(x=x, converged=True)

    Planner(ROBOT)
    monkeypatch.setattr(solvers.Osqp, "solve", broken)
    run = run_past(DISCS)
    assert run.status == "arrived"
    assert run.gaps(DISCS).min() > 0.03
    assert run.speeds.max() <= ROBOT.max_speed + 1e-9
