"""The shortcuts that large maps take: culling what is hidden, and ignoring stray pixels."""

import numpy as np
import pytest
import shapely

from coverage_ros.kernels.sight import SegmentTree
from coverage_ros.model.geodesics import region
from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.geodesics.specks import find_specks
from coverage_ros.model.geodesics.walks import Destinations
from coverage_ros.model.worlds import OccupancyMap


def speckled(specks, seed=0, yaw=0.0):
    """A hall of 20 × 15 m at 5 cm, with 12 racks."""
    cells, rng = np.zeros((300, 400), dtype=np.int8), np.random.default_rng(seed)
    for row in range(30, 280, 90):
        for column in range(60, 380, 85):
            cells[row : row + 60, column : column + 20] = 100
    cells[rng.integers(300, size=specks), rng.integers(400, size=specks)] = 100
    return OccupancyMap(cells, 0.05, (3.0, -2.0, yaw))


def main_room(world):
    return world.room(int(world.main_parts[0]))


@pytest.mark.parametrize("yaw", [0.0, 0.4])
@pytest.mark.parametrize("reach", [np.inf, 0.5, 6.0])
@pytest.mark.slow
def test_a_view_among_thousands_of_walls_agrees_with_geos(yaw, reach):
    world, rng = speckled(900, yaw=yaw), np.random.default_rng(1)
    room, points = main_room(world), world.sample(1500, rng)
    assert len(room.walls.corners) > 3000
    tree = SegmentTree(points, points)
    for eye in world.sample(4, rng):
        view, near = room.walls.view(eye, reach), np.hypot(*(points - eye).T) <= reach
        lines = shapely.linestrings([[eye, point] for point in points])
        seen = shapely.covers(room.shape, lines) & near
        assert (view.sees(*(points - eye).T) & near == seen).all()
        found = view.tangents(tree, None, None, 0.0)
        assert sorted(found[near[found]]) == np.flatnonzero(seen).tolist()


@pytest.mark.slow
def test_stray_pixels_are_ignored_at_a_small_cost_to_walks():
    world, rng = speckled(300), np.random.default_rng(2)
    room = main_room(world)
    assert len(room.without_specks.roadmap.bends) < len(room.roadmap.bends) / 4
    sources, points = world.sample(10, rng), world.sample(1000, rng)
    exact = Destinations(Room(room.shape), points)
    true = np.array([exact.walks(source).lengths for source in sources])
    found = world.distances(sources, points)
    errors = np.abs(found - true)
    assert errors.max() < 2 * world.resolution
    assert (errors / true)[true > 30 * world.resolution].max() < 0.03


@pytest.mark.slow
def test_routes_still_go_round_stray_pixels():
    world = speckled(300)
    shape, router = main_room(world).shape, world.router(0.0)
    ends = world.sample(40, np.random.default_rng(3)).reshape(-1, 2, 2)
    assert all(shape.covers(shapely.LineString(router.route(*pair))) for pair in ends)


def test_a_cloud_of_pixels_and_a_pillar_are_no_specks():
    def hole(x, y, side=0.05):
        return shapely.box(x, y, x + side, y + side).exterior

    cloud = [hole(5 + 0.1 * i, 5 + 0.1 * j) for i in range(5) for j in range(5)]
    holes = [hole(1, 1), hole(2, 2, 0.1), hole(3, 3, 0.2), *cloud]
    shape = shapely.Polygon(shapely.box(0, 0, 9, 9).exterior, holes)
    assert np.flatnonzero(find_specks(shape, 0.146)).tolist() == [0, 1]


@pytest.mark.slow
def test_a_shape_shrinks_alike_ring_by_ring_and_as_a_whole(monkeypatch):
    rng = np.random.default_rng(0)
    posts = shapely.buffer(
        shapely.points(rng.uniform(0, 12, (70, 2))), rng.uniform(0.1, 1, 70), quad_segs=9
    )
    island = shapely.box(4, 4, 8, 8) - shapely.box(5, 5, 7, 7)
    shape = shapely.box(0, 0, 12, 12) - shapely.union_all(posts) - island
    assert shapely.get_num_coordinates(shape) > region._MANY_CORNERS
    by_rings = [region.shrink(shape, distance) for distance in (0.05, 0.3, 9)]
    monkeypatch.setattr(region, "_MANY_CORNERS", np.inf)
    for found, distance in zip(by_rings, (0.05, 0.3, 9), strict=True):
        assert found.is_valid
        assert (found ^ region.shrink(shape, distance)).area < 1e-4
