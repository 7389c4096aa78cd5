"""Too much is refused by name. benchmarks/reading.py measures how quickly."""

import bz2
import gzip
import io

import numpy as np
import pytest

from coverage_ros.formats.reading import files
from coverage_ros.formats.reading.limits import EDGES, FILE_SIZE, POINTS
from coverage_ros.formats.tabular import tables
from coverage_ros.formats.worlds import drawings
from support.files import feature, load, read_world, refused, write, write_map

ALIASES = "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 10}]\n" for i in range(12))
CHAIN = "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(100))
ENTITIES = "".join(f'<!ENTITY a{i + 1} "{f"&a{i};" * 10}">' for i in range(12))
TOO_MUCH = {
    "aliases": (f"a0: &a0 0\n{ALIASES}", "values repeated by YAML aliases"),
    "an alias in itself": ("a: &a [*a]", "must come after all of &a"),
    "nested aliases": (f"a0: &a0 0\n{CHAIN}", "levels of nesting"),
    "nested yaml": ("a: " + "[" * 1000, "levels of nesting"),
    "nested json": ("[" * 10**6, "levels of nesting"),
    "nested xml": ("<osm>" * 1000, "levels of nesting"),
    "nested wkt": ("GEOMETRYCOLLECTION (" * 1000, "levels of nesting"),
    "long yaml": ("a: " + "b" * 32_000_000, "characters in a YAML file"),
    "entities": (f'<!DOCTYPE osm [<!ENTITY a0 "a">{ENTITIES}]><osm>&a12;</osm>', "XML entities"),
    "an outer entity": (
        '<!DOCTYPE osm [<!ENTITY a SYSTEM "site.yaml">]><osm>&a;</osm>',
        "entities",
    ),
}


@pytest.mark.parametrize("case", TOO_MUCH)
def test_a_small_file_that_stands_for_too_much(tmp_path, case):
    content, words = TOO_MUCH[case]
    with refused(words):
        read_world(tmp_path, "network", content)


def test_a_large_file_is_not_even_read(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(FILE_SIZE.most + 1)
    with refused("over the limit of 256,000,000 bytes"):
        load(tmp_path, world={"area": "huge"})


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(files, "FILE_SIZE", FILE_SIZE._replace(most=10**6))
    with refused("1,000,000 bytes in a file, once unpacked"):
        read_world(tmp_path, "network", pack(b" " * 10**5) * 100 + b"damage that is never reached")


@pytest.mark.parametrize("side", [10_001, 100_000])
def test_pixels_are_counted_from_the_header(tmp_path, side):
    write(tmp_path / "map.pgm", f"P5 {side} {side} 255\n")
    with refused("100,000,000 pixels"):
        load(tmp_path, world={"map": write_map(tmp_path, None)})
    header = io.BytesIO()
    form = {"descr": "<f8", "fortran_order": False, "shape": (side, side)}
    np.lib.format.write_array_header_1_0(header, form)
    write(tmp_path / "risk.npy", header.getvalue())
    with refused("100,000,000 pixels"):
        load(tmp_path, density=[{"type": "raster", "file": "risk.npy"}])


def test_edges_and_points(tmp_path, monkeypatch):
    monkeypatch.setattr(drawings, "EDGES", EDGES._replace(most=3))
    monkeypatch.setattr(tables, "POINTS", POINTS._replace(most=3))
    corners = [[0, 0], [9, 0], [9, 9], [5, 12], [0, 9]]
    assert read_world(tmp_path, "network", feature("LineString", corners[:4])).size == 23
    for kind, shape in ("network", ("LineString", corners)), ("area", ("Polygon", [corners])):
        with refused("3 segments in a network or sides of an area"):
            read_world(tmp_path, kind, feature(*shape))
    write(tmp_path / "log", "x,y\n" + "1,2\n" * 5)
    with refused("3 points in a file"):
        load(
            tmp_path,
            world={"network": {"vertices": corners, "edges": [[0, 1]]}},
            density=[{"type": "points", "file": "log", "bandwidth": 1}],
        )


def test_robots_are_counted_before_any_is_made(tmp_path):
    with refused("robots: over the limit of 100,000 robots"):
        load(tmp_path, robots=[{"count": 10**15}])
