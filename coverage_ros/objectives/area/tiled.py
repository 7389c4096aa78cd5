"""Generalized Voronoi cells of any sensors and reliabilities, summed over tiles."""

import numpy as np

from coverage_ros.kernels.ranks import ProfileTable
from coverage_ros.model.types import Array
from coverage_ros.objectives.area.contenders import Contenders, find_contenders
from coverage_ros.objectives.area.lattice import Lattice
from coverage_ros.objectives.base import Evaluation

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
        self, lattice: Lattice, profiles: ProfileTable, floor: float, negligible: float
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
        blocks, team = self.lattice.tiles(found.blocks), (positions, reliabilities)
        value, sums = self.profiles.integrate(found[1:], blocks, team, 1e-2 * self.lattice.side)
        return Evaluation(value, sums[:, :2].copy(), sums[:, 2])
