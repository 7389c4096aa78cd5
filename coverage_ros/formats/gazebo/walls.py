"""A world's walls as blocks for Gazebo, and as the map that AMCL compares scans with."""

import math
from pathlib import Path

import numpy as np
import yaml
from PIL import Image

from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds import OccupancyMap, World

_THICKNESS = 0.05  # metres of wall outside an area's edges, and the cell of its map
_MOST_CELLS = 4000  # along a side of the map of a wide area; AMCL takes minutes to load more

# The triangles of a block without a base. Corners 0 to 3 are its base, anticlockwise.
_SIDES = [(a, b, b + 4, a, b + 4, a + 4) for a, b in ((0, 1), (1, 2), (2, 3), (3, 0))]
_TRIANGLES = np.reshape([*_SIDES, (4, 5, 6, 4, 6, 7)], (-1, 3))


def footprints(world: World) -> Array:
    """The walls as rectangles, indexed [wall, corner, axis], with corners anticlockwise.

    They are a map's occupied cells, without its keep-out zones, or a fence along an area's edges.
    """
    if isinstance(world, OccupancyMap):
        places = np.indices(world.cells.shape, dtype=float).reshape(2, -1).T[:, ::-1]
        corners = _rectangles(world.solid(world.from_grid(places + 0.5)).reshape(world.cells.shape))
        return world.from_grid(corners.reshape(-1, 2)).reshape(-1, 4, 2)
    starts, ends = (world.whole.edges @ [1, 1j]).T
    outward = -1j * _THICKNESS * (ends - starts) / np.abs(ends - starts)
    corners = np.column_stack([ends, starts, starts + outward, ends + outward])
    return np.stack([corners.real, corners.imag], axis=2)


def write_mesh(path: Path, walls: Array, height: float) -> None:
    """Write the walls as one binary STL mesh, since thousands of boxes would slow Gazebo down.

    Args:
        path: the file to write.
        walls: as `footprints` gives them.
        height: theirs, in metres.
    """
    levels = np.broadcast_to(np.repeat([0.0, height], 4)[:, None], (len(walls), 8, 1))
    corners = np.concatenate([np.tile(walls, (1, 2, 1)), levels], axis=2)
    triangles = corners[:, _TRIANGLES].reshape(-1, 3, 3)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    facets = np.zeros(
        len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")]
    )
    facets["normal"], facets["corners"] = (
        normals / np.linalg.norm(normals, axis=1)[:, None],
        triangles,
    )
    path.write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes())


def write_map(path: Path, world: World) -> None:
    """Write a map for Nav2's map server to the YAML file `path`, with its image beside it.

    Its origin is never turned, since AMCL would ignore that.
    """
    cell = world.resolution if isinstance(world, OccupancyMap) else _THICKNESS
    cell = max(cell, world.extent / _MOST_CELLS)
    left, bottom, right, top = np.add(world.bounds, 4 * cell * np.array([-1, -1, 1, 1])).tolist()
    columns, rows = math.ceil((right - left) / cell), math.ceil((top - bottom) / cell)
    xs, ys = left + cell * (np.arange(columns) + 0.5), bottom + cell * (np.arange(rows) + 0.5)
    centres = np.stack(np.meshgrid(xs, ys[::-1]), axis=2).reshape(-1, 2)
    solid = world.solid(centres) if world.has_solid_walls else ~world.whole.counts(centres, ())
    image = np.where(solid, 0, 254).astype(np.uint8).reshape(rows, columns)
    Image.fromarray(image).save(path.with_suffix(".pgm"))
    description = {
        "image": path.with_suffix(".pgm").name,
        "resolution": float(cell),
        "origin": [left, bottom, 0.0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    path.write_text(yaml.safe_dump(description), "utf-8")


def _rectangles(cells: Mask) -> Array:
    """Cover the true cells with runs along the rows, each joined with the like runs above it."""
    found: list[tuple[tuple[int, int], ...]] = []
    growing: dict[tuple[int, ...], int] = {}
    for row, changes in enumerate(np.diff(np.pad(cells, ((0, 1), (1, 1))), axis=1)):
        runs = set(map(tuple, np.flatnonzero(changes).reshape(-1, 2).tolist()))
        for left, right in sorted(growing.keys() - runs):
            bottom = growing.pop((left, right))
            found.append(((left, bottom), (right, bottom), (right, row), (left, row)))
        growing |= dict.fromkeys(runs - growing.keys(), row)
    return np.array(found, dtype=float).reshape(-1, 4, 2)
