"""Reading: ten times the input should cost about ten times as much, and a refusal be quick."""

import bz2
import gzip
import io
import json
import math
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import fiona
import numpy as np
import rasterio
from PIL import Image

from benchmarks.harness import Row, show
from coverage_ros.errors import InputError
from coverage_ros.formats.reading.limits import FILE_SIZE
from coverage_ros.formats.scenario import load_scenario

SQUARE = {"area": [[0, 0], [1000, 0], [1000, 1000], [0, 1000]]}
MOST_GROWTH = 15  # for ten times the input
MOST_SECONDS = 3  # for a refusal


def _scenario(folder: Path, **sections: Any) -> Path:
    path = folder / "scenario.yaml"
    path.write_text(json.dumps({"world": SQUARE, "robots": [{}]} | sections))
    return path


def _spiral(count: int) -> list[list[float]]:
    """Places in lon/lat, a few metres apart."""
    turns = np.sqrt(np.arange(1, count + 1))
    return (np.c_[turns * np.cos(turns), turns * np.sin(turns)] * 2e-5 + (7, 43)).tolist()


def listed_robots(folder: Path, count: int) -> Path:
    robots = [{"name": f"r{i}", "start": [i % 1000, i // 1000]} for i in range(count)]
    return _scenario(folder, robots=robots)


def inline_edges(folder: Path, count: int) -> Path:
    network = {"vertices": _spiral(count + 1), "edges": [[i, i + 1] for i in range(count)]}
    return _scenario(folder, world={"network": network, "crs": "lonlat"})


def geojson_lines(folder: Path, count: int) -> Path:
    places = _spiral(count + 1)
    lines = [{"type": "LineString", "coordinates": places[i : i + 2]} for i in range(count)]
    features = [{"type": "Feature", "geometry": line} for line in lines]
    (folder / "lines").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return _scenario(folder, world={"network": "lines"})


def osm_ways(folder: Path, count: int) -> Path:
    nodes = (f'<node id="{i}" lon="{x}" lat="{y}"/>' for i, (x, y) in enumerate(_spiral(count + 1)))
    tag = '<tag k="highway" v="path"/>'
    ways = (f'<way><nd ref="{i}"/><nd ref="{i + 1}"/>{tag}</way>' for i in range(count))
    (folder / "osm").write_text(f"<osm>{''.join(nodes)}{''.join(ways)}</osm>")
    return _scenario(folder, world={"network": "osm"})


def polygon_corners(folder: Path, count: int) -> Path:
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    ring = (0.01 * np.c_[np.cos(angles), np.sin(angles)] + (7, 43)).tolist()
    (folder / "ring").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    return _scenario(folder, world={"area": "ring"})


def csv_points(folder: Path, count: int) -> Path:
    places = np.random.default_rng(0).uniform(0, 1000, (count, 2))
    np.savetxt(folder / "points", places, "%.4f", ",", header="x,y", comments="")
    return _scenario(folder, density=[{"type": "points", "file": "points", "bandwidth": 5}])


def map_pixels(folder: Path, count: int) -> Path:
    Image.new("L", (math.isqrt(count),) * 2, 254).save(folder / "map.pgm")
    return _map(folder)


def _map(folder: Path) -> Path:
    metadata = {"image": "map.pgm", "resolution": 0.05, "origin": [0, 0, 0], "negate": 0}
    metadata |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
    (folder / "map.yaml").write_text(json.dumps(metadata))
    return _scenario(folder, world={"map": "map.yaml"})


def _zipped(name: str, blocks: list[bytes]) -> bytes:
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(name, "w") as member,
    ):
        member.writelines(blocks)
    return packed.getvalue()


def _long_line(folder: Path) -> bytes:
    line = {"type": "LineString", "coordinates": [(10.0, 50.0)] * 5000}
    with fiona.open(
        folder / "a.shp", "w", schema={"geometry": "LineString", "properties": {}}
    ) as file:
        file.writerecords([fiona.Feature.from_dict(geometry=line)] * 1000)
    return (folder / "a.shp").read_bytes()


def _too_much(folder: Path) -> Iterator[tuple[str, Path]]:
    def network(content: bytes) -> Path:
        (folder / "data").write_bytes(content)
        return _scenario(folder, world={"network": "data"})

    blank, copies = b" " * 10**7, 4 * FILE_SIZE.most // 10**7
    yield "1 GB packed with gzip", network(gzip.compress(blank) * copies)
    yield "1 GB packed with bzip2", network(bz2.compress(blank) * copies)
    aliases = "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 10}]\n" for i in range(12))
    yield "10¹² values by YAML aliases", network(f"a0: &a0 0\n{aliases}".encode())
    entities = "".join(f'<!ENTITY a{i + 1} "{f"&a{i};" * 10}">' for i in range(12))
    document = f'<!DOCTYPE osm [<!ENTITY a0 "a">{entities}]><osm>&a12;</osm>'
    yield "10¹² letters by XML entities", network(document.encode())
    yield "JSON nested a million deep", network(b"[" * 10**6)
    yield "YAML nested a million deep", network(b"a: " + b"[" * 10**6)
    (folder / "map.pgm").write_bytes(b"P5 100000 100000 255\n")
    yield "a map of 10¹⁰ pixels", _map(folder)
    yield "1 GB in a zip archive", network(_zipped("a.kml", [blank] * copies))
    yield (
        "5 million vertices in a zipped shapefile",
        network(_zipped("a.shp", [_long_line(folder)])),
    )
    placemark = b"<Placemark><LineString><coordinates>", b"</coordinates></LineString></Placemark>"
    kml = [b"<kml>", placemark[0], b"10,50,0 " * 10**7, placemark[1], b"</kml>"]
    yield "10 million vertices in a KMZ", network(_zipped("doc.kml", kml))
    line = [b'{"type": "LineString", "coordinates": [', b"[10,50]," * 10**7, b"[10,51]]}"]
    yield "10 million vertices in zipped GeoJSON", network(_zipped("a.geojson", line))
    (folder / "log").write_bytes(_zipped("a.csv", [b"x,y\n", b"1,2\n" * 5 * 10**7]))
    points = [{"type": "points", "file": "log", "bandwidth": 5}]
    yield "50 million rows in zipped CSV", _scenario(folder, density=points)
    size = {"width": 10**5, "height": 10**5, "count": 1, "dtype": "uint8", "sparse_ok": True}
    placed = {"crs": "EPSG:32632", "transform": rasterio.Affine(1, 0, 0, 0, -1, 1000)}
    rasterio.open(folder / "risk.tif", "w", "GTiff", tiled=True, **size, **placed).close()
    raster = [{"type": "raster", "file": "risk.tif"}]
    yield "a GeoTIFF of 10¹⁰ pixels", _scenario(folder, density=raster)
    header = b"ncols 11000\nnrows 11000\nxllcorner 0\nyllcorner 0\ncellsize 1\n"
    (folder / "risk.tif").write_bytes(_zipped("a.asc", [header, *[b"0 " * 11000] * 11000]))
    yield "a zipped ESRI ASCII raster of 1.2·10⁸ pixels", _scenario(folder, density=raster)
    yield "10⁹ robots", _scenario(folder, robots=[{"count": 10**9}])


def _cost(scenario: Path) -> tuple[float, int]:
    """The least processor time of two loads in seconds, and the most memory held in bytes."""
    times = []
    for _ in range(2):
        start = time.process_time()
        load_scenario(scenario)
        times.append(time.process_time() - start)
    tracemalloc.start()
    load_scenario(scenario)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak


def _growth(write: Callable[[Path, int], Path], count: int, folder: Path) -> Row:
    small, large = (_cost(write(folder, size)) for size in (count // 10, count))
    slower, larger = large[0] / small[0], large[1] / small[1]
    return Row(
        f"Read {count:,} {write.__name__.replace('_', ' ')}, against a tenth as many",
        f"{large[0]:.2f} s ({slower:.1f}×), {large[1] / 1e6:.0f} MB ({larger:.1f}×)",
        f"about 10×, under {MOST_GROWTH}×",
        max(slower, larger) < MOST_GROWTH,
    )


def _refusal(what: str, scenario: Path) -> Row:
    start, message = time.process_time(), ""
    try:
        load_scenario(scenario)
    except InputError as error:
        message = str(error)
    seconds = time.process_time() - start
    named = "over the limit" in message or "entities" in message
    return Row(
        f"Refuse {what}",
        f"{seconds:.2f} s",
        f"by name, under {MOST_SECONDS} s",
        named and seconds < MOST_SECONDS,
    )


def run() -> Iterator[Row]:
    """Growth for each kind of input, then each kind of refusal."""
    sizes = {listed_robots: 10_000, inline_edges: 20_000, geojson_lines: 50_000, osm_ways: 50_000}
    sizes |= {polygon_corners: 100_000, csv_points: 100_000, map_pixels: 40_000_000}
    with tempfile.TemporaryDirectory() as folder:
        for write, count in sizes.items():
            yield _growth(write, count, Path(folder))
        for what, scenario in _too_much(Path(folder)):
            yield _refusal(what, scenario)


if __name__ == "__main__":
    show(run())
