"""The kernel for grids, against plain loops and SciPy."""

import cmath

import numpy as np
import pytest
from scipy import ndimage

from coverage_ros.kernels.grids import LabelledGrid, gather_tiles

ORIGIN = (3.0, -2.0, 0.7)


def in_metres(places):
    turned = (places @ [1, 1j]) * cmath.rect(0.5, ORIGIN[2]) + complex(*ORIGIN[:2])
    return np.column_stack([turned.real, turned.imag])


def test_a_turned_grid_gives_the_label_under_each_point():
    rng = np.random.default_rng(0)
    labels, places = rng.integers(1, 9, (4, 6)), rng.uniform(-1, 7, (300, 2))
    columns, rows = np.floor(places).astype(int).T + 1
    grid = LabelledGrid(labels, 0.5, ORIGIN)
    assert np.array_equal(grid.labels_at(in_metres(places)), np.pad(labels, (1, 3))[rows, columns])
    assert not grid.labels_at([[np.nan, 0], [np.inf, 0], [1e300, 1]]).any()
    inset = np.floor(places) + (places % 1).clip(0.2, 0.8)
    assert grid.inset(in_metres(places), 0.2) == pytest.approx(in_metres(inset))


@pytest.mark.parametrize("span", [1, 4, 7, 40])
def test_tiles_are_the_connected_groups_of_each_square(span):
    rng = np.random.default_rng(span)
    inside, weights = rng.random((17, 22)) < 0.65, rng.random((6, 8)) * (rng.random((6, 8)) < 0.8)
    each = weights.repeat(3, axis=0).repeat(3, axis=1)
    groups = []
    for row in range(0, 17, span):
        for column in range(0, 22, span):
            labels, count = ndimage.label(inside[row : row + span, column : column + span])
            groups += [np.argwhere(labels == n + 1) + np.array([row, column]) for n in range(count)]
    groups.sort(key=lambda cells: cells[0].tolist())
    for (x, y, weight), cells in zip(gather_tiles(inside, span, weights, 3), groups, strict=True):
        masses = each[tuple(cells.T)]
        centre = np.average(cells, axis=0, weights=masses if masses.any() else None)
        assert weight == pytest.approx(masses.sum())
        assert [int(y), int(x)] in cells.tolist()
        held = (np.abs(cells - centre) < 0.5).all(axis=1).any()
        nearest = np.linalg.norm(cells - centre, axis=1).min()
        offset = np.hypot(*(centre + 0.5 - (y, x)))
        assert offset == pytest.approx(0) or (not held and offset == pytest.approx(nearest))


def test_wrong_inputs_raise():
    for wrong in (
        lambda: LabelledGrid(np.ones((2, 2)), 0.0, ORIGIN),
        lambda: LabelledGrid(np.ones((2, 2)), 1.0, ORIGIN).labels_at([1, 2]),
        lambda: gather_tiles(np.ones((4, 4)), 0, np.ones((4, 4)), 1),
        lambda: gather_tiles(np.ones((4, 4)), 2, np.ones((1, 2)), 2),
    ):
        with pytest.raises(ValueError):
            wrong()
