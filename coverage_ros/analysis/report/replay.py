"""What the page's script needs to replay a run: tracks as numbers, density and cells as images."""

import base64
import io
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageDraw

from coverage_ros.analysis.drawing import OUTSIDE, draw_world, view_of
from coverage_ros.formats import palette
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Bounds, Indices, Progress
from coverage_ros.model.worlds import OccupancyMap
from coverage_ros.objectives.mosaic import Strokes, Tiles, mosaic_of
from coverage_ros.objectives.ownership import NOBODY, owners
from coverage_ros.simulation.record import Run

_MOST_FRAMES, _MOST_POSITIONS = 1500, 400_000
_MOST_CELL_IMAGES, _MOST_ON_MAPS = 120, 40  # walking distances are costly
_MOST_BACKDROPS = 20
_PIXELS, _DETAIL = 900, 260
_GRAIN = 30_000  # steps across the view; as 16-bit integers, with room to stray outside it
_UNSEEN = -32768


def replay_data(run: Run, progress: Progress) -> dict[str, Any]:
    """Plain values for replay.js."""
    scenario, view = run.scenario, view_of(run.scenario.world)
    ticks = _spread(len(run.times), min(_MOST_FRAMES, _MOST_POSITIONS // len(scenario.robots) + 2))
    low, high = np.reshape(view, (2, 2))
    grains = np.clip((run.poses[ticks, :, :2] - low) / (high - low) * _GRAIN, -32767, 32767)
    connectivity = scenario.constraints.connectivity
    changed = np.searchsorted(run.times, [0.0, *(time for time, _ in run.densities)])
    changed = np.unique(np.minimum(changed, len(run.times) - 1))
    return {
        "view": view,
        "grain": _GRAIN,
        "times": run.times[ticks].round(3),
        "positions": _base64(np.nan_to_num(grains, nan=_UNSEEN).round().astype("<i2").tobytes()),
        "alive": _base64(run.alive[ticks].tobytes()),
        "robots": [
            {"name": robot.name, "radius": robot.radius, "reach": robot.sensor.reach, "colour": css}
            for robot, css in zip(scenario.robots, css_colours(len(scenario.robots)), strict=True)
        ],
        "radio": connectivity and {"range": connectivity.range, "base": connectivity.base},
        "backdrops": [
            {
                "time": run.times[tick],
                "bounds": view,
                "image": _backdrop(run.scenario_at(tick), view),
            }
            for tick in changed[_spread(len(changed), _MOST_BACKDROPS)].tolist()
        ],
        "cells": _cell_images(run, view, progress),
    }


def css_colours(count: int) -> list[str]:
    """The first `count` robot colours."""
    shades = (palette.robot_colours(np.arange(count)) * 255).round().astype(np.uint8)
    return [f"#{shade.tobytes().hex()}" for shade in shades]


def _spread(count: int, most: int) -> Indices:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def _size(view: Bounds) -> tuple[int, int]:
    width, height = view[2] - view[0], view[3] - view[1]
    return round(_PIXELS * min(width / height, 1)), round(_PIXELS * min(height / width, 1))


def _backdrop(scenario: Scenario, view: Bounds) -> str:
    width, height = _size(view)
    figure = Figure((width / 100, height / 100), 130)
    axes = figure.add_axes((0, 0, 1, 1))
    draw_world(axes, scenario, mosaic_of(scenario.world, 600))
    axes.set_axis_off()
    stream = io.BytesIO()
    figure.savefig(
        stream, format="png", facecolor="w" if scenario.world.kind == "network" else OUTSIDE
    )
    return _png(stream)


def _cell_images(run: Run, view: Bounds, progress: Progress) -> list[dict[str, Any]]:
    """The cells at even steps and at each failure or recovery, unless they are as before."""
    world = run.scenario.world
    mosaic = mosaic_of(world, _DETAIL)
    most = _MOST_ON_MAPS if isinstance(world, OccupancyMap) else _MOST_CELL_IMAGES
    changes = np.flatnonzero(np.diff(run.alive, axis=0).any(axis=1)) + 1
    ticks = np.union1d(_spread(len(run.times), most), changes[_spread(len(changes), most)])
    images, drawn, unseen_move = [], None, world.diameter / _DETAIL / 4
    for number, tick in enumerate(ticks.tolist()):
        progress("Drawing the replay", number / len(ticks))
        if drawn is not None and (run.alive[tick] == run.alive[drawn]).all():
            moves = np.abs(run.poses[tick, :, :2] - run.poses[drawn, :, :2])
            if not (moves > unseen_move).any():
                continue
        drawn = tick
        owner = owners(run.scenario, run.team_at(tick), mosaic.points)
        robots = np.append(np.flatnonzero(run.alive[tick]), NOBODY)[owner]
        if isinstance(mosaic, Tiles):
            image, bounds = _tint_tiles(mosaic, robots), mosaic.bounds
        else:
            image, bounds = _colour_strokes(mosaic, robots, view), view
        stream = io.BytesIO()
        image.save(stream, "png")
        images.append({"time": run.times[tick], "bounds": bounds, "image": _png(stream)})
    return images


def _tint_tiles(tiles: Tiles, robots: Indices) -> Image.Image:
    grid = tiles.image(robots, NOBODY)
    border = np.zeros(grid.shape, dtype=bool)
    border[1:] |= grid[1:] != grid[:-1]
    border[:-1] |= grid[1:] != grid[:-1]
    border[:, 1:] |= grid[:, 1:] != grid[:, :-1]
    border[:, :-1] |= grid[:, 1:] != grid[:, :-1]
    opacity = np.where(border, 0.65, 0.16) * (grid != NOBODY)
    rgba = np.dstack([palette.robot_colours(grid), opacity])
    return Image.fromarray((rgba[::-1] * 255).astype(np.uint8))


def _colour_strokes(strokes: Strokes, robots: Indices, view: Bounds) -> Image.Image:
    left, bottom, right, top = view
    image = Image.new("RGBA", size := _size(view))
    pixels = (strokes.ends - (left, top)) / (right - left, bottom - top) * size
    shades = (palette.robot_colours(robots) * 255).astype(int)
    pen, width, owned = ImageDraw.Draw(image), 3 if len(robots) < 10_000 else 1, robots != NOBODY
    for line, shade in zip(
        pixels[owned].reshape(-1, 4).tolist(), shades[owned].tolist(), strict=True
    ):
        pen.line(line, tuple(shade), width)
    return image.quantize(16, Image.Quantize.FASTOCTREE)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _png(stream: io.BytesIO) -> str:
    return f"data:image/png;base64,{_base64(stream.getvalue())}"
