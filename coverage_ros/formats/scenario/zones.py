"""The `zones` section: areas, written like the world's own, are put into the world's metres."""

from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from coverage_ros.formats.gis.coordinates import LOCAL, LONLAT, Frame
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.formats.scenario.settings import build
from coverage_ros.formats.scenario.world import read_world
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World
from coverage_ros.model.zones import Zone


def read_zones(
    sections: list[dict[str, Any]], spot: Spot, frame: Frame, notes: list[str]
) -> tuple[Zone, ...]:
    """The zones, in order.

    Args:
        sections: the checked `zones` section.
        spot: where that stands in the file, for errors.
        frame: the whole world, and how written places are put into it.
        notes: gets a line for each thing that the user should know.

    Raises:
        InputError: for a zone that lies wholly outside the world. For a keep-out zone that is a
            note, since a list of them may cover many sites.
    """
    zones = []
    for number, section in enumerate(sections):
        keys, here = dict(section), spot / number
        shape = _read_area(keys.pop("area"), keys.get("keepout", False), here, frame, notes)
        zones.append(zone := build(Zone, keys, here, frame, area=shape))
        if not _overlaps(shape, frame.world):
            corner = shapely.get_coordinates(shape)[0]
            words = f"the zone '{zone.name}' misses the world: its corner is {frame.miss(corner)}"
            if not zone.keepout:
                raise (here / "area").error(words)
            notes.append(words)
    return tuple(zones)


def _read_area(
    given: Any, keepout: bool, spot: Spot, frame: Frame, notes: list[str]
) -> BaseGeometry:
    """Coordinates that do not say what they are count as the world's do."""
    given = {"file": given} if isinstance(given, str) else given
    if from_file := isinstance(given, dict) and "file" in given:
        given = {"union": keepout} | given  # a feature marked as an exclusion is one to keep out of
    stated = isinstance(given, dict) and "crs" in given
    in_metres = frame.world.georeference is None and not stated
    own = read_world({"area": given} | ({"crs": LOCAL} if in_metres else {}), spot).world
    if from_file:
        notes += [f"{spot.dotted}: {note}" for note in own.notes]

    def place(corners: Array) -> Array:
        if own.georeference is not None:
            return frame.place(own.georeference.to_lonlat(corners), LONLAT)
        return frame.place(corners, LOCAL if stated else None)

    with blame(spot / "area"):
        return shapely.transform(own.footprint, place)


def _overlaps(shape: BaseGeometry, world: World) -> bool:
    inside = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(shape)))
    crossed = shapely.intersects(shape, shapely.multilinestrings(world.edges))
    return bool(crossed or world.contains(inside).any())
