"""The density along a network's stretches."""

from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from coverage_ros.model.densities import Density, PointsTerm
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.network.groups import to_rows
from coverage_ros.objectives.network.stretches import Stretches

_DEGREE = 7  # of the polynomial on each stretch


class DensityAlong:
    """φ by stretch and distance along it.

    A sum over events is slow to evaluate, so it is fitted once by a polynomial on each stretch.
    """

    def __init__(self, density: Density, network: Stretches) -> None:
        self._network = network
        self._events = Density(tuple(t for t in density.terms if isinstance(t, PointsTerm)))
        self._others = Density(tuple(t for t in density.terms if not isinstance(t, PointsTerm)))

    def at(self, stretches: Indices, along: Array) -> Array:
        """φ at `along` metres from the start of `stretches`."""
        values = self._sample(self._others, stretches, along)
        if self._events.terms:
            unit = 2 * along / self._network.lengths[stretches] - 1
            values += np.maximum(chebyshev.chebval(unit, self._fits[:, stretches], False), 0.0)
        return values

    def _sample(self, density: Density, stretches: Indices, along: Array) -> Array:
        return density.at(to_rows(self._network.at(stretches, along))).reshape(along.shape)

    @cached_property
    def _fits(self) -> Array:
        """Chebyshev coefficients, indexed [degree, stretch]."""
        nodes, network = chebyshev.chebpts1(_DEGREE + 1), self._network
        along = np.outer((nodes + 1) / 2, network.lengths)
        values = self._sample(self._events, np.arange(len(network)), along)
        return np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE)) @ values
