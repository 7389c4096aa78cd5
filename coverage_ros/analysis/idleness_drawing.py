"""Pictures of a watch over time: where places went unseen, for how long, and who charged when."""

import numpy as np
from matplotlib import colors
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection
from scipy.spatial import KDTree

from coverage_ros.analysis.charging import ABSENCES, timeline
from coverage_ros.analysis.drawing import draw_dots, draw_scale
from coverage_ros.analysis.idleness import idleness_of
from coverage_ros.formats.output import palette
from coverage_ros.model.types import Array
from coverage_ros.model.worlds.display import DisplayGrid
from coverage_ros.objectives.patrol.watch import Watch
from coverage_ros.simulation.record import Run

_SHADES = colors.ListedColormap(palette.idleness_colours(np.linspace(0, 1, 256)))
_GROUND, _POINTS = 1.1, 4.5  # among the levels of drawing.py
_DETAIL = 400  # pixels of a floor along its longer side
_MOST_NAMES = 24


def patch_radius(watch: Watch) -> float:
    """The metres round each even place within which it gives the colour; 0 for single points."""
    world = watch.scenario.world
    least = world.extent / 150 if world.dimension == 1 else 0.0  # so that it shows beside a lane
    return max(0.72 * watch.spacing, least) if watch.spacing else 0.0


def draw_unseen(axes: Axes, watch: Watch, seconds: Array) -> None:
    """Colour each place of `watch` by its longest time unseen; grey where that is NaN.

    Args:
        axes: shows the world, in metres. It also gets a colour bar.
        watch: has the places, which are drawn as a shaded floor, as discs or as markers.
        seconds: the longest time unseen of each place, shaped (m,).
    """
    known = np.isfinite(seconds)
    scale = ScalarMappable(colors.Normalize(0, seconds[known].max(initial=0) or 1), _SHADES)
    order = np.argsort(np.where(known, seconds, -1), kind="stable")  # the worst lie on top
    shades = np.where(known[:, None], scale.to_rgba(seconds)[:, :3], palette.GREY)[order]
    if watch.spacing and watch.scenario.world.dimension == 2:
        _shade_floor(axes, watch, watch.points[order], shades)
    elif across := 2 * patch_radius(watch):
        at = {"offsets": watch.points[order], "offset_transform": axes.transData}
        discs = EllipseCollection(across, across, 0, units="xy", facecolors=shades, **at)
        axes.add_collection(discs).set(linewidth=0, zorder=_GROUND)
    else:
        size, edge = float(np.clip(6000 / len(watch), 8, 70)), {"edgecolors": [palette.INK]}
        draw_dots(
            axes, watch.points[order], size, shades, marker="D", lw=0.5, zorder=_POINTS, **edge
        )
    if not known.all():
        axes.fill([], [], color=palette.GREY, linewidth=0, label="out of sight")
    draw_scale(axes, scale, "longest time unseen (s)")


def draw_idleness_curve(chart: Axes, run: Run) -> None:
    """Draw the worst and the mean idleness over the time of a run."""
    times, worst, mean = idleness_of(run).curve(run.times)
    chart.plot(times, worst, color=palette.INK, linewidth=0.9, label="worst place")
    chart.plot(times, mean, color=palette.LINK, linewidth=0.9, label="mean")
    chart.set(xlabel="time (s)", ylabel="time unseen (s)", ylim=(0, 1.25 * worst.max() or 1))
    chart.legend(fontsize=8, ncols=4, loc="upper left")


def draw_timeline(chart: Axes, run: Run) -> None:
    """Draw a row for each robot with a battery: its charge as a line, over its absences."""
    rows, labels = timeline(run), {why: why for why in ABSENCES}
    for level, row in enumerate(rows):
        for why, colour in ABSENCES.items():
            if bars := [(it.start, it.end - it.start) for it in row.absences if it.why == why]:
                label = labels.pop(why, None)
                chart.broken_barh(bars, (level - 0.42, 0.84), color=colour, lw=0, label=label)
        chart.plot(row.times, level + 0.42 - 0.84 * row.charges, color=palette.INK, linewidth=0.8)
    named = range(0, len(rows), 1 + len(rows) // _MOST_NAMES)
    chart.set_yticks(named, [rows[level].robot[:16] for level in named], parse_math=False)
    chart.set(xlabel="time (s)", ylabel="charge", ylim=(len(rows) - 0.5, -0.5))
    chart.grid(axis="y", visible=False)
    if chart.get_legend_handles_labels()[0]:
        chart.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize=8, frameon=False)


def _shade_floor(axes: Axes, watch: Watch, points: Array, shades: Array) -> None:
    """Give each pixel the RGB of the nearest of `points`, unless that is far away."""
    world = watch.scenario.world
    grid = DisplayGrid.over(world.bounds, world.extent / _DETAIL)
    nearest = KDTree(points).query(grid.points, distance_upper_bound=1.5 * watch.spacing)[1]
    nearest[~world.counts(grid.points, watch.scenario.robots)] = len(points)
    colours = np.vstack([np.column_stack([shades, np.ones(len(shades))]), np.zeros(4)])
    left, bottom, right, top = grid.bounds
    image = colours[nearest].reshape(*grid.inside.shape, 4)
    axes.imshow(image, origin="lower", extent=(left, right, bottom, top), zorder=_GROUND)
