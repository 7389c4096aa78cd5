import numpy as np
import pytest

from coverage_ros.errors import InputError
from coverage_ros.model.georeference import Georeference
from coverage_ros.model.worlds import Area

FRAME = Area.from_rings([[0, 0], [0, 3], [4, 3], [4, 0]], [[[1, 1], [3, 1], [3, 2], [1, 2]]])


def test_measures():
    assert (FRAME.size, FRAME.parts, FRAME.diameter, FRAME.convex) == (10, 1, 5, False)
    starts, ends = FRAME.edges[:, 0], FRAME.edges[:, 1]
    assert (starts[:, 0] * ends[:, 1] - starts[:, 1] * ends[:, 0]).sum() / 2 == 10


def test_projection_leaves_holes_and_comes_in_from_outside():
    points = np.array([[2, 1.2], [5, 5], [0.5, 0.5]])
    assert FRAME.project(points).tolist() == [[2, 1], [4, 3], [0.5, 0.5]]


def test_samples_are_uniform():
    points = FRAME.sample(20_000, np.random.default_rng(0))
    assert FRAME.contains(points).all()
    assert (points[:, 0] < 1).mean() == pytest.approx(0.3, abs=0.01)


def test_a_crossing_is_named():
    with pytest.raises(InputError, match=r"self-intersection at \[1 1\]"):
        Area.from_rings([[0, 0], [2, 2], [2, 0], [0, 2]])


def test_local_metres_are_true_to_scale():
    place = Georeference.around(0.0, 0.0)
    points = place.from_lonlat(np.array([[0.01, 0.0]]))
    assert points[0] == pytest.approx([6_378_137 * np.radians(0.01), 0], abs=1e-6)
    assert place.to_lonlat(points)[0] == pytest.approx([0.01, 0.0])
