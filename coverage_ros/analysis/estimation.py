"""How a team learned its density: the truth, the estimate and what was explored, over time."""

import base64
import io
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colors
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from coverage_ros.analysis.drawing import draw_dots, draw_scene, draw_world, view_of
from coverage_ros.analysis.figures import DPI, OBJECTIVE_LABELS, mark_changes, style_chart
from coverage_ros.analysis.performance import Performance
from coverage_ros.formats.output import palette
from coverage_ros.model.estimate import EstimateGrid, grid_for
from coverage_ros.simulation.record import Run

_HEAT = colors.ListedColormap(palette.heat_colours(np.linspace(0, 1, 256)))
_FOG = colors.LinearSegmentedColormap.from_list("fog", ["#6b7785", "white"])
_MOMENTS = (0.05, 0.2, 0.4, 0.65, 1.0)  # shares of the run
_WIDTH = 11.0  # inches


class Learning(NamedTuple):
    """The coordinator's estimate at one moment.

    Attributes:
        explored: the share of the world that has been measured.
        inferred: the further share that is known from measurements nearby.
        error: ∫ |estimate − truth| over ∫ truth; NaN if the truth is not known.
    """

    time: float
    explored: float
    inferred: float
    error: float


def learning_curve(run: Run) -> list[Learning]:
    """A row for each of the run's estimates."""
    grid, rows = _grid(run), []
    for time, estimate in run.estimates:
        truth = run.scenario_at(_tick(run, time)).density.at(grid.points)
        missed = np.abs(estimate.density.at(grid.points) - truth).sum()
        error = missed / truth.sum() if run.truth_known and truth.any() else np.nan
        shares = estimate.explored_share(grid), estimate.inferred_share(grid)
        rows.append(Learning(time, *shares, float(error)))
    return rows


def write_estimate(folder: Path, run: Run) -> dict[str, Any]:
    """Write the last estimate as a raster over the world's bounds. Returns result.json's part."""
    (left, bottom, right, top), (_, estimate) = run.scenario.world.bounds, run.estimates[-1]
    rows, columns = estimate.values.shape
    xs = np.linspace(left, right if right > left else estimate.bounds[2], columns + 1)
    ys = np.linspace(bottom, top if top > bottom else estimate.bounds[3], rows + 1)
    np.save(folder / "estimate.npy", estimate.density.on_cells(xs, ys)[::-1])
    last = learning_curve(run)[-1]
    bounds = [xs[0], ys[0], xs[-1], ys[-1]]
    return {
        "file": "estimate.npy",
        "bounds": bounds,
        "explored": last.explored,
        "inferred": last.inferred,
        "error": last.error,
    }


def learning_figure(performance: Performance) -> Figure:
    """A run's last moment and its charts, above the truth and the estimate at five moments."""
    run, scenario = performance.run, performance.run.scenario_at(-1)
    strip = _strip_height(run)
    figure = Figure((_WIDTH, 4.6 + strip), DPI, layout="constrained")
    halves = figure.add_gridspec(2, 1, height_ratios=(4.6, strip))
    upper, lower = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    axes = upper.subplot_mosaic("ab;ac", width_ratios=(1.5, 1))
    draw_scene(axes["a"], scenario, run.poses[-1], run.alive[-1], run.poses[..., :2])
    axes["a"].set(xlabel="x (m)", ylabel="y (m)")
    times, values, *_ = np.array(performance.samples).T
    style_chart(axes["b"]).plot(times, values, color=palette.INK)
    axes["b"].set_title(OBJECTIVE_LABELS[scenario.objective], fontsize=9)
    mark_changes(axes["b"], performance)
    moments, explored, inferred, error = np.array(learning_curve(run)).T
    style_chart(axes["c"]).plot(moments, explored, color=palette.LINK, label="measured")
    axes["c"].plot(moments, explored + inferred, ":", color=palette.LINK, label="or inferred")
    if run.truth_known:
        axes["c"].plot(moments, error, color=palette.FAILED, label="relative error")
    axes["c"].set(xlabel="time (s)", xlim=axes["b"].get_xlim(), ylim=(0, 1.6))
    axes["c"].legend(fontsize=8, ncols=3, loc="upper right")
    _draw_strip(lower, run)
    title = f"{scenario.name}: coverage {values[-1]:,.6g} after {times[-1]:.4g} s"
    figure.suptitle(title, weight="bold", parse_math=False)
    return figure


def learning_picture(run: Run) -> str:
    """The five moments alone, as the `src` of an image on a page."""
    figure, stream = Figure((_WIDTH, _strip_height(run)), DPI, layout="constrained"), io.BytesIO()
    _draw_strip(figure, run)
    figure.savefig(stream, format="png")
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def _draw_strip(figure: FigureBase, run: Run) -> None:
    grid, times = _grid(run), np.array([time for time, _ in run.estimates])
    rows = ["truth"] * run.truth_known + ["estimate", "explored"]
    panels = figure.subplots(len(rows), len(_MOMENTS), squeeze=False)
    for share, column in zip(_MOMENTS, panels.T, strict=True):
        tick = _tick(run, share * run.times[-1])
        _, estimate = run.estimates[max(int((times <= run.times[tick]).sum()) - 1, 0)]
        truth = run.scenario_at(tick).density.on_grid(*grid.centres)
        known = (1 - estimate.uncertainty) * np.where(estimate.explored, 1.0, 0.5)
        images = {"truth": truth, "estimate": estimate.values, "explored": known}
        left, bottom, right, top = estimate.bounds
        for row, axes in zip(rows, column, strict=True):
            scale = (
                {"cmap": _FOG, "vmax": 1}
                if row == "explored"
                else {"cmap": _HEAT, "vmax": truth.max()}
            )
            axes.imshow(
                images[row], origin="lower", extent=(left, right, bottom, top), vmin=0, **scale
            )
            _draw_team(axes, run, tick)
        column[0].set_title(f"{run.times[tick]:.4g} s", fontsize=9)
    for row, axes in zip(rows, panels[:, 0], strict=True):
        axes.set_ylabel(row, fontsize=9)


def _draw_team(axes: Axes, run: Run, tick: int) -> None:
    draw_world(axes, run.scenario.world)
    draw_dots(axes, run.poses[tick, run.alive[tick], :2], 7, palette.INK, linewidths=0)
    axes.set(xticks=[], yticks=[], frame_on=False)


def _strip_height(run: Run) -> float:
    left, bottom, right, top = view_of(run.scenario.world)
    aspect = min((top - bottom) / (right - left), 1.2)
    return 0.4 + (2 + run.truth_known) * (aspect * _WIDTH / len(_MOMENTS))


def _grid(run: Run) -> EstimateGrid:
    assert run.scenario.estimation is not None
    return grid_for(run.scenario.world, run.scenario.estimation)


def _tick(run: Run, time: float) -> int:
    return min(int(np.searchsorted(run.times, time - 1e-6)), len(run.times) - 1)
