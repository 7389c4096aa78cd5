"""Named parts of the world: to keep out of, to see more than once, or to have a figure for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coverage_ros.errors import InputError
from coverage_ros.model.fields import Described, setting
from coverage_ros.model.types import Array, Mask, Point
from coverage_ros.model.worlds import Area, World

Ring = tuple[Point, ...]


@dataclass(frozen=True, kw_only=True)
class Zone(Described):
    """A named part of the world.

    Its `area` may be given as a list of corners, a Shapely shape or an `Area`, in the world's
    metres. It is kept as polygons, each of which is a boundary followed by its holes.

    Raises:
        InputError: if the area crosses itself, or a keep-out zone asks for `views` or a `revisit`.
    """

    name: str = setting("What results call it.")
    area: tuple[tuple[Ring, ...], ...] = setting("Where it is.")
    keepout: bool = setting(
        "Whether it is cut out of the world. No robot enters it and it need not be covered, but "
        "it blocks no line of sight.",
        False,
    )
    views: int | None = setting(
        "How many sensors must see each of its points. If absent, the zone only gets a figure.",
        None,
        minimum=1,
    )
    revisit: float | None = setting(
        "Under `patrol`: the seconds within which each of its places must be seen again.",
        None,
        exclusiveMinimum=0,
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "area", _polygons(self.area))
        super().__post_init__()
        if not self.name:
            raise InputError("a zone's name must not be empty")
        if self.keepout and (self.views or self.revisit):
            key = "`views`" if self.views else "a `revisit`"
            raise InputError(f"a keep-out zone is no part of the world, so it cannot have {key}")
        Area(self.shape)

    @cached_property
    def shape(self) -> shapely.Polygon | shapely.MultiPolygon:
        """The `area` as one shape."""
        parts = [Area.from_rings(boundary, holes).polygons[0] for boundary, *holes in self.area]
        return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)

    def holds(self, points: Array) -> Mask:
        """Which of `points`, in metres and shaped (m, 2), lie in the zone or on its edge."""
        return np.asarray(shapely.intersects_xy(self.shape, points[:, 0], points[:, 1]))


class OrderedZone(Zone):
    """A keep-out zone that an operator has added to a running team. A robot may be inside it."""


def with_keepout(world: World, zones: Sequence[Zone]) -> World:
    """The world less exactly those of `zones` that are keep-out zones.

    Whatever an earlier call cut out of `world` is put back first, so no zone is applied twice,
    and one that is no longer listed is open again.

    Raises:
        InputError: if nothing of the world is left.
    """
    shapes = tuple(zone.shape for zone in zones if zone.keepout)
    if shapes == world.cut_out:
        return world
    return _cut(world.whole, shapes) if shapes else world.whole


def kept_out(zones: Sequence[Zone], place: Point | None) -> str:
    """Words for the keep-out zone that holds `place`; empty if none does."""
    holding = (z for z in zones if z.keepout and place and z.holds(np.array([place]))[0])
    return next((f"in the keep-out zone '{zone.name}'" for zone in holding), "")


@lru_cache(maxsize=4)  # those who ask alike get the very same world, and share what is prepared
def _cut(world: World, shapes: tuple[BaseGeometry, ...]) -> World:
    return replace(world.excluding(shapely.union_all(shapes)), uncut=world, cut_out=shapes)


def _polygons(area: Any) -> Any:
    """Any form of a zone's area as polygons of rings. What is no area is left to be refused."""
    area = area.shape if isinstance(area, Area) else area
    if isinstance(area, shapely.Polygon | shapely.MultiPolygon):
        parts = shapely.get_parts(area)
        return [[shapely.get_coordinates(r) for r in shapely.get_rings(part)] for part in parts]
    try:
        return [[area]] if np.ndim(area[0][0]) == 0 else area
    except (TypeError, LookupError, ValueError):
        return area
