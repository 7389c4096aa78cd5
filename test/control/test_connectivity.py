from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.connectivity import connected, driven
from coverage_ros.control.connectivity.placement import nearest_linked
from coverage_ros.control.filters.robot_collisions import BufferedVoronoiCell
from coverage_ros.control.margins import Margins
from coverage_ros.control.state.links import LinkMonitor
from coverage_ros.model.densities import Density, GaussianTerm
from coverage_ros.model.settings.constraints import Connectivity, Constraints
from coverage_ros.model.worlds import Area
from coverage_ros.planning.constrained.verify import verify
from coverage_ros.planning.planner import plan
from coverage_ros.simulation.loop import simulate
from support.driving import FIELD, ROOMS, fleet_of, robots, scene, send, state, track
from support.sweeps import in_sweep

STRIP = Area.from_rings([[0, 0], [12, 0], [12, 1], [0, 1]])


def ranged(reach, **radio):
    return Constraints(connectivity=Connectivity(range=reach, **radio))


def links_hold(run):
    """Whether the working robots are connected, at each tick."""
    ticks = zip(run.poses, run.alive, strict=True)
    return np.array([connected(run.scenario, poses[alive, :2]) for poses, alive in ticks])


@pytest.mark.parametrize("seed", [1, *in_sweep(2, 4, 7)])
@pytest.mark.slow
def test_no_tick_of_a_seeded_run_is_disconnected(seed):
    assert links_hold(simulate(driven(seed))).all()


def test_the_nearest_linked_placement_agrees_with_a_general_solver():
    rng = np.random.default_rng(0)
    wishes, weights = 10 * rng.random((6, 2)), rng.uniform(0.1, 1, 6)
    links = np.array([[0, 1], [1, 2], [2, 3], [3, 4], [4, 5], [1, 4]])

    def slack(flat):
        ends = flat.reshape(-1, 2)[links]
        return 4 - np.square(ends[:, 0] - ends[:, 1]).sum(axis=1)

    best = minimize(
        lambda flat: weights @ np.square(flat.reshape(-1, 2) - wishes).sum(axis=1),
        np.zeros(12),
        constraints={"type": "ineq", "fun": slack},
        tol=1e-10,
    )
    assert nearest_linked(wishes, weights, links, 2).ravel() == pytest.approx(best.x, abs=2e-3)


def test_a_link_is_let_go_only_once_another_path_has_replaced_it_for_a_while():
    links = LinkMonitor(Margins.of(scene(robots(None), constraints=ranged(2)), 0.0))
    ends = state("a", 1, 1), state("b", 2.994, 1)
    for now, others, free in (
        (0, (), False),
        (1, [state("c", 2, 2)], False),
        (2, [state("c", 2, 2)], True),
    ):
        limit = BufferedVoronoiCell(links.needed(fleet_of(*ends, *others), 0, now), np.inf)
        assert (limit.cap(-1, np.inf) > 0.5) == free
        assert limit.cap(1, np.inf) > 1


@pytest.mark.parametrize("law", ["distributed", "planned"])
@pytest.mark.slow
def test_relays_give_way_so_that_a_chain_reaches_from_the_base_to_a_far_peak(law):
    scenario = scene(
        robots((0.2, 0.5), (0.6, 0.5), (1, 0.5), max_speed=2),
        STRIP,
        density=Density((GaussianTerm(center=(9, 0.5), sigma=3),)),
        constraints=ranged(2.5, base=(0, 0.5)),
        control={"law": law},
        simulation={"radio_range": 2.5},
    )
    run = simulate(scenario)
    assert links_hold(run).all()
    assert run.converged
    best = np.sort(plan(scenario).team.positions[:, 0])
    assert np.sort(run.poses[-1, :, 0]) == pytest.approx(best, rel=0.03)


@pytest.mark.parametrize(
    ("world", "starts", "goals"),
    [
        (FIELD, [(1, 2), (3, 2), (5, 2), (7, 2)], [(5, 2), (1, 2), (7, 2), (3, 2)]),
        (ROOMS, [(3.0, 0.2), (3.5, 0.2)], [(3.0, 0.2), (4.8, 0.2)]),
    ],
    ids=[
        "a chain is put in another order",
        "one is followed through a door and left behind a wall",
    ],
)
@pytest.mark.slow
def test_goals_are_reached_without_losing_contact(world, starts, goals):
    constraints = ranged(2.1 if world is FIELD else 1.9)
    positions = track(send(robots(*starts), goals, world, constraints=constraints))
    scenario = scene(robots(*starts), world, constraints=constraints)
    assert all(connected(scenario, each) for each in positions)
    assert positions[-1] == pytest.approx(np.array(goals), abs=0.05)


@pytest.mark.parametrize(
    ("radio_range", "peers", "base"),
    [(None, "direct", None), (2, "direct", None), (2, "relay", None), (2, "direct", (0.5, 0.5))],
)
@pytest.mark.slow
def test_the_parts_of_a_split_team_find_each_other(radio_range, peers, base):
    run = simulate(
        scene(
            robots(*[(2.2 + 1.9 * i, 0.5) for i in range(5)]),
            STRIP,
            script=[(2, "r2", "fail")],
            constraints=ranged(2, base=base),
            control={"peers": peers, "rate": 5},
            simulation={"radio_range": radio_range},
        )
    )
    holds = links_hold(run)
    assert not holds[run.times < 3].all()
    assert holds[run.times > 12].all()


@pytest.mark.slow
def test_a_planned_team_comes_to_rest_above_its_threshold():
    constraints = ranged(1, steepness=3, threshold=0.5)
    team = robots((1, 1), (7, 1), (4, 3))
    scenario = scene(team, constraints=constraints, control={"law": "planned"}, duration=14)
    run = simulate(scenario)
    assert run.converged
    verify(scenario, run.team_at(-1))


def test_a_fixed_sensor_holds_its_peers():
    mast, rover = robots((1, 2), (1.5, 2))
    run = simulate(scene((replace(mast, max_speed=0), rover), constraints=ranged(2), duration=10))
    assert links_hold(run).all()
    assert run.poses[-1, 1, :2] == pytest.approx((2.95, 2), abs=0.03)
