"""Roads, rivers or corridors: straight segments that join at vertices."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components
from shapely.geometry.base import BaseGeometry

from coverage_ros.errors import InputError
from coverage_ros.model.densities import Density
from coverage_ros.model.fields import read_only
from coverage_ros.model.ranges import ranges
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Disc, Router
from coverage_ros.model.routing.lanes import directed_graph
from coverage_ros.model.routing.network import NetworkRouter
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.visibility import Occluders
from coverage_ros.model.worlds.base import NOTHING_LEFT, World
from coverage_ros.model.worlds.display import DisplaySegments, Drawing
from coverage_ros.model.worlds.occupancy import OccupancyMap
from coverage_ros.model.worlds.quadrature import Quadrature, points_along

_STUB = 1e-6  # the share of a segment that is too short to keep
_MOST_BOXES = 10  # of segments, that lie over a point on average; streets have fewer than one
_PIECES_EACH = 16  # into which a segment is then cut on average, for that many times fewer boxes
_MOST_CROSSINGS = 60  # lines that would cross the picture more often are drawn in longer pieces


@dataclass(frozen=True, eq=False)
class Network(World):
    """Segments that meet only at shared vertices; any other crossing is a bridge.

    Build one from raw data with `from_edges`, which ensures that no segment is repeated or has
    zero length, and that every vertex is used.

    Attributes:
        vertices: places, shaped (v, 2).
        segments: the two vertices of each segment, shaped (s, 2).
        one_way: which segments may be driven only from their first vertex to their second.
        floor: the map that the network was made from, whose walls block sight.
    """

    kind = "network"
    dimension = 1
    vertices: Array
    segments: Indices
    one_way: Mask
    floor: OccupancyMap | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for name, kind in ("vertices", float), ("segments", np.intp), ("one_way", bool):
            object.__setattr__(self, name, read_only(getattr(self, name), kind))

    @classmethod
    def from_edges(
        cls, vertices: ArrayLike, edges: Sequence[Sequence[int]], one_way: ArrayLike = False
    ) -> "Network":
        """Build a network from edges, each a path through two or more vertices.

        What had to be tidied is in the `notes`.

        Args:
            vertices: metres, shaped (v, 2).
            edges: the numbers of the vertices along each edge, counted from 0.
            one_way: one flag, or one for each edge.

        Raises:
            InputError: if an edge names a missing vertex, or no edge has any length.
        """
        places = np.asarray(vertices, dtype=float).reshape(-1, 2)
        if not np.isfinite(places).all():
            raise InputError("every vertex needs a finite x and y")
        pairs = _split_edges(edges, len(places))
        directed = np.repeat(np.broadcast_to(one_way, len(edges)), [len(e) - 1 for e in edges])
        isolated = len(places) - len(np.unique(pairs))

        looping = pairs[:, 0] == pairs[:, 1]
        pointlike = (places[pairs[:, 0]] == places[pairs[:, 1]]).all(axis=1)
        same_place = _components(pairs[pointlike], len(places))
        first_there = np.unique(same_place, return_index=True)[1]
        pairs, directed = first_there[same_place][pairs[~pointlike]], directed[~pointlike]
        if not len(pairs):
            raise InputError("the network has no edge of any length")
        pairs, directed, repeated = _merge_repeats(pairs, directed.astype(bool))

        used, segments = np.unique(pairs, return_inverse=True)
        tidied = {
            "edges from a vertex to itself were dropped": looping.sum(),
            "zero-length edges had their ends joined": (pointlike & ~looping).sum(),
            "repeated edges count once": repeated,
            "isolated vertices were dropped": isolated,
        }
        notes = tuple(f"{what}: {count}" for what, count in tidied.items() if count)
        return cls(places[used], segments.reshape(-1, 2), directed, notes=notes)

    @cached_property
    def edges(self) -> Array:
        """The ends of every segment, indexed [segment, end, axis]."""
        return self.vertices[self.segments]

    @cached_property
    def lengths(self) -> Array:
        """Each segment's length in metres."""
        return np.linalg.norm(self.edges[:, 1] - self.edges[:, 0], axis=1)

    @cached_property
    def tree(self) -> shapely.STRtree:
        """A spatial index of the segments."""
        return shapely.STRtree(np.asarray(shapely.linestrings(self.edges)))

    @cached_property
    def size(self) -> float:
        return float(self.lengths.sum())

    @cached_property
    def parts(self) -> int:
        return int(_components(self.segments, len(self.vertices)).max()) + 1

    @cached_property
    def centroid(self) -> Array:
        return np.average(self.edges.mean(axis=1), axis=0, weights=self.lengths)

    @property
    def outline(self) -> Array:
        return self.vertices

    @property
    def occluders(self) -> Occluders | None:
        return self.floor.occluders if self.floor else None

    def graph(self, obey_one_way: bool) -> csr_array:
        """The length of each segment that may be driven, indexed [from vertex, to vertex]."""
        both_ways = np.column_stack([self.lengths, self.lengths])
        return directed_graph(self, both_ways, self.one_way & obey_one_way)

    def fractions(self, points: Array, segments: Indices) -> Array:
        """How far along each of `segments`, from 0 to 1, is its nearest place to each point."""
        start, end = self.edges[segments, 0], self.edges[segments, 1]
        along = ((points - start) * (end - start)).sum(axis=1) / self.lengths[segments] ** 2
        return np.clip(along, 0.0, 1.0)

    def locate(self, points: Array) -> tuple[Indices, Array]:
        """The nearest segment to each point, and the fraction along it of its nearest place."""
        tree, owners = self._search_tree
        segments = owners[tree.nearest(shapely.points(points))]
        return segments, self.fractions(points, segments)

    @cached_property
    def _search_tree(self) -> tuple[shapely.STRtree, Indices]:
        """An index in which to find the nearest line, and the segment that each line is part of.

        A search measures every line whose box holds the point, so long diagonals are cut short.
        """
        boxes = np.abs(self.edges[:, 1] - self.edges[:, 0]).prod(axis=1)
        if boxes.sum() <= _MOST_BOXES * self.extent**2:
            return self.tree, np.arange(len(self.segments))
        ends, owners = self._pieces(self.size / (_PIECES_EACH * len(self.segments)))
        return shapely.STRtree(np.asarray(shapely.linestrings(ends))), owners

    def place(self, segments: Indices, fractions: Array) -> Array:
        """The points at `fractions` along `segments`: the inverse of `locate`."""
        start, end = self.edges[segments, 0], self.edges[segments, 1]
        return start + fractions[:, None] * (end - start)

    def project(self, points: Array) -> Array:
        return self.place(*self.locate(points))

    def sample(self, count: int, rng: np.random.Generator, robots: Sequence[Robot] = ()) -> Array:
        segments = rng.choice(len(self.segments), count, p=self.lengths / self.size)
        return self.place(segments, rng.random(count))

    def lattice(self, spacing: float) -> Array:
        return points_along(self.edges, spacing, 0.5)

    def quadrature(
        self, density: Density, spacing: float, robots: Sequence[Robot] = ()
    ) -> Quadrature:
        ends = self._pieces(spacing)[0]
        points, lengths = ends.mean(axis=1), np.hypot(*(ends[:, 1] - ends[:, 0]).T)
        return Quadrature(points, density.at(points) * lengths, lengths)

    def clearance(self, points: Array) -> Array:
        return np.full(len(points), np.inf)

    def drawing(self) -> Drawing:
        return Drawing(lanes=self.edges, one_way=self.edges[self.one_way])

    def display(self, detail: int) -> DisplaySegments:
        longest = max(self.extent, self.size / _MOST_CROSSINGS) / detail
        return DisplaySegments(self._pieces(longest)[0])

    def _pieces(self, longest: float) -> tuple[Array, Indices]:
        """Segments in ⌈length / longest⌉ equal pieces: [piece, end, axis], and their segments."""
        counts = np.maximum(np.ceil(self.lengths / longest - 1e-9), 1).astype(np.intp)
        segments, steps = ranges(0, counts)
        ends = [self.place(segments, (steps + end) / counts[segments]) for end in (0, 1)]
        return np.stack(ends, axis=1), segments

    def excluding(self, shape: BaseGeometry) -> "Network":
        """A segment that enters `shape` ends at its edge."""
        met = self.tree.query(shape, "intersects")
        left = shapely.difference(self.tree.geometries[met], shape)
        pieces, owners = shapely.get_parts(left, return_index=True)
        real = shapely.length(pieces) > _STUB * self.lengths[met[owners]]
        pieces, cut = pieces[real], met[owners[real]]
        tips = (shapely.get_coordinates(shapely.get_point(pieces, tip)) for tip in (0, -1))
        spans = np.sort(np.column_stack([self.fractions(tip, cut) for tip in tips]))
        rows = np.append(cut, np.delete(np.arange(len(self.segments)), met))
        if not len(rows):
            raise InputError(NOTHING_LEFT)

        piece, end = np.nonzero(np.abs(spans - [0.0, 1.0]) > _STUB)
        vertices = np.vstack([self.vertices, self.place(cut[piece], spans[piece, end])])
        segments = self.segments[rows]
        segments[piece, end] = len(self.vertices) + np.arange(len(piece))
        used, segments = np.unique(segments, return_inverse=True)
        shares = np.append(spans[:, 1] - spans[:, 0], np.ones(len(rows) - len(cut)))
        kept = self._of_pieces(rows, shares)
        return replace(self, vertices=vertices[used], segments=segments.reshape(-1, 2), **kept)

    def _of_pieces(self, rows: Indices, shares: Array) -> dict[str, Any]:
        """The fields with an entry for each segment, for pieces that are `shares` of the `rows`."""
        return {"one_way": self.one_way[rows]}

    def without(self, disc: Disc) -> "Network":
        """The network less what lies in `disc`: a segment that enters it ends at its circle."""
        starts = self.edges[:, 0] - (disc.x, disc.y)
        spans = self.edges[:, 1] - self.edges[:, 0]
        middle = -(starts * spans).sum(axis=1) / self.lengths**2
        miss = np.linalg.norm(starts + middle[:, None] * spans, axis=1)
        half = np.sqrt(np.maximum(disc.radius**2 - miss**2, 0.0)) / self.lengths
        enter, leave = middle - half, middle + half
        cut = (half > 0) & (enter < 1) & (leave > 0)
        heads = np.flatnonzero(cut & (enter > _STUB))
        tails = np.flatnonzero(cut & (leave < 1 - _STUB))

        ends = self.place(np.append(heads, tails), np.append(enter[heads], leave[tails]))
        rows = np.concatenate([heads, tails, np.flatnonzero(~cut)])
        segments = self.segments[rows]
        moved = np.repeat([1, 0], [len(heads), len(tails)])
        segments[np.arange(len(ends)), moved] = len(self.vertices) + np.arange(len(ends))
        vertices = np.vstack([self.vertices, ends])
        return Network.from_edges(vertices, segments.tolist(), self.one_way[rows])

    def router(self, radius: float = 0.0, obey_one_way: bool = True) -> Router:
        return super().router(0.0, obey_one_way)  # a lane is taken to be wide enough for any body

    def _build_router(self, radius: float, obey_one_way: bool) -> Router:
        return NetworkRouter(self, obey_one_way)


def _split_edges(edges: Sequence[Sequence[int]], vertex_count: int) -> Indices:
    """The vertex pairs along every edge, in order."""
    pairs: list[tuple[int, int]] = []
    for number, edge in enumerate(edges):
        if len(edge) < 2:
            raise InputError(f"edge {number} needs two or more vertices")
        for vertex in edge:
            if not 0 <= vertex < vertex_count:
                raise InputError(
                    f"edge {number} names vertex {vertex}, "
                    f"but the vertices are numbered 0 to {vertex_count - 1}"
                )
        pairs.extend(pairwise(edge))
    return np.array(pairs, dtype=np.intp).reshape(-1, 2)


def _merge_repeats(pairs: Indices, directed: Mask) -> tuple[Indices, Mask, int]:
    """Keep one segment for each pair of vertices, open in every direction that any copy was.

    Also counts the true repeats: two opposite one-way edges are just a two-way link.
    """
    _, first, copy_of = np.unique(np.sort(pairs), axis=0, return_index=True, return_inverse=True)
    copy_of = copy_of.ravel()
    against = pairs[:, 0] != pairs[first][copy_of, 0]
    two_way = np.bincount(copy_of, against | ~directed) > 0
    paired = two_way & (np.bincount(copy_of, ~directed) == 0)
    order = np.argsort(first)
    return pairs[first[order]], ~two_way[order], len(pairs) - len(first) - int(paired.sum())


def _components(pairs: Indices, count: int) -> Indices:
    """A label for each of `count` vertices, equal for those that `pairs` join."""
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T.astype(np.int32))), shape=(count, count))
    return connected_components(graph, directed=False)[1]
