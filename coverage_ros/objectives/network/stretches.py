"""The network as short straight stretches, and spans of those."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.model.densities import Density, RasterTerm
from coverage_ros.model.ranges import ranges
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.worlds import Network
from coverage_ros.objectives.network.groups import Points, joined, to_points, to_rows

_FEWEST, _MOST = 64, 2_000_000  # stretches in a network


class Spans(NamedTuple):
    """Parts of stretches, each from `low` to `high` metres along one."""

    stretches: Indices
    low: Array
    high: Array

    @property
    def middles(self) -> Array:
        """The metres along its stretch to the middle of each span."""
        return (self.low + self.high) / 2

    def take(self, rows: Indices | Mask) -> "Spans":
        """The spans that `rows` selects."""
        return Spans(self.stretches[rows], self.low[rows], self.high[rows])

    def cut(self, rows: Indices, at: Array) -> tuple[Indices, "Spans"]:
        """Cut span rows[k] at at[k], if that is inside it. Gives the row of each piece too."""
        inside = (at > self.low[rows]) & (at < self.high[rows])
        rows = np.concatenate([np.arange(len(self.low)), rows[inside]])
        low = np.concatenate([self.low, at[inside]])
        order = np.lexsort((low, rows))
        rows, low = rows[order], low[order]
        high = self.high[rows]
        high[:-1] = np.where(rows[1:] == rows[:-1], low[1:], high[:-1])
        some = high > low
        return rows[some], Spans(self.stretches[rows[some]], low[some], high[some])

    def ring_crossings(self, feet: Points, rings: Array) -> tuple[Indices, Array]:
        """The cuts at a robot's foot on each span, and where its `rings` cross, [span, ring].

        `feet` is that robot as `Stretches.relative` gives it.
        """
        rows, at = self.circle_crossings(feet, rings)
        return np.append(np.arange(len(feet)), rows), np.append(feet.real, at)

    def circle_crossings(self, feet: Points, rings: Array) -> tuple[Indices, Array]:
        """`ring_crossings` without the foot."""
        nearest = np.abs(feet - feet.real.clip(self.low, self.high))
        farthest = np.maximum(np.abs(feet - self.low), np.abs(feet - self.high))
        rows, which = ((rings > nearest[:, None]) & (rings < farthest[:, None])).nonzero()
        along, half = feet.real[rows], half_chord(rings[rows, which], feet.imag[rows])
        return np.append(rows, rows), np.append(along - half, along + half)


def half_chord(radii: Array, offsets: Array) -> Array:
    """Half the length of a line inside a circle whose centre is `offsets` beside it."""
    return np.sqrt(np.maximum(radii**2 - offsets**2, 0.0))


@dataclass(frozen=True, eq=False)
class Stretches:
    """Straight pieces that make up a network, each with its start, unit direction and length."""

    starts: Points
    directions: Points
    lengths: Array

    @classmethod
    def collapsed(cls, world: Network, longest: float) -> "Stretches":
        """Each segment in ⌈length / longest⌉ equal parts: Definition 5 of the long paper."""
        if world.size / longest > _MOST:
            raise InputError(
                f"a `collapse` of {longest:g} m makes more than {_MOST:,} points of this network; "
                "raise it or remove it"
            )
        segments = cls._segments(world)
        return segments._cut(*segments._even_cuts(longest))

    @classmethod
    def resolving(cls, world: Network, density: Density) -> "Stretches":
        """Stretches along each of which `density` is smooth and nearly a polynomial."""
        segments = cls._segments(world)
        cuts = [segments._even_cuts(world.size / _FEWEST)]
        cuts += [segments._pixel_cuts(t) for t in density.terms if isinstance(t, RasterTerm)]
        smooth = Density(tuple(t for t in density.terms if not isinstance(t, RasterTerm)))
        spacing = max(smooth.width, world.size / _MOST)
        if spacing < world.size / _FEWEST:
            cuts[0] = segments._even_cuts(spacing)
            cuts[0] = segments._where_it_varies(smooth, *cuts[0], spacing)
        return segments._cut(*joined(*cuts))

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def middles(self) -> Points:
        """The barycentre of each stretch."""
        return self.starts + self.directions * self.lengths / 2

    def whole(self, stretches: Indices) -> Spans:
        """All of each of `stretches`."""
        return Spans(stretches, np.zeros(len(stretches)), self.lengths[stretches])

    def at(self, stretches: Indices, along: Array) -> Points:
        """The points `along` metres from the start of `stretches`."""
        return self.starts[stretches] + self.directions[stretches] * along

    def relative(self, stretches: Indices, points: Points) -> Points:
        """Each of `points` as metres along its stretch, plus i times the metres to its left."""
        return (points - self.starts[stretches]) * self.directions[stretches].conj()

    @classmethod
    def _segments(cls, world: Network) -> "Stretches":
        starts, ends = to_points(world.edges).T
        return cls(starts, (ends - starts) / world.lengths, world.lengths)

    def _cut(self, rows: Indices, at: Array) -> "Stretches":
        rows, spans = self.whole(np.arange(len(self))).cut(rows, at)
        return Stretches(self.at(rows, spans.low), self.directions[rows], spans.high - spans.low)

    def _even_cuts(self, longest: float) -> tuple[Indices, Array]:
        counts = np.maximum(np.ceil(self.lengths / longest - 1e-9), 1).astype(np.intp)
        rows, numbers = ranges(1, counts - 1)
        return rows, numbers * (self.lengths / counts)[rows]

    def _where_it_varies(
        self, density: Density, rows: Indices, at: Array, spacing: float
    ) -> tuple[Indices, Array]:
        """Those of the cuts around which `density` is not level, and enough of the others."""
        around = self.at(rows, at + spacing / 2 * np.array([[-1.0], [0.0], [1.0]]))
        values = density.at(to_rows(around)).reshape(3, -1)
        needed = np.ptp(values, axis=0) > 1e-10 * values.max(initial=0.0)
        needed[:: max(len(needed) // _FEWEST, 1)] = True
        return rows[needed], at[needed]

    def _pixel_cuts(self, raster: RasterTerm) -> tuple[Indices, Array]:
        """Where the stretches pass from one pixel to another."""
        starts, directions, cuts = to_rows(self.starts), to_rows(self.directions), []
        counts = raster.values.shape[::-1]
        for axis in 0, 1:
            lines = raster.bounds[axis] + raster.pixel[axis] * np.arange(counts[axis] + 1)
            start, slope = starts[:, axis], directions[:, axis]
            low, high = np.sort([start, start + slope * self.lengths], axis=0)
            firsts = lines.searchsorted(low, side="right")
            rows, crossed = ranges(firsts, np.maximum(lines.searchsorted(high) - firsts, 0))
            cuts.append((rows, (lines[crossed] - start[rows]) / slope[rows]))
        return joined(*cuts)
