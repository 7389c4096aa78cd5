"""The figures that commands save."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coverage_ros.analysis.drawing import (
    draw_dots,
    draw_one_way,
    draw_scene,
    view_of,
)
from coverage_ros.analysis.idleness_drawing import draw_idleness_curve, draw_timeline
from coverage_ros.analysis.obstacles import draw_sensed_obstacles, draw_simulated_obstacles
from coverage_ros.analysis.performance import Performance
from coverage_ros.analysis.route_drawing import draw_outcome, scene_of
from coverage_ros.analysis.route_results import ROUTE_SCORING
from coverage_ros.formats.output import palette
from coverage_ros.model.densities import PointsTerm
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array
from coverage_ros.planning.planner import Plan

DPI = 140
OBJECTIVE_LABELS = {
    "coverage": "coverage (higher is better)",
    "worst_case": "worst-case distance (lower is better)",
    "survey": "seconds to finish (lower is better)",
    "patrol": "longest time unseen in s (lower is better)",
}
CURVE_LABELS = OBJECTIVE_LABELS | {"survey": "share passed over"}
"""What a chart over the time of a run shows."""
_MOST_EVENTS = 5000
_LETTERS_PER_INCH = 9  # of a title
_CHANGES = {
    "fail": ("failure", palette.FAILED),
    "recover": ("recovery", palette.LINK),
    "density": ("new density", palette.INK),
    "site": ("new site", palette.LEFT),
    "order": ("order", palette.DONE),
}


def world_figure(scenario: Scenario) -> Figure:
    """What was read: the world, the density and the starts that were given."""
    world = scenario.world
    figure, scene, _ = _layout(
        scenario, f"{world.kind} of {world.size:,.6g} {world.unit}", charts=0
    )
    draw_scene(scene, scenario)
    draw_one_way(scene, world)
    draw_simulated_obstacles(scene, scenario)
    terms = scenario.density.terms
    if logs := [term.points for term in terms if isinstance(term, PointsTerm) and term.bandwidth]:
        events = np.concatenate(logs)
        events = events[:: 1 + len(events) // _MOST_EVENTS]
        draw_dots(scene, events, 7, palette.FAILED, label="point", alpha=0.5, linewidths=0)
    if starts := [robot.start for robot in scenario.robots if robot.start]:
        draw_dots(scene, starts, 25, palette.INK, label="start")
    return _with_legend(figure, scene)


def evaluation_figure(scenario: Scenario, poses: Array, headline: str, worst: Array) -> Figure:
    """A placement, with its worst-covered spot marked.

    Args:
        scenario: what was scored.
        poses: each robot's [x, y] or [x, y, yaw] in metres and radians, shaped (n, 2) or (n, 3).
        headline: the result in words, for the title.
        worst: that spot's [x, y] in metres.
    """
    figure, scene, _ = _layout(scenario, headline, charts=0)
    draw_scene(scene, scenario, poses)
    _mark_worst(scene, worst)
    return _with_legend(figure, scene)


def plan_figure(plan: Plan, headline: str, worst: Array | None) -> Figure:
    """A plan with its robots numbered, and any routes with how far they have got in time.

    Args:
        plan: what to show.
        headline: the result in words, for the title.
        worst: the [x, y] in metres of the spot that is covered worst, if there is one.
    """
    scenario, caption = plan.scenario, headline
    if scenario.planner.method != "auto":
        caption += f", by {scenario.planner.method}"
    curve = ROUTE_SCORING[scenario.objective].plan_curve if scenario.by_routes else None
    figure, scene, charts = _layout(scenario, caption, charts=int(curve is not None))
    draw_scene(scene, scenario, plan.team.poses, numbered=True, **scene_of(plan))
    draw_outcome(scene, plan)
    if curve:
        (chart,) = charts
        chart.plot(*curve(plan), color=palette.INK)
        chart.set(xlabel="time (s)", ylabel=CURVE_LABELS[scenario.objective])
    if worst is not None:
        _mark_worst(scene, worst)
    return _with_legend(figure, scene)


def title_height(figure: Figure) -> float:
    """How much of a figure that has been drawn is its title, as a share of its width."""
    return float((figure.bbox.y1 - figure.texts[0].get_window_extent().y0) / figure.bbox.width)


def price_figure(equipment: dict[str, Any]) -> Figure:
    """The coverage of teams of several prices, from the `equipment` of result.json."""
    figure = Figure((8, 3.2), DPI, layout="constrained")
    chart, curve = style_chart(figure.add_subplot()), equipment["curve"]
    key, scale = ("share", 100) if "share" in curve[0] else ("value", 1)
    points = np.array([(point["price"], scale * point[key]) for point in curve])
    chart.plot(*points.T, color=palette.GREY, zorder=1)
    chosen, met = (np.array([point[flag] for point in curve]) for flag in ("chosen", "zones_met"))
    for which, size, colour, label in (
        (chosen, 110, palette.LINK, "this plan"),
        (met & ~chosen, 25, palette.INK, "another team"),
        (~met, 25, palette.FAILED, "a zone lacks its views"),
    ):
        if which.any():
            draw_dots(chart, points[which], size, colour, label=label)
    chart.set_xlabel("price" if equipment["priced"] else "robots bought")
    chart.set_ylabel("covered (%)" if key == "share" else OBJECTIVE_LABELS["coverage"])
    chart.legend(fontsize=8, frameon=False, loc="lower right")
    return figure


def run_figure(performance: Performance, headline: str) -> Figure:
    """A run's last moment, its paths, and its objective and charges over time, with a title."""
    run, scenario = performance.run, performance.run.scenario_at(-1)
    times, values, _, longest, *_ = np.array(performance.samples).T
    connectivity = scenario.constraints.connectivity
    caption = headline if scenario.by_routes else f"{headline}, after {times[-1]:.4g} s"
    count = 1 + bool(connectivity) + bool(run.charges)
    figure, scene, charts = _layout(scenario, caption, charts=count)
    draw_scene(scene, scenario, run.poses[-1], run.alive[-1], **scene_of(run))
    draw_outcome(scene, run)
    draw_simulated_obstacles(scene, scenario)
    draw_sensed_obstacles(scene, run.obstacles[-1][1] if run.obstacles else ())
    mark_changes(charts[0], performance)
    if scenario.objective == "patrol":
        draw_idleness_curve(charts[0], run)
    else:
        charts[0].plot(times, values, color=palette.INK)
        charts[0].set(xlabel="time (s)", ylabel=CURVE_LABELS[scenario.objective])
    if run.charges:
        draw_timeline(charts[-1], run)
    if connectivity:
        charts[1].plot(times, longest, color=palette.LINK)
        charts[1].axhline(connectivity.range, color=palette.FAILED, linestyle=":", label="range")
        charts[1].set(xlabel="time (s)", ylabel="longest needed link (m)")
        charts[1].legend(fontsize=8)
    return _with_legend(figure, scene)


def comparison_figure(performances: Mapping[str, Performance]) -> Figure:
    """Several runs' objectives over time."""
    figure = Figure((8, 4.5), DPI, layout="constrained")
    chart = style_chart(figure.add_subplot())
    shades = palette.robot_colours(np.arange(len(performances)))
    for performance, shade in zip(performances.values(), shades, strict=True):
        chart.plot(*np.array(performance.samples).T[:2], color=shade)
    objectives = {CURVE_LABELS[each.run.scenario.objective] for each in performances.values()}
    chart.set(xlabel="time (s)", ylabel=", ".join(sorted(objectives)))
    chart.set_title("The runs compared", weight="bold")
    for text in chart.legend(chart.get_lines(), performances, frameon=False).get_texts():
        text.set_parse_math(False)
    return figure


def mark_changes(chart: Axes, performance: Performance) -> None:
    """Mark each failure, recovery and new density on a chart against time."""
    for kind, (label, colour) in _CHANGES.items():
        if times := [change.time for change in performance.changes if change.kind == kind]:
            lines = chart.vlines(times, 0, 1, transform=chart.get_xaxis_transform(), label=label)
            lines.set(color=colour, linestyle="--", linewidth=0.9)
    if performance.changes:
        chart.legend(fontsize=8, loc="best")


def style_chart(chart: Axes) -> Axes:
    """Give a chart the look that all of ours share."""
    chart.spines[["top", "right"]].set_visible(False)
    chart.grid(alpha=0.25)
    chart.tick_params(labelsize=9)
    return chart


def _layout(scenario: Scenario, caption: str, charts: int) -> tuple[Figure, Axes, list[Axes]]:
    """The scene, with charts beside it, or under it if the world is wide."""
    left, bottom, right, top = view_of(scenario.world)
    aspect = (top - bottom) / (right - left)
    if not charts:
        width = min(7.4, 7.4 / aspect)
        figure = Figure((max(width + 1.7, 6), width * aspect + 1.2), DPI, layout="constrained")
        scene, others = figure.add_subplot(), []
    elif aspect < 0.62:
        figure = Figure((10, 8.5 * aspect + 4.2), DPI, layout="constrained")
        grid = figure.add_gridspec(2, charts, height_ratios=(8.5 * aspect, 2.7))
        scene, others = figure.add_subplot(grid[0, :]), [grid[1, n] for n in range(charts)]
    else:
        width = min(7.2, 6.2 / aspect)
        figure = Figure((width + 6, width * aspect + 1.2), DPI, layout="constrained")
        grid = figure.add_gridspec(6, 2, width_ratios=(width, 3.6))
        rows = 6 // charts
        others = [grid[n * rows : (n + 1) * rows, 1] for n in range(charts)]
        others = [grid[1:5, 1]] if charts == 1 else others
        scene = figure.add_subplot(grid[:, 0])
    title = textwrap.fill(
        f"{scenario.name}: {caption}", int(_LETTERS_PER_INCH * figure.get_figwidth())
    )
    figure.suptitle(title, weight="bold", parse_math=False)
    scene.set(xlabel="x (m)", ylabel="y (m)")
    scene.ticklabel_format(style="plain", useOffset=False)
    scene.locator_params(nbins=7)
    scene.tick_params(labelsize=9)
    return figure, scene, [style_chart(figure.add_subplot(place)) for place in others]


def _mark_worst(scene: Axes, spot: Array) -> None:
    draw_dots(
        scene, spot, 190, palette.FAILED, marker="*", linewidths=0, label="worst-covered spot"
    )


def _with_legend(figure: Figure, scene: Axes) -> Figure:
    if scene.get_legend_handles_labels()[0]:
        scene.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, fontsize=8, frameon=False)
    return figure
