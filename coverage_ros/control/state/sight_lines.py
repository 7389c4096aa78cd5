"""Radio links that need a line of sight: how near each is to being cut by a corner."""

import numpy as np

from coverage_ros.model.links import BLOCKED, link_lengths
from coverage_ros.model.types import Array
from coverage_ros.model.visibility import Occluders

_LEAST_LEVER = 0.05  # the share of a robot's move by which a link moves at its far end


class SightLines:
    """The lines between some nodes, and the corners beside them.

    Args:
        walls: what blocks the links.
        nodes: metres, shaped (n, 2).
        reach: the metres up to which links are looked at.
        margin: the metres that a corner must stay from a link.
    """

    def __init__(self, walls: Occluders, nodes: Array, reach: float, margin: float) -> None:
        self._nodes, self._reach, self._margin = nodes, reach, margin
        self._lengths = link_lengths(nodes, walls)
        self._corners = [walls.walls(part).corners for part in walls.enter(nodes)[0].tolist()]

    def strains(self, limit: float) -> Array:
        """A length for each two nodes that is as far below `limit` as their link is from breaking.

        That is its true length, or more if it passes close by a corner, or BLOCKED and more.
        """
        strains = self._lengths.copy()
        for first, second in np.argwhere(np.triu(strains <= self._reach, 1)).tolist():
            gap = np.abs(self._beside(first, second)[0]).min(initial=BLOCKED) - self._margin
            strain = max(strains[first, second], limit - max(gap, 0.0))
            strains[first, second] = strains[second, first] = strain
        return strains

    def room(self, mover: int, other: int) -> list[tuple[complex, float]]:
        """For each side of a link: the direction that way, and the metres that `mover` may go.

        Each end may use half of the gap to every corner, so the link holds whatever both do.
        """
        offsets, along = self._beside(mover, other)
        rooms = (np.abs(offsets) - self._margin) / (2 * np.maximum(1 - along, _LEAST_LEVER))
        ahead = complex(*(self._nodes[other] - self._nodes[mover]))
        return [
            (side * 1j * ahead / abs(ahead), max(float(rooms[side * offsets > 0].min()), 0.0))
            for side in (1, -1)
            if (side * offsets > 0).any()
        ]

    def _beside(self, first: int, second: int) -> tuple[Array, Array]:
        """The corners abreast of a link: their metres to its left, and their share of its way."""
        start, (dx, dy) = self._nodes[first], self._nodes[second] - self._nodes[first]
        (x, y), squared = (self._corners[first] - start).T, max(dx * dx + dy * dy, 1e-18)
        along = (x * dx + y * dy) / squared
        abreast = (along > 0) & (along < 1)
        return (y[abreast] * dx - x[abreast] * dy) / squared**0.5, along[abreast]
