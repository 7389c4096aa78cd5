"""Broekema's comparison of the grid, random placement and the bounds (figures 4.1 and 4.2)."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from coverage_ros.formats.tabular.tables import write_csv
from coverage_ros.model.types import Array, Progress
from coverage_ros.model.worlds import Area
from coverage_ros.objectives.worst_case.bounds import BOUNDS
from coverage_ros.objectives.worst_case.geometry import LocalGeometry
from coverage_ros.objectives.worst_case.sampling import confidence_interval
from coverage_ros.objectives.worst_case.voronoi import voronoi_corners

_SQUARE = Area.from_rings([[0, 0], [1, 0], [1, 1], [0, 1]])
_RELIABILITY = 0.9
_RELIABILITIES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1.0)
_TEAM_SIZES = 10
_CONFIDENCE = 0.95

_PLACEMENTS = {"random": ("Random", "#d55e00", "o"), "grid": ("Grid", "#0072b2", "s")}
_BOUND_LINES = {
    "coverage_radius": ("Almost always covered (4.13a, c)", "--"),
    "non_coverage_radius": ("Almost never covered (4.13b, d)", "-."),
    "general_lower_bound": ("Lower bound for any placement (4.1)", ":"),
}


class _Point(NamedTuple):
    """One row of the table: each placement's mean cost and interval, and the bounds."""

    varying: str
    robots: int
    reliability: float
    grid: float
    grid_low: float
    grid_high: float
    random: float
    random_low: float
    random_high: float
    general_lower_bound: float
    coverage_radius: float
    non_coverage_radius: float


def draw_bounds_study(
    folder: Path, *, max_robots: int, samples: int, seed: int, progress: Progress
) -> dict[str, Any]:
    """Write bounds.png and bounds.csv: the cost on the unit square against n, and against p.

    Args:
        folder: the output folder, which exists.
        max_robots: teams are square numbers up to this, which is 9 or more.
        samples: how many sets of failures each point is the mean of, with a new random placement
            for each.
        seed: seeds the failures and the placements.
        progress: is told each task, and the share of it that is done.

    Returns:
        The `figure` and `table` that were written, and the table's `rows`, as plain values.
    """
    widest = math.isqrt(max_robots)
    sides = np.unique(np.geomspace(max(widest // 5, 2), widest, _TEAM_SIZES).round().astype(int))
    cases = [("robots", side, _RELIABILITY) for side in sides.tolist()]
    cases += [("reliability", widest, reliability) for reliability in _RELIABILITIES]
    rng, points = np.random.default_rng(seed), []
    for number, case in enumerate(cases):
        progress("Comparing placements", number / len(cases))
        points.append(_measure(*case, samples, rng))

    figure, table = folder / "bounds.png", folder / "bounds.csv"
    rows = [[None if cell != cell else cell for cell in point] for point in points]
    write_csv(table, _Point._fields, rows)
    _draw(points, samples).savefig(figure, dpi=150)
    progress("Comparing placements", 1.0)
    named = [dict(zip(_Point._fields, row, strict=True)) for row in rows]
    return {"figure": str(figure), "table": str(table), "samples": samples, "rows": named}


def _measure(
    varying: str, side: int, reliability: float, samples: int, rng: np.random.Generator
) -> _Point:
    """Both placements lose the same number of robots in each sample, as in the thesis."""
    geometry, count = LocalGeometry(_SQUARE), side * side
    grid = (np.indices((side, side)).reshape(2, -1).T + 0.5) / side
    costs = np.full((2, samples), _SQUARE.diameter)
    for sample in range(samples):
        working = rng.random(count) < reliability
        if working.any():
            for row, positions in enumerate((grid, rng.random((count, 2)))):
                corners = voronoi_corners(geometry, positions[working] - geometry.origin)
                costs[row, sample] = corners.radii.max()
    on_grid = _estimate(costs[0], math.sqrt(0.5 / count), sure=reliability == 1.0)
    at_random = _estimate(costs[1], math.sqrt(1.0 / (math.pi * count)), sure=False)
    bounds = [bound(count, reliability) for bound in BOUNDS]
    return _Point(varying, count, reliability, *on_grid, *at_random, *bounds)


def _estimate(costs: Array, floor: float, *, sure: bool) -> tuple[float, float, float]:
    mean = float(costs.mean())
    if sure:
        return mean, mean, mean
    return mean, *confidence_interval(costs, _CONFIDENCE, floor, _SQUARE.diameter)


def _draw(points: list[_Point], samples: int) -> Figure:
    figure = Figure(figsize=(11.0, 5.0), layout="constrained")
    by_size, by_chance = figure.subplots(1, 2)
    _draw_panel(by_size, points, "robots")
    _draw_panel(by_chance, points, "reliability")
    by_size.set(xscale="log", yscale="log", xlabel="Robots n", title=f"p = {_RELIABILITY}")
    for axis, steps in (by_size.xaxis, (1, 2, 5)), (by_size.yaxis, (1, 2, 3, 5, 7)):
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    by_chance.set(xlabel="Reliability p", title=f"n = {points[-1].robots:,}", ylim=(0.0, None))
    by_chance.legend(frameon=False)
    figure.suptitle("Expected worst case on the unit square")
    figure.supxlabel(
        f"Means of {samples} samples, in bands of {_CONFIDENCE:.0%} confidence. The grey lines are "
        "statements about n → ∞: at a given n, a placement may fall on either side of them.",
        fontsize="small",
    )
    return figure


def _draw_panel(axes: Axes, points: list[_Point], varying: str) -> None:
    columns = zip(*(point for point in points if point.varying == varying), strict=True)
    table = dict(zip(_Point._fields, columns, strict=True))
    for name, (label, colour, marker) in _PLACEMENTS.items():
        axes.plot(table[varying], table[name], color=colour, marker=marker, ms=4, label=label)
        low, high = table[f"{name}_low"], table[f"{name}_high"]
        axes.fill_between(table[varying], low, high, color=colour, alpha=0.2, linewidth=0)
    for name, (label, style) in _BOUND_LINES.items():
        axes.plot(table[varying], table[name], color="0.35", linestyle=style, label=label)
    axes.set_ylabel("Distance to the nearest working robot")
    axes.grid(alpha=0.25)
