"""A density, and what each of its terms offers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from coverage_ros.model.fields import Described
from coverage_ros.model.types import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Term(Described, ABC):
    """One non-negative function of the plane. Its fields are numbers or arrays of numbers."""

    @abstractmethod
    def at(self, points: Array) -> Array:
        """The value at each of `points`, shaped (m, 2)."""

    def on_grid(self, xs: Array, ys: Array) -> Array:
        """The values on a grid, indexed [y, x]. Override it where there is a faster way."""
        points = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        return self.at(points).reshape(len(ys), len(xs))

    def on_cells(self, xs: Array, ys: Array) -> Array:
        """A value for each cell between the lines `xs` and `ys`, to integrate with.

        The value at the centre suits a smooth term. One with edges should give the mean.
        """
        return self.on_grid((xs[1:] + xs[:-1]) / 2, (ys[1:] + ys[:-1]) / 2)

    @property
    def width(self) -> float:
        """The size of the finest detail in metres, which integration must resolve."""
        return math.inf


@dataclass(frozen=True, eq=False)
class Density:
    """How much each place matters: φ, a sum of terms."""

    terms: tuple[Term, ...]

    def at(self, points: Array) -> Array:
        """φ at each of `points`, shaped (m, 2)."""
        return sum((term.at(points) for term in self.terms), np.zeros(len(points)))

    def on_grid(self, xs: Array, ys: Array) -> Array:
        """φ on a grid, indexed [y, x]."""
        return sum((term.on_grid(xs, ys) for term in self.terms), np.zeros((len(ys), len(xs))))

    def on_cells(self, xs: Array, ys: Array) -> Array:
        """φ on the cells between the lines `xs` and `ys`, indexed [y, x]."""
        values = np.zeros((len(ys) - 1, len(xs) - 1))
        for term in self.terms:
            values += term.on_cells(xs, ys)
        return values

    @property
    def width(self) -> float:
        """The size of the finest detail in metres; infinite for a uniform density."""
        return min((term.width for term in self.terms), default=math.inf)
