"""What surveys and patrols start from: GPX, ISOXML, Fields2Cover's GML, missions and bare lists."""

import zipfile

import numpy as np
import pytest
from pyproj import Geod

from support.files import SAVED, load, notes_of, read_world, refused, write
from support.gis import CORNERS, geodesic_area

SIZE = geodesic_area(CORNERS)
FIELD = {"area": CORNERS, "crs": "lonlat"}
INNER = [[10.001, 50.001], [10.003, 50.001], [10.003, 50.002], [10.001, 50.002]]
EAST = [[lon + 0.01, lat] for lon, lat in CORNERS]


def gpx(*parts):
    return f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">\n{"".join(parts)}</gpx>'


def fixes(tag, places):
    return "".join(f'<{tag} lat="{y}" lon="{x}"><name>é{x}</name></{tag}>\n' for x, y in places)


def track(*segments):
    inner = "".join(f"<trkseg>{fixes('trkpt', one)}</trkseg>" for one in segments)
    return f"<trk><name>walk</name>{inner}</trk>"


def ring(kind, corners):
    points = "".join(f'<PNT A="2" C="{lat}" D="{lon}"/>\n' for lon, lat in corners)
    return f'<LSG A="{kind}">{points}</LSG>'


def partfield(name, *polygons):
    inner = "".join(f'<PLN A="{kind}">{rings}</PLN>' for kind, rings in polygons)
    return f'<PFD A="PFD1" C="{name}">{inner}</PFD>'


def task_data(*parts):
    return f'<ISO11783_TaskData VersionMajor="4">{"".join(parts)}</ISO11783_TaskData>'


def gml(*rings, system="EPSG:4258"):
    sides = ["outerBoundaryIs"] + ["innerBoundaryIs"] * len(rings)
    inner = "".join(
        f"<gml:{side}><gml:LinearRing><gml:coordinates>{' '.join(f'{x},{y}' for x, y in corners)}"
        f"</gml:coordinates></gml:LinearRing></gml:{side}>"
        for side, corners in zip(sides, rings, strict=False)
    )
    return (
        '<parcel xmlns:gml="http://www.opengis.net/gml">\n<Field id="north"><geometry>'
        f'<gml:Polygon srsName="{system}">{inner}</gml:Polygon></geometry></Field></parcel>'
    )


NORTH = partfield("Côte", (1, ring(1, CORNERS)))
AREAS = {
    "a track": gpx(track(CORNERS[:2], [*CORNERS[2:], CORNERS[0]])),
    "a route of corners": gpx(fixes("wpt", INNER), f"<rte>{fixes('rtept', CORNERS)}</rte>"),
    "isoxml": task_data(NORTH),
    "gml": gml(CORNERS),
}


@pytest.mark.parametrize("saved", ["utf-16", "windows"])
@pytest.mark.parametrize("form", AREAS)
def test_each_gives_the_geodesic_area(tmp_path, form, saved):
    world = read_world(tmp_path, "area", SAVED[saved](AREAS[form]))
    assert world.size == pytest.approx(SIZE, rel=1e-5)


@pytest.mark.parametrize(
    "content",
    [
        gml(CORNERS, INNER),
        task_data(partfield("a", (1, ring(2, INNER) + ring(1, CORNERS)))),
        task_data(partfield("a", (1, ring(1, CORNERS)), (6, ring(1, INNER)), (2, ring(1, EAST)))),
    ],
    ids=["a hole in gml", "a hole in isoxml", "an obstacle, and a treatment zone"],
)
def test_holes_and_obstacles_are_cut_out(tmp_path, content):
    size = SIZE - geodesic_area(INNER)
    assert read_world(tmp_path, "area", content).size == pytest.approx(size, rel=1e-5)


def test_one_of_a_farms_fields_is_chosen_by_name(tmp_path):
    farm = task_data(NORTH, partfield("East", (1, ring(1, EAST))))
    assert read_world(tmp_path, "area", farm).parts == 2
    east = read_world(tmp_path, "area", farm, where={"name": "east"})
    assert east.georeference.to_lonlat(east.centroid[None])[0, 0] == pytest.approx(10.012)


def test_a_hole_in_one_field_is_none_in_another(tmp_path):
    across = [[lon + 0.002, lat] for lon, lat in INNER]
    farm = task_data(NORTH, partfield("old", (1, ring(2, across)), (1, ring(1, CORNERS))))
    sizes = [read_world(tmp_path, "area", farm, where={"name": n}).size for n in ("Côte", "old")]
    assert sizes == pytest.approx([SIZE, SIZE - geodesic_area(INNER) / 2], rel=1e-4)


def test_fields_in_an_external_file_of_a_folder_or_an_archive(tmp_path):
    main, fields = (
        task_data('<XFR A="PFD00000" B="1"/><XFR A="../x" B="1"/>'),
        f"<XFC>{NORTH}</XFC>",
    )
    with refused(r"its fields are in PFD00000\.XML; put that file beside it"):
        read_world(tmp_path, "area", main)
    with zipfile.ZipFile(tmp_path / "task.zip", "w") as archive:
        archive.writestr("TASKDATA/TASKDATA.XML", main)
        archive.writestr("TASKDATA/PFD00000.xml", fields)
    assert load(tmp_path, world={"area": "task.zip"}).world.size == pytest.approx(SIZE, rel=1e-5)
    write(tmp_path / "pfd00000.xml", fields)
    assert read_world(tmp_path, "area", main).size == pytest.approx(SIZE, rel=1e-5)


def test_a_track_is_a_network_without_the_gaps_between_its_segments(tmp_path):
    length = sum(Geod(ellps="WGS84").line_length(*np.transpose(s)) for s in (CORNERS[:2], INNER))
    content = gpx(f"<rte>{fixes('rtept', EAST)}</rte>", track(CORNERS[:2], INNER))
    assert "tracks were left out: 1; `layer: tracks`" in notes_of(
        read_world(tmp_path, "network", content)
    )
    world = read_world(tmp_path, "network", content, layer="tracks")
    assert (world.size, world.parts) == (pytest.approx(length, rel=1e-5), 2)


def mission(*items):
    rows = (
        f"{number}\t0\t{frame}\t{command}\t0\t0\t0\t0\t{lat}\t{lon}\t20\t1\n"
        for number, (frame, command, (lon, lat)) in enumerate(items)
    )
    return "QGC WPL 110\n" + "".join(rows)


def item(command, lon, lat):
    return {"type": "SimpleItem", "command": command, "frame": 3, "params": [0] * 4 + [lat, lon, 9]}


WAYPOINTS = [(3, 16, place) for place in INNER]
MISSION = mission((0, 16, (10.0005, 50.0005)), (3, 22, (0, 0)), *WAYPOINTS, (3, 201, CORNERS[0]))
SURVEY = {"TransectStyleComplexItem": {"Items": [item(16, *place) for place in INNER[1:]]}}
POINTS = {
    "a mission with home": MISSION,
    "a mission without home": mission(*WAYPOINTS),
    "a plan": {"mission": {"items": [item(22, None, None), item(16, *INNER[0]), SURVEY]}},
    "waypoints in gpx": gpx(fixes("wpt", INNER), track(CORNERS)),
    "a route in gpx": gpx(f"<rte>{fixes('rtept', INNER)}</rte>"),
    "no header, latitude first": "".join(f"Cam,{lat},{lon},North Road\n" for lon, lat in INNER),
    "no header, among numbers": "".join(f"7;{lon};{lat};120\n" for lon, lat in INNER),
}


@pytest.mark.parametrize("form", POINTS)
def test_each_gives_the_same_sites(tmp_path, form):
    write(tmp_path / "sites", POINTS[form])
    scenario = load(tmp_path, world=FIELD, constraints={"sites": "sites"})
    lonlat = scenario.world.georeference.to_lonlat(np.array(scenario.constraints.sites))
    assert lonlat == pytest.approx(np.array(INNER), abs=1e-9)
    assert ("no header, so columns" in notes_of(scenario)) == form.startswith("no header")


def test_a_list_in_metres_needs_a_header_only_if_it_has_more_numbers(tmp_path):
    write(tmp_path / "sites", "gate,1,2\nshed,3,4\n")
    assert load(tmp_path, constraints={"sites": "sites"}).constraints.sites == ((1, 2), (3, 4))
    write(tmp_path / "sites", "1,1,2\n2,3,4\n")
    with refused("no header.*add a first line"):
        load(tmp_path, constraints={"sites": "sites"})


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("network", MISSION, "this is a mission; its waypoints are read as `sites`"),
        ("area", gpx(track([[10, 50 + n / 1000] for n in range(5)])), "outline no area"),
        ("area", gpx(fixes("wpt", INNER)), "no polygon, but 4 point"),
        ("area", gpx('<rte><rtept lat="1"/></rte>'), "like GPX, but 'lon' is missing"),
        ("area", task_data(partfield("a")), "ISOXML, but none of its 1 fields has a boundary"),
        ("area", gml(CORNERS, system="urn:ogc:def:crs:EPSG::4258"), "with the longitude first"),
    ],
    ids=lambda value: value[:12],
)
def test_a_file_that_does_not_serve_names_the_cause(tmp_path, kind, content, words):
    with refused(words):
        read_world(tmp_path, kind, content)
