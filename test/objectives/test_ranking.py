import itertools

import numpy as np
import pytest

from coverage_ros.objectives.ranking import shares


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
