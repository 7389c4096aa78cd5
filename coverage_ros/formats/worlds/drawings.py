"""What readers return: shapes in their file's own coordinates, before they become a world."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import Projection
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import listing
from coverage_ros.formats.reading.inventory import counted
from coverage_ros.formats.reading.limits import EDGES
from coverage_ros.model.georeference import Georeference
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import Area, Network, TimedNetwork
from coverage_ros.model.worlds.route_network import segment_costs

T = TypeVar("T")
Tags = Mapping[str, Any]
Labelled = Sequence[tuple[str, shapely.Polygon]]
"""Polygons, each with a name for messages, such as "feature 3"."""

MISS = 0.05  # metres between a drawn end and its node that are worth a note
_SAME_PLACE = 9  # decimals; a tenth of a millimetre, even in degrees
_SMALL_LOOPS = 0.01  # of an outline's area; larger loops mean that its corners are out of order
_CIRCLE = np.linspace(0, 2 * np.pi, 128, endpoint=False)


class Pace(NamedTuple):
    """How long an edge takes: by its `speed` in m/s, or else its `seconds` from end to end."""

    speed: float = math.inf
    seconds: float = 0.0


@dataclass
class Lines:
    """A network being drawn. Edges join where they share a vertex's key.

    Attributes:
        crs: the system of the coordinates, or None if the file does not say.
        units: the unit of each property that the format defines as a speed or a time.
        from_osm: whether the edges' properties are OpenStreetMap's tags.
        used: the names of the properties that have had their effect.
        directions: for each edge, 1 if it is one-way as drawn, -1 if against that, and else 0.
        tags: each edge's properties. Edges that are parts of one feature share the very same.
        paces: under `distance: time`, each edge's along it and against it; None for no way.
    """

    crs: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    from_osm: bool = False
    used: set[str] = field(default_factory=set)
    directions: list[int] = field(default_factory=list)
    tags: list[Tags] = field(default_factory=list)
    paces: list[list[Pace | None]] | None = None
    _places: list[Sequence[float]] = field(default_factory=list)
    _numbers: dict[Hashable, int] = field(default_factory=dict)
    _edges: list[list[int]] = field(default_factory=list)
    _bends: dict[Hashable, list[int]] = field(default_factory=dict)
    _segments: int = 0

    def vertex(self, key: Hashable, place: Sequence[float]) -> int:
        """The number of the vertex called `key`, which is put at `place` if it is new."""
        if key not in self._numbers:
            self._numbers[key] = self._new(place)
        return self._numbers[key]

    def path(self, vertices: list[int], one_way: int = False, tags: Tags | None = None) -> None:
        """Add an edge.

        Args:
            vertices: two or more, by number.
            one_way: true if it may be driven only in that order, and -1 if only against it.
            tags: its properties, by their names in lower case.
        """
        self._segments += len(vertices) - 1
        EDGES.check(self._segments)
        self._edges.append(vertices)
        self.directions.append(int(one_way))
        self.tags.append({} if tags is None else tags)

    def line(self, points: Array, one_way: int = False, tags: Tags | None = None) -> None:
        """Add a `path` that joins others wherever they have a point at the same place.

        Args:
            points: its corners in the file's own coordinates, shaped (k, 2) with k ≥ 2.
            one_way: true if it may be driven only in that order, and -1 if only against it.
            tags: its properties, by their names in lower case.
        """
        if len(points) < 2:
            raise InputError("a line needs two or more points")
        keys = map(tuple, points.round(_SAME_PLACE).tolist())
        self.path(list(map(self.vertex, keys, points.tolist())), one_way, tags)

    def curve(
        self,
        first: int,
        last: int,
        via: Sequence[Sequence[float]],
        one_way: bool = False,
        tags: Tags | None = None,
    ) -> None:
        """Add an edge with bends, which it shares only with its copies, in either direction.

        Args:
            first: the number of the vertex at which it begins.
            last: that of the one at which it ends.
            via: the [x, y] of each bend, in the drawing's coordinates.
            one_way: whether it may be driven only from `first` to `last`.
            tags: as for `path`.
        """
        bends = tuple(map(tuple, via))
        if (last, first, bends[::-1]) in self._bends:
            numbers = self._bends[last, first, bends[::-1]][::-1]
        elif (numbers := self._bends.get((first, last, bends), [])) == []:
            numbers = self._bends[first, last, bends] = [self._new(bend) for bend in bends]
        self.path([first, *numbers, last], one_way, tags)

    @property
    def points(self) -> Array:
        """Every vertex and bend, shaped (m, 2)."""
        if not self._edges:
            raise InputError("there is no edge in it")
        return np.array(self._places, dtype=float)

    @property
    def columns(self) -> list[str]:
        """The names of the properties for which some edge has a value, other than 0."""
        return list(dict.fromkeys(name for tags in self.tags for name in tags if tags[name]))

    @property
    def summary(self) -> str:
        """What there is, in words."""
        one_way = np.count_nonzero(self.directions)
        return counted(len(self._edges), "edge") + f", {one_way:,} of them one-way" * bool(one_way)

    def build(self, projection: Projection) -> Network:
        """The network in metres. With `paces`, it is a `TimedNetwork`."""
        places = projection(self.points)
        edges = [edge[:: way or 1] for edge, way in zip(self._edges, self.directions, strict=True)]
        network = Network.from_edges(places, edges, np.array(self.directions) != 0)
        network = replace(network, georeference=projection.georeference)
        return network if self.paces is None else self._timed(network, places, self.paces)

    def _timed(self, network: Network, places: Array, paces: list[list[Pace | None]]) -> Network:
        """The parts of a feature share its seconds by their metres."""
        paths = [places[edge] for edge in self._edges]
        metres = [float(np.hypot(*(path[1:] - path[:-1]).T).sum()) for path in paths]
        wholes: dict[int, float] = defaultdict(float)
        for tags, length in zip(self.tags, metres, strict=True):
            wholes[id(tags)] += length
        trips = [
            (path[::step], length / pace.speed + pace.seconds * length / wholes[id(tags)])
            for path, length, tags, both in zip(paths, metres, self.tags, paces, strict=True)
            for step, pace in zip((1, -1), both, strict=True)
            if pace and length
        ]
        ways, seconds = zip(*trips, strict=True)
        return TimedNetwork.over(network, segment_costs(network, ways, True, seconds))

    def _new(self, place: Sequence[float]) -> int:
        self._places.append(place)
        return len(self._places) - 1


@dataclass
class Polygons:
    """An area being drawn: all that lies in any of `inside` and in none of `outside`.

    Attributes:
        crs: the system of the coordinates, or None if the file does not say.
        marked: features whose properties call them exclusions, which are cut out too.
        unchosen: likewise, for those that `where` has not chosen.
        are_fences: whether `inside` holds inclusion fences, of which only the common part counts.
    """

    inside: Labelled
    outside: Labelled = ()
    crs: str | None = None
    marked: Labelled = ()
    unchosen: Labelled = ()
    are_fences: bool = False

    def united(self) -> "Polygons":
        """The drawing as `union: true` reads it: marks mean nothing, and fences add up."""
        return Polygons([*self.inside, *self.marked], self.outside, self.crs)

    @property
    def points(self) -> Array:
        """Every corner, shaped (m, 2)."""
        drawn = (*self.inside, *self.outside, *self.marked)
        points = shapely.get_coordinates([shape for _, shape in drawn])
        EDGES.check(len(points))
        return points

    @property
    def summary(self) -> str:
        """What there is, in words."""
        excluded = len(self.outside) + len(self.marked) + len(self.unchosen)
        cut = f", less {counted(excluded, 'exclusion')}" if excluded else ""
        return counted(len(self.inside), "polygon") + cut

    def build(self, projection: Projection) -> Area:
        """The area in metres.

        Raises:
            InputError: if a polygon crosses itself, or nothing is left.
        """
        notes: list[str] = []
        parts = _project(self.inside, projection, notes)
        shape: Any = parts[0] if len(parts) == 1 else shapely.union_all(parts)
        if self.are_fences and len(parts) > 1:
            shape = _common_part(parts, shape, notes)
        elif (overlap := shapely.area(parts).sum() - shape.area) > 1e-6 * shape.area:
            notes.append(f"polygons overlap by {overlap:.4g} m², which counts once")
            notes += _swallowed([label for label, _ in self.inside], parts)
        if self.outside:
            shape = shape.difference(shapely.union_all(_project(self.outside, projection, notes)))
        if marked := [*self.marked, *self.unchosen]:
            rest = shape.difference(shapely.union_all(_project(marked, projection, notes)))
            if rest.is_empty:
                notes.append(
                    "the polygons marked as exclusions cover all, so they were not cut out"
                )
            else:
                notes.append(
                    f"marked as exclusions, and cut out: {listing((m[0] for m in marked), 5)}, "
                    f"with {shape.area - rest.area:.4g} m² of the area; `union: true` ignores marks"
                )
                shape = rest
        return Area(shape, georeference=projection.georeference, notes=tuple(notes))


def choose(key: str, wanted: T | None, choices: Collection[T], where: str = "") -> T:
    """The level or the like that the user has named, or else the only one.

    Args:
        key: the network's key that names it.
        wanted: that key's value, if it is given. Letter case is forgiven.
        choices: those that have lanes.
        where: words for an error, such as " on L1".

    Raises:
        InputError: listing the choices, if that leaves none or several.
    """
    fitting = [one for one in choices if wanted is None or fold(one) == fold(wanted)]
    if wanted in choices and wanted is not None:
        return wanted
    if len(fitting) == 1:
        return fitting[0]
    problem = f"there are several {key}s" if wanted is None else f"no lanes are in {key} {wanted}"
    raise InputError(
        f"{problem}{where}; choose one of {listing(choices)} "
        f"with `network: {{file: …, {key}: {next(iter(choices))}}}`"
    )


def polygon(rings: Sequence[Array]) -> shapely.Polygon:
    """A polygon from its boundary and its holes, each closed or not."""
    if any(len(ring) < 3 for ring in rings):
        raise InputError("a boundary or hole needs three or more corners")
    if not all(np.isfinite(ring).all() for ring in rings):
        raise InputError("every corner needs a finite x and y")
    return shapely.Polygon(rings[0], rings[1:])


def circle(lonlat: Array, radius: float) -> shapely.Polygon:
    """In lon/lat, all that is within `radius` metres of a place."""
    rim = radius * np.c_[np.cos(_CIRCLE), np.sin(_CIRCLE)]
    return polygon([Georeference.around(*lonlat).to_lonlat(rim)])


def _common_part(fences: NDArray[Any], union: Any, notes: list[str]) -> Any:
    """What lies inside every fence, which is all that ArduPilot and PX4 allow by default."""
    pieces = shapely.get_parts(shapely.intersection_all(fences))
    if not len(pieces := pieces[shapely.area(pieces) > 1e-6 * union.area]):
        notes.append(
            f"the {len(fences)} inclusion fences have no part in common, so they were united; an "
            "autopilot allows that only if it is set to. Say `union: true` if yours is"
        )
        return union
    notes.append(
        f"only what is inside all {len(fences)} inclusion fences counts, as for an autopilot; "
        f"`union: true` takes the {union.area:,.0f} m² inside any"
    )
    return shapely.union_all(pieces)


def _swallowed(labels: list[str], parts: NDArray[Any]) -> list[str]:
    """A note on polygons that add nothing since they lie inside another, and may be holes."""
    outer, inner = shapely.STRtree(parts).query(parts, predicate="contains")
    smaller = np.flatnonzero(shapely.area(parts[inner]) < (1 - 1e-6) * shapely.area(parts[outer]))
    if not len(smaller):
        return []
    more = len(set(inner[smaller].tolist())) - 1
    return [
        f"{labels[inner[smaller[0]]]} lies wholly inside {labels[outer[smaller[0]]]}"
        + (f", and {more} more inside others" if more else "")
        + "; to cut one out, give it the property `type: exclusion`, or make it one of the `zones` "
        "with `keepout: true`, choosing it with `where`"
    ]


def _project(polygons: Labelled, projection: Projection, notes: list[str]) -> NDArray[Any]:
    """Valid shapes in metres. Flaws that leave no doubt about what is inside are mended."""
    shapes = shapely.transform(np.array([shape for _, shape in polygons]), projection)
    flawed = np.flatnonzero(~shapely.is_valid(shapes))
    touching = 0
    for index in flawed.tolist():
        (label, drawn), shape = polygons[index], shapes[index]
        mended = shape.buffer(0)
        enclosed = shapely.make_valid(shape).area
        if not enclosed > 0:
            raise InputError(f"{label} encloses nothing; give corners that are not in a row")
        if max(abs(enclosed - shape.area), abs(enclosed - mended.area)) <= 1e-4 * enclosed:
            shapes[index], touching = mended, touching + 1
            continue
        shapes[index], loops = _without_loops(shape)
        if loops > _SMALL_LOOPS * enclosed or not shapes[index].is_valid:
            raise InputError(f"{label} {_flaw(drawn)}")
        notes.append(
            f"{label} crosses itself, as a driven outline does that runs past its start; loops of "
            f"{loops:.3g} m² were taken out of it"
        )
    if touching:
        notes.append(f"polygons that touch themselves were mended: {touching}")
    return shapes


def _without_loops(shape: shapely.Polygon) -> tuple[shapely.Polygon, float]:
    """The largest piece that an outline encloses, with its holes, and the area of its loops."""
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.node(shape.exterior))))
    if not len(faces):
        return shape, np.inf
    largest = max(shapely.get_parts(shapely.union_all(faces)), key=shapely.area)
    areas = shapely.area(faces)
    return shapely.Polygon(largest.exterior, list(shape.interiors)), float(
        areas.sum() - areas.max()
    )


def _flaw(shape: shapely.Polygon) -> str:
    reason, _, place = shapely.is_valid_reason(shape).partition("[")
    at = f" at [{place.replace(' ', ', ')}" if place else ""
    if shape.exterior.is_simple and shape.interiors:
        return f"has a bad hole ({reason.lower()}{at}); keep holes inside it and apart"
    return f"crosses itself (self-intersection{at}); list its corners in order"
