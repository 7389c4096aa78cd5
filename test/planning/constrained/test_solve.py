from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from benchmarks.connectivity import COSTS, field, seeded, sound
from coverage_ros.errors import InfeasibleError
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.formats.scenario.examples import find_scenario
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.constraints import Connectivity, Constraints
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import Area, Network
from coverage_ros.planning.constrained.verify import verify
from coverage_ros.planning.planner import plan
from support.driving import FIELD, robots
from support.sweeps import in_sweep

ROAD = Network.from_edges([[0, 0], [12, 0]], [[0, 1]])
SQUARE = Area.from_rings([[0, 0], [1, 0], [1, 1], [0, 1]])


def scenario(count, world=FIELD, apart=0.0, radius=0.0, **radio):
    links = Connectivity(**radio) if radio else None
    constraints = Constraints(min_distance=apart, connectivity=links)
    team = robots(*[None] * count, radius=radius)
    return Scenario(world=world, robots=team, constraints=constraints)


@pytest.mark.parametrize(
    ("name", "free"),
    [("agerman_five", "agerman_five_free"), ("agerman_ten_tight", "agerman_ten_free")],
)
@pytest.mark.slow
def test_the_papers_cases_reach_the_best_cost_and_tell_what_they_give_up(name, free):
    found = plan(replace(load_scenario(find_scenario(name)), planner=PlannerSettings()))
    assert -found.evaluation.value == pytest.approx(COSTS[name], rel=0.005)
    assert found.solution.details["given_up"] == pytest.approx(COSTS[name] - COSTS[free], rel=0.01)


@pytest.mark.parametrize("seed", [0, *in_sweep(2, 3, 9)])
@pytest.mark.slow
def test_seeded_plans_are_connected_and_apart(seed):
    case = replace(seeded(seed), planner=PlannerSettings(max_iterations=8))
    assert sound(case, plan(case).team.positions)


@pytest.mark.parametrize("objective", ["coverage", "worst_case"])
@pytest.mark.parametrize(("base", "expected"), [(None, [5, 7]), ((0, 0), [2, 4])])
@pytest.mark.slow
def test_two_robots_on_a_road_stretch_their_links(objective, base, expected):
    found = plan(replace(scenario(2, ROAD, range=2, base=base), objective=objective))
    assert np.sort(found.team.positions[:, 0]) == pytest.approx(expected, abs=0.02)


def test_a_range_that_does_not_bind_costs_nothing():
    assert plan(scenario(2, range=9)).solution.details["given_up"] == 0


@pytest.mark.slow
def test_the_scale_of_the_world_does_not_matter():
    small, large = (plan(field(4, side, 0.2, 0.1)).evaluation.value / side**4 for side in (1, 1e3))
    assert large == pytest.approx(small, rel=1e-3)


@pytest.mark.slow
def test_a_tight_packing_is_found():
    """Five points in the unit square can be at most √2/2 apart."""
    assert pdist(plan(scenario(5, SQUARE, apart=0.7)).team.positions).min() >= 0.7


@pytest.mark.slow
def test_a_base_can_join_robots_that_must_stay_out_of_each_others_range():
    case = scenario(3, apart=1.5, range=1, base=(4, 2))
    assert sound(case, plan(case).team.positions)


def test_a_time_limit_still_gives_a_feasible_plan():
    case = replace(field(30, 10, 0.08, 0.05), planner=PlannerSettings(time_limit=1e-9))
    found = plan(case)
    assert sound(case, found.team.positions)
    assert not found.solution.converged


@pytest.mark.parametrize("method", ["auto", "ppala"])
@pytest.mark.parametrize(
    ("case", "why"),
    [
        (scenario(2, apart=3, range=2), "`min_distance` 3 is above `connectivity.range` 2"),
        (scenario(2, radius=0.5, range=0.9), "width of 1 m is above"),
        (scenario(30, SQUARE, apart=0.5), "too many for this world.* at most 9"),
        (scenario(6, ROAD, apart=3), "at most 5"),
        (scenario(2, range=1, base=(20, 2)), "`connectivity.base` is 12 m from"),
        (scenario(2, range=1, steepness=5, threshold=2), "at most 1.987"),
        (scenario(3, SQUARE, apart=1.1), "no placement of 3 robots was found.*`min_distance` 1.1"),
    ],
)
@pytest.mark.slow
def test_what_cannot_be_met_is_refused_with_its_reason(method, case, why):
    with pytest.raises(InfeasibleError, match=why):
        plan(replace(case, planner=PlannerSettings(method=method, max_iterations=3)))


@pytest.mark.parametrize(
    ("case", "gap", "why"),
    [
        (scenario(2, range=2), 2 + 1e-9, "beyond `connectivity.range`"),
        (scenario(2, apart=2), 2 - 1e-9, "closer than `min_distance`"),
        (scenario(2, range=2, steepness=3, threshold=0.999999), 2.001, "determinant"),
    ],
)
def test_verification_allows_no_tolerance(case, gap, why):
    verify(case, Team.of(case.robots, [[0, 0], [2, 0]]))
    with pytest.raises(InfeasibleError, match=why):
        verify(case, Team.of(case.robots, [[0, 0], [gap, 0]]))
