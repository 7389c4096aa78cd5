import math

import numpy as np
import pytest

from coverage_ros.errors import InputError
from coverage_ros.model.densities import Density, GaussianTerm, PointsTerm, RasterTerm, UniformTerm

RASTER = RasterTerm(values=np.array([[1.0, 2.0], [3.0, 4.0]]), bounds=(0, 0, 2, 4))
PEAK = GaussianTerm(center=(1, 2), sigma=(1, 2), weight=3)
EVENTS = PointsTerm(points=np.array([[0.0, 0], [1, 1]]), weights=np.array([1.0, 2]), bandwidth=0.5)


def test_terms_follow_their_formulas():
    corners = np.array([[0.5, 3], [1.5, 3], [0.5, 1], [2, 0], [2.1, 0]])
    assert RASTER.at(corners).tolist() == [1, 2, 3, 4, 0]
    assert PEAK.at(np.array([[2.0, 4.0]])) == pytest.approx([3 * math.exp(-1)])
    assert EVENTS.at(np.array([[0.0, 0], [99, 99]])) == pytest.approx([1 + 2 * math.exp(-4), 0])


def test_a_grid_holds_the_same_values_as_its_points():
    density = Density((UniformTerm(value=0.1), RASTER, PEAK, EVENTS))
    xs, ys = np.linspace(-1, 3, 7), np.linspace(-1, 5, 9)
    points = np.array([(x, y) for y in ys for x in xs])
    assert density.on_grid(xs, ys).ravel() == pytest.approx(density.at(points))


def test_a_negative_pixel_is_refused():
    with pytest.raises(InputError, match="values must be at least 0, not -1"):
        RasterTerm(values=np.array([[1.0, -1.0]]), bounds=(0, 0, 1, 1))
