"""The `docks` section: places, with or without a heading, are put into the world's metres."""

import numpy as np

from coverage_ros.formats.gis.coordinates import Frame
from coverage_ros.formats.places.headings import radians
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.model.starts import is_in


def read_docks(rows: list[list[float]], spot: Spot, frame: Frame) -> tuple[tuple[float, ...], ...]:
    """The docks, in order, as (x, y) or (x, y, yaw) in metres and radians.

    Args:
        rows: the checked `docks` section.
        spot: where that stands in the file, for errors.
        frame: the world, and how written places are put into it.

    Raises:
        InputError: for a dock outside the world, or a yaw that looks like degrees.
    """
    docks = []
    for number, row in enumerate(rows):
        with blame(spot / number):
            place = frame.place(np.array([row[:2]]))[0]
            docks.append((*place.tolist(), *map(radians, row[2:])))
        if not is_in(frame.world.whole, place):
            raise (spot / number).error(f"dock {number} is {frame.miss(place)}")
    return tuple(docks)
