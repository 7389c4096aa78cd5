"""Travel times and quickest routes, against NetworkX and sums by hand."""

import networkx as nx
import numpy as np
import pytest
import shapely

from coverage_ros.model.routing import Disc
from coverage_ros.model.worlds import Network, RouteNetwork, TimedNetwork

# A slow lane of 100 m, and a way round it of 160 m that is quick only anticlockwise.
BYPASS = TimedNetwork.over(
    Network.from_edges([[0, 0], [100, 0], [100, 30], [0, 30]], [[0, 1], [1, 2], [2, 3], [3, 0]]),
    [[100, 100], [3, 300], [10, 10], [3, 3]],
)


def test_only_a_timed_network_is_in_seconds():
    plain = RouteNetwork.over(BYPASS)
    assert (BYPASS.in_seconds, BYPASS.distance_unit, BYPASS.lowest_speed_limit) == (True, "s", 0.1)
    assert (plain.in_seconds, plain.distance_unit) == (False, "m")
    assert plain.travel_time(np.array([[0, 0], [100, 0]]), max_speed=4) == 25


def test_a_route_leaves_its_own_segment_if_that_is_quicker():
    west, east, router = np.array([5.0, 0]), np.array([95.0, 0]), BYPASS.router()
    back = router.route(east, west)
    assert back.tolist() == [[95, 0], [100, 0], [100, 30], [0, 30], [0, 0], [5, 0]]
    assert BYPASS.travel_time(back) == pytest.approx(26)
    assert BYPASS.travel_time(back, max_speed=2) == pytest.approx(90)
    assert router.route(west, east).tolist() == [[5, 0], [95, 0]]
    assert router.travel(east[None], west[None]).item() == pytest.approx(90)


def test_times_and_routes_agree_with_networkx():
    rng = np.random.default_rng(0)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5), label_attribute="at")
    places = [graph.nodes[node]["at"] for node in graph] + rng.uniform(-0.2, 0.2, (25, 2))
    graph = graph.to_directed()
    graph.remove_edges_from([(1, 0), (7, 12), (13, 12), (18, 17)])
    seconds = dict(zip(graph.edges, rng.uniform(1, 20, len(graph.edges)), strict=True))
    nx.set_edge_attributes(graph, seconds, "weight")
    world = TimedNetwork.from_edges(places, list(seconds), True, list(seconds.values()))
    expected = nx.floyd_warshall_numpy(graph)
    assert world.distances(places, places) == pytest.approx(expected)
    for start, goal in world.sample(60, rng).reshape(-1, 2, 2):
        driven = world.travel_time(world.router().route(start, goal))
        assert driven == pytest.approx(world.distances(start[None], goal[None]).item())


def test_a_leg_over_several_segments_has_the_lowest_of_their_speeds():
    row = [[0, 0], [10, 0], [11, 0], [30, 0], [10, 5]]
    world = TimedNetwork.from_edges(row, [[0, 1], [1, 2], [2, 3], [1, 4]], lengths=[1, 1, 2, 50])
    legs = np.array([[0, 0], [30, 0], [11, 0], [10, 0], [0, 0]], float)
    assert world.speed_limits(legs) == pytest.approx([1, 9.5, 1, 10])


def test_what_is_left_of_a_segment_keeps_its_speeds():
    east, west = np.array([95.0, 0]), np.array([5.0, 0])
    for rest in BYPASS.without(Disc(50, 0, 10)), BYPASS.excluding(shapely.box(40, -5, 60, 5)):
        assert rest.travel_time(rest.router().route(east, west)) == pytest.approx(26)
        assert rest.travel_time(rest.router().route(west, east)) == pytest.approx(323)


def test_a_bridge_exactly_over_a_road_has_a_time():
    twice = [[0, 0], [9, 0], [0, 0], [9, 0]]
    assert (TimedNetwork.from_edges(twice, [[0, 1], [2, 3]], lengths=[3, 3]).speeds == 3).all()


def test_the_nearest_of_many_long_diagonals_is_found_among_few():
    rng = np.random.default_rng(0)
    world = Network.from_edges(rng.uniform(0, 1e3, (100, 2)), rng.integers(0, 100, (600, 2)))
    points = rng.uniform(0, 1e3, (200, 2))
    true = shapely.distance(shapely.multilinestrings(world.edges), shapely.points(points))
    assert np.linalg.norm(world.project(points) - points, axis=1) == pytest.approx(true)
    boxes_met = world._search_tree[0].query(shapely.points(points)).shape[1]
    assert boxes_met < 10 * len(points)


def test_a_dense_network_is_drawn_in_few_lines():
    rng = np.random.default_rng(0)
    world = Network.from_edges(rng.uniform(0, 1e3, (400, 2)), rng.integers(0, 400, (3200, 2)))
    display = world.display(500)
    assert len(display.ends) < 40_000
    ends, west = display.runs((display.points[:, 0] < 500).astype(int))
    assert len(ends) < 2 * len(world.segments)
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    true = shapely.clip_by_rect(shapely.multilinestrings(world.edges), 0, 0, 500, 1e3).length
    assert (lengths.sum(), lengths @ west) == pytest.approx((world.size, true), rel=2e-3)
