"""The route search, against every order of a few arcs."""

from itertools import permutations, product

import numpy as np
import pytest
import shapely

from coverage_ros import Area
from coverage_ros.model.motion import Motion, straightened
from coverage_ros.planning.tours.search import Arc, TourSearch, Vehicle

PLANE = Area(shapely.box(-1, -1, 21, 21))
HOME = np.zeros(2)


def search(world=PLANE, **settings):
    return TourSearch(world, world.router(), **settings)


def seconds(route, motion):
    return motion.schedule(straightened(route), PLANE, 0.0)[-1]


def best_alone(arcs, motion):
    ways = [[arc.corners] + [arc.corners[::-1]] * (not arc.one_way) for arc in arcs]
    routes = (drawn for order in permutations(ways) for drawn in product(*order))
    return min(seconds(np.vstack([HOME, *route, HOME]), motion) for route in routes)


def random_arcs(count, seed):
    ends = np.random.default_rng(seed).uniform(0, 20, (count, 2, 2))
    return [Arc(ends[0, :1]), Arc(ends[1], one_way=True), *map(Arc, ends[2:])]


@pytest.mark.parametrize("motion", [Motion(1.0), Motion(3.0, 3.0), Motion(2.0, 0.5, 1.5, 0.2)])
def test_one_robot_gets_the_best_tour(motion):
    arcs = random_arcs(4, seed=1)
    (route,) = search().routes(arcs, [Vehicle(motion, HOME, finish=HOME)])
    assert seconds(route, motion) == pytest.approx(best_alone(arcs, motion))


def test_unlike_robots_get_the_least_makespan():
    arcs, motions = random_arcs(4, seed=2), [Motion(1.0), Motion(2.0)]
    routes = search().routes(arcs, [Vehicle(it, HOME, finish=HOME) for it in motions])
    best = min(
        max(
            best_alone([arc for arc, own in zip(arcs, owners, strict=True) if own == robot], motion)
            for robot, motion in enumerate(motions)
        )
        for owners in product(range(2), repeat=len(arcs))
    )
    assert max(map(seconds, routes, motions)) == pytest.approx(best)


def test_tours_go_round_walls():
    world = Area(shapely.box(0, 0, 10, 10) - shapely.box(4, -1, 6, 8))
    arcs = [Arc(np.array([place], dtype=float)) for place in [(7, 1), (1, 9), (7, 9), (3, 5)]]
    (route,) = search(world).routes(arcs, [Vehicle(Motion(1.0), np.array([3.0, 1.0]))])
    assert world.shape.covers(shapely.LineString(route))
    assert route == pytest.approx(np.array([(3, 1), (3, 5), (1, 9), (7, 9), (7, 1)]))


def test_an_urgent_arc_comes_first_if_that_costs_little():
    for side in 5.0, 15.0:
        arcs = [Arc(np.array([[x, 10.0]]), urgency=0.1 * (x == side)) for x in (5.0, 15.0)]
        (route,) = search().routes(arcs, [Vehicle(Motion(1.0), HOME, finish=HOME)])
        assert route[1, 0] == side


@pytest.mark.slow
def test_too_many_arcs_for_one_matrix_are_divided():
    arcs = [Arc(np.array([[x, y], [x, y + 4.0]])) for x in range(20) for y in (0, 5, 10, 15)]
    team = [Vehicle(Motion(1.0), HOME, finish=HOME)] * 2
    tours = search(most_entries=50**2, moves=1000).tours(arcs, team)
    assert sorted(np.concatenate(tours) // 2) == list(range(80))
    routes = search(most_entries=50**2, moves=1000).routes(arcs, team)
    assert max(seconds(route, Motion(1.0)) for route in routes) < 1.3 * 200  # half of 20 lanes
