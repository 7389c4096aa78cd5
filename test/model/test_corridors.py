import numpy as np
import pytest
import shapely

from coverage_ros.errors import InputError
from coverage_ros.formats.worlds.nav2_map import read_map
from coverage_ros.model.corridors import corridor_network
from coverage_ros.model.worlds import OccupancyMap
from support.maps import floor, obstacles, rough_floor, serpentine


def loops(network):
    return len(network.segments) - len(network.vertices) + network.parts


def gap(network, plan):
    return shapely.distance(obstacles(plan), shapely.multilinestrings(network.edges))


def test_a_straight_corridor_is_one_segment_along_its_middle():
    (ends,) = corridor_network(floor(20, 2)).edges
    assert np.sort(ends, axis=0) == pytest.approx(np.array([[1, 1], [19, 1]]), abs=0.35)


def test_a_crossing_is_one_junction():
    blocks = [(x, y, x + 6, y + 6) for x in (0, 8) for y in (0, 8)]
    network = corridor_network(floor(14, 14, blocks, origin=(100.0, 50.0, np.pi / 2)))
    ways = np.bincount(network.segments.ravel())
    assert sorted(ways) == [1, 1, 1, 1, 4]
    assert network.vertices[ways.argmax()] == pytest.approx([93, 57], abs=0.1)


def test_a_winding_corridor_is_one_path():
    network = corridor_network(serpentine())
    assert np.bincount(network.segments.ravel()).max() == 2
    assert (network.parts, loops(network)) == (1, 0)
    assert network.size == pytest.approx(4 * 8.2 + 3 * 2, rel=0.1)
    assert len(network.segments) < 25


@pytest.mark.parametrize(("side", "expected"), [(0.2, 0), (1.0, 1)])
def test_a_pillar_gets_a_loop_and_a_speck_does_not(side, expected):
    assert loops(corridor_network(floor(20, 4, [(9, 1.5, 9 + side, 1.5 + side)]))) == expected


@pytest.mark.parametrize(("min_width", "expected"), [(None, 0), (0.0, 1), (0.3, 1), (0.31, 0)])
def test_a_crack_is_a_corridor_only_on_request(min_width, expected):
    plan = floor(20, 4, [(8, 0.3, 12, 2)])
    assert loops(corridor_network(plan, min_width)) == expected


def test_a_door_that_is_too_narrow_parts_the_network():
    plan = floor(20, 2, [(10, 0.8, 10.1, 2)])
    assert [corridor_network(plan, width).parts for width in (0.8, 0.9)] == [1, 2]


def test_a_maze_one_cell_wide_keeps_its_corridors():
    cells = np.full((5, 9), 100, dtype=np.int8)
    cells[0] = cells[4] = cells[:, 0] = cells[:, 8] = 0
    network = corridor_network(OccupancyMap(cells, 1.0))
    assert loops(network) == 1
    assert network.size == pytest.approx(24, rel=0.08)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("min_width", [0.0, 0.3])
def test_segments_keep_half_the_width_from_the_walls(seed, min_width):
    plan = rough_floor(seed)
    least = max(min_width / 2 - plan.resolution / 2, 0.0)
    assert gap(corridor_network(plan, min_width), plan) > least


def test_errors_name_the_cause():
    with pytest.raises(InputError, match=r"min_width: 3`; the widest measures 2\.0"):
        corridor_network(floor(20, 2), 3.0)
    with pytest.raises(InputError, match="one open room"):
        corridor_network(floor(5, 5))


def test_real_maps_give_compact_networks_on_free_cells(data_folder):
    for path in sorted(data_folder.glob("maps/*/*.yaml")):
        plan = read_map(path)
        network = corridor_network(plan)
        assert 10 < len(network.segments) < 200, path
        assert gap(network, plan) > 0.1, path
