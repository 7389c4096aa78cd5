"""The kernel for power diagrams, against looking at every robot in every small part of a pixel."""

import numpy as np
import pytest
import shapely

from coverage_ros.kernels.polygons import PowerDiagram, RowSums, chains, outlines, voronoi_cell

RNG = np.random.default_rng(0)
GRID = np.argwhere(np.ones((4, 3))) * [5.0, 3.0] + [2.0, 1.25]
TEAMS = {
    "scattered": (RNG.uniform(-2, 21, (40, 2)), np.zeros(40)),
    "handicapped": (RNG.uniform(0, 19, (40, 2)), RNG.uniform(0, 60, 40)),
    "huddled": (np.vstack([RNG.uniform(1, 2, (9, 2)), [[18, 9]]]), np.zeros(10)),
    "with borders along the lines": (GRID, np.zeros(12)),
    "in a row": (GRID[::3], np.array([0, 25.0, 0, 0])),
    "on one spot": (np.full((3, 2), 4.0), np.array([1.0, 0, 0])),
}


def by_sampling(image, positions, handicaps):
    """Pixels of 1 × 0.5 m, each sampled at 200 places along its middle."""
    masses = image[::-1].repeat(200, axis=1).ravel() * 0.5 / 200
    y, x = (np.indices((len(image), 200 * image.shape[1])).reshape(2, -1) + 0.5) * [[0.5], [0.005]]
    powers = (x - positions[:, :1]) ** 2 + (y + 1e-9 - positions[:, 1:]) ** 2 + handicaps[:, None]
    owners = powers.argmin(axis=0)
    return np.array([np.bincount(owners, masses * w, len(positions)) for w in (1, x, y)])


@pytest.mark.parametrize("team", TEAMS)
def test_cells_have_the_moments_of_their_points_and_share_out_all_the_mass(team):
    image = np.random.default_rng(1).random((20, 19))
    sums, diagram = RowSums(image, 1.0, 0.5, 1.0), PowerDiagram(*TEAMS[team])
    moments, expected = diagram.moments(sums, 1), by_sampling(image, *TEAMS[team])
    assert moments[0] == pytest.approx(expected[0], abs=0.01)
    assert moments[1:] == pytest.approx(expected[1:], abs=0.15)
    assert diagram.moments(sums, 3).sum(axis=1) == pytest.approx(expected.sum(axis=1), rel=1e-7)
    assert sums.total == pytest.approx(image.sum() / 2, rel=1e-13)
    assert diagram.moments(sums, 1, [2, 0]) == pytest.approx(moments[:, [2, 0]], abs=1e-9)


def test_a_written_patch_counts_as_if_it_had_been_there_from_the_start():
    image, edge = np.random.default_rng(2).random((9, 40)), ([[38, 0]], [[20, 9]], 2)
    sums = RowSums(image.copy(), 1.0, 1.0, 3.0)
    sums.left_of(*edge)
    image[2:5, 15:19] = 7.0
    assert sums.write(2, 15, image[2:5, 15:19])
    assert not sums.write(0, 0, [[1.0, np.nan]])
    assert (sums.left_of(*edge) == RowSums(image, 1.0, 1.0, 3.0).left_of(*edge)).all()


def test_a_voronoi_cell_with_many_sides_is_that_of_geos():
    angles = np.linspace(0, 6.2, 90)
    peers, box = np.c_[np.cos(angles), np.sin(angles)] * [4, 4.1], shapely.box(-9, -9, 1.5, 9)
    cells = shapely.voronoi_polygons(shapely.multipoints([[0, 0], *peers])).geoms
    (expected,) = [cell & box for cell in cells if cell.contains(shapely.Point(0, 0))]
    corners = voronoi_cell([[-9, -9], [1.5, 9]], [*peers, [0, 0]])
    assert (shapely.Polygon(corners[:, :2]) ^ expected).area < 1e-9
    x, y, peer = corners[corners[:, 2] >= 0].T
    assert np.hypot(x, y) == pytest.approx(np.hypot(*(peers[peer.astype(int)] - np.c_[x, y]).T))


def test_outlines_wind_once_round_just_their_own_cells():
    labels = np.random.default_rng(3).integers(-1, 3, (12, 15))
    steps, rings = outlines(labels)
    windings, (rows, columns) = np.zeros((3, 12, 15), int), np.indices(labels.shape) + 0.5
    for ring, label in zip(np.split(steps, rings[:-1, 0]), rings[:, 1], strict=True):
        moves = (ring - np.roll(ring, 1, axis=0))[:, :2] @ [1, 1j]
        assert moves == pytest.approx(1j ** ring[:, 2])
        offsets = (ring[:, :2] @ [1, 1j])[:, None, None] - columns - 1j * rows
        turns = np.angle(offsets / np.roll(offsets, 1, axis=0)).sum(axis=0) / (2 * np.pi)
        windings[label] += np.rint(turns).astype(int)
    assert (windings == (labels == np.arange(3)[:, None, None])).all()
    assert outlines(np.eye(2) - 1)[1].tolist() == [[4, 0], [8, 0]]


@pytest.mark.parametrize("share", [0.0, 0.3, 0.6, 1.0])
def test_chains_are_the_lines_that_geos_merges(share):
    sides = np.random.default_rng(0).random((12, 15, 2)) < share
    sides[:4, :4] = False
    sides[1, 1] = sides[2, 1, 0] = sides[1, 2, 1] = True  # a closed line
    units = [[(x, y), (x + 1 - up, y + up)] for y, x, up in np.argwhere(sides)]
    units = [unit for unit in units if unit[1][0] < 15 and unit[1][1] < 12]
    merged = shapely.line_merge(shapely.multilinestrings(units))
    corners, lines = chains(sides)
    found = shapely.linestrings(corners, indices=lines)
    assert shapely.multilinestrings(found).equals(merged)
    assert sorted(shapely.length(found)) == sorted(shapely.length(shapely.get_parts(merged)))


def test_wrong_inputs_raise_and_odd_numbers_do_no_harm():
    sums, diagram = RowSums(np.ones((2, 9)), 1.0, 1.0, 1.0), PowerDiagram([[0, 0]], [0])
    for wrong in (
        lambda: RowSums(np.ones((0, 3)), 1.0, 1.0, 1.0),
        lambda: RowSums(np.ones((2, 3)), 0.0, 1.0, 1.0),
        lambda: sums.write(1, 0, np.ones((2, 2))),
        lambda: sums.left_of([[0, 0]], [[1, 1]], 0),
        lambda: PowerDiagram([[np.nan, 0]], [0]),
        lambda: PowerDiagram([[0, 0]], [0, 0]),
        lambda: diagram.moments(sums, 1, [1]),
        lambda: diagram.moments(None, 1),
        lambda: outlines([1, 2]),
        lambda: chains(np.ones((3, 3))),
        lambda: voronoi_cell([0, 1], [[1, 1]]),
    ):
        with pytest.raises((ValueError, IndexError, TypeError)):
            wrong()
    odd = np.array(np.meshgrid(*[[np.nan, np.inf, -1e300, 1.0]] * 4)).reshape(4, -1).T
    assert sums.left_of(odd[:, :2], odd[:, 2:], 2).shape == (3, 256)
    assert PowerDiagram(np.empty((0, 2)), []).moments(sums, 1).shape == (3, 0)
