"""Layers for robots that drive routes: the routes, and what a survey has done and has left."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from coverage_ros.analysis.drawing import road_width
from coverage_ros.analysis.survey import IGNORED, LEFT, UNREACHABLE, SurveyScore, score_survey
from coverage_ros.formats.output import palette
from coverage_ros.model.types import Array
from coverage_ros.model.worlds.display import DisplaySegments
from coverage_ros.planning.planner import Plan
from coverage_ros.simulation.record import Run

_DETAIL = 700  # pieces of the display along the world's longer side
_GROUND, _ROUTES = 1.1, 4  # among the levels of drawing.py


def draw_outcome(axes: Axes, subject: Plan | Run, until: float = np.inf) -> None:
    """Draw a plan's routes, and what its or a run's routes have achieved `until` some seconds."""
    if subject.scenario.objective == "survey":
        draw_survey(axes, score_survey(subject), until)
    if isinstance(subject, Plan) and subject.routes:
        draw_routes(axes, subject.routes)


def draw_routes(axes: Axes, routes: Sequence[Array]) -> None:
    """Draw each robot's corners, in metres, as a line in its colour."""
    corners = sum(map(len, routes))
    width = float(np.clip(25 / corners**0.5, 0.4, 1.5))
    shades = palette.robot_colours(np.arange(len(routes)))
    axes.add_collection(LineCollection(routes, colors=shades, linewidths=width, zorder=_ROUTES))


def draw_survey(axes: Axes, score: SurveyScore, until: float = np.inf) -> None:
    """Shade what is done by `until` seconds, what is left, and what no robot can reach."""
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
