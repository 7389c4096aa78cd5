"""Small floor plans, and walking distances on them by brute force."""

from itertools import product

import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path

from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import QuadraticSensor
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import OccupancyMap
from coverage_ros.model.worlds.occupancy import FREE, OCCUPIED


def floor(width, height, walls=(), resolution=0.1, origin=(0.0, 0.0, 0.0)):
    """An open floor with `walls`, each (left, bottom, right, top) in metres."""
    cells = np.full((round(height / resolution), round(width / resolution)), FREE, dtype=np.int8)
    for wall in walls:
        left, bottom, right, top = (round(edge / resolution) for edge in wall)
        cells[bottom:top, left:right] = OCCUPIED
    return OccupancyMap(cells, resolution, origin)


def two_rooms(**options):
    """Rooms of 5 m by 6 m, parted by a wall one cell thick with a door from y = 4 to 4.8."""
    return floor(10, 6, [(5, 0, 5.1, 4), (5, 4.8, 5.1, 6)], **options)


def serpentine():
    """One corridor, 1.8 m wide, that doubles back three times."""
    return floor(10, 7.8, [(0, 1.8, 8, 2), (2, 3.8, 10, 4), (0, 5.8, 8, 6)])


def rough_floor(seed):
    """Slanted walls that touch only at the corners of their cells, blocks and specks; turned."""
    rng = np.random.default_rng(seed)
    blocked = rng.random((40, 56)) < 0.008
    for _ in range(4):
        start, angle = rng.uniform([8, 8], [32, 48]), rng.uniform(0, np.pi)
        heading = np.array([np.sin(angle), np.cos(angle)])
        line = start + np.arange(-7, 8)[:, None] * heading / np.abs(heading).max()
        blocked[tuple(line.astype(int).T)] = True
        row, column = rng.integers(0, [36, 50])
        blocked[row : row + 4, column : column + 6] = True
    return OccupancyMap(np.where(blocked, OCCUPIED, FREE).astype(np.int8), 0.05, (3.0, -2.0, 0.7))


def obstacles(world):
    """The cells that are not free, and a frame of cells round the map, as one shape in metres."""
    blocked = np.pad(~world.free, 1, constant_values=True)
    rows, columns = np.nonzero(np.diff(blocked, axis=1, prepend=False, append=False))
    runs = shapely.box(columns[::2] - 1, rows[::2] - 1, columns[1::2] - 1, rows[::2])
    return shapely.transform(shapely.union_all(runs).simplify(0), world.from_grid)


def cell_centres(world, split=1):
    """The centres of the largest part's cells, each cut into split², and the area of one."""
    inside = (world.labels == world.main_parts[0]).repeat(split, axis=0).repeat(split, axis=1)
    centres = world.from_grid((np.argwhere(inside)[:, ::-1] + 0.5) / split)
    return centres, (world.resolution / split) ** 2


def true_distances(world, sources, points):
    """Dijkstra on the full visibility graph of every jutting corner, with GEOS judging sight."""
    solid = obstacles(world)
    shapely.prepare(solid)
    blocked = np.pad(~world.free, 1, constant_values=True).astype(int)
    around = blocked[1:, 1:], blocked[1:, :-1], blocked[:-1, 1:], blocked[:-1, :-1]
    corners = [
        np.argwhere((sum(around) == 1) & (cell == 1))[:, ::-1] + 1e-5 * np.array(away)
        for cell, away in zip(around, [(-1, -1), (1, -1), (-1, 1), (1, 1)], strict=True)
    ]
    return distances_round(solid, world.from_grid(np.vstack(corners)), sources, points)


def distances_round(solid, corners, sources, points):
    """The shortest paths that miss `solid` and bend only at `corners`, indexed [source, point]."""

    def legs(starts, ends):
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(starts[:, None], ends), axis=2))
        return np.where(shapely.intersects(solid, lines), np.inf, shapely.length(lines))

    nodes = np.vstack([sources, corners])
    to_nodes = shortest_path(legs(nodes, nodes), indices=range(len(sources)))
    last = legs(nodes, np.asarray(points, dtype=float))
    return np.array([(row[:, None] + last).min(axis=0) for row in to_nodes])


def scenario_on(world, starts, sensors=None, reliabilities=1.0, radius=0.0, **keys):
    """A scenario with a robot at each of `starts`, and its team."""
    sensors = sensors or [QuadraticSensor()] * len(starts)
    chances = np.broadcast_to(reliabilities, len(starts)).tolist()
    robots = tuple(
        Robot(name=f"r{i:02}", start=tuple(start), sensor=sensor, reliability=chance, radius=radius)
        for i, (start, sensor, chance) in enumerate(
            zip(np.asarray(starts, dtype=float).tolist(), sensors, chances, strict=True)
        )
    )
    return Scenario(world=world, robots=robots, **keys), Team.of(robots, starts)


def every_failure(reliabilities):
    """Each set of working robots that can occur, and its chance."""
    for flags in product([True, False], repeat=len(reliabilities)):
        working = np.array(flags)
        if chance := np.where(working, reliabilities, 1 - reliabilities).prod():
            yield working, chance


def slopes(objective, team, step):
    """The objective's gradient by central differences."""
    moves = step * np.eye(team.positions.size).reshape(-1, len(team), 2)
    ahead, behind = (
        np.array([objective.value(team.at(team.positions + sign * move)) for move in moves])
        for sign in (1, -1)
    )
    return (ahead - behind).reshape(-1, 2) / (2 * step)


def clearance(world, track):
    """How near any robot's path comes to a blocked cell. `track` is indexed [tick, robot, axis]."""
    paths = shapely.linestrings(track[..., :2].transpose(1, 0, 2))
    return shapely.distance(obstacles(world), shapely.simplify(paths, 0)).min()
