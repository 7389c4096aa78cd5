"""Who serves each part of the world, in a form that can be drawn."""

from collections import defaultdict
from functools import partial

import numpy as np
import shapely
from scipy import ndimage

from coverage_ros.kernels.polygons import outlines
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team, any_limited_view
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.worlds.display import Display, DisplayGrid
from coverage_ros.objectives.ownership import NOBODY, owners
from coverage_ros.objectives.sight.outlines import seen_outline

_SMOOTHING = 1.8  # tiles
_TOLERANCE = 0.12  # tiles
_OVERHANG = 8  # tiles by which cells reach past the grid, so that no border runs along its edge


def serving_robots(
    scenario: Scenario, display: Display, poses: Array, alive: Mask, *, once: bool = False
) -> Indices:
    """For each piece of the display, the working robot whose cell it is in, or NOBODY.

    Args:
        scenario: gives the world, the sensors and the objective, which decide the cells.
        display: the pieces in which the world is drawn.
        poses: each robot's [x, y] or [x, y, yaw] in metres and radians, shaped (n, 2) or (n, 3).
        alive: which robots work, shaped (n,).
        once: whether this is the display's only picture. On a map, walks to all of its pieces are
            otherwise prepared, which serve every later picture too.
    """
    team = Team.of(scenario.robots, poses).subset(alive)
    by_blocks = (once or scenario.world.euclidean) and not any_limited_view(scenario.robots)
    if by_blocks and isinstance(display, DisplayGrid):
        owner = display.labelled(partial(owners, scenario, team), team.positions)
    else:
        owner = owners(scenario, team, display.points)
    return np.append(np.flatnonzero(alive), NOBODY)[owner]


class Outliner:
    """Turns the tiles' robots into smooth cells. These run on under walls, which then hide them."""

    def __init__(self, tiles: DisplayGrid) -> None:
        self._tiles = tiles
        outside = ~np.pad(tiles.inside, _OVERHANG)
        nearest = ndimage.distance_transform_edt(
            outside, return_distances=False, return_indices=True
        )
        numbers = np.pad(tiles.image(np.arange(len(tiles.points)), 0), _OVERHANG)
        self._nearest_tile = numbers[tuple(nearest)]

    def __call__(self, robots: Indices) -> dict[int, list[Array]]:
        """The closed rings of each robot's cell in metres, with the cell on their left."""
        if not len(robots):
            return {}
        steps, rings = outlines(robots[self._nearest_tile])
        if not len(rings):
            return {}
        lines = []
        for stairs in np.split(steps[:, :2].astype(float), rings[:-1, 0]):
            smooth = ndimage.gaussian_filter1d(stairs, _SMOOTHING, axis=0, mode="wrap")
            lines.append(shapely.LineString(np.vstack([smooth, smooth[:1]])))
        plain, cells = (
            shapely.simplify(lines, _TOLERANCE, preserve_topology=False),
            defaultdict(list),
        )
        for robot, line in zip(rings[:, 1].tolist(), plain, strict=True):
            ring = shapely.get_coordinates(line) - _OVERHANG
            cells[robot].append(self._tiles.corner + self._tiles.side * ring)
        return dict(sorted(cells.items()))


def cell_rings(
    scenario: Scenario, outline: Outliner, robots: Indices, poses: Array, alive: Mask
) -> dict[int, list[Array]]:
    """The rings in metres of each robot's cell, or if its view is limited, of all that it sees.

    In a team with such robots, the rings of NOBODY are the blind spots.

    Args:
        scenario: the world and the robots.
        outline: made for the display grid.
        robots: the `serving_robots` on that grid.
        poses: [x, y] or [x, y, yaw] for each robot.
        alive: which of them work.
    """
    if not any_limited_view(scenario.robots):
        return outline(robots)
    team, world = Team.of(scenario.robots, poses), scenario.world
    exact = alive & [s.line_of_sight or (s.directional and world.euclidean) for s in team.sensors]
    shifted = outline(np.where(np.append(exact, False)[robots], NOBODY, robots - NOBODY))
    rings = {label + NOBODY: cell for label, cell in shifted.items()}
    for robot in np.flatnonzero(exact).tolist():
        pose = team.positions[robot], float(team.yaws[robot])
        rings[robot] = [seen_outline(world, team.sensors[robot], *pose)]
    return rings
