"""The contents of the files that a scenario can name."""

import io
import json
import zipfile
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise, zip_longest
from typing import Any

import numpy as np
import yaml
from PIL import Image

from benchmarks.generator.draft import LONLAT, Draft

Edge = tuple[list[list[float]], bool]
"""The written corners of an edge, and whether it is one-way."""


def named(draft: Draft, suffix: str, content: Callable[[], bytes]) -> dict[str, str]:
    """The keys that name a file: `file`, and `layer` if it is one of two in a zip archive."""
    if draft.chance(0.7):
        return {"file": draft.attach(suffix, content)}

    def archive() -> bytes:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as members:
            for name in "old", "new":
                members.writestr(f"{name}.{suffix}", content())
        return packed.getvalue()

    return {"file": draft.attach("zip", archive), "layer": f"new.{suffix}"}


def point_table(draft: Draft, places: list[list[float]], weighted: bool = False) -> dict[str, str]:
    """The keys that name a CSV file of `places`, whose columns may have unusual names."""
    usual = ("lon", "lat") if draft.ground.crs == LONLAT else ("x", "y")
    x, y = draft.one_of([usual, ("across", "along")])
    rows = [f"{x},{y},calls", *(f"{a!r},{b!r},{draft.between(1, 4)}" for a, b in places)]
    keys = named(draft, "csv", "\n".join(rows).encode) | {"crs": draft.ground.crs}
    keys |= {} if (x, y) == usual else {"x": x, "y": y}
    return keys | ({"weights": "calls"} if weighted else {})


def geojson(features: Iterable[tuple[str, Any, dict[str, Any]]]) -> bytes:
    """A collection of features, each given as its kind, its coordinates and its properties."""
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": where}, "properties": facts}
        for kind, where, facts in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}).encode()


def osm(edges: Sequence[Edge], speeds: Sequence[float | None] = ()) -> bytes:
    """Overpass JSON with a service road for each edge, and a footway that is to be left out."""
    nodes, paths = numbered(edges)
    elements: list[dict[str, Any]] = [
        {"type": "node", "id": number + 1, "lon": lon, "lat": lat}
        for number, (lon, lat) in enumerate(nodes)
    ]
    ways = [
        (path, {"highway": "service", "oneway": "yes" if one else "no"}) for path, one in paths
    ] + [([0, len(nodes) - 1], {"highway": "footway"})]
    for (_, tags), speed in zip(ways, speeds, strict=False):
        tags |= {"maxspeed": repr(3.6 * speed)} if speed else {}
    for number, (path, tags) in enumerate(ways, start=1):
        elements.append({"type": "way", "id": number, "nodes": [n + 1 for n in path], "tags": tags})
    return json.dumps({"elements": elements}).encode()


def rmf_building(edges: Sequence[Edge], speeds: Sequence[float | None] = ()) -> bytes:
    """An Open-RMF building with the edges in graph 1 of level L2, and a lane elsewhere."""
    nodes, paths = numbered(edges)
    other = [0, len(nodes) - 1, {"graph_idx": [2, 0]}]
    lanes = [
        [*ends, {"graph_idx": [2, 1], "bidirectional": [4, not one_way], "speed_limit": [3, speed]}]
        for (path, one_way), speed in zip_longest(paths, [s or 0 for s in speeds], fillvalue=0)
        for ends in pairwise(path)
    ]
    vertices = [[x, y, 0, ""] for x, y in nodes]
    levels = {
        "L1": {"vertices": vertices, "lanes": [other]},
        "L2": {"vertices": vertices, "lanes": [other, *lanes]},
    }
    return yaml.safe_dump({"coordinate_system": "cartesian_meters", "levels": levels}).encode()


def numbered(edges: Sequence[Edge]) -> tuple[list[Any], list[tuple[list[int], bool]]]:
    """The distinct corners, and each edge with the numbers of its own."""
    nodes = list(dict.fromkeys(tuple(corner) for corners, _ in edges for corner in corners))
    return nodes, [([nodes.index(tuple(c)) for c in corners], one) for corners, one in edges]


def png(pixels: np.ndarray) -> bytes:
    """A grey picture of `pixels` from 0 to 255, whose row 0 is the bottom."""
    stream = io.BytesIO()
    Image.fromarray(pixels[::-1].astype(np.uint8)).save(stream, "PNG")
    return stream.getvalue()


def nav2_map(draft: Draft, pixels: np.ndarray, resolution: float, origin: list[float]) -> str:
    """Attach a Nav2 map in which map_server takes grey for free, and return its name."""
    keys = {
        "image": draft.attach("png", lambda: png(pixels)),
        "resolution": resolution,
        "origin": origin,
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.25,
    }
    return draft.attach("yaml", lambda: yaml.safe_dump(keys).encode())


def movingai(free: np.ndarray) -> bytes:
    """A MovingAI grid of the cells, whose row 0 is the bottom."""
    rows = ["".join(row) for row in np.where(free[::-1], ".", "@")]
    header = ["type octile", f"height {len(rows)}", f"width {len(rows[0])}", "map"]
    return "\n".join([*header, *rows, ""]).encode()


def geotiff(values: np.ndarray, bounds: Sequence[float]) -> bytes:
    """A GeoTIFF over `bounds` that declares no system, with `values` in the second of two bands."""
    import rasterio

    (height, width), (left, bottom, right, top) = values.shape, bounds
    transform = rasterio.Affine((right - left) / width, 0, left, 0, (bottom - top) / height, top)
    layout = {"width": width, "height": height, "count": 2, "dtype": "float64"}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", transform=transform, **layout) as file:
            file.write(np.stack([np.zeros_like(values), values]))
        return bytes(memory.read())


def area_file(draft: Draft, polygons: list[Any]) -> dict[str, Any]:
    """The keys for a file of polygons. For odd seeds it has one more, which `where` leaves out."""
    features = [("Polygon", rings, {"name": "ours"}) for rings in polygons]
    keys = named(draft, "geojson", lambda: geojson(features))
    if draft.seed % 2:
        other = draft.ground.written([[20, 0], [22, 0], [22, 2], [20, 0]])
        features.append(("Polygon", [other], {"name": "theirs"}))
        return keys | {"where": {"name": "ours"}}
    return keys | ({} if draft.seed % 4 else {"union": True})
