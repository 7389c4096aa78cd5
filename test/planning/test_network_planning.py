import time

import numpy as np
import pytest

from coverage_ros import InputError, load_scenario, plan
from coverage_ros.model.densities import GaussianTerm, UniformTerm
from coverage_ros.model.sensors import QuadraticSensor, TanhSensor
from coverage_ros.model.settings.accuracy import AccuracySettings
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.settings.two_step import TwoStepSettings
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import Network
from coverage_ros.planning.network.ascent import ascend
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.reach import Reach
from support.networks import GRID, LINE, PEAKS, TEAMS, placed, scenario_of

SETTINGS = {
    "collapsed, in the plane": (0.2, True),
    "collapsed, on the edges": (0.2, False),
    "full, on the edges": (None, False),
}


def ascended(scenario, positions=None, **keys):
    team = placed(scenario) if positions is None else Team.of(scenario.robots, positions)
    problem = Problem(scenario, team, np.random.default_rng(0), **keys)
    return problem, ascend(problem, team.positions)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("kind", ["quadratic", "linear", "tanh", "disk", "table", "mixed"])
@pytest.mark.slow
def test_the_objective_never_falls(kind, setting):
    collapse, free = SETTINGS[setting]
    accuracy, planner = AccuracySettings(collapse=collapse), PlannerSettings(off_network=free)
    scenario = scenario_of(GRID, TEAMS[kind], PEAKS, accuracy=accuracy, planner=planner)
    problem, solution = ascended(scenario)
    values = [problem.objective.value(problem.team.at(places)) for places in solution.paths]
    assert solution.converged
    assert values == list(solution.history)
    assert len(values) > 1
    assert (np.diff(values) >= 0).all()
    assert GRID.contains(solution.paths.reshape(-1, 2)).all() != free


@pytest.mark.parametrize("reliability", [1.0, 0.8])
@pytest.mark.parametrize("kind", ["quadratic", "tanh", "ranged"])
def test_steps_on_fixed_cells_need_no_safeguard_where_f_is_continuous(kind, reliability):
    problem, _ = ascended(scenario_of(GRID, TEAMS[kind], PEAKS, reliability), deadline=0)
    team, values = problem.team.at(problem.project(problem.team.positions)), []
    for _ in range(8):
        values.append(problem.objective.value(team))
        team = team.at(problem.objective.targets(team))
    assert np.diff(values).min() > -1e-6


@pytest.mark.parametrize("kind", ["quadratic", "tanh", "disk", "mixed"])
def test_no_small_move_along_the_edges_improves_the_result(kind):
    problem, solution = ascended(scenario_of(GRID, TEAMS[kind], PEAKS))
    moves = (
        np.random.default_rng(0).normal(0, 0.003, (40, 1, 2)) * np.eye(5)[[*range(5)] * 8, :, None]
    )
    nearby = [problem.team.at(GRID.project(solution.positions + move)) for move in moves]
    best = max(map(problem.objective.value, nearby))
    assert best - solution.history[-1] < 1e-5 * abs(best)


def test_robots_from_one_spot_end_evenly_spaced_on_a_line():
    _, solution = ascended(scenario_of(LINE, [QuadraticSensor()] * 6), [[-3, 0]] * 6)
    assert np.sort(solution.positions[:, 0]) == pytest.approx(np.arange(-2.5, 3), abs=2e-3)


def test_disks_from_one_spot_end_without_overlap():
    road = Network.from_edges([[0, 0], [10, 0]], [[0, 1]])
    _, solution = ascended(scenario_of(road, TEAMS["disk"]), [[0, 0]] * 5)
    assert solution.history[-1] == pytest.approx(5 * 1.6, rel=1e-3)


def test_limits_end_the_ascent():
    scenario = scenario_of(GRID, TEAMS["tanh"], planner=PlannerSettings(max_iterations=2))
    for deadline, length in (np.inf, 3), (time.monotonic(), 1):
        _, solution = ascended(scenario, deadline=deadline)
        assert (len(solution.history), solution.converged) == (length, False)


@pytest.mark.parametrize("kind", ["quadratic", "disk"])
def test_nothing_moves_where_nothing_matters(kind):
    planner = PlannerSettings(method="two_step")
    planned = plan(scenario_of(GRID, TEAMS[kind], [UniformTerm(value=0)], planner=planner))
    assert (planned.solution.history, planned.solution.converged) == ((0,), True)


def test_the_first_step_finds_a_peak_that_the_ascent_cannot_reach():
    world = Network.from_edges([[0, 0], [2, 0], [8, 3], [10, 3]], [[0, 1], [2, 3]])
    peaks = [UniformTerm(value=0.1), GaussianTerm(center=(9, 3), sigma=0.5)]
    ends = {}
    for method in "gradient", "two_step":
        planner = PlannerSettings(method=method)
        scenario = scenario_of(world, [TanhSensor(radius=1)], peaks, planner=planner)
        team, anywhere = Team.of(scenario.robots, [[1, 0]]), Reach(scenario, starts=())
        ends[method] = plan(scenario, team, reach=anywhere).team.positions[0]
    assert ends["gradient"][1] == 0
    assert ends["two_step"] == pytest.approx([9, 3], abs=1e-2)


def test_the_first_step_alone_puts_facilities_inside_the_blocks():
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    world = Network.from_edges([*corners, *(corners + 5)], [[0, 1, 2, 3, 0], [4, 5, 6, 7, 4]])
    planner = PlannerSettings(method="two_step", off_network=True)
    planned = plan(scenario_of(world, [TanhSensor(radius=2)] * 2, planner=planner))
    expected = np.array([[0.5, 0.5], [5.5, 5.5]])
    assert np.sort(planned.team.positions, axis=0) == pytest.approx(expected, abs=1e-2)


def test_robots_are_spread_around_their_clusters():
    settings = TwoStepSettings(clusters=2, spread=0.1)
    planner = PlannerSettings(method="two_step", two_step=settings)
    solution = plan(scenario_of(LINE, TEAMS["quadratic"], planner=planner)).solution
    centres = np.array(solution.details["clusters"])
    assert np.sort(centres[:, 0]) == pytest.approx([-1.5, 1.5], abs=0.15)
    assert np.abs(solution.paths[0] - centres[[0, 1, 0, 1, 0]]).max() <= 0.1


def test_a_radius_that_would_grow_is_refused():
    with pytest.raises(InputError, match="initial_radius must be at least final_radius"):
        TwoStepSettings(initial_radius=1, final_radius=2)


@pytest.mark.parametrize(
    ("name", "counts"), [("greco_short", (50, 122, 30)), ("greco_airport", (63, 87, 50))]
)
@pytest.mark.slow
def test_the_papers_cases_have_their_sizes_and_gain_by_planning(name, counts):
    scenario = load_scenario(name)
    world, planned = scenario.world, plan(scenario)
    assert (len(world.vertices), len(world.segments), len(scenario.robots)) == counts
    assert (world.parts, world.notes) == (1, ())
    assert planned.solution.converged
    assert world.contains(planned.team.positions).all()
    assert planned.evaluation.value > 1.2 * planned.solution.history[0]


def test_a_real_city_of_several_parts_is_planned(data_folder):
    overrides = {
        "world": {"network": str(data_folder / "networks" / "West-Oakland.osm.bz2")},
        "density": [{"type": "uniform"}],
        "robots": [{"count": 6, "sensor": {"type": "disk", "radius": 100}}],
        "planner": {"method": "two_step"},
    }
    planned = plan(load_scenario("greco_short", overrides))
    assert planned.scenario.world.contains(planned.team.positions).all()
    assert planned.evaluation.value > 6 * 400  # what plain crossroads would give
