"""Shapefiles, GeoPackages, KML and archives, against geodesic sizes."""

import contextlib
import gzip
import sqlite3
import sys

import fiona
import numpy as np
import pytest

from coverage_ros.formats.gis import gdal_vectors, kml
from coverage_ros.formats.output.placement import write_placement
from coverage_ros.formats.places.positions import read_positions
from coverage_ros.formats.reading import datasets
from coverage_ros.formats.reading.limits import EDGES, FILE_SIZE, MEMBERS
from support.files import SQUARE, load, notes_of, read_world, refused, write
from support.gis import (
    CORNERS,
    FIELD,
    PLACES,
    ROAD,
    geodesic_area,
    geodesic_length,
    projected,
    write_layer,
    zipped,
)

SIZE, LENGTH = geodesic_area(CORNERS), geodesic_length(ROAD)
HOLE = [[10.001, 50.001], [10.002, 50.001], [10.002, 50.002]]
IN_FEET = "+proj=tmerc +lon_0=10 +lat_0=50 +datum=WGS84 +units=us-ft"


def world_in(folder, kind, file, **keys):
    return load(folder, world={kind: {"file": file, **keys}}).world


def points_in(folder, file, world=FIELD, **keys):
    density = [{"type": "points", "file": file, "bandwidth": 30, **keys}]
    scenario = load(folder, world=world, density=density)
    (term,) = scenario.density.terms
    return scenario.world.georeference.to_lonlat(term.points), term.weights


def parts_of(folder, stem, inside=""):
    return {inside + part.name: part.read_bytes() for part in folder.glob(f"{stem}.*")}


def coordinates(places, comma=","):
    return f"<coordinates>{' '.join(f'{x}{comma}{y}{comma}0' for x, y in places)}</coordinates>"


def ring(side, places, comma=","):
    inner = f"<LinearRing>{coordinates(places, comma)}</LinearRing>"
    return f"<{side}BoundaryIs>{inner}</{side}BoundaryIs>"


def document(content):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{content}</Document></kml>'


FIELD_KML = document(f"<Placemark><Polygon>{ring('outer', CORNERS)}</Polygon></Placemark>")


@pytest.mark.parametrize("name", ["field.shp", "field.gpkg"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32632", "EPSG:3857", IN_FEET])
@pytest.mark.slow
def test_an_area_in_any_system(tmp_path, name, crs):
    write_layer(tmp_path / name, "Polygon", [[projected(CORNERS, crs), projected(HOLE, crs)]], crs)
    world = world_in(tmp_path, "area", name)
    assert world.size == pytest.approx(SIZE - geodesic_area(HOLE), rel=1e-3)
    assert world.georeference.to_lonlat(world.centroid) == pytest.approx(
        np.array([[10.002, 50.0015]]), abs=1e-4
    )
    assert not world.notes


@pytest.mark.parametrize("name", ["倉庫.shp", "倉庫.gpkg"])
@pytest.mark.slow
def test_lines_and_points_keep_their_properties(tmp_path, name):
    write_layer(tmp_path / f"a{name}", "LineString", [ROAD], oneway=["yes"])
    network = world_in(tmp_path, "network", f"a{name}")
    assert network.size == pytest.approx(LENGTH)
    assert network.one_way.all()
    write_layer(tmp_path / name, "Point", projected(PLACES, "EPSG:3035"), "EPSG:3035", 件数=[2, 5])
    places, weights = points_in(tmp_path, name, weights="件数")
    assert places == pytest.approx(np.array(PLACES), abs=1e-7)
    assert weights.tolist() == [2, 5]
    with refused("but the world is in plain metres"):
        points_in(tmp_path, name, SQUARE)


def test_a_layer_is_chosen_by_its_shapes_or_its_name(tmp_path):
    path = write_layer(tmp_path / "site.gpkg", "Polygon", [[CORNERS]], layer="field")
    write_layer(path, "LineString", [ROAD], layer="roads")
    write(tmp_path / "site.gpkg.gz", gzip.compress(path.read_bytes()))
    world = world_in(tmp_path, "area", "site.gpkg.gz")
    assert world.size == pytest.approx(SIZE)
    assert "only field suits" in notes_of(world)
    write_layer(path, "Polygon", [[HOLE]], layer="Pond")
    with refused("the layers (field, Pond|Pond, field); choose one with `layer`"):
        world_in(tmp_path, "area", path.name)
    pond = world_in(tmp_path, "area", path.name, layer="pond")
    assert pond.size == pytest.approx(geodesic_area(HOLE))
    with refused("no layer 'lake'; it has"):
        world_in(tmp_path, "area", path.name, layer="lake")


def test_shapefiles_in_an_archive(tmp_path):
    write_layer(tmp_path / "field.shp", "Polygon", [[CORNERS]])
    write_layer(tmp_path / "roads.shp", "LineString", [ROAD])
    write_layer(tmp_path / "pond.shp", "Polygon", [[HOLE]])
    files = parts_of(tmp_path, "field", "GIS/") | parts_of(tmp_path, "roads")
    files |= {"__MACOSX/GIS/._field.shp": b"resource fork", "readme.txt": "Hello"}
    assert read_world(tmp_path, "area", zipped(files)).size == pytest.approx(SIZE)
    assert read_world(tmp_path, "network", zipped(files)).size == pytest.approx(LENGTH)
    both = zipped(files | parts_of(tmp_path, "pond"))
    with refused(r"GIS/field\.shp, pond\.shp; choose one with `layer`"):
        read_world(tmp_path, "area", both)
    assert read_world(tmp_path, "area", both, layer="field").size == pytest.approx(SIZE)


def test_a_shapefile_that_has_lost_parts(tmp_path):
    path = write_layer(tmp_path / "field.shp", "Polygon", [[CORNERS], [HOLE]], name=["a", "b"])
    table = path.with_suffix(".dbf")
    write(table, table.read_bytes()[:-40])
    with refused("damaged or cut short"):
        world_in(tmp_path, "area", path.name)
    world = read_world(tmp_path, "area", path.read_bytes())
    assert world.size == pytest.approx(SIZE)
    assert "no .prj beside it" in notes_of(world)
    with refused("cut short"):
        read_world(tmp_path, "area", path.read_bytes()[:-20])
    with refused("index; name the .shp"):
        world_in(tmp_path, "area", "field.shx")


@pytest.mark.parametrize("comma", [",", ", "])
def test_kml_with_a_hole_bare_and_packed(tmp_path, comma):
    rings = ring("inner", HOLE, comma) + ring("outer", CORNERS, comma)
    text = document(
        f"<Placemark><MultiGeometry><Polygon>{rings}</Polygon></MultiGeometry></Placemark>"
    )
    for content in (
        text,
        zipped({"files/icon.png": "x", "doc.kml": text, "files/b.kml": "<kml/>"}),
    ):
        size = read_world(tmp_path, "area", content).size
        assert size == pytest.approx(SIZE - geodesic_area(HOLE), rel=1e-5)


def test_a_bare_ring_is_an_area_only_where_there_is_no_polygon(tmp_path):
    bare = f"<Placemark><LinearRing>{coordinates(CORNERS)}</LinearRing></Placemark>"
    assert read_world(tmp_path, "area", document(bare)).size == pytest.approx(SIZE)
    pond = f"<Placemark><Polygon>{ring('outer', HOLE)}</Polygon></Placemark>"
    world = read_world(tmp_path, "area", document(bare + pond))
    assert world.size == pytest.approx(geodesic_area(HOLE))


def test_kml_folders_lines_and_weights(tmp_path):
    weight = '<ExtendedData><Data name="Weight"><value>{}</value></Data></ExtendedData>'
    calls = "".join(
        f"<Placemark>{weight.format(n)}<Point>{coordinates([place])}</Point></Placemark>"
        for n, place in enumerate(PLACES, start=3)
    )
    other = f"<Placemark><Point>{coordinates(CORNERS[:1])}</Point></Placemark>"
    road = f"<Placemark><LineString>{coordinates(ROAD)}</LineString></Placemark>"
    folders = {"Calls": calls, "Other": other + road}
    text = document("".join(f"<Folder><name>{n}</name>{c}</Folder>" for n, c in folders.items()))
    assert read_world(tmp_path, "network", text).size == pytest.approx(LENGTH)
    places, weights = points_in(tmp_path, "data", layer="calls")
    assert places == pytest.approx(np.array(PLACES))
    assert weights.tolist() == [3, 4]


def test_a_plan_goes_out_as_kml_that_gdal_reads(tmp_path):
    scenario = load(tmp_path, world=FIELD, robots=[{"name": "<北> & co"}, {"name": "b"}])
    positions = scenario.world.georeference.from_lonlat(np.array(PLACES))
    write_placement(tmp_path, scenario, scenario.names, positions)
    with fiona.open(tmp_path / "plan.kml", allow_unsupported_drivers=True) as file:
        read = {one.properties["Name"]: one.geometry.coordinates[:2] for one in file}
    assert read == dict(zip(scenario.names, map(pytest.approx, PLACES), strict=True))
    assert read_positions(tmp_path / "plan.kml", scenario) == pytest.approx(positions, abs=1e-6)


def test_no_file_leads_to_another(tmp_path):
    other = write(tmp_path / "other.kml", FIELD_KML)
    link = f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>"
    with refused("only links to other files"):
        read_world(tmp_path, "area", document(link))
    virtual = f"<OGRVRTLayer name='a'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    write(tmp_path / "field.shp", f"<OGRVRTDataSource>{virtual}</OGRVRTDataSource>")
    with refused("a GDAL virtual layer, which is not read"):
        world_in(tmp_path, "area", "field.shp")
    path = write_layer(tmp_path / "site.gpkg", "Polygon", [[CORNERS]], layer="field")
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript("DROP TABLE field; CREATE VIEW field AS SELECT 1 AS geom")
    with refused("layer field is a view"):
        world_in(tmp_path, "area", path.name)


def test_the_limits_hold_inside(tmp_path, monkeypatch):
    monkeypatch.setattr(datasets, "FILE_SIZE", FILE_SIZE._replace(most=10**6))
    monkeypatch.setattr(datasets, "MEMBERS", MEMBERS._replace(most=5))
    with refused("1,000,000 bytes in a file, once unpacked"):
        read_world(tmp_path, "area", zipped({"a.kml": FIELD_KML, "a": " " * 10**6}))
    with refused("5 files in an archive"):
        read_world(tmp_path, "area", zipped(dict.fromkeys("abcdef", "x")))
    line = np.linspace(CORNERS[0], CORNERS[2], 200).tolist()
    for module in (gdal_vectors, kml):
        monkeypatch.setattr(module, "EDGES", EDGES._replace(most=100))
    write(
        tmp_path / "a.kml",
        document(f"<Placemark><LineString>{coordinates(line)}</LineString></Placemark>"),
    )
    for name in ("a.shp", "a.gpkg"):
        write_layer(tmp_path / name, "LineString", [line])
    for name in ("a.shp", "a.gpkg", "a.kml"):
        with refused("100 segments"):
            world_in(tmp_path, "network", name)


def test_a_missing_library_is_named_with_its_command(tmp_path, monkeypatch):
    write_layer(tmp_path / "field.shp", "Polygon", [[CORNERS]])
    monkeypatch.setitem(sys.modules, "fiona", None)
    with refused("a shapefile needs fiona; run `pip install fiona`"):
        world_in(tmp_path, "area", "field.shp")


@pytest.mark.parametrize("kind", ["area", "map"])
@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("  0\r\nSECTION\r\n  2\r\nENTITIES\r\n", "DXF.*export a picture.*`resolution`"),
        ("999\nby hand\n0\nSECTION\n2\nENTITIES\n", "DXF"),
        (b"AC1032" + bytes(99), "DWG"),
        ('<?xml version="1.0"?>\n<a xmlns:gml="http://www.opengis.net/gml"/>', "GML.*save GeoJSON"),
        ('<a xmlns:gml="http://www.opengis.net/gml"><gml:featureMember/></a>', "GML.*ogr2ogr"),
        ({"geometryType": "esriGeometryPolygon", "features": [{}]}, "Esri JSON.*ogr2ogr"),
        ({"type": "Topology", "objects": {}}, "TopoJSON.*ogr2ogr"),
        ("field\n1\n  10 50\n  11 50\n  11 51\nEND\nEND\n", "Osmosis polygon"),
        ("version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Excel workbook.*save it as .xlsx"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_format_that_is_not_read_is_named(tmp_path, kind, content, words):
    with refused(words):
        read_world(tmp_path, kind, content)
