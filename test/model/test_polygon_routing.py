import numpy as np
import pytest
import shapely

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.worlds import Area
from support.maps import distances_round, floor, obstacles, rough_floor, two_rooms

COMB = Area.from_rings(
    [[0, 0], [12, 0], [12, 8], [9, 8], [9, 3], [7, 3], [7, 8], [0, 8]],
    [[[2, 2], [5, 2], [5, 6], [4, 3], [2, 6]], [[7, 0.8], [10, 1], [8, 2]]],
)


def outside(world):
    if isinstance(world, Area):
        return world.shape.envelope.buffer(1) - world.shape
    return obstacles(world)


def test_routes_in_an_area_are_the_shortest():
    router, rng = COMB.router(), np.random.default_rng(0)
    starts, goals = COMB.sample(8, rng), COMB.sample(8, rng)
    corners = shapely.get_coordinates(COMB.shape.buffer(-1e-6, join_style="mitre", mitre_limit=99))
    true = distances_round(outside(COMB), np.unique(corners, axis=0), starts, goals)
    routes = [[router.route(start, goal) for goal in goals] for start in starts]
    lengths = np.array([[shapely.LineString(route).length for route in row] for row in routes])
    assert lengths == pytest.approx(true, abs=1e-4)
    assert router.travel(starts, goals) == pytest.approx(true, abs=1e-4)


@pytest.mark.parametrize(
    ("world", "radius"),
    [(COMB, 0.0), (COMB, 0.3), (two_rooms(), 0.35)]
    + [(rough_floor(seed), radius) for seed in range(3) for radius in (0.0, 0.06)],
)
@pytest.mark.slow
def test_routes_keep_the_radius_from_every_wall(world, radius):
    router, rng = world.router(radius), np.random.default_rng(1)
    starts, goals = (router.project(world.sample(60, rng)) for _ in range(2))
    routes = [router.route(start, goal) for start, goal in zip(starts, goals, strict=True)]
    found = np.array([route is not None for route in routes])
    lines = [shapely.LineString(route) for route in routes if route is not None]
    travel = router.travel(starts, goals).diagonal()
    assert found.mean() > 0.8
    assert (np.isfinite(travel) == found).all()
    assert shapely.distance(outside(world), lines).min() > radius * (1 - 1e-9)
    assert shapely.length(lines) == pytest.approx(travel[found], abs=1e-4)


def test_a_round_robot_takes_the_tangents_and_the_arc_round_a_corner():
    world = Area.from_rings([[0, 0], [9, 0], [9, 4], [4, 4], [4, 9], [0, 9]])
    route = world.router(1.0).route(np.array([8.0, 3.0]), np.array([3.0, 8.0]))
    assert 8 + np.pi / 2 <= shapely.LineString(route).length < 1.015 * (8 + np.pi / 2)


def test_a_door_lets_through_only_what_fits():
    start, goal = np.array([1.0, 1.0]), np.array([9.0, 4.4])
    assert two_rooms().router(0.39).route(start, goal) is not None
    wide = two_rooms().router(0.41)
    assert wide.route(start, goal) is None
    assert wide.travel(start[None], goal[None]) == np.inf
    assert wide.approach(start, goal) == pytest.approx([4.85, 4.4], abs=0.06)


def test_there_is_no_route_between_parts():
    router = floor(10, 6, [(5, 0, 5.1, 6)]).router(0.2)
    starts = np.array([[1.0, 1.0], [9.0, 1.0]])
    assert router.route(*starts) is None
    nearest = router.approaches(starts, starts[::-1])
    assert nearest == pytest.approx(np.array([[4.8, 1.0], [5.3, 1.0]]), abs=1e-3)


@pytest.mark.parametrize("world", [COMB, rough_floor(4)])
def test_a_move_ends_at_the_first_wall(world):
    router, rng, solid = world.router(), np.random.default_rng(2), outside(world)
    for start, end in zip(world.sample(80, rng), world.sample(80, rng), strict=True):
        blocked = shapely.LineString([start, end]) & solid
        free = (
            np.hypot(*(end - start)) if blocked.is_empty else blocked.distance(shapely.Point(start))
        )
        reached = router.advance(start, end)
        assert np.hypot(*(reached - start)) == pytest.approx(free, abs=1e-3)
        assert not solid.intersects(shapely.Point(reached))


def test_a_robot_that_strayed_may_come_back_but_go_no_farther():
    router, start = two_rooms().router(0.3), np.array([2.0, 0.25])
    assert router.advance(start, np.array([2.0, 1.0])) == pytest.approx([2.0, 1.0])
    assert router.advance(start, np.array([2.0, 0.1])) == pytest.approx(start, abs=1e-5)
    assert router.route(start, np.array([8.0, 1.0]))[0] == pytest.approx(start)


@pytest.mark.parametrize("world", [COMB, two_rooms()])
def test_a_robot_that_fits_nowhere_is_refused(world):
    with pytest.raises(InfeasibleError, match="radius 4 m fits nowhere"):
        world.router(4.0)
