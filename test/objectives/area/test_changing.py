"""Lloyd steps on rasters that change agree with a sum over every pixel."""

from copy import deepcopy

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from coverage_ros import Area, InputError, RasterTerm, Robot, Scenario, Team
from coverage_ros.objectives.area.changing import ChangingRaster
from coverage_ros.objectives.registry import objective_for

POSITIONS = np.array([[120.3, 80], [517, 603.7], [701.9, 150], [300, 411.3]])


def centroids_by_pixels(values, inside=lambda points: True):
    rows, columns = np.indices(values.shape).reshape(2, -1)
    points = np.column_stack([columns + 0.5, len(values) - rows - 0.5])
    owners, masses = cdist(points, POSITIONS).argmin(axis=1), values.ravel() * inside(points)
    return np.array([np.average(points, 0, masses * (owners == i)) for i in range(4)])


@pytest.mark.parametrize(("columns", "cut"), [(800, 0), (803, 200)])
def test_the_first_step_on_a_large_raster_is_as_right_as_later_ones(columns, cut):
    values = np.random.default_rng(0).random((700, columns)) * np.arange(700)[:, None]
    corners = [[cut, 0], [columns, 0], [columns, 700], [0, 700], [0, 50], [cut, 50]]
    robots = [Robot(name=name) for name in "abcd"]
    density = RasterTerm(values=values, bounds=(0, 0, columns, 700), weight=3)
    world = Area.from_rings(corners if cut else corners[:4])
    objective = objective_for(Scenario(world=world, robots=robots, density=density))
    team = Team.of(robots, POSITIONS)
    first, second = objective.targets(team), objective.targets(team)
    expected = centroids_by_pixels(values, lambda at: (at[:, 0] > cut) | (at[:, 1] > 50))
    assert first == pytest.approx(expected, abs=0.02)
    assert first == pytest.approx(second, abs=1e-8)
    assert objective.target(team, 2) == pytest.approx(second[2], abs=1e-8)


def test_patches_move_the_centroids():
    rng = np.random.default_rng(1)
    values = rng.random((700, 803))
    raster = ChangingRaster(values, (0, 0, 803, 700))
    before = raster.centroids(POSITIONS)
    for row, column in (0, 0), (301, 77), (650, 753):
        values[row : row + 50, column : column + 50] = patch = 30 * rng.random((50, 50))
        raster.write(row, column, patch)
    assert raster.centroids(POSITIONS) == pytest.approx(centroids_by_pixels(values), abs=0.05)
    assert np.abs(raster.centroids(POSITIONS) - before).max() > 20
    assert np.array_equal(raster.density.terms[0].values, values)
    assert np.array_equal(deepcopy(raster).centroids(POSITIONS), raster.centroids(POSITIONS))
    for bad in (-1, 0, [[1]]), (0, 803, [[1]]), (0, 0, [[np.nan]]), (0, 0, [1]):
        with pytest.raises(InputError, match="patch"):
            raster.write(*bad)
