"""The layers of a picture of a team in its world. Each function draws one onto Matplotlib axes."""

from typing import Any

import numpy as np
from matplotlib import colors, patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, LineCollection
from numpy.typing import ArrayLike

from coverage_ros.formats import palette
from coverage_ros.model.links import measure_links
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Bounds, Mask
from coverage_ros.model.worlds import World
from coverage_ros.objectives.mosaic import Strokes, Tiles, walls_of
from coverage_ros.objectives.ownership import NOBODY, owners

OUTSIDE = (0.88, 0.9, 0.92)
_WHITE = np.ones(3)
_MOST_LABELS = 16
_HALO = [patheffects.withStroke(linewidth=2, foreground="white")]


def view_of(world: World) -> Bounds:
    """The world's bounds with a margin."""
    low, high = np.reshape(world.bounds, (2, 2))
    margin = np.maximum(0.03 * (high - low).max(), (0.2 * (high - low).max() - (high - low)) / 2)
    (left, bottom), (right, top) = (low - margin).tolist(), (high + margin).tolist()
    return left, bottom, right, top


def draw_world(axes: Axes, scenario: Scenario, mosaic: Tiles | Strokes) -> ScalarMappable | None:
    """Draw the world and its density. Returns the density's colour scale, unless it is uniform."""
    density = scenario.density.at(mosaic.points)
    heat = palette.heat_colours(density)
    if isinstance(mosaic, Tiles):
        axes.set_facecolor(OUTSIDE)
        _draw_tiles(axes, mosaic, np.column_stack([heat, np.ones(len(heat))]))
        axes.add_collection(_lines(walls_of(scenario.world), palette.INK, 0.8, zorder=3))
    else:
        width = _stroke_width(mosaic)
        axes.add_collection(_lines(mosaic.ends, heat, 4 * width, zorder=1))
        axes.add_collection(_lines(walls_of(scenario.world), palette.GREY, width / 2, zorder=2))
    left, bottom, right, top = view_of(scenario.world)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", autoscale_on=False)
    if not (density.size and np.ptp(density) > 0):
        return None
    shades = colors.ListedColormap(palette.heat_colours(np.linspace(0, 1, 256)))
    return ScalarMappable(colors.Normalize(0, density.max()), shades)


def draw_cells(
    axes: Axes, scenario: Scenario, mosaic: Tiles | Strokes, positions: Array, alive: Mask
) -> None:
    """Tint each working robot's cell; on a network, colour the edges by owner."""
    owner = owners(scenario, Team.of(scenario.robots, positions).subset(alive), mosaic.points)
    owned = owner != NOBODY
    shades = palette.robot_colours(np.append(np.flatnonzero(alive), NOBODY)[owner])
    if isinstance(mosaic, Tiles):
        _draw_tiles(axes, mosaic, np.column_stack([shades, 0.13 * owned]))
        axes.add_collection(_lines(mosaic.borders(owner), palette.INK, 0.45, zorder=2))
    else:
        width = _stroke_width(mosaic)
        axes.add_collection(_lines(mosaic.ends[owned], shades[owned], width, zorder=3))


def draw_paths(axes: Axes, paths: Array) -> None:
    """Draw where robots have been, from positions indexed [tick, robot, axis]."""
    shades = palette.robot_colours(np.arange(paths.shape[1]))
    width = 1.1 if paths.shape[1] <= 20 else 0.6
    axes.add_collection(_lines(paths.swapaxes(0, 1), shades, width, zorder=4))
    draw_dots(axes, paths[0], 8 * width, _WHITE, edgecolors=shades, linewidths=0.8, zorder=4)


def draw_robots(axes: Axes, scenario: Scenario, positions: Array, alive: Mask) -> None:
    """Draw robots with their ranges and radio links, and a cross for each that has failed."""
    shades = palette.robot_colours(np.arange(len(positions)))
    reaches = np.array([robot.sensor.reach for robot in scenario.robots])
    ranged = alive & np.isfinite(reaches) & (scenario.objective == "coverage")
    if ranged.any():
        across = 2 * reaches[ranged]
        rings = EllipseCollection(
            across,
            across,
            0,
            units="xy",
            offsets=positions[ranged],
            offset_transform=axes.transData,
        )
        rings.set(
            facecolor="none", edgecolor=shades[ranged], linewidth=0.6, linestyle="--", zorder=4
        )
        axes.add_collection(rings)
    _draw_links(axes, scenario, positions[alive])

    size = float(np.clip(1500 / len(positions), 3, 55))
    draw_dots(axes, positions[alive], size, shades[alive], edgecolors="w", linewidths=size / 60)
    if len(failed := positions[~alive & np.isfinite(positions[:, 0])]):
        draw_dots(axes, failed, 1.2 * size, palette.FAILED, marker="X", label="failed")
    if len(positions) <= _MOST_LABELS:
        for name, place in zip(scenario.names, positions, strict=True):
            label = axes.annotate(name[:24], place, (0, 6), textcoords="offset points", ha="center")
            label.set(fontsize=7, path_effects=_HALO, parse_math=False, zorder=7)


def draw_dots(axes: Axes, places: ArrayLike, size: float, colours: Array, **style: Any) -> None:
    """Mark one or more places, by default on top of all else."""
    x, y = np.reshape(places, (-1, 2)).T
    axes.scatter(x, y, s=size, c=colours.reshape(-1, 3), **{"zorder": 6, **style})


def _draw_links(axes: Axes, scenario: Scenario, positions: Array) -> None:
    if not (connectivity := scenario.constraints.connectivity):
        return
    links = measure_links(positions, connectivity)
    needed = links.nodes[links.tree]
    too_long = needed[np.linalg.norm(needed[:, 0] - needed[:, 1], axis=1) > connectivity.range]
    for lines, colour, style, label in (
        (links.nodes[links.pairs], palette.LINK, "-", "radio link"),
        (too_long, palette.FAILED, ":", "needed, but out of range"),
    ):
        if len(lines):
            drawn = axes.add_collection(_lines(lines, colour, 1.2, zorder=5))
            drawn.set(linestyle=style, label=label)
    if connectivity.base:
        draw_dots(axes, connectivity.base, 60, palette.LINK, marker="s", label="base")


def _draw_tiles(axes: Axes, tiles: Tiles, rgba: Array) -> None:
    image = np.zeros((*tiles.inside.shape, 4))
    image[tiles.inside] = rgba
    left, bottom, right, top = tiles.bounds
    axes.imshow(image, origin="lower", extent=(left, right, bottom, top), interpolation="nearest")


def _stroke_width(strokes: Strokes) -> float:
    """Thinner for a denser network, so that it does not become one blot."""
    length = np.linalg.norm(strokes.ends[:, 1] - strokes.ends[:, 0], axis=1).sum()
    return float(np.clip(40 * np.ptp(strokes.ends, axis=(0, 1)).max() / length, 0.5, 2.0))


def _lines(lines: Array, colour: Array, width: float, zorder: int) -> LineCollection:
    return LineCollection(
        list(lines), colors=colour.reshape(-1, 3), linewidths=width, capstyle="round", zorder=zorder
    )
