"""Drawing what is not on the map: what a simulation puts there, and what the robots found."""

from collections.abc import Collection

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Circle

from coverage_ros.control.messages import CELL
from coverage_ros.formats.output import palette
from coverage_ros.model.scenario import Scenario

_SQUARE = CELL / 2 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_LEVEL = 4  # above the cells and the walls


def draw_simulated_obstacles(axes: Axes, scenario: Scenario) -> None:
    """A disc for each obstacle that stands, and a dotted line for each that walks."""
    labels = {False: "obstacle", True: "walker"}
    for obstacle in scenario.simulation.obstacles:
        start, label = obstacle.place_at(0.0), labels.pop(bool(obstacle.track), None)
        if obstacle.track:
            xs, ys = np.array([start, *(row[1:] for row in obstacle.track)]).T
            axes.plot(xs, ys, ":", color=palette.BLIND, label=label, zorder=_LEVEL)
        else:
            disc = Circle(start, obstacle.radius, color=palette.GREY, label=label, zorder=_LEVEL)
            axes.add_patch(disc)


def draw_sensed_obstacles(axes: Axes, cells: Collection[complex]) -> None:
    """A square for each cell, whose centre is x + iy in metres."""
    if cells:
        squares = np.array([(cell.real, cell.imag) for cell in cells])[:, None] + _SQUARE
        style = {"color": palette.FAILED, "linewidth": 0.3, "zorder": _LEVEL + 0.1}
        axes.add_collection(PolyCollection(list(squares), label="sensed obstacle", **style))
