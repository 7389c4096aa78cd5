"""What the page's script needs to replay a run: its tracks, and its layers over time."""

from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from coverage_ros.analysis.drawing import road_width, view_of
from coverage_ros.analysis.outlines import Outliner, cell_rings, serving_robots
from coverage_ros.analysis.report import layers
from coverage_ros.analysis.survey import score_survey
from coverage_ros.model.links import BLOCKED, link_lengths, measure_links, radio_walls
from coverage_ros.model.types import Bounds, Indices, Progress
from coverage_ros.model.worlds.display import Display, DisplayGrid, DisplaySegments
from coverage_ros.objectives.ownership import NOBODY
from coverage_ros.objectives.sight.outlines import drawn_reach
from coverage_ros.simulation.record import Run

_USUAL_FRAMES, _MOST_POSITIONS = 1500, 400_000
_FRAME_PERIOD = 0.5  # seconds; a long run has more frames, so that its robots do not leap
_MOST_CELL_FRAMES, _MOST_COSTLY_FRAMES = 150, 55  # images and walks are costly
_MOST_CELLS = 10_000  # over all frames
_MOST_LINKS = 20_000  # likewise, that are tested against the walls
_MOST_DENSITIES, _MOST_OBSTACLE_FRAMES, _MOST_ROUTE_FRAMES = 20, 200, 60
_DPI, _DETAIL = 200, 260


def replay_data(run: Run, progress: Progress) -> dict[str, Any]:
    """Plain values for replay.js."""
    scenario, view = run.scenario, view_of(run.scenario.world)
    frames = max(_USUAL_FRAMES, int(run.times[-1] / _FRAME_PERIOD))
    ticks = _spread(len(run.times), min(frames, _MOST_POSITIONS // len(scenario.robots) + 2))
    display, connectivity = scenario.world.display(_DETAIL), scenario.constraints.connectivity
    circles = scenario.objective == "coverage" and not scenario.world.senses_along_edges
    changed = np.searchsorted(run.times, [0.0, *(time for time, _ in run.densities + run.sites)])
    changed = np.unique(np.minimum(changed, len(run.times) - 1))

    def density(tick: int) -> dict[str, Any]:
        then = run.scenario_at(tick)
        shown = display if then.world is scenario.world else then.world.display(_DETAIL)
        image = layers.density_picture(then, shown, view)
        return {"time": run.times[tick], "image": image}

    return {
        "world": layers.world_layer(scenario, view),
        "marks": [
            {"time": run.times[tick], **layers.marks_layer(run.scenario_at(tick), view)}
            for tick in run.site_ticks
        ],
        "simulated": _simulated_obstacles(run),
        "times": run.times[ticks].round(3),
        "positions": layers.packed(run.poses[ticks, :, :2], view),
        "alive": layers.as_text(run.alive[ticks].tobytes()),
        "robots": [
            {
                "name": robot.name,
                "radius": robot.radius,
                "reach": drawn_reach(robot.sensor) if circles else None,
            }
            for robot in scenario.robots
        ],
        "radio": connectivity and {"range": connectivity.range, "base": connectivity.base},
        "blocked": _blocked_links(run),
        "densities": list(map(density, changed[_spread(len(changed), _MOST_DENSITIES)].tolist())),
        "obstacles": _obstacles(run, view),
        "cells": [{"time": 0.0}] if scenario.by_routes else _cells(run, display, view, progress),
        "routes": _routes(run, view),
        "survey": _survey(run, view) if scenario.objective == "survey" else None,
    }


def _spread(count: int, most: int) -> Indices:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def _cells(run: Run, display: Display, view: Bounds, progress: Progress) -> list[dict[str, Any]]:
    """The cells over time: as each robot's rings, or on a network as an image."""
    world, ticks, frames = run.scenario.world, _cell_ticks(run).tolist(), []
    outline = Outliner(display) if isinstance(display, DisplayGrid) else None
    for number, tick in enumerate(ticks):
        progress("Drawing the replay", number / len(ticks))
        scenario = run.scenario_at(tick) if run.sites else run.scenario
        if scenario.world is not world:
            world, display = scenario.world, scenario.world.display(_DETAIL)
            outline = Outliner(display) if isinstance(display, DisplayGrid) else None
        robots = serving_robots(scenario, display, run.poses[tick], run.alive[tick])
        frame: dict[str, Any] = {"time": run.times[tick]}
        if outline:
            cells = cell_rings(scenario, outline, robots, run.poses[tick], run.alive[tick]).items()
            frame["rings"] = [
                (robot, [layers.packed(r, view) for r in rings]) for robot, rings in cells
            ]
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
        lines = [
            (robot, layers.packed(route, view)) for robot, route in corners if route is not None
        ]
        frames.append({"time": time, "lines": lines, "loops": run.scenario.objective == "patrol"})
    return frames


def _survey(run: Run, view: Bounds) -> dict[str, Any]:
    """The stage in which each place was passed over, and when each stage ends."""
    score = score_survey(run)
    stages = layers.StagePainter(run.scenario.world, view)
    return {**stages.layer(score.stages_at(stages.points)), "times": score.times.round(3)}


def _obstacles(run: Run, view: Bounds) -> list[dict[str, Any]]:
    """Over time, the centres of the cells in which the robots found obstacles."""
    changes = [(0.0, frozenset[complex]()), *run.obstacles]
    frames = (changes[index] for index in _spread(len(changes), _MOST_OBSTACLE_FRAMES))
    return [{"time": time, **layers.obstacle_layer(cells, view)} for time, cells in frames]


def _simulated_obstacles(run: Run) -> list[dict[str, Any]]:
    """The radius of each obstacle that a simulation put there, and its places in metres."""
    return [
        {"radius": it.radius, "track": [it.place_at(0.0), *(row[1:] for row in it.track or ())]}
        for it in run.scenario.simulation.obstacles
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
    """Each change of team or site, and steps between which robots move about equally far."""
    world = run.scenario.world
    sensors = [robot.sensor for robot in run.scenario.robots]
    cheap = world.dimension == 2 and (world.euclidean or all(s.line_of_sight for s in sensors))
    most = _MOST_CELL_FRAMES if cheap else _MOST_COSTLY_FRAMES
    most = min(most, _MOST_CELLS // len(run.scenario.robots) + 1)
    moved = np.zeros(len(run.times))
    for ticks in run.blocks(overlap=1):
        change = np.nan_to_num(np.diff(run.poses[ticks], axis=0))
        turns = np.abs(np.sin(change[..., 2])) * [sensor.directional for sensor in sensors]
        steps = np.linalg.norm(change[..., :2], axis=2) + 0.1 * world.extent * turns
        moved[ticks][1:] = moved[ticks.start] + np.cumsum(steps.max(axis=1))
    tile = world.extent / _DETAIL
    moving = np.searchsorted(moved, np.linspace(0, moved[-1], min(most, int(moved[-1] / tile) + 2)))
    changes = np.flatnonzero(np.diff(run.alive, axis=0).any(axis=1)) + 1
    changes = np.union1d(changes, np.array(run.site_ticks))
    return np.union1d(moving, changes[_spread(len(changes), most)])


def _coloured_roads(segments: DisplaySegments, robots: Indices, points: float, view: Bounds) -> str:
    left, bottom, right, top = view
    width, height = layers.picture_size(view, _DPI)
    image = Image.new("P", (width, height), layers.COLOURS)
    image.putpalette(layers.shades(layers.COLOURS + 1).tobytes())
    ends, robots = segments.runs(robots)
    pixels = (ends - (left, top)) / (right - left, bottom - top) * (width, height)
    pen, owned = ImageDraw.Draw(image), robots != NOBODY
    for line, robot in zip(
        pixels[owned].reshape(-1, 4).tolist(), robots[owned].tolist(), strict=True
    ):
        pen.line(line, robot % layers.COLOURS, round(points * _DPI / 72))
    return layers.png(image, transparency=layers.COLOURS)
