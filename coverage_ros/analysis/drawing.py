"""The layers of a picture of a team in its world. Each function draws one onto Matplotlib axes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import colors, patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike, NDArray

from coverage_ros.analysis.outlines import Outliner, cell_rings, serving_robots
from coverage_ros.formats.output import palette
from coverage_ros.model.links import measure_links
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import any_limited_view
from coverage_ros.model.types import Array, Bounds, Mask
from coverage_ros.model.worlds import Area, World
from coverage_ros.model.worlds.display import Display, DisplaySegments, FloorImage
from coverage_ros.model.worlds.occupancy import FREE, OCCUPIED
from coverage_ros.objectives.ownership import NOBODY
from coverage_ros.objectives.sight.outlines import drawn_reach

_OUTSIDE, _ROAD, _WHITE = np.array([[0.87, 0.89, 0.91], [0.56, 0.6, 0.64], [1, 1, 1]])
_HEAT = colors.ListedColormap(palette.heat_colours(np.linspace(0, 1, 256)))
_DENSITY_PIXELS, _MAP_PIXELS = 600, 2000
_DETAIL = 500  # pieces of the display along the world's longer side
_MOST_LABELS, _MOST_ARROWS, _MOST_PATH_POINTS = 16, 400, 200_000
_MOST_NUMBERS = 99
_BADGE = 0.03  # of the world's longer side, about the width of a robot's number
_MOST_SITES = 5_000  # more would hide the world
_HALO = [patheffects.withStroke(linewidth=2, foreground="white")]
_CELLS, _WALLS, _ROADS, _PATHS, _LINKS, _ROBOTS, _NAMES = 1, 1.5, 2, 4, 5, 6, 7  # bottom to top


def draw_scene(
    axes: Axes,
    scenario: Scenario,
    poses: Array | None = None,
    alive: Mask | None = None,
    paths: Array | None = None,
    *,
    numbered: bool = False,
    shaded: bool = True,
) -> None:
    """Draw every layer: the density, the world, and the team if it is given.

    Args:
        axes: where to draw.
        scenario: the world, the density and the robots.
        poses: [x, y] in metres or [x, y, yaw], in the order of the scenario's robots.
        alive: which robots work, shaped (n,); all if absent.
        paths: where they have been, in metres, indexed [tick, robot, axis].
        numbered: whether robots are shown by their numbers from 1, rather than by name.
        shaded: whether to show the density. Without it, the floor is free for another figure.
    """
    display = scenario.world.display(_DETAIL)
    if shaded and (scale := draw_density(axes, scenario, display)):
        draw_scale(axes, scale, "density")
    draw_world(axes, scenario.world)
    draw_zones(axes, scenario)
    draw_docks(axes, scenario)
    draw_sites_and_demand(axes, scenario)
    if paths is not None:
        stride = 1 + paths[..., 0].size // _MOST_PATH_POINTS
        draw_paths(axes, scenario.world, np.concatenate([paths[::stride], paths[-1:]]))
    if poses is not None:
        alive = np.ones(len(poses), dtype=bool) if alive is None else alive
        draw_cells(axes, scenario, display, poses, alive, once=True)
        draw_robots(axes, scenario, poses[:, :2], alive, numbered=numbered)


def draw_scale(axes: Axes, scale: ScalarMappable, label: str) -> None:
    """Put a bar beside the axes that says what their colours mean.

    Args:
        axes: the picture, whose size the bar leaves as it is.
        scale: turns a value into its colour.
        label: is written along the bar, and should give the unit.
    """
    bar = axes.inset_axes((1.02, 0.15, 0.025, 0.7))
    axes.figure.colorbar(scale, bar, label=label)
    bar.tick_params(labelsize=8)


def view_of(world: World) -> Bounds:
    """The world's bounds with a margin."""
    low, high = np.reshape(world.bounds, (2, 2))
    margin = np.maximum(0.03 * (high - low).max(), (0.2 * (high - low).max() - (high - low)) / 2)
    (left, bottom), (right, top) = (low - margin).tolist(), (high + margin).tolist()
    return left, bottom, right, top


def draw_density(axes: Axes, scenario: Scenario, display: Display) -> ScalarMappable | None:
    """Shade the view by density. Returns the colour scale, unless the density is uniform.

    Args:
        axes: where to draw, in the world's metres.
        scenario: gives the density and the view.
        display: the pieces of the world, over whose densities the colours range.
    """
    left, bottom, right, top = view_of(scenario.world)
    steps = (np.arange(_DENSITY_PIXELS) + 0.5) / _DENSITY_PIXELS
    grid = scenario.density.on_grid(left + steps * (right - left), bottom + steps * (top - bottom))
    places = (display.points - (left, bottom)) / (right - left, top - bottom) * _DENSITY_PIXELS
    within = grid[tuple(places.astype(np.intp).T[::-1])]
    if not (within.size and np.ptp(within) > 0):
        return None
    scale = ScalarMappable(colors.Normalize(within.min(), within.max()), _HEAT)
    pixels = _as_floats(scale.to_rgba(grid, bytes=True))
    axes.imshow(pixels, origin="lower", extent=(left, right, bottom, top))
    return scale


def draw_world(axes: Axes, world: World) -> None:
    """Draw the world's lanes and walls, hide all that is outside it, and set the view."""
    left, bottom, right, top = view_of(world)
    drawing = world.drawing()
    if len(drawing.lanes):
        axes.add_collection(_lines(drawing.lanes, _ROAD, road_width(world) / 2, _WALLS))
    if drawing.image:
        _draw_floor(axes, drawing.image)
    elif drawing.rings:
        axes.add_collection(_lines(drawing.rings, palette.INK, 0.9, _ROADS))
    if drawing.rings:
        frame = np.array([[left, bottom], [left, top], [right, top], [right, bottom]])
        beyond = 3 * frame - 2 * frame.mean(axis=0)
        outside = _path([np.vstack([beyond, beyond[:1]]), *drawing.rings])
        axes.add_artist(PathPatch(outside, facecolor=_OUTSIDE, linewidth=0, zorder=_WALLS))
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", autoscale_on=False)


def draw_zones(axes: Axes, scenario: Scenario) -> None:
    """Outline and name each zone, and shade those that robots keep out of."""
    for zone in scenario.zones:
        style: dict[str, Any] = {"fc": "none", "ec": palette.INK, "ls": "--", "lw": 1.3}
        if zone.keepout:
            style = {"fc": 0.2 * palette.FAILED + 0.8, "ec": palette.FAILED, "lw": 0.9}
        level = _ROADS + 0.5 if zone.keepout else _PATHS
        axes.add_artist(PathPatch(_path(Area(zone.shape).rings), zorder=level, **style))
        if len(scenario.zones) <= _MOST_LABELS:
            name = zone.name[:24] + "\n(keep out)" * zone.keepout
            middle = zone.shape.representative_point()
            label = axes.annotate(
                name, (middle.x, middle.y), ha="center", va="center", style="italic"
            )
            label.set(fontsize=8, path_effects=_HALO, parse_math=False, zorder=_LINKS)


def draw_docks(axes: Axes, scenario: Scenario) -> None:
    """Mark each dock with a square, in which a robot that charges still shows."""
    if places := [dock[:2] for dock in scenario.docks]:
        style = {"marker": "s", "edgecolors": [palette.LINK], "linewidths": 1.8, "zorder": _LINKS}
        draw_dots(axes, places, 110, _WHITE, label="dock", **style)


def draw_sites_and_demand(axes: Axes, scenario: Scenario) -> None:
    """Mark the allowed sites, and demand at points with an area that follows its weight."""
    if 0 < len(sites := scenario.site_places) <= _MOST_SITES:
        size, style = float(np.clip(3000 / len(sites), 4, 40)), {"marker": "s", "zorder": _PATHS}
        draw_dots(
            axes, sites, size, _WHITE, edgecolors=[_ROAD], linewidths=0.7, label="site", **style
        )
    points, masses = scenario.density.point_masses
    if masses.any():
        every = slice(None, None, 1 + len(points) // _MOST_SITES)
        sizes = np.clip(3000 / len(points), 4, 25) * np.minimum(masses / masses.mean(), 10)
        style = {"alpha": 0.6, "linewidths": 0, "zorder": _PATHS}
        draw_dots(axes, points[every], sizes[every], palette.INK, label="demand", **style)


def draw_one_way(axes: Axes, world: World) -> None:
    """Put an arrow on each one-way lane that is long enough to carry one."""
    size, ends = 0.014 * world.extent, world.drawing().one_way
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    chosen = np.flatnonzero(lengths > 1.5 * size)[:_MOST_ARROWS]
    ends = ends[chosen]
    along = (ends[:, 1] - ends[:, 0]) * (size / 2 / lengths[chosen, None])
    across, tips = 0.7 * along[:, ::-1] * (-1, 1), ends.mean(axis=1) + along / 2
    heads = np.stack([tips - along + across, tips, tips - along - across], axis=1)
    axes.add_collection(_lines(heads, palette.INK, 0.9, _ROADS))


def draw_cells(
    axes: Axes,
    scenario: Scenario,
    display: Display,
    poses: Array,
    alive: Mask,
    *,
    once: bool = False,
) -> None:
    """Line each working robot's cell with its colour; on a network, colour the edges by owner.

    A sensor with a limited view shows all that it sees instead, and blind spots are hatched.

    Args:
        axes: where to draw, in the world's metres.
        scenario: gives the world, the sensors and the objective, which decide the cells.
        display: the pieces in which the world is drawn.
        poses: each robot's [x, y] or [x, y, yaw] in metres and radians, shaped (n, 2) or (n, 3).
        alive: which robots work, shaped (n,).
        once: as for `serving_robots`.
    """
    if scenario.by_routes:  # such robots have no cells
        return
    robots = serving_robots(scenario, display, poses, alive, once=once)
    limited = any_limited_view(scenario.robots)
    if isinstance(display, DisplaySegments):
        ends, robots = display.runs(robots)
        owned, width = robots != NOBODY, road_width(scenario.world)
        shades = palette.robot_colours(robots[owned])
        axes.add_collection(_lines(ends[owned], shades, width, _ROADS))
        if (limited or scenario.world.senses_along_edges) and not owned.all():
            blind = axes.add_collection(_lines(ends[~owned], palette.BLIND, width, _ROADS))
            blind.set_label("blind spot" if limited else "out of reach")
        return
    band = float(np.clip(25 / len(poses) ** 0.5, 1, 4 if limited else 8))
    for robot, rings in cell_rings(scenario, Outliner(display), robots, poses, alive).items():
        if robot == NOBODY:
            hatched = {"fc": (*palette.BLIND, 0.12), "ec": (*palette.BLIND, 0.6), "hatch": "////"}
            axes.add_artist(
                PathPatch(_path(rings), lw=0, zorder=_CELLS, label="blind spot", **hatched)
            )
            continue
        shade, path = palette.robot_colours(np.array(robot)), _path(rings)
        for fill, opacity, width in (cell_tint(scenario), 0.22, band), (0, 0.9, band / 5):
            patch = PathPatch(
                path, fc=(*shade, fill), ec=(*shade, opacity), lw=width, zorder=_CELLS
            )
            axes.add_artist(patch)
            patch.set(clip_path=(path, axes.transData), clip_box=axes.bbox, joinstyle="round")


def draw_paths(axes: Axes, world: World, paths: Array) -> None:
    """Draw where robots have been.

    Args:
        axes: where to draw, in the world's metres.
        world: on a network, the paths are drawn under the edges.
        paths: positions in metres, shaped (t, n, 2).
    """
    shades = palette.robot_colours(np.arange(paths.shape[1]))
    width = 1.1 if paths.shape[1] <= 20 else 0.6
    lines = axes.add_collection(_lines(paths.swapaxes(0, 1), shades, width, _PATHS))
    lines.set_alpha(0.7)
    if world.dimension == 1:  # a glow under the edges, whose own colours show the cells
        lines.set(linewidth=3.5 * road_width(world), alpha=0.25, zorder=_CELLS)
    draw_dots(axes, paths[0], 8 * width, _WHITE, edgecolors=shades, linewidths=0.8, zorder=_PATHS)


def draw_robots(
    axes: Axes, scenario: Scenario, positions: Array, alive: Mask, *, numbered: bool = False
) -> None:
    """Draw robots with their ranges and radio links, and a cross for each that has failed.

    Args:
        axes: where to draw, in the world's metres.
        scenario: gives the names, the sensors' ranges and the radio.
        positions: metres, shaped (n, 2); NaN for a robot that was never seen.
        alive: which robots work, shaped (n,).
        numbered: whether each carries its number from 1, rather than its name.
    """
    shades = palette.robot_colours(np.arange(len(positions)))
    reaches = np.array([drawn_reach(robot.sensor) for robot in scenario.robots])
    ranged = alive & np.isfinite(reaches) & (scenario.objective == "coverage")
    ranged &= not scenario.world.senses_along_edges
    if ranged.any():
        across, at = 2 * reaches[ranged], positions[ranged]
        rings = EllipseCollection(
            across, across, 0, units="xy", offsets=at, offset_transform=axes.transData
        )
        rings.set(facecolor="none", edgecolor=shades[ranged], linewidth=0.6, linestyle="--")
        axes.add_collection(rings).set_zorder(_PATHS)
    _draw_links(axes, scenario, positions[alive])

    numbered &= len(positions) <= _MOST_NUMBERS
    size = 12.0 if numbered else float(np.clip(1500 / len(positions), 6, 70))
    draw_dots(axes, positions[alive], size, shades[alive], edgecolors="w", linewidths=size / 60)
    if len(failed := positions[~alive & np.isfinite(positions[:, 0])]):
        style = {"marker": "X", "edgecolors": "w", "linewidths": size / 100}
        draw_dots(axes, failed, 1.6 * size, palette.FAILED, label="failed", **style)
    if numbered:
        _draw_numbers(axes, positions, shades, _BADGE * scenario.world.extent)
    elif len(positions) <= _MOST_LABELS:
        for name, place in zip(scenario.names, positions, strict=True):
            label = axes.annotate(name[:24], place, (0, 7), textcoords="offset points", ha="center")
            label.set(fontsize=7.5, path_effects=_HALO, parse_math=False, zorder=_NAMES)


def draw_dots(axes: Axes, places: ArrayLike, size: ArrayLike, colours: Array, **style: Any) -> None:
    """Mark one or more places, by default on top of all but names.

    Args:
        axes: where to draw, in the world's metres.
        places: metres, shaped (2,) or (m, 2).
        size: the area of a dot in square points; one for all, or shaped (m,).
        colours: RGB from 0 to 1, shaped (3,) or (m, 3).
        style: more keywords for Matplotlib's `scatter`.
    """
    x, y = np.reshape(places, (-1, 2)).T
    axes.scatter(x, y, s=size, c=colours.reshape(-1, 3), **{"zorder": _ROBOTS, **style})


def cell_tint(scenario: Scenario) -> float:
    """The opacity of a cell's fill: faint where a density has to show through it."""
    if any_limited_view(scenario.robots):
        return 0.22
    return 0.06 if np.isfinite(scenario.density.width) else 0.17


def road_width(world: World) -> float:
    """In points; thinner for a denser network, so that it does not become one blot."""
    return float(np.clip(50 * world.extent / world.size, 0.6, 2.6))


def _draw_numbers(axes: Axes, positions: Array, shades: Array, width: float) -> None:
    """A badge on each robot, `width` metres wide. One that would hide another moves aside."""
    aside = width * np.exp(1j * np.pi * np.arange(8) / 4)
    places, offsets = positions @ [1, 1j], np.concatenate([[0], aside, 2 * aside])
    for robot in range(1, len(places)):
        gaps = np.abs(places[robot] + offsets[:, None] - places[:robot]).min(axis=1)
        places[robot] += offsets[(gaps >= 0.8 * width).argmax()]
    badges = np.column_stack([places.real, places.imag])
    axes.add_collection(_lines(np.stack([positions, badges], axis=1), shades, 1.2, _ROBOTS))
    draw_dots(axes, badges, 170, shades, edgecolors="w", linewidths=1.2, clip_on=False)
    for number, (x, y) in enumerate(badges.tolist(), start=1):
        label = axes.text(x, y, str(number), ha="center", va="center_baseline", color="w")
        label.set(fontsize=7, weight="bold", zorder=_NAMES, in_layout=False)


def _draw_links(axes: Axes, scenario: Scenario, positions: Array) -> None:
    if not (connectivity := scenario.constraints.connectivity):
        return
    links = measure_links(positions, connectivity, scenario.world)
    needed = links.nodes[links.needed]
    too_long = needed[links.lengths[tuple(links.needed.T)] > connectivity.range]
    for lines, colour, style, label in (
        (links.nodes[links.pairs], palette.LINK, "-", "radio link"),
        (too_long, palette.FAILED, ":", "needed, but out of reach"),
    ):
        if len(lines):
            drawn = axes.add_collection(_lines(lines, colour, 1.8, _LINKS))
            drawn.set(linestyle=style, label=label)
    if connectivity.base:
        draw_dots(axes, connectivity.base, 60, palette.LINK, marker="s", label="base")


def floor_pixels(floor: FloorImage) -> NDArray[np.uint8]:
    """A map as RGBA, bottom row first: occupied cells dark, unknown ones grey, free ones clear."""
    cells, step = floor.cells, 1 + max(floor.cells.shape) // _MAP_PIXELS
    if step > 1:
        for axis, length in enumerate(cells.shape):  # the maximum keeps thin walls
            cells = np.maximum.reduceat(cells, range(0, length, step), axis=axis)
    shades = np.full((256, 4), np.append(255 * _OUTSIDE, 255), dtype=np.uint8)
    shades[OCCUPIED, :3], shades[FREE, 3] = 255 * palette.INK, 0
    return shades.take(cells.view(np.uint8), axis=0)


def _draw_floor(axes: Axes, floor: FloorImage) -> None:
    (rows, columns), (x, y, yaw) = floor.cells.shape, floor.origin
    image = _as_floats(floor_pixels(floor))
    placed = Affine2D().scale(floor.resolution).rotate(yaw).translate(x, y) + axes.transData
    shown = axes.imshow(image, origin="lower", extent=(0, columns, 0, rows), zorder=_WALLS)
    shown.set(transform=placed, interpolation="antialiased")


def _as_floats(pixels: NDArray[np.uint8]) -> NDArray[np.float32]:
    """Matplotlib would convert bytes itself, but as a masked array, which is far slower."""
    return np.divide(pixels, 255, dtype=np.float32)


def _path(rings: Iterable[Array]) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))


def _lines(lines: Iterable[Array], colour: Array, width: float, zorder: float) -> LineCollection:
    return LineCollection(
        list(lines), colors=colour.reshape(-1, 3), linewidths=width, capstyle="round", zorder=zorder
    )
