"""What the page's script needs to replay a run: tracks and cells as numbers, the rest as images."""

import base64
import io
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image, ImageDraw

from coverage_ros.analysis.drawing import cell_tint, draw_density, draw_world, road_width, view_of
from coverage_ros.analysis.obstacles import draw_simulated_obstacles
from coverage_ros.analysis.outlines import Outliner, cell_rings, serving_robots
from coverage_ros.analysis.survey import IGNORED, score_survey
from coverage_ros.control.messages import CELL
from coverage_ros.formats.output import palette
from coverage_ros.model.links import BLOCKED, link_lengths, measure_links, radio_walls
from coverage_ros.model.types import Array, Bounds, Indices, Progress
from coverage_ros.model.worlds.display import Display, DisplayGrid, DisplaySegments
from coverage_ros.objectives.ownership import NOBODY
from coverage_ros.objectives.sight.outlines import drawn_reach
from coverage_ros.simulation.record import Run

_MOST_FRAMES, _MOST_POSITIONS = 1500, 400_000
_MOST_CELL_FRAMES, _MOST_COSTLY_FRAMES = 150, 55  # images and walks are costly
_MOST_CELLS = 10_000  # over all frames
_MOST_LINKS = 20_000  # likewise, that are tested against the walls
_MOST_DENSITIES, _MOST_OBSTACLE_FRAMES, _MOST_ROUTE_FRAMES = 20, 200, 60
_INCHES, _DPI, _DETAIL = 7, 200, 260
_GRAIN = 20_000  # steps across the view; as 16-bit integers, with room to stray outside it
_UNSEEN = -32768
_PALETTE = 252  # a PNG's colours, less the clear one; the robots' colours repeat within it


def replay_data(run: Run, progress: Progress) -> dict[str, Any]:
    """Plain values for scene.js."""
    scenario, view = run.scenario, view_of(run.scenario.world)
    ticks = _spread(len(run.times), min(_MOST_FRAMES, _MOST_POSITIONS // len(scenario.robots) + 2))
    display, connectivity = scenario.world.display(_DETAIL), scenario.constraints.connectivity
    circles = scenario.objective == "coverage" and not scenario.world.senses_along_edges
    changed = np.searchsorted(run.times, [0.0, *(time for time, _ in run.densities)])
    changed = np.unique(np.minimum(changed, len(run.times) - 1))

    def density(tick: int) -> dict[str, Any]:
        image = _picture(view, lambda axes: draw_density(axes, run.scenario_at(tick), display), 70)
        return {"time": run.times[tick], "image": image}

    def world(axes: Axes) -> None:
        draw_simulated_obstacles(axes, scenario)
        draw_world(axes, scenario.world)

    return {
        "view": view,
        "grain": _GRAIN,
        "times": run.times[ticks].round(3),
        "positions": _packed(run.poses[ticks, :, :2], view),
        "alive": _base64(run.alive[ticks].tobytes()),
        "robots": [
            {
                "name": robot.name,
                "radius": robot.radius,
                "reach": drawn_reach(robot.sensor) if circles else None,
                "colour": colour,
            }
            for robot, colour in zip(
                scenario.robots, css_colours(len(scenario.robots)), strict=True
            )
        ],
        "radio": connectivity and {"range": connectivity.range, "base": connectivity.base},
        "blocked": _blocked_links(run),
        "world": {"image": _picture(view, world, _DPI)},
        "densities": list(map(density, changed[_spread(len(changed), _MOST_DENSITIES)].tolist())),
        "obstacles": {"side": CELL, "frames": _obstacles(run, view)},
        "tint": cell_tint(scenario),
        "cells": [{"time": 0.0}] if scenario.by_routes else _cells(run, display, view, progress),
        "routes": _routes(run, view),
        "survey": _survey(run, view) if scenario.objective == "survey" else None,
    }


def css_colours(count: int) -> list[str]:
    """The first `count` robot colours."""
    return [f"#{shade.tobytes().hex()}" for shade in _shades(count)]


def _shades(count: int) -> Any:
    return (palette.robot_colours(np.arange(count)) * 255).round().astype(np.uint8)


def _spread(count: int, most: int) -> Indices:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def _inches(view: Bounds) -> tuple[float, float]:
    width, height = view[2] - view[0], view[3] - view[1]
    return _INCHES * min(width / height, 1), _INCHES * min(height / width, 1)


def _picture(view: Bounds, draw: Callable[[Axes], object], dpi: int) -> str:
    """One layer that fills the view, and is clear where nothing is drawn."""
    figure = Figure(_inches(view), dpi)
    axes = figure.add_axes((0, 0, 1, 1))
    draw(axes)
    axes.set_axis_off()
    axes.set_aspect("auto")
    stream = io.BytesIO()
    figure.savefig(stream, format="png", transparent=True)
    return _png(stream)


def _cells(run: Run, display: Display, view: Bounds, progress: Progress) -> list[dict[str, Any]]:
    """The cells over time: as each robot's rings, or on a network as an image."""
    world, ticks, frames = run.scenario.world, _cell_ticks(run).tolist(), []
    outline = Outliner(display) if isinstance(display, DisplayGrid) else None
    for number, tick in enumerate(ticks):
        progress("Drawing the replay", number / len(ticks))
        robots = serving_robots(run.scenario, display, run.poses[tick], run.alive[tick])
        frame: dict[str, Any] = {"time": run.times[tick]}
        if outline:
            cells = cell_rings(
                run.scenario, outline, robots, run.poses[tick], run.alive[tick]
            ).items()
            frame["rings"] = [(robot, [_packed(r, view) for r in rings]) for robot, rings in cells]
        else:
            assert isinstance(display, DisplaySegments)
            frame["image"] = _coloured_roads(display, robots, road_width(world), view)
        frames.append(frame)
    return frames


def _routes(run: Run, view: Bounds) -> list[dict[str, Any]]:
    """Over time, the index and the corners of each robot that has a route."""
    frames: list[dict[str, Any]] = [{"time": 0.0, "lines": []}]
    for time, routes in (run.routes[at] for at in _spread(len(run.routes), _MOST_ROUTE_FRAMES)):
        corners = enumerate(map(routes.of, run.scenario.names))
        lines = [(robot, _packed(route, view)) for robot, route in corners if route is not None]
        frames.append({"time": time, "lines": lines})
    return frames


def _survey(run: Run, view: Bounds) -> dict[str, Any]:
    """A grey picture of the stage in which each place was passed over, and when each stage ends."""
    score, (left, bottom, right, top) = score_survey(run), view
    width, height = (round(_DPI / 2 * side) for side in _inches(view))
    if isinstance(display := run.scenario.world.display(2 * _DETAIL), DisplaySegments):
        image = Image.new("L", (width, height), IGNORED)
        pixels = (display.ends - (left, top)) / (right - left, bottom - top) * (width, height)
        pen, stages = ImageDraw.Draw(image), score.stages_at(display.points).tolist()
        for line, stage in zip(pixels.reshape(-1, 4).tolist(), stages, strict=True):
            pen.line(line, stage, round(4 * road_width(run.scenario.world)))
    else:
        xs = left + (np.arange(width) + 0.5) / width * (right - left)
        ys = top - (np.arange(height) + 0.5) / height * (top - bottom)
        points = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        image = Image.fromarray(score.stages_at(points).reshape(height, width).astype(np.uint8))
    stream = io.BytesIO()
    image.save(stream, "png")
    shades = (255 * np.array([palette.DONE, palette.LEFT, palette.BLIND])).round().astype(int)
    return {"image": _png(stream), "times": score.times.round(3), "colours": shades}


def _obstacles(run: Run, view: Bounds) -> list[dict[str, Any]]:
    """Over time, the centres of the cells in which the robots found obstacles."""
    changes = [(0.0, frozenset[complex]()), *run.obstacles]
    frames = (changes[index] for index in _spread(len(changes), _MOST_OBSTACLE_FRAMES))
    return [
        {
            "time": time,
            "centres": _packed(np.array(list(cells), complex)[:, None].view(float), view),
        }
        for time, cells in frames
    ]


def _blocked_links(run: Run) -> list[dict[str, Any]]:
    """Over time, the pairs of robots between which a wall stops the radio; the base comes last."""
    radio, frames = run.scenario.constraints.connectivity, [{"time": 0.0, "pairs": []}]
    if radio and (walls := radio_walls(radio, run.scenario.world)):
        for tick in _spread(
            len(run.times), _MOST_LINKS // len(run.scenario.robots) ** 2 + 2
        ).tolist():
            nodes = measure_links(np.nan_to_num(run.poses[tick, :, :2]), radio).nodes
            lengths = link_lengths(nodes, walls) - BLOCKED
            pairs = np.argwhere(np.tril((lengths >= 0) & (lengths <= 1.1 * radio.range))).tolist()
            if pairs != frames[-1]["pairs"]:
                frames.append({"time": run.times[tick], "pairs": pairs})
    return frames


def _cell_ticks(run: Run) -> Indices:
    """Each failure and recovery, and steps between which robots move about equally far."""
    world = run.scenario.world
    sensors = [robot.sensor for robot in run.scenario.robots]
    cheap = world.dimension == 2 and (world.euclidean or all(s.line_of_sight for s in sensors))
    most = _MOST_CELL_FRAMES if cheap else _MOST_COSTLY_FRAMES
    most = min(most, _MOST_CELLS // len(run.scenario.robots) + 1)
    steps = np.nan_to_num(np.linalg.norm(np.diff(run.poses[..., :2], axis=0), axis=2))
    turns = np.nan_to_num(np.abs(np.sin(np.diff(run.poses[..., 2], axis=0))))
    steps += turns * [0.1 * world.extent * sensor.directional for sensor in sensors]
    moved = np.append(0.0, np.cumsum(steps.max(axis=1)))
    tile = world.extent / _DETAIL
    moving = np.searchsorted(moved, np.linspace(0, moved[-1], min(most, int(moved[-1] / tile) + 2)))
    changes = np.flatnonzero(np.diff(run.alive, axis=0).any(axis=1)) + 1
    return np.union1d(moving, changes[_spread(len(changes), most)])


def _coloured_roads(segments: DisplaySegments, robots: Indices, points: float, view: Bounds) -> str:
    left, bottom, right, top = view
    width, height = (round(_DPI * side) for side in _inches(view))
    image = Image.new("P", (width, height), _PALETTE)
    image.putpalette(_shades(_PALETTE + 1).tobytes())
    ends, robots = segments.runs(robots)
    pixels = (ends - (left, top)) / (right - left, bottom - top) * (width, height)
    pen, owned = ImageDraw.Draw(image), robots != NOBODY
    for line, robot in zip(
        pixels[owned].reshape(-1, 4).tolist(), robots[owned].tolist(), strict=True
    ):
        pen.line(line, robot % _PALETTE, round(points * _DPI / 72))
    stream = io.BytesIO()
    image.save(stream, "png", transparency=_PALETTE)
    return _png(stream)


def _packed(places: Array, view: Bounds) -> str:
    """Places as 16-bit steps from the view's lower left corner."""
    low, high = np.reshape(view, (2, 2))
    grains = np.clip((places - low) / (high - low) * _GRAIN, -32767, 32767)
    return _base64(np.nan_to_num(grains, nan=_UNSEEN).round().astype("<i2").tobytes())


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _png(stream: io.BytesIO) -> str:
    return f"data:image/png;base64,{_base64(stream.getvalue())}"
