"""The outline of a grid's free cells, as polygons."""

import numpy as np
import shapely

from coverage_ros.kernels.polygons import outlines
from coverage_ros.model.types import Mask

_INSET = 1.3e-4  # cells; obstacles grow by this, which seals them where they touch at a corner
_HEADINGS = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])


def trace(free: Mask) -> shapely.Polygon:
    """The polygon of one group of cells that join along their sides, in (column, row)."""
    steps, rings = outlines(free.view(np.int8) - 1)
    headings, following = steps[:, 2], np.roll(steps[:, 2], -1)  # every ring sets out to the east
    turns = np.flatnonzero(headings != following)
    inward = _HEADINGS[(headings[turns] + 1) % 4] + _HEADINGS[(following[turns] + 1) % 4]
    corners = steps[turns, :2] + _INSET * inward
    numbers = rings[:, 0].searchsorted(turns, side="right")
    shell, *holes = np.asarray(shapely.linearrings(corners, indices=numbers))
    return shapely.Polygon(shell, holes)
