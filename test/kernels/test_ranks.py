"""The kernel that ranks robots, against sorting and against sums over sets of failures."""

import itertools

import numpy as np
import pytest

from coverage_ros.kernels.ranks import ProfileTable, best_first, nearest_sources, rank_anew, shares


@pytest.mark.parametrize("reliabilities", [[0.9, 0.5, 1.0, 0.0], [0.3] * 4, [1.0] * 4])
def test_shares_equal_a_sum_over_subsets(reliabilities):
    reliabilities = np.array(reliabilities)
    values = np.random.default_rng(0).integers(0, 3, (4, 40)).astype(float)
    expected = np.zeros(values.shape)
    for working in map(np.array, itertools.product([True, False], repeat=4)):
        if working.any():
            best = np.where(working[:, None], values, -np.inf).argmax(axis=0)
            expected[best, range(40)] += np.where(working, reliabilities, 1 - reliabilities).prod()
    assert shares(values, reliabilities) == pytest.approx(expected)


def test_a_ranking_that_is_kept_up_to_date_equals_a_sorted_one():
    rng, works = np.random.default_rng(1), np.array([0.9, 0.5, 1.0, 0.7, 0.2])
    values = rng.integers(0, 50, (60, 5)) + np.arange(5) / 10
    ranking = levels, chances, holders = *np.zeros((2, 3, 60)), np.zeros((3, 60), int)
    for robot in -1, 2, 0, 4:
        values[:, robot] = rng.integers(0, 50, 60) + 0.55 + robot / 100
        before = levels.copy()
        points = rank_anew(ranking, values, works, 20.0, robot)
        best, order = -np.sort(-values).T[:3], np.argsort(-values).T[:3]
        assert np.array_equal(best_first(values, 3), (best, order))
        assert (levels == np.maximum(best, 20)).all()
        assert (holders == np.where(best > 20, order, -1)).all()
        assert set(np.flatnonzero((levels != before).any(axis=0))) <= set(points)
        first, second = np.append(works, 1.0)[holders[:2]]
        assert chances[1] == pytest.approx((1 - first) * second)
        assert chances.sum(axis=0) == pytest.approx(1)


@pytest.mark.parametrize("works", [[1.0] * 4, [0.9, 0.5, 1.0, 0.0]])
def test_a_sum_over_tiles_has_the_plain_value_and_its_own_gradient(works):
    """Each f is 9 − r, and falls by 2 or 3 more at a circle whose ramp lies over many tiles."""
    rng, works = np.random.default_rng(2), np.array(works)
    positions, blocks = rng.uniform(0, 4, (4, 2)), list(rng.uniform(0, 4, (5, 3, 16)))
    found, kinds = ([4] * 5, np.tile(np.arange(4), 5)), [0, 1, 0, 1]

    def summed(at, ramp):
        table = ProfileTable([[[9, -1]]] * 2, [9, 9], [[[4, ramp, 2]], [[5, ramp, 3]]], kinds)
        return table.integrate(found, blocks, (at, works), 1e-9)

    x, y, masses = np.hstack(blocks)
    r = np.hypot(x - positions[:, :1], y - positions[:, 1:])
    values = 9 - r + np.array([[2], [3], [2], [3]]) * (r * r < [[4], [5], [4], [5]])
    plain = (shares(values, works) * values).sum(axis=0) @ masses
    assert summed(positions, 1e-9)[0] == pytest.approx(plain)
    steps = 1e-7 * np.eye(8).reshape(8, 4, 2)
    slopes = [(summed(positions + h, 2)[0] - summed(positions - h, 2)[0]) / 2e-7 for h in steps]
    assert summed(positions, 2)[1][:, :2].ravel() == pytest.approx(slopes, abs=1e-4)


def test_a_tile_on_the_circle_of_a_jump_gets_half_of_it():
    table, tile = ProfileTable([[[0, 0]]], [9], [[[4, 1, 6]]], [0]), np.array([[2.0], [0], [1]])
    value, moments = table.integrate(([1], [0]), [tile], ([[0, 0]], [1]), 1e-9)
    assert value == 3
    assert moments[0, 0] > 0


def test_only_robots_that_are_outdone_all_over_a_box_are_dropped():
    table = ProfileTable([[[99, -1]]], [99], np.ones((1, 0, 3)), [0] * 4)
    places, found, box = [[9, 0], [0, 1], [2.5, 0], [0, 4]], ([4], range(4)), ([[0, 0]], 1.0)

    def kept(works, focus=-1):
        return table.contenders(found, box, (places, works), 0.02, focus)[1].tolist()

    assert kept([1, 1, 1, 1]) == [1, 2]
    assert kept([0.9] * 4) == [1, 2, 3]
    assert kept([1, 1, 1, 1], focus=3) == []


def test_wrong_inputs_raise():
    table, team = ProfileTable([[[1, 0]]], [1], np.ones((1, 0, 3)), [0]), ([[0, 0]], [1])
    ranking = np.zeros((2, 3)), np.zeros((2, 3)), np.zeros((2, 3), int)
    for wrong in (
        lambda: shares(np.zeros((2, 3)), [1.0]),
        lambda: best_first(np.zeros((2, 3)), 0),
        lambda: rank_anew(ranking, np.zeros((4, 1)), [1], 0, 0),
        lambda: rank_anew(ranking, np.zeros((3, 1)), [1], 0, 1),
        lambda: rank_anew(ranking[::-1], np.zeros((3, 1)), [1], 0, 0),
        lambda: ProfileTable([[[1, 0]]], [1], np.ones((1, 0, 3)), [1]),
        lambda: table.values([1], [0.0]),
        lambda: table.integrate(([2], [0, 0]), [None], team, 1),
        lambda: table.integrate(([1], [0]), [], team, 1),
        lambda: table.integrate(([1], [0]), [np.zeros((3, 4), int)], team, 1),
    ):
        with pytest.raises((ValueError, IndexError, TypeError)):
            wrong()
    assert table.values([0] * 3, [np.nan, 1e300, -1.0]).shape == (3,)


def test_the_nearest_source_is_the_first_of_the_nearest():
    rng = np.random.default_rng(3)
    sources, points = rng.integers(0, 4, (9, 2)), rng.integers(0, 6, (60, 2))
    distances = np.linalg.norm(points[:, None] - sources, axis=2)
    numbers, lengths = nearest_sources(sources, points)
    assert np.array_equal(numbers, distances.argmin(axis=1))
    assert lengths == pytest.approx(distances.min(axis=1))
    with pytest.raises(ValueError, match="no source"):
        nearest_sources(sources[:0], points)
