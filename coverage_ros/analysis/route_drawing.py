"""Layers for robots that drive routes: the routes, and what they achieve."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from coverage_ros.analysis.drawing import road_width
from coverage_ros.analysis.idleness import idleness_of
from coverage_ros.analysis.idleness_drawing import draw_unseen
from coverage_ros.analysis.survey import IGNORED, LEFT, UNREACHABLE, SurveyScore, score_survey
from coverage_ros.formats.output import palette
from coverage_ros.model.types import Array
from coverage_ros.model.worlds.display import DisplaySegments
from coverage_ros.objectives.patrol.watch import watch_of
from coverage_ros.planning.planner import Plan
from coverage_ros.simulation.record import Run

_DETAIL = 700  # pieces of the display along the world's longer side
_ARROW = np.array([-0.011 + 0.007j, 0, -0.011 - 0.007j])  # as shares of that side
_GROUND, _ROUTES = 1.1, 4  # among the levels of drawing.py


def draw_outcome(axes: Axes, subject: Plan | Run, until: float = np.inf) -> None:
    """Draw a plan's routes, and what its or a run's routes have achieved.

    Args:
        axes: shows the world, in metres.
        subject: nothing is drawn unless it is of a survey or a patrol.
        until: the seconds from the start after which nothing more counts.
    """
    if subject.scenario.by_routes:
        _OUTCOMES[subject.scenario.objective](axes, subject, until)


def scene_of(subject: Plan | Run) -> dict[str, Any]:
    """The `paths` and `shaded` that `draw_scene` takes, so as to leave room for `draw_outcome`.

    A patrol shows its idleness in place of the density, and its loops in place of all its rounds.
    """
    patrol = subject.scenario.objective == "patrol"
    if isinstance(subject, Plan):
        return {"paths": subject.solution.paths, "shaded": not patrol}
    paths = None if patrol and subject.routes else subject.poses[..., :2]
    return {"paths": paths, "shaded": not patrol}


def draw_routes(axes: Axes, routes: Sequence[Array]) -> None:
    """Draw each robot's corners, in metres, as a line in its colour."""
    corners = sum(map(len, routes))
    width = float(np.clip(25 / corners**0.5, 0.4, 1.5))
    shades = palette.robot_colours(np.arange(len(routes)))
    axes.add_collection(LineCollection(routes, colors=shades, linewidths=width, zorder=_ROUTES))


def draw_loops(axes: Axes, loops: Sequence[Array | None], extent: float) -> None:
    """Draw each robot's loop in its colour, with arrows along it.

    Robots that share a loop begin it at other places, so each one's arrows show.

    Args:
        axes: where to draw, in the world's metres.
        loops: each robot's corners, of which the last is the first; None if it has no loop.
        extent: the metres of the world's longer side, which give the size of the arrows.
    """
    driven = {robot: loop for robot, loop in enumerate(loops) if loop is not None and len(loop) > 1}
    for robot, loop in reversed(driven.items()):
        corners = loop @ (1, 1j)
        along = np.append(0.0, np.cumsum(np.abs(np.diff(corners))))
        marks = np.arange(0.03 * extent, along[-1], 0.5 * extent)
        ahead = np.diff(corners)[np.searchsorted(along, marks) - 1]
        heads = np.interp(marks, along, corners)[:, None]
        heads = heads + extent * (ahead / np.abs(ahead))[:, None] * _ARROW
        lines = [loop, *np.stack([heads.real, heads.imag], axis=-1)]
        style = {"linewidths": 1.2, "zorder": _ROUTES}
        axes.add_collection(
            LineCollection(lines, colors=[palette.robot_colours(np.array(robot))], **style)
        )


def draw_survey(axes: Axes, score: SurveyScore, until: float = np.inf) -> None:
    """Shade what is done, what is left, and what no robot can reach.

    Args:
        axes: shows the world, in metres. Each shade that is used gets a label for the legend.
        score: tells when each place was first passed over.
        until: the seconds from the start. What is passed over later is shown as left.
    """
    world = score.ground.scenario.world
    display = world.display(_DETAIL)
    stages, last = score.stages_at(display.points), np.searchsorted(score.times, until, "right")
    layers = {
        "done": ((stages != IGNORED) & (stages <= last), (*palette.DONE, 0.3)),
        "left": ((stages > last) & (stages <= LEFT), (*palette.LEFT, 0.75)),
        "out of reach": (stages == UNREACHABLE, (*palette.BLIND, 0.6)),
    }
    colours = np.zeros((len(stages) + 1, 4))
    for label, (pieces, colour) in layers.items():
        colours[:-1][pieces] = colour
        if pieces.any():
            axes.fill([], [], color=colour, linewidth=0, label=label)
    if isinstance(display, DisplaySegments):
        width = 3 * road_width(world)
        lines = LineCollection(list(display.ends), colors=colours[:-1], linewidths=width)
        axes.add_collection(lines).set(zorder=_GROUND, capstyle="butt")
    else:
        left, bottom, right, top = display.bounds
        image = colours[display.image(np.arange(len(stages)), -1)]
        axes.imshow(image, origin="lower", extent=(left, right, bottom, top), zorder=_GROUND)


def _draw_surveyed(axes: Axes, subject: Plan | Run, until: float) -> None:
    draw_survey(axes, score_survey(subject), until)
    if isinstance(subject, Plan):
        draw_routes(axes, subject.routes)


def _draw_patrolled(axes: Axes, subject: Plan | Run, until: float) -> None:
    """The map is of a whole run, so a moment within one shows only the loops that held then."""
    scenario = subject.scenario
    if isinstance(subject, Plan):
        draw_unseen(axes, watch_of(scenario), subject.solution.details["patrol"]["places"])
        draw_loops(axes, subject.routes, scenario.world.extent)
        return
    if until == np.inf:
        draw_unseen(axes, idleness_of(subject).watch, idleness_of(subject).worst)
    if handed_out := [routes for time, routes in subject.routes if time <= until]:
        draw_loops(axes, list(map(handed_out[-1].of, scenario.names)), scenario.world.extent)


_OUTCOMES = {"survey": _draw_surveyed, "patrol": _draw_patrolled}
