"""A running team as RViz markers.

Each layer is one marker with a fixed namespace and id, so that nothing flickers or piles up. A
layer with nothing to show is deleted in every frame, so that a viewer is right again after a lost
message or a replay that loops.
"""

import unicodedata
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from coverage_ros.control.behaviors.survey.messages import SURVEYED, unpack
from coverage_ros.control.channels import Channel, Packet
from coverage_ros.control.messages import CELL, Fleet, Goals
from coverage_ros.control.routes import ROUTES, Routes
from coverage_ros.formats.messages.standard import Fields, encode_header, encode_pose
from coverage_ros.formats.output import palette
from coverage_ros.model.links import measure_links
from coverage_ros.model.motion import legs_of
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds.display import (
    DisplayGrid,
    DisplaySegments,
)
from coverage_ros.objectives.ownership import NOBODY, owners
from coverage_ros.objectives.sight.outlines import drawn_reach, seen_outline
from coverage_ros.objectives.survey.ground import ground_of

LINE_LIST, SPHERE_LIST, TEXT, TRIANGLE_LIST = 5, 7, 9, 11
ADD, DELETE = 0, 2

# The layers, from bottom to top
_FLOOR, _DENSITY, _BLIND, _WORLD, _CELLS, _PATHS, _LINKS, _ROBOTS, _NAMES = range(-4, 5)
_UNITS = 300  # along the world's longer side; widths and sizes below are in these
_DETAIL = 120  # tiles along that side
_SHADES = 32  # of the density
_HEAT = palette.heat_colours(np.linspace(0, 1, _SHADES))
_SHADOW = palette.GREY[None]
_PALE_DONE = (palette.DONE[None] + 2) / 3
_SMOOTHING = 8  # passes over the borders of cells
_TRAIL_POINTS = 1200  # for the whole team
_MOST_LABELS = 30
_POINT = np.dtype([(axis, "<f8") for axis in "xyz"])
_COLOUR = np.dtype([(channel, "<f4") for channel in "rgba"])
_TURN = np.linspace(0.0, 2 * np.pi, 41)
_RING = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_CIRCLE = np.stack([_RING[:-1], _RING[1:]], axis=1)
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, -1], [1, 1], [-1, 1]]) / 2  # as two triangles
_CROSS = np.array([[[-1, -1], [1, 1]], [[-1, 1], [1, -1]]], dtype=float)


class Painter:
    """Draws one team over time. Set `scenario` again when its density changes."""

    hears: tuple[Channel[Any], ...] = ROUTES, SURVEYED

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._display = scenario.world.display(_DETAIL)
        self._unit = scenario.world.extent / _UNITS
        # RViz's view from above tells heights apart to about 1 cm, and its camera is 500 m up.
        self._storey = min(max(0.2 * self._unit, 0.03), 50.0)
        self._numbers = {name: number for number, name in enumerate(scenario.names)}
        self._trails: dict[str, deque[Array]] = {}
        self._labelled: set[int] = set()
        self._routes: Routes | None = None
        self._surveyed = ""
        self._done: Fields | None = None

    def hear(self, packet: Packet) -> None:
        """Take in a message on any channel. Those that it `hears` show in later frames."""
        if packet.channel is ROUTES:
            self._routes = packet.message
        elif packet.channel is SURVEYED and packet.message.cells:
            self._surveyed, self._done = packet.message.cells, None

    def backdrop(self, seconds: float) -> Fields:
        """A `MarkerArray` of the world and its density."""
        world, display = self.scenario.world, self._display
        density = self.scenario.density.at(display.points)
        if isinstance(display, DisplaySegments):
            heat = self._lines(
                "density", display.ends, palette.heat_colours(density), 5.0, _DENSITY
            )
        else:
            above = density - density.min(initial=np.inf)
            shades = np.rint(above / (above.max(initial=0.0) or 1.0) * (_SHADES - 1)).astype(
                np.intp
            )
            heat = self._patches("density", display, np.where(shades, shades, -1), _DENSITY)
        floor = self._floor()
        layers = [
            self._patches("floor", floor, np.zeros(len(floor.points), np.intp), _FLOOR),
            heat,
            self._lines("world", world.edges, palette.INK, 0.8, _WORLD),
        ]
        sites, demand = self.scenario.site_places, self.scenario.density.point_masses[0]
        for name, places, colour in ("sites", sites, palette.LINK), ("demand", demand, palette.INK):
            if len(places):
                layers.append(
                    self._list(name, SPHERE_LIST, places, colour, (3 * self._unit,) * 3, _WORLD)
                )
        return _array(layers, seconds)

    def frame(
        self, fleet: Fleet, goals: Goals | None, seconds: float, obstacles: Iterable[complex] = ()
    ) -> Fields:
        """A `MarkerArray` of cells, robots, ranges, trails, links, goals and sensed `obstacles`.

        Args:
            fleet: the robots to draw.
            goals: the coordinator's, if any.
            seconds: the stamp.
            obstacles: the centres of their cells, as x + iy in metres.
        """
        numbers = np.array(
            [self._numbers.setdefault(name, len(self._numbers)) for name in fleet.names], np.intp
        )
        places, alive = fleet.poses[:, :2], fleet.alive
        colours, ball = palette.robot_colours(numbers), (6 * self._unit,) * 3
        circles = not self.scenario.world.senses_along_edges
        reaches = np.array([drawn_reach(s) if circles else np.inf for s in fleet.sensors])
        targets = goals.positions if goals else places[:0]
        layers = [
            *(self._route_layers() if self.scenario.by_routes else self._cells(fleet, numbers)),
            self._trail_lines(fleet, colours),
            self._circles("ranges", fleet, reaches, colours),
            self._circles("bodies", fleet, fleet.radii, colours),
            self._headings(fleet),
            self._links(places[alive]),
            self._list("robots", SPHERE_LIST, places[alive], colours[alive], ball, _ROBOTS),
            self._crosses("failed", places[~alive], palette.FAILED, 3.0, _ROBOTS),
            self._crosses("goals", targets, palette.INK, 1.5, _LINKS),
            self._obstacles(obstacles),
        ]
        return _array(layers + self._labels(fleet, numbers), seconds)

    def _route_layers(self) -> list[Fields]:
        """Each robot's route, over what a survey has done."""
        legs, robots = [np.empty((0, 4))], []
        routes = self._routes or Routes(0, (), (), ())
        for name, corners in zip(routes.names, routes.corners, strict=True):
            legs.append(legs_of(corners))
            robots += [self._numbers.setdefault(name, len(self._numbers))] * len(legs[-1])
        colours = palette.robot_colours(np.array(robots, dtype=np.intp))
        lines = self._lines("routes", np.vstack(legs), colours, 0.4, _CELLS)
        self._done = self._done or self._done_layer()
        return [lines, self._done]

    def _done_layer(self) -> Fields:
        if not self._surveyed:
            return _deletion("done")
        ground, display = ground_of(self.scenario), self._display
        if (cells := unpack(self._surveyed, ground.wanted)) is None:
            return _deletion("done")
        done = cells.flat[ground.cells_at(display.points)]
        if isinstance(display, DisplaySegments):
            return self._lines("done", display.ends[done], palette.DONE, 3.0, _BLIND)
        return self._patches("done", display, np.where(done, 0, -1), _BLIND, _PALE_DONE)

    def _obstacles(self, cells: Iterable[complex]) -> Fields:
        centres = np.array(sorted((cell.real, cell.imag) for cell in cells)).reshape(-1, 1, 2)
        corners = (centres + CELL * _SQUARE).reshape(-1, 2)
        colours = np.tile(palette.FAILED, (len(corners), 1))
        return self._list("obstacles", TRIANGLE_LIST, corners, colours, (1.0, 1.0, 1.0), _PATHS)

    def _floor(self) -> DisplayGrid:
        """What lies under all else. RViz's Publish Point needs something there to hit."""
        if isinstance(self._display, DisplayGrid):
            floor = self.scenario.world.display(_UNITS)  # so fine that the walls hide its steps
            assert isinstance(floor, DisplayGrid)
            return floor
        side = 10 * self._unit
        low, high = np.reshape(self.scenario.world.bounds, (2, 2))
        columns, rows = np.rint((high - low) / side).astype(np.intp) + 2
        corner = (low + high - side * np.array([columns, rows])) / 2
        return DisplayGrid(corner, side, np.ones((rows, columns), dtype=bool))

    def _cells(self, fleet: Fleet, numbers: Indices) -> list[Fields]:
        owner = owners(self.scenario, fleet.team.subset(fleet.alive), self._display.points)
        display, limited = self._display, any(sensor.limited_view for sensor in fleet.sensors)
        if isinstance(display, DisplaySegments):
            owned = owner != NOBODY
            colours = palette.robot_colours(numbers[fleet.alive][owner[owned]])
            layers = [self._lines("cells", display.ends[owned], colours, 1.8, _CELLS)]
            if limited:
                layers.append(
                    self._lines("blind", display.ends[~owned], palette.BLIND, 1.8, _CELLS)
                )
        elif limited:
            blind = self._patches(
                "blind", display, np.where(owner == NOBODY, 0, -1), _BLIND, _SHADOW
            )
            layers = [self._lines("cells", np.empty((0, 2, 2)), palette.INK, 0.4, _CELLS), blind]
        else:
            borders = _smooth(*display.borders(owner), display.side)
            layers = [self._lines("cells", borders, palette.INK, 0.4, _CELLS)]
        return [*layers, self._views(fleet, numbers)] if limited else layers

    def _views(self, fleet: Fleet, numbers: Indices) -> Fields:
        """The outline of what each working sensor with a limited view sees."""
        sides, robots = [np.empty((0, 2, 2))], []
        for row in np.flatnonzero(fleet.alive & [s.limited_view for s in fleet.sensors]).tolist():
            place, yaw = fleet.poses[row, :2], fleet.poses.item(row, 2)
            ring = shapely.LineString(
                seen_outline(self.scenario.world, fleet.sensors[row], place, yaw)
            )
            corners = shapely.get_coordinates(
                ring.simplify(self._unit / 2, preserve_topology=False)
            )
            sides.append(np.stack([corners[:-1], corners[1:]], axis=1))
            robots += [numbers[row]] * len(sides[-1])
        colours = palette.robot_colours(np.array(robots, dtype=np.intp))
        return self._lines("views", np.concatenate(sides), colours, 0.8, _CELLS)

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
        return self._lines("trails", np.concatenate(steps), colours[owner], 0.5, _PATHS)

    def _circles(self, layer: str, fleet: Fleet, radii: Array, colours: Array) -> Fields:
        drawn = fleet.alive & (radii > 0) & np.isfinite(radii)
        lines = fleet.poses[drawn, None, None, :2] + radii[drawn, None, None, None] * _CIRCLE
        each = np.repeat(colours[drawn], len(_CIRCLE), axis=0)
        return self._lines(layer, lines, each, 0.35, _PATHS)

    def _headings(self, fleet: Fleet) -> Fields:
        """Which way each robot that has a body faces: the first check of a real team's frames."""
        drawn = fleet.alive & (fleet.radii > 0)
        places, yaws = fleet.poses[drawn, :2], fleet.poses[drawn, 2]
        lengths = np.maximum(fleet.radii[drawn, None], 5.5 * self._unit)
        tips = places + lengths * np.column_stack([np.cos(yaws), np.sin(yaws)])
        return self._lines("headings", np.stack([places, tips], axis=1), palette.INK, 0.9, _LINKS)

    def _crosses(self, layer: str, places: Array, colour: Array, size: float, level: int) -> Fields:
        lines = places[:, None, None] + size * self._unit * _CROSS
        return self._lines(layer, lines, colour, size / 2, level)

    def _links(self, places: Array) -> Fields:
        lines = np.empty((0, 2, 2))
        if connectivity := self.scenario.constraints.connectivity:
            links = measure_links(places, connectivity, self.scenario.world)
            lines = links.nodes[links.pairs]
        return self._lines("links", lines, palette.LINK, 0.9, _LINKS)

    def _labels(self, fleet: Fleet, numbers: Indices) -> list[Fields]:
        rows = range(len(numbers) if len(numbers) <= _MOST_LABELS else 0)
        labels = [
            {
                "ns": "names",
                "id": int(numbers[row]),
                "type": TEXT,
                "text": _ascii(fleet.names[row]),
                "pose": encode_pose(
                    fleet.poses[row, 0],
                    fleet.poses[row, 1] + 8 * self._unit,
                    z=_NAMES * self._storey,
                ),
                "scale": {"x": 3 * self._unit, "z": 6 * self._unit},  # x is a space's width
                "color": _colour(*palette.INK.tolist()),
            }
            for row in rows
        ]
        shown = set(numbers[: len(rows)].tolist())
        self._labelled |= shown
        return labels + [_deletion("names", number) for number in sorted(self._labelled - shown)]

    def _patches(
        self, layer: str, tiles: DisplayGrid, shades: Indices, level: int, scale: Array = _HEAT
    ) -> Fields:
        """Flat colour on the tiles whose shade is not -1. RViz would draw seams between cubes."""
        grid = np.pad(tiles.image(shades, -1), ((0, 0), (1, 1)), constant_values=-1)
        rows, columns = np.nonzero(np.diff(grid))
        runs = np.flatnonzero(grid[rows, columns + 1] >= 0)  # each ends where the next change is
        xs = np.column_stack([columns[runs], columns[runs + 1]])[:, [0, 1, 1, 0, 1, 0]]
        ys = rows[runs, None] + np.array([0, 0, 1, 0, 1, 1])
        corners = tiles.corner + tiles.side * np.column_stack([xs.ravel(), ys.ravel()])
        colours = scale[grid[rows, columns + 1][runs]]
        each = np.repeat(colours, 6, axis=0)  # with one colour for all, RViz would shade it
        return self._list(layer, TRIANGLE_LIST, corners, each, (1.0, 1.0, 1.0), level)

    def _lines(self, layer: str, lines: Array, colours: Array, width: float, level: int) -> Fields:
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
        level: int,
    ) -> Fields:
        """A marker of many points, in one colour or one each. Lower levels lie underneath."""
        if not len(points):
            return _deletion(layer)
        each = colours.ndim == 2
        places = np.zeros((len(points), 3))
        shades = np.ones((len(points) * each, 4), np.float32)
        places[:, :2], shades[:, :3] = points, colours
        return {
            "ns": layer,
            "id": 0,
            "type": kind,
            "pose": encode_pose(0.0, 0.0, z=level * self._storey),
            "scale": dict(zip("xyz", scale, strict=True)),
            "color": _colour(1.0, 1.0, 1.0) if each else _colour(*colours.tolist()),
            "points": places.view(_POINT)[:, 0],
            "colors": shades.view(_COLOUR)[:, 0],
        }


def _smooth(points: Array, line: Indices, side: float) -> Array:
    """Turn the staircases between tiles into curves, which still meet where three cells do."""
    if not len(points):
        return np.empty((0, 2, 2))
    inner = (line[:-2] == line[2:])[:, None]
    for _ in range(_SMOOTHING):
        np.copyto(points[1:-1], (points[:-2] + points[1:-1] + points[2:]) / 3, where=inner)
    curves = shapely.linestrings(points, indices=line)
    curves = shapely.simplify(curves, side / 8, preserve_topology=False)
    points, line = shapely.get_coordinates(curves, return_index=True)
    return np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]]


def _ascii(name: str) -> str:
    """RViz looks a text's bytes up in its font one by one, so it knows only plain letters."""
    letters = [c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)]
    return "".join(letter if " " <= letter <= "~" else "?" for letter in letters)


def _deletion(layer: str, number: int = 0) -> Fields:
    return {"ns": layer, "id": number, "action": DELETE}


def _colour(red: float, green: float, blue: float) -> Fields:
    return {"r": red, "g": green, "b": blue, "a": 1.0}


def _array(markers: list[Fields], seconds: float) -> Fields:
    header = encode_header(seconds)
    return {"markers": [{"header": header, "action": ADD, **marker} for marker in markers]}
