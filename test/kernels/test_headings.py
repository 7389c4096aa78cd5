"""The kernel for headings, against plain sums."""

import numpy as np
import pytest

from coverage_ros.kernels.headings import Incidence, best_windows, gains_by_sector, window_sums


@pytest.mark.parametrize("fov", [0.1, 0.6, 1.6, 6.27])
def test_a_window_holds_what_it_overlaps(fov):
    sectors = np.random.default_rng(0).random((5, 12))
    bearings = (np.arange(12_000) + 0.5) / 1000 - np.arange(12)[:, None] - 0.5
    inside = np.abs((bearings + 6) % 12 - 6) < fov / np.pi * 3
    expected = sectors.repeat(1000, axis=1) @ inside.T / 1000
    windows = window_sums(sectors, fov)
    assert windows == pytest.approx(expected, abs=2e-3)
    assert np.array_equal(best_windows(sectors, fov), (windows.max(1), windows.argmax(1)))


def test_gains_fall_in_the_sectors_of_their_points():
    rng = np.random.default_rng(1)
    levels, chances = rng.random((2, 2, 50))
    points, (dx, dy, values), masses = rng.permutation(50)[:30], rng.normal(size=(3, 30)), levels[0]
    gains = ((values - levels[:, points]).clip(min=0) * chances[:, points]).sum(0) * masses[points]
    expected = np.histogram(np.arctan2(dy, dx), 8, (-np.pi, np.pi), weights=gains)[0]
    found = gains_by_sector((points, dx, dy), values, (levels, chances), masses, 8)
    assert found == pytest.approx(expected)


def test_the_product_is_that_of_the_dense_matrix():
    matrix, weights = np.random.default_rng(2).random((7, 5)) < 0.4, np.array([1, 0, 2.5, -1, 4])
    sparse = Incidence(matrix.T.nonzero()[1], matrix.sum(axis=0), 7)
    assert sparse.times(weights) == pytest.approx(matrix @ weights)


def test_wrong_inputs_raise():
    for wrong in (
        lambda: window_sums(np.ones((1, 4)), 7.0),
        lambda: best_windows(np.ones((1, 0)), 1.0),
        lambda: gains_by_sector(([1], [0], [0]), [1], ([[0]], [[1]]), [1], 4),
        lambda: gains_by_sector(([0], [0], [0]), [1], ([[0]], [[1]]), [1], 0),
        lambda: Incidence([3], [1], 3),
        lambda: Incidence([0], [1, 1], 3),
        lambda: Incidence([0], [1], 3).times([1, 1]),
    ):
        with pytest.raises((ValueError, IndexError)):
            wrong()
