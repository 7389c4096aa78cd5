"""A running team as RViz markers.

Each layer is one marker with a fixed namespace and id, so that nothing flickers or piles up. A
layer with nothing to show is deleted, once.
"""

from collections import deque

import numpy as np

from coverage_ros.control.messages import Fleet, Goals
from coverage_ros.formats import palette
from coverage_ros.formats.messages.standard import Fields, encode_header, encode_pose
from coverage_ros.model.links import measure_links
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.mosaic import Strokes, mosaic_of, walls_of
from coverage_ros.objectives.ownership import NOBODY, owners

LINE_LIST, CUBE_LIST, SPHERE_LIST, TEXT = 5, 6, 7, 9
ADD, DELETE = 0, 2

_DETAIL = 120  # tiles along the world's longer side
_TRAIL_POINTS = 1200  # for the whole team
_MOST_LABELS = 30
_TURN = np.linspace(0.0, 2 * np.pi, 25)
_RING = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_CIRCLE = np.stack([_RING[:-1], _RING[1:]], axis=1)
_CROSS = np.array([[[-1, -1], [1, 1]], [[-1, 1], [1, -1]]], dtype=float)


class Painter:
    """Draws one team over time. Set `scenario` again when its density changes."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._mosaic = mosaic_of(scenario.world, _DETAIL)
        self._unit = float(np.ptp(np.reshape(scenario.world.bounds, (2, 2)), axis=0).max()) / 300
        self._numbers = {name: number for number, name in enumerate(scenario.names)}
        self._trails: dict[str, deque[Array]] = {}
        self._shown: set[tuple[str, int]] = set()

    def backdrop(self, seconds: float) -> Fields:
        """A `MarkerArray` of the world and its density."""
        mosaic = self._mosaic
        heat = palette.heat_colours(self.scenario.density.at(mosaic.points))
        layers = [self._lines("world", walls_of(self.scenario.world), palette.INK, 0.7, level=-1)]
        if isinstance(mosaic, Strokes):
            layers.append(self._lines("density", mosaic.ends, heat, 5.0, level=-2))
        else:
            size = (mosaic.side, mosaic.side, 0.01 * self._unit)
            layers.append(self._list("density", CUBE_LIST, mosaic.points, heat, size, level=-2))
        return _array([layer for layer in layers if layer["points"]], seconds)

    def frame(self, fleet: Fleet, goals: Goals | None, seconds: float) -> Fields:
        """A `MarkerArray` of cells, robots, ranges, trails, links, goals and failed robots."""
        numbers = np.array(
            [self._numbers.setdefault(name, len(self._numbers)) for name in fleet.names], np.intp
        )
        places, alive = fleet.poses[:, :2], fleet.alive
        colours = palette.robot_colours(numbers)
        layers = [
            self._cells(fleet, numbers),
            self._trail_lines(fleet, colours),
            self._circles("ranges", fleet, np.array([s.reach for s in fleet.sensors]), colours),
            self._circles("bodies", fleet, fleet.radii, colours),
            self._links(places[alive]),
            self._list("robots", SPHERE_LIST, places[alive], colours[alive], (6 * self._unit,) * 3),
            self._crosses("failed", places[~alive], palette.FAILED, 4.0),
            self._crosses("goals", goals.positions if goals else places[:0], palette.INK, 1.5),
        ]
        markers = [layer for layer in layers if layer["points"]] + self._labels(fleet, numbers)
        shown = {(marker["ns"], marker["id"]) for marker in markers}
        gone, self._shown = sorted(self._shown - shown), shown
        deletions = [{"ns": layer, "id": number, "action": DELETE} for layer, number in gone]
        return _array(markers + deletions, seconds)

    def _cells(self, fleet: Fleet, numbers: Indices) -> Fields:
        owner = owners(self.scenario, fleet.team.subset(fleet.alive), self._mosaic.points)
        if isinstance(self._mosaic, Strokes):
            owned = owner != NOBODY
            colours = palette.robot_colours(numbers[fleet.alive][owner[owned]])
            return self._lines("cells", self._mosaic.ends[owned], colours, 1.8)
        return self._lines("cells", self._mosaic.borders(owner), palette.INK, 0.5)

    def _trail_lines(self, fleet: Fleet, colours: Array) -> Fields:
        length = max(4, _TRAIL_POINTS // max(len(fleet.names), len(self.scenario.robots), 1))
        steps, counts = [np.empty((0, 2, 2))], []
        for name, place in zip(fleet.names, fleet.poses[:, :2], strict=True):
            trail = self._trails.setdefault(name, deque([place], maxlen=length))
            if np.linalg.norm(place - trail[-1]) > 2 * self._unit:
                trail.append(place)
            corners = np.array(trail)
            steps.append(np.stack([corners[:-1], corners[1:]], axis=1))
            counts.append(len(trail) - 1)
        owner = np.repeat(np.arange(len(counts)), counts)
        return self._lines("trails", np.concatenate(steps), colours[owner], 0.6)

    def _circles(self, layer: str, fleet: Fleet, radii: Array, colours: Array) -> Fields:
        drawn = fleet.alive & (radii > 0) & np.isfinite(radii)
        lines = fleet.poses[drawn, None, None, :2] + radii[drawn, None, None, None] * _CIRCLE
        return self._lines(layer, lines, np.repeat(colours[drawn], len(_CIRCLE), axis=0), 0.4)

    def _crosses(self, layer: str, places: Array, colour: Array, size: float) -> Fields:
        lines = places[:, None, None] + size * self._unit * _CROSS
        return self._lines(layer, lines, colour, size / 3, level=1)

    def _links(self, places: Array) -> Fields:
        lines = np.empty((0, 2, 2))
        if connectivity := self.scenario.constraints.connectivity:
            links = measure_links(places, connectivity)
            lines = links.nodes[links.pairs]
        return self._lines("links", lines, palette.LINK, 0.7)

    def _labels(self, fleet: Fleet, numbers: Indices) -> list[Fields]:
        if len(fleet.names) > _MOST_LABELS:
            return []
        return [
            {
                "ns": "names",
                "id": number,
                "type": TEXT,
                "text": name,
                "pose": encode_pose(x, y + 8 * self._unit, z=4 * self._unit),
                "scale": {"z": 6 * self._unit},
                "color": _colour(*palette.INK.tolist()),
            }
            for name, number, (x, y, _) in zip(
                fleet.names, numbers.tolist(), fleet.poses.tolist(), strict=True
            )
        ]

    def _lines(
        self, layer: str, lines: Array, colours: Array, width: float, level: int = 0
    ) -> Fields:
        per_end = np.repeat(colours, 2, axis=0) if colours.ndim == 2 else colours
        scale = (width * self._unit, 0.0, 0.0)
        return self._list(layer, LINE_LIST, lines.reshape(-1, 2), per_end, scale, level)

    def _list(
        self,
        layer: str,
        kind: int,
        points: Array,
        colours: Array,
        scale: tuple[float, ...],
        level: int = 0,
    ) -> Fields:
        """A marker of many points, in one colour or one each. Lower levels lie underneath."""
        each = colours.ndim == 2
        return {
            "ns": layer,
            "id": 0,
            "type": kind,
            "pose": encode_pose(0.0, 0.0, z=0.2 * level * self._unit),
            "scale": dict(zip("xyz", scale, strict=True)),
            "color": _colour(1.0, 1.0, 1.0) if each else _colour(*colours.tolist()),
            "points": [{"x": x, "y": y} for x, y in points.tolist()],
            "colors": [_colour(*rgb) for rgb in colours.tolist()] if each else [],
        }


def _colour(red: float, green: float, blue: float) -> Fields:
    return {"r": red, "g": green, "b": blue, "a": 1.0}


def _array(markers: list[Fields], seconds: float) -> Fields:
    header = encode_header(seconds)
    return {"markers": [{"header": header, "action": ADD, **marker} for marker in markers]}
