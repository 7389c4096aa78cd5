"""A run as a GIF."""

from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from coverage_ros.analysis.drawing import (
    draw_cells,
    draw_density,
    draw_docks,
    draw_paths,
    draw_robots,
    draw_world,
    view_of,
)
from coverage_ros.analysis.figures import mark_changes, style_chart
from coverage_ros.analysis.performance import Performance
from coverage_ros.analysis.route_drawing import draw_outcome, scene_of
from coverage_ros.formats.output import palette
from coverage_ros.formats.output.fonts import fit_fonts
from coverage_ros.model.types import Progress, quietly

_FRAMES = 72
_FRAME_MS, _LAST_FRAME_MS = 110, 1500
_WIDTH, _CHART_HEIGHT = 6.4, 1.3  # inches, at 100 pixels each


def write_gif(path: Path, performance: Performance, progress: Progress = quietly) -> None:
    """Write the whole run, sped up to some eight seconds, above its objective.

    Args:
        path: the GIF file.
        performance: the run, with its objective over time.
        progress: is told each task, and the share of it that is done.
    """
    run = performance.run
    left, bottom, right, top = view_of(run.scenario.world)
    height = min(_WIDTH * (top - bottom) / (right - left), _WIDTH)
    display_of = cache(lambda world: world.display(300))
    times, values = np.array(performance.samples).T[:2]

    figure = Figure((_WIDTH, height + _CHART_HEIGHT), 100)
    canvas, split = FigureCanvasAgg(figure), _CHART_HEIGHT / (height + _CHART_HEIGHT)
    scene = figure.add_axes((0, split, 1, 1 - split))
    chart = style_chart(figure.add_axes((0.11, 0.32 * split, 0.86, 0.6 * split)))
    chart.plot(times, values, color=palette.INK)
    chart.tick_params(labelsize=7)
    chart.set_xlabel("time (s)", size=8, labelpad=0)
    chart.set_ylabel(run.scenario.objective.replace("_", " "), size=8)
    mark_changes(chart, performance)
    (cursor,) = chart.plot([], [], "o", color=palette.INK)

    frames: list[Image.Image] = []
    ticks = np.unique(np.linspace(0, len(run.times) - 1, _FRAMES).round().astype(int)).tolist()
    for tick in ticks:
        progress("Drawing the GIF", len(frames) / len(ticks))
        scenario, positions = run.scenario_at(tick), run.poses[tick, :, :2]
        display = display_of(scenario.world)
        scene.clear()
        draw_density(scene, scenario, display)
        draw_world(scene, scenario.world)
        draw_docks(scene, scenario)
        draw_cells(scene, scenario, display, run.poses[tick], run.alive[tick])
        draw_outcome(scene, run, run.times[tick])
        if (paths := scene_of(run)["paths"]) is not None:
            draw_paths(scene, scenario.world, paths[: tick + 1 : 1 + len(run.times) // 1000])
        draw_robots(scene, scenario, positions, run.alive[tick])
        scene.set_axis_off()
        cursor.set_data([run.times[tick]], [np.interp(run.times[tick], times, values)])
        fit_fonts(figure)
        canvas.draw()
        frames.append(Image.fromarray(np.array(canvas.buffer_rgba())[..., :3]))

    colours = _shared_palette(frames[:: -len(frames) // 5])
    first, *rest = [frame.quantize(palette=colours, dither=Image.Dither.NONE) for frame in frames]
    durations = [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)


def _shared_palette(frames: list[Image.Image]) -> Image.Image:
    """One palette keeps colours steady: the common ones for smooth shades, then the rare ones."""
    swatch = Image.fromarray(np.vstack([np.asarray(frame) for frame in frames]))
    common = swatch.quantize(160, Image.Quantize.MEDIANCUT).getpalette() or []
    rare = swatch.quantize(95, Image.Quantize.MAXCOVERAGE).getpalette() or []
    colours = Image.new("P", (1, 1))
    colours.putpalette(common[: 3 * 160] + rare[: 3 * 95])
    return colours
