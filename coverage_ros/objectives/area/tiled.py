"""Generalized Voronoi cells of any sensors and reliabilities, summed over tiles."""

from collections.abc import Iterator

import numpy as np

from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.area.contenders import Contenders, find_contenders
from coverage_ros.objectives.area.lattice import Lattice
from coverage_ros.objectives.area.profiles import Profiles
from coverage_ros.objectives.base import Evaluation
from coverage_ros.objectives.guruprasad_ghose import cell_moments, perceived_density
from coverage_ros.objectives.ranking import shares

_CHUNK = 400  # pairs of a block and a robot that are summed at once, so as to stay in the cache
_NEGLIGIBLE_TO_ONE = 1e-4  # a chance of counting that cannot sway one robot's centroid


class TiledCells:
    """Sums the expected best f over tiles, with the exact derivative of that sum.

    Positions are in metres from the table's corner.

    Args:
        lattice, profiles: the tiles, and the robots' f.
        floor: the value if no robot works. The sums count from there.
        negligible: the chance of counting below which a robot is left out of the team's sum.
    """

    def __init__(
        self, lattice: Lattice, profiles: Profiles, floor: float, negligible: float
    ) -> None:
        self.lattice, self.profiles = lattice, profiles
        self.floor, self.negligible = floor, negligible

    def evaluate(self, positions: Array, reliabilities: Array) -> Evaluation:
        """The value, gradient and masses of the whole team."""
        found = find_contenders(
            self.lattice, self.profiles, positions, reliabilities, self.negligible
        )
        above = self._sum(found, positions, reliabilities)
        return Evaluation(self.floor + above.value, above.gradient, above.mass)

    def pull(self, positions: Array, reliabilities: Array, index: int) -> tuple[Array, float]:
        """One robot's gradient and mass, from its own cell alone.

        Args:
            positions, reliabilities: the team, shaped (n, 2) and (n,).
            index: the robot.
        """
        own = self.near(positions, reliabilities, index)
        assert own.mass is not None
        return own.gradient[index], float(own.mass[index])

    def near(self, positions: Array, reliabilities: Array, index: int) -> Evaluation:
        """The sums over just the blocks where one robot may count, with the value above `floor`.

        Args:
            positions, reliabilities, index: as for `pull`.
        """
        return self._sum(self._around(positions, reliabilities, index), positions, reliabilities)

    def loss(self, positions: Array, reliabilities: Array, index: int) -> float:
        """The share of the value in a robot's cell that would be lost without it.

        Args:
            positions, reliabilities, index: as for `pull`.
        """
        own = np.arange(len(positions)) == index
        # As an unsure robot, it keeps in the running those that would take its place.
        found = self._around(positions, np.where(own, 0.5, reliabilities), index)
        value = self._sum(found, positions, reliabilities).value
        without = np.where(own, 0.0, reliabilities)
        return 1.0 - self._sum(found, positions, without).value / value if value else 0.0

    def _around(self, positions: Array, reliabilities: Array, index: int) -> Contenders:
        return find_contenders(
            self.lattice, self.profiles, positions, reliabilities, _NEGLIGIBLE_TO_ONE, index
        )

    def _sum(self, found: Contenders, positions: Array, reliabilities: Array) -> Evaluation:
        value, sums = 0.0, np.zeros((3, len(positions) + 1))
        xs, ys = positions.T
        reliabilities = np.append(reliabilities, 1.0 if reliabilities.min() == 1.0 else 0.0)
        for blocks, robots in _chunks(found):
            held, (x, y, masses) = self.lattice.tiles(blocks)
            if not len(held):
                continue
            robots = robots[:, held]
            dx, dy = x - xs[robots, None], y - ys[robots, None]
            r = dx * dx
            r += dy * dy
            np.sqrt(r, out=r)
            expected, slopes = self._compete(robots[..., None], r, reliabilities[robots, None])
            value += float(np.vdot(expected, masses))
            # The tile under a robot with a cusp in f must not pin it there.
            np.maximum(r, 1e-2 * self.lattice.side, out=r)
            moments = cell_moments(perceived_density(masses, slopes, r), dx, dy)
            for total, moment in zip(sums, moments, strict=True):
                np.add.at(total, robots.ravel(), moment.ravel())
        return Evaluation(value, sums[:2, :-1].T.copy(), sums[2, :-1])

    def _compete(self, robots: Indices, r: Array, chances: Array) -> tuple[Array, Array]:
        """The expected best f on each tile, and its derivative by each robot's distance."""
        values, slopes = self.profiles.continuous(robots, r)
        ramps = []
        for middles, widths, drops in self.profiles.steps(robots):
            depths = (middles - r * r) / widths
            values += drops * (depths >= 1.0)
            rank, block, tile = where = np.nonzero((np.abs(depths) < 1.0) & (drops > 0.0))
            rates = -2.0 * r[where] / widths[rank, block, 0]
            ramps.append((rank, block, tile, depths[where], rates, drops[rank, block, 0]))

        weights = shares(values, chances)
        expected = np.einsum("kbt,kbt->bt", weights, values)
        if not ramps:
            return expected, np.multiply(weights, slopes, out=weights)
        crossings = [np.concatenate(column) for column in zip(*ramps, strict=True)]
        jump_terms = _cross_ramps(crossings, values, chances, weights, expected)
        return expected, jump_terms + weights * slopes


def _cross_ramps(
    crossings: list[Array], values: Array, chances: Array, weights: Array, expected: Array
) -> Array:
    """Add to `weights` and `expected` the part of each tile that is inside a jump's circle.

    The circles that cross a tile are entered one by one, the deepest first. Each gains what its
    step adds to the expected best f, over the share of the tile that is inside it. The return value
    is that gain times the share's derivative by r: the gradient's term along the circle.
    """
    jump_terms, now, reached = np.zeros_like(values), weights.copy(), expected.copy()
    tiles = crossings[1] * values.shape[2] + crossings[2]
    order = np.lexsort((-crossings[3], tiles))
    turns = np.arange(len(order)) - np.searchsorted(tiles[order], tiles[order])
    for turn in range(turns.max(initial=-1) + 1):
        rank, block, tile, t, rates, drops = (column[order[turns == turn]] for column in crossings)
        t2 = t * t
        inside = 0.5 + t * (35 + t2 * (-35 + t2 * (21 - 5 * t2))) / 32
        values[rank, block, tile] += drops
        stepped = values[:, block, tile]
        entered = shares(stepped, chances[:, block, 0])
        gains = np.einsum("km,km->m", entered, stepped) - reached[block, tile]
        weights[:, block, tile] += inside * (entered - now[:, block, tile])
        expected[block, tile] += inside * gains
        jump_terms[rank, block, tile] += gains * 35 / 32 * (1 - t2) ** 3 * rates
        now[:, block, tile] = entered
        reached[block, tile] += gains
    return jump_terms


def _chunks(found: Contenders) -> Iterator[tuple[Indices, Indices]]:
    """Blocks with about as many contenders, and those, indexed [rank, block]; −1 fills gaps."""
    firsts = found.counts.cumsum() - found.counts
    order = np.argsort(-found.counts, kind="stable")
    robots = np.append(found.robots, -1)
    while len(order):
        depth = found.counts[order[0]]
        size = max(_CHUNK // depth, 1)
        chunk, order = order[:size], order[size:]
        ranks = np.arange(depth)[:, None]
        places = np.where(ranks < found.counts[chunk], firsts[chunk] + ranks, -1)
        yield found.blocks[chunk], robots[places]
