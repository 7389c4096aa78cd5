"""Route distance, and both objectives by it, against NetworkX."""

import pickle
from itertools import product

import numpy as np
import pytest

from benchmarks.sites import networkx_distances
from coverage_ros.errors import InputError
from coverage_ros.model.densities import Density, GaussianTerm, PointsTerm
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import distances
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import DiskSensor, GaussianSensor, LinearSensor
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import RouteNetwork
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.planner import plan
from support.driving import RING, robots
from support.networks import street_grid

RIVER = RouteNetwork.from_edges([[0, 0], [10, 0], [10, 1], [0, 1]], [[0, 1, 2, 3]])
"""Two banks 1 m apart, with a bridge at one end."""


def town(seed, one_way=0.3):
    streets, rng = street_grid(4, one_way=one_way), np.random.default_rng(seed)
    return RouteNetwork.over(
        streets,
        streets.lengths[:, None]
        * rng.uniform(0.5, 2, (1, 2))
        * rng.uniform(0.5, 2, (len(streets.lengths), 1)),
    )


def along_each_segment(world, count):
    segments = np.flatnonzero(world.routes.served).repeat(count)
    fractions = np.resize((np.arange(count) + 0.5) / count, len(segments))
    return world.place(segments, fractions), world.lengths[segments] / count


def working_sets(reliabilities):
    for working in map(np.array, product([False, True], repeat=len(reliabilities))):
        yield working, np.where(working, reliabilities, 1 - reliabilities).prod()


@pytest.mark.parametrize("seed", range(3))
def test_distances_are_those_of_networkx(seed):
    world, rng = town(seed), np.random.default_rng(seed)
    places = np.vstack([world.vertices, world.sample(40, rng)])
    expected = networkx_distances(world, places, places)
    assert world.distances(places, places) == pytest.approx(expected, abs=1e-9)
    assert (expected > expected.T + 1).any()


def test_a_length_is_shared_along_its_edge_and_the_shortest_repeat_counts():
    vertices, edges = [[0, 0], [3, 0], [4, 0], [4, 2]], [[0, 1, 2], [2, 3], [3, 2], [3, 2]]
    world = RouteNetwork.from_edges(vertices, edges, [False, True, True, True], [40, None, 9, 7])
    ends = np.array([[0.0, 0], [1.5, 0], [4, 2]])
    assert world.distances(ends, ends).tolist() == [[0, 15, 42], [15, 0, 27], [47, 32, 0]]
    assert pickle.loads(pickle.dumps(world)).distances(ends, ends)[2, 0] == 47
    with pytest.raises(InputError, match="above 0"):
        RouteNetwork.from_edges(vertices, edges, lengths=[1, 1, 0, 1])


def test_the_longest_route_is_found_from_the_outskirts_of_a_large_network(monkeypatch):
    assert (RIVER.diameter, RouteNetwork.over(RING).diameter) == (21, 18)
    streets = street_grid(8, one_way=0.2)
    everywhere = RouteNetwork.over(streets).diameter
    monkeypatch.setattr(distances, "_EVERY_PAIR", 0)
    assert RouteNetwork.over(streets).diameter == pytest.approx(everywhere, rel=0.05)


def test_a_fragment_that_no_route_reaches_does_not_count_but_a_second_part_does():
    def cost(far_end):
        world = RouteNetwork.from_edges(
            [[0, 0], [10, 0], [20, 0], [0, 5], far_end], [[0, 1, 2], [3, 4]]
        )
        scenario = Scenario(world=world, robots=robots(None), objective="worst_case")
        return objective_for(scenario).value(Team.of(scenario.robots, [10, 0])), world.notes

    assert cost([1, 5]) == (10, ("no route from the main network reaches 1 m, which do not count",))
    assert cost([9, 5]) == (20, ())


def test_coverage_is_the_expectation_over_every_set_of_failures():
    world, reliabilities = town(0), np.array([0.9, 0.6, 1.0])
    sensors = GaussianSensor(sigma=3), DiskSensor(radius=4), LinearSensor(offset=0.5, scale=0.02)
    rng = np.random.default_rng(1)
    calls, positions = world.sample(5, rng) + 0.01, world.sample(3, rng)
    density = Density(
        (GaussianTerm(center=world.centroid, sigma=4), PointsTerm(points=calls, bandwidth=0))
    )
    team = [
        Robot(name=f"r{i}", sensor=s, reliability=reliabilities[i]) for i, s in enumerate(sensors)
    ]
    objective = objective_for(Scenario(world=world, density=density, robots=team))
    points, lengths = along_each_segment(world, 200)
    masses = np.append(density.at(points) * lengths, np.ones(5))
    routes = networkx_distances(world, positions, np.vstack([points, calls]))
    values = np.array([s.value(np.minimum(r, 1e6)) for s, r in zip(sensors, routes, strict=True)])
    expected = sum(
        chance * (values[working].max(axis=0, initial=objective.unseen) @ masses)
        for working, chance in working_sets(reliabilities)
    )
    assert objective.value(Team.of(team, positions)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("reliabilities", [[1, 1, 1, 1], [0.9, 0.6, 1, 0.5], [0.8] * 4])
@pytest.mark.slow
def test_the_worst_case_is_the_expectation_over_every_set_of_failures(seed, reliabilities):
    world = town(seed)
    team = [Robot(name=f"r{i}", reliability=each) for i, each in enumerate(reliabilities)]
    positions = world.sample(4, np.random.default_rng(seed))
    routes = networkx_distances(world, positions, along_each_segment(world, 200)[0])
    sampled = sum(
        chance * routes[working].min(axis=0, initial=world.diameter).max()
        for working, chance in working_sets(np.array(reliabilities))
    )
    scenario = Scenario(world=world, robots=team, objective="worst_case")
    value = objective_for(scenario).value(Team.of(team, positions))
    assert sampled - 1e-9 <= value <= sampled + world.costs[:, 0].max() / 100


@pytest.mark.parametrize(("objective", "one_way"), [("coverage", 0), ("worst_case", 0.3)])
@pytest.mark.parametrize("reliability", [1, 0.8])
def test_the_gradient_is_the_slope_along_the_street(objective, one_way, reliability):
    world, rng = town(2, one_way), np.random.default_rng(4)
    scenario = Scenario(
        world=world, robots=robots(*[None] * 4, reliability=reliability), objective=objective
    )
    scored, team = objective_for(scenario), Team.of(scenario.robots, world.sample(4, rng))
    ends = world.edges[world.locate(team.positions)[0]]
    step = 1e-5 * (ends[:, 1] - ends[:, 0]) * rng.normal(size=(4, 1))
    ahead, behind = (scored.value(team.at(team.positions + each)) for each in (step, -step))
    assert ahead != behind
    assert (scored.evaluate(team).gradient * step).sum() == pytest.approx(
        (ahead - behind) / 2, rel=0.01
    )


def test_on_a_one_way_ring_the_farthest_place_is_just_behind_a_robot():
    scenario = Scenario(
        world=RouteNetwork.over(RING), robots=robots(None, None), objective="worst_case"
    )
    found = objective_for(scenario).evaluate(Team.of(scenario.robots, [[1, 0], [3, 0]]))
    assert found.value == pytest.approx(12)
    assert found.gradient == pytest.approx(np.array([[1, 0], [-1, 0]]))


@pytest.mark.parametrize("objective", ["coverage", "worst_case"])
@pytest.mark.slow
def test_a_station_across_the_river_is_not_near(objective):
    team = robots(None, None, sensor=LinearSensor())
    positions = plan(Scenario(world=RIVER, robots=team, objective=objective)).team.positions
    by_bank = positions[np.argsort(positions[:, 1])]
    assert by_bank == pytest.approx(np.array([[5.25, 0], [5.25, 1]]), abs=0.06)


def test_distances_to_fixed_points_locate_them_only_once(monkeypatch):
    world = RouteNetwork.from_edges([[0, 0], [4, 0], [4, 3]], [[0, 1, 2], [2, 0]], [False, True])
    measure, located = world.distances_to(np.array([[1.0, 0], [4, 2], [2, 1.5]])), []
    locate = world.routes.locate
    monkeypatch.setattr(world.routes, "locate", lambda at: located.append(len(at)) or locate(at))
    assert measure(np.array([3.0, 0])) == pytest.approx([2, 3, 6.5])
    assert located == [1]
