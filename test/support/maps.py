"""Small floor plans, and walking distances on them by brute force."""

import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path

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
    nodes = np.vstack([sources, points, world.from_grid(np.vstack(corners))])
    first, second = np.triu_indices(len(nodes), 1)
    lines = shapely.linestrings(np.stack([nodes[first], nodes[second]], axis=1))
    graph = np.zeros((len(nodes), len(nodes)))
    graph[first, second] = np.where(shapely.intersects(solid, lines), 0, shapely.length(lines))
    lengths = shortest_path(graph, directed=False, indices=range(len(sources)))
    return lengths[:, len(sources) : len(sources) + len(points)]
