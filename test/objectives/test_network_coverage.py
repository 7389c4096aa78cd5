from dataclasses import replace

import numpy as np
import pytest

from coverage_ros.errors import InputError
from coverage_ros.kernels.ranks import shares
from coverage_ros.model.densities import GaussianTerm, PointsTerm, RasterTerm, Term
from coverage_ros.model.sensors import (
    DiskSensor,
    GaussianSensor,
    LinearSensor,
    QuadraticSensor,
    TanhSensor,
)
from coverage_ros.model.settings.accuracy import AccuracySettings
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import Network
from coverage_ros.objectives.network.coverage import network_coverage
from support.networks import GRID, LINE, PEAKS, TEAMS, dense_value, placed, scenario_of, street_grid

RELIABILITIES = {"reliable": 1.0, "failing": (0.9, 0.5, 1.0, 0.7, 0.0)}


def finite_differences(objective, team, step=1e-6):
    moves = step * np.eye(team.positions.size).reshape(-1, len(team), 2)
    ahead, behind = (
        np.array([objective.value(team.at(team.positions + sign * move)) for move in moves])
        for sign in (1, -1)
    )
    return ((ahead - behind) / (2 * step)).reshape(-1, 2)


@pytest.mark.parametrize("chances", RELIABILITIES)
@pytest.mark.parametrize("kind", TEAMS)
@pytest.mark.slow
def test_the_value_matches_dense_sampling_and_the_gradient_finite_differences(kind, chances):
    scenario = scenario_of(GRID, TEAMS[kind], PEAKS, RELIABILITIES[chances])
    objective, team = network_coverage(scenario), placed(scenario)
    evaluation = objective.evaluate(team)
    assert evaluation.value == pytest.approx(dense_value(scenario, team), rel=1e-4)
    expected = finite_differences(objective, team)
    assert evaluation.gradient == pytest.approx(expected, abs=2e-4 * np.abs(expected).max())


@pytest.mark.parametrize(
    "term",
    [
        RasterTerm(values=np.random.default_rng(0).random((7, 11)), bounds=(0.3, -1, 2.9, 2.6)),
        PointsTerm(points=GRID.sample(9, np.random.default_rng(0)), bandwidth=0.05),
        GaussianTerm(center=tuple(GRID.edges[3].mean(axis=0)), sigma=0.01),
    ],
    ids=lambda term: term.type,
)
def test_fine_detail_of_the_density_is_resolved(term):
    scenario = scenario_of(GRID, TEAMS["quadratic"], [term])
    team = placed(scenario)
    value = network_coverage(scenario).value(team)
    assert value == pytest.approx(dense_value(scenario, team, 10_000), rel=1e-4)


@pytest.mark.parametrize("reliability", [1.0, 0.8])
def test_a_large_team_on_a_deep_tree_matches_sorting_at_every_point(reliability):
    world = street_grid(14)
    sensors = [GaussianSensor(sigma=1), TanhSensor(radius=3), GaussianSensor(sigma=1)] * 12
    scenario = scenario_of(world, sensors, reliabilities=reliability)
    team = placed(scenario)
    team.positions[:12] = team.positions[0] + np.arange(12)[:, None] * 0.01
    segments = np.arange(len(world.segments)).repeat(100)
    points = world.place(segments, np.resize(np.arange(100) + 0.5, len(segments)) / 100)
    values = np.array(
        [s.value(r) for s, r in zip(sensors, world.distances(team.positions, points), strict=True)]
    )
    expected = (shares(values, team.reliabilities) * values).sum(axis=0) @ world.lengths[segments]
    assert network_coverage(scenario).value(team) == pytest.approx(expected / 100, rel=1e-5)


def test_a_crowd_on_one_stretch_shares_it_evenly():
    scenario = scenario_of(LINE, [QuadraticSensor()] * 100)
    team = Team.of(scenario.robots, np.linspace([0.001, 0], [0.09, 0], 100))
    gap, ends = 0.089 / 99, (3.001**3 + 2.91**3) / 3
    evaluation = network_coverage(scenario).evaluate(team)
    assert evaluation.value == pytest.approx(-ends - 99 * gap**3 / 12)
    assert evaluation.mass[1:-1] == pytest.approx(2 * gap)


class Exponential(Term):
    def at(self, points):
        return np.exp(0.3 * points[:, 0])


def test_the_jump_term_has_the_divisor_that_the_paper_omits():
    scenario = scenario_of(LINE, [DiskSensor(radius=1)], [Exponential()])
    evaluation = network_coverage(scenario).evaluate(Team.of(scenario.robots, [[0.2, 0.6]]))
    assert evaluation.gradient[0] == pytest.approx([0.514589, -1.638847], abs=1e-6)


def test_a_rim_through_a_vertex_counts_once():
    world = Network.from_edges([[-3, 0], [1, 0], [3, 0]], [[0, 1, 2]])
    scenario = scenario_of(world, [DiskSensor(radius=1)], [Exponential()])
    evaluation = network_coverage(scenario).evaluate(Team.of(scenario.robots, [[0, 0]]))
    assert evaluation.gradient[0] == pytest.approx([2 * np.sinh(0.3), 0])


@pytest.mark.parametrize("collapse", [None, 0.5])
@pytest.mark.parametrize("positions", [[[1, 1], [1, -1]], [[1, -1], [1, 1]], [[1, 1], [1, 1]]])
def test_a_tie_goes_to_the_earlier_robot(positions, collapse):
    accuracy = AccuracySettings(collapse=collapse)
    scenario = scenario_of(LINE, [QuadraticSensor()] * 2, accuracy=accuracy)
    evaluation = network_coverage(scenario).evaluate(Team.of(scenario.robots, positions))
    assert evaluation.mass == pytest.approx([12, 0])
    assert evaluation.gradient == pytest.approx(np.array([-12 * np.array(positions[0]), [0, 0]]))


def test_a_tie_up_to_rounding_counts_each_point_once():
    for angle in np.linspace(0.1, 3, 20):
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        world = Network.from_edges(LINE.vertices @ turn, [[0, 1]])
        scenario = scenario_of(world, [QuadraticSensor()] * 2)
        team = Team.of(scenario.robots, np.array([[0, 1], [0, -1]]) @ turn)
        assert network_coverage(scenario).value(team) == pytest.approx(-24)


def test_utm_coordinates_change_nothing():
    origin = np.array([500_000, 5_000_000])
    near, far = (scenario_of(w, TEAMS["mixed"]) for w in (GRID, street_grid(4, origin=origin)))
    team = placed(near)
    expected = network_coverage(near).evaluate(team)
    evaluation = network_coverage(far).evaluate(team.at(team.positions + origin))
    assert evaluation.value == pytest.approx(expected.value, rel=1e-7)
    assert evaluation.gradient == pytest.approx(expected.gradient, abs=1e-5)


def test_a_team_that_sees_nothing_is_worth_what_is_unseen():
    scenario = scenario_of(LINE, [QuadraticSensor()])
    assert network_coverage(scenario).evaluate(Team.of([], [])).value == pytest.approx(-36 * 6)
    for sensors in TEAMS["disk"], TEAMS["disks"]:
        scenario = scenario_of(LINE, sensors)
        evaluation = network_coverage(scenario).evaluate(Team.of(scenario.robots, [[0, 9]] * 5))
        assert evaluation.value == 0
        assert not evaluation.gradient.any()


def collapsed(scenario, longest):
    return network_coverage(replace(scenario, accuracy=AccuracySettings(collapse=longest)))


def test_a_collapsed_network_is_a_sum_over_barycentres():
    scenario = scenario_of(LINE, [LinearSensor()], [Exponential()])
    barycentres = np.array([-2.0, 0.0, 2.0])  # ⌈6 / 2.5⌉ parts
    expected = -2 * np.exp(0.3 * barycentres) @ np.hypot(barycentres - 1, 1)
    team = Team.of(scenario.robots, [[1, 1]])
    assert collapsed(scenario, 2.5).value(team) == pytest.approx(expected)


@pytest.mark.parametrize("chances", RELIABILITIES)
@pytest.mark.parametrize("kind", ["tanh", "mixed"])
def test_the_collapsed_value_tends_to_the_full_one(kind, chances):
    scenario = scenario_of(GRID, TEAMS[kind], PEAKS, RELIABILITIES[chances])
    team = placed(scenario)
    full = network_coverage(scenario).value(team)
    errors = [abs(collapsed(scenario, r).value(team) / full - 1) for r in (0.5, 0.02, 0.001)]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 1e-4
    coarse = collapsed(scenario, 0.3)
    expected = finite_differences(coarse, team)
    assert coarse.evaluate(team).gradient == pytest.approx(expected, abs=1e-6)


def test_a_collapse_into_too_many_points_is_refused():
    with pytest.raises(InputError, match="`collapse` of 1e-09 m"):
        collapsed(scenario_of(GRID, TEAMS["tanh"]), 1e-9)
