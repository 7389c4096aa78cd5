"""The kernel's counts of swaths, against Shapely's distances."""

import numpy as np
import pytest
import shapely

from coverage_ros.kernels.swaths import RoutePolisher, SwathCounts
from coverage_ros.model.motion import legs_of

SHAPE, RADIUS = (40, 50), 3.3
CELLS = shapely.points(np.argwhere(np.ones(SHAPE))[:, ::-1])
BOX = legs_of(np.array([[1, 1], [48, 1], [48, 38], [1, 38], [1, 1]], dtype=float))


def counted(legs):
    gaps = shapely.distance(CELLS, shapely.linestrings(legs.reshape(-1, 2, 2))[:, None])
    return (gaps <= RADIUS).sum(axis=0).reshape(SHAPE)


def test_counts_are_exact_and_can_be_undone():
    legs = np.random.default_rng(0).uniform(-5, 55, (12, 4))
    legs[0, 1::2], legs[1, ::2] = 7.25, 9.5  # level and upright
    counts = np.zeros(SHAPE, int)
    cover = SwathCounts(counts, RADIUS, BOX, None)
    cover.paint(legs, True, True)
    assert (counts == counted(legs)).all()
    cover.paint(legs[:5], False)
    assert cover.lost == (counted(legs[5:]) == 0).sum() - (counted(legs) == 0).sum()
    assert len(cover.uncovered(legs[:5])) == cover.lost
    cover.undo()
    assert (counts == counted(legs)).all()


@pytest.mark.parametrize("closed", [True, False])
def test_polishing_covers_more_and_keeps_the_counts_true(closed):
    route = np.random.default_rng(1).uniform(2, 37, (9, 2))
    counts = np.zeros(SHAPE, int)
    cover = SwathCounts(counts, RADIUS, BOX, None)
    cover.paint(legs_of(route), True, True)
    missed = np.argwhere(counts == 0)[:, ::-1]
    polisher = RoutePolisher(cover, [route], closed, np.array([[5.0, 1.0, 0.5, 0.1]]), 0)
    polisher.polish(3000, 10**9, missed, 1.0, 0.1, np.ones(1))
    (after,) = polisher.corners()
    assert (counts == counted(legs_of(after))).all()
    assert (counts == 0).sum() < len(missed) / 2
    assert (after > 1).all() and (after < (48, 38)).all()
    assert (after[0] == route[0]).all() and (after[-1] == route[-1]).all() == closed
