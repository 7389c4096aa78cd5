import pickle

import numpy as np
import pytest

from coverage_ros.errors import InputError
from coverage_ros.formats.worlds.nav2_map import read_map
from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.geodesics.walks import Destinations
from coverage_ros.model.worlds import OccupancyMap
from support.maps import cell_centres, floor, rough_floor, serpentine, true_distances, two_rooms


def test_a_walk_goes_through_the_door():
    lengths = two_rooms().distances(np.array([[4.0, 1.0]]), np.array([[6.1, 1.0], [1.0, 5.0]]))
    assert lengths[0] == pytest.approx([2 * np.hypot(1, 3) + 0.1, 5.0], abs=1e-3)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("count", [8, 300])  # few places and many are prepared differently
@pytest.mark.slow
def test_walking_distance_is_the_true_shortest_path(seed, count):
    world, rng = rough_floor(seed), np.random.default_rng(seed)
    sources, points = world.sample(6, rng), world.sample(count, rng)
    found, true = world.distances(sources, points), true_distances(world, sources, points)
    assert found == pytest.approx(true, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_filling_recesses_changes_a_walk_by_less_than_a_cell_at_each_end(seed):
    world = rough_floor(seed)
    shape, points = world.room(int(world.main_parts[0])).shape, cell_centres(world)[0]
    exact, filled = Room(shape), Room(shape, 1.01 * world.resolution)
    assert len(filled.roadmap.bends) < len(exact.roadmap.bends)
    true, found = (
        np.array([each.walks(start).lengths for start in points[::50]])
        for each in (Destinations(exact, points), Destinations(filled, points))
    )
    assert np.abs(found - true).max() < 2 * world.resolution
    assert np.quantile(np.abs(found - true), 0.9) < 1e-6


def test_every_cell_of_the_depot_can_be_reached(data_folder):
    world = read_map(data_folder / "maps/nav2/depot.yaml")
    points = cell_centres(world)[0]
    slivers = points[points[:, 0] < 0.5]  # one of these centres lies on the lid of a recess
    assert np.isfinite(world.distances(np.array([[15.0, 8.0]]), slivers)).all()


def test_distances_do_not_depend_on_where_the_map_lies():
    near, far = two_rooms(), two_rooms(origin=(583_000.0, 4_507_000.0, 2.0))
    points = near.sample(30, np.random.default_rng(0))
    moved = far.from_grid(near.to_grid(points))
    assert far.distances(moved, moved) == pytest.approx(near.distances(points, points), abs=1e-5)


def test_cells_that_touch_at_a_corner_are_apart():
    world = OccupancyMap(np.array([[0, 100], [100, 0]], dtype=np.int8), 1.0)
    assert world.parts == 2
    assert world.distances(np.array([[0.5, 0.5]]), np.array([[1.5, 1.5]])) == np.inf


def test_a_diagonal_wall_is_tight():
    cells = np.zeros((20, 20), dtype=np.int8)
    cells[np.arange(15), np.arange(15)] = 100
    ends = np.array([[1.5, 0.5], [0.5, 1.5]])
    length = OccupancyMap(cells, 1.0).distances(ends[:1], ends[1:])
    assert length == pytest.approx(2 * (np.hypot(13.5, 13.5) + 1), rel=1e-3)


def test_the_diameter_is_the_longest_walk():
    world = serpentine()
    corners = np.array([[1e-3, 1e-3], [1e-3, 1.799], [1e-3, 6.001], [1e-3, 7.799]])
    assert world.diameter == pytest.approx(true_distances(world, corners, corners).max(), rel=1e-3)


def test_samples_avoid_small_parts():
    world = floor(10, 6, [(9.6, 0, 9.7, 6)])
    assert (world.parts, len(world.main_parts)) == (2, 1)
    assert world.sample(500, np.random.default_rng(0))[:, 0].max() < 9.6


def test_a_point_in_a_wall_moves_to_the_nearest_free_place():
    nearest = two_rooms().project(np.array([[5.02, 1.03], [-3.0, 2.03], [1.0, 1.0]]))
    assert nearest == pytest.approx(np.array([[5.0, 1.03], [0.0, 2.03], [1.0, 1.0]]), abs=1e-6)


def test_a_map_that_was_used_can_be_pickled():
    world = two_rooms()
    assert pickle.loads(pickle.dumps((world.diameter, world)))[1].diameter == world.diameter


@pytest.mark.parametrize(
    ("value", "resolution", "origin", "cause"),
    [(100, 1.0, 0.0, "no free cell"), (0, 0.0, 0.0, "resolution"), (0, 1.0, np.nan, "origin")],
)
def test_a_bad_map_is_refused(value, resolution, origin, cause):
    with pytest.raises(InputError, match=cause):
        OccupancyMap(np.full((2, 2), value, dtype=np.int8), resolution, (origin, 0.0, 0.0))
