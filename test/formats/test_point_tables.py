"""Workbooks, and coordinates in every notation."""

import numpy as np
import openpyxl
import pytest

from coverage_ros.formats.reading.limits import CELLS
from coverage_ros.formats.tabular import workbooks
from coverage_ros.formats.tabular.angles import to_angle
from support.files import SQUARE, load, notes_of, read_world, refused, write
from support.gis import CORNERS, FIELD, PLACES, geodesic_area, projected

UTM = ["SRID=32632;POINT({} {})".format(*place) for place in projected(PLACES, "EPSG:32632")]
TABLES = {
    "minutes and seconds": 'latitude,longitude\n"50°00\'03.6""N","10°00\'07.2""E"\n'
    "50°00′07.2″N,10°00′10.8″E",
    "hemispheres": "id,lat,lon\n1,50.001N,10.002E\n2,N 50.002,E 10.003",
    "decimal minutes": "lat;lon\n50 0,06;10 0,12\n50°0,12';10°0,18'",
    "spanish": "id,LATITUD,LONGITUD\n1,50.001,10.002\n2,50.002,10.003",
    "japanese": "緯度,経度\n50度0分3.6秒,10度0分7.2秒\n50.002,10.003",
    "wkt": "id,WKT\n1,POINT (10.002 50.001)\n2,POINT Z (10.003 50.002 7)",
    "postgis": "id,the_geom\n1,{}\n2,{}".format(*UTM),
    "one column": 'id,Location\n1,"(50.001, 10.002)"\n2,"Main St 5\n(50.002, 10.003)"',
    "one column, longitude first": "Location log\nCoordinates\n10.002 50.001\n10.003 50.002",
    "one column with hemispheres": "id;GPS\n1;50°0'3.6\"N 10°0'7.2\"E\n2;E10.003 N50.002",
    "beside an address": 'Location,LatLng\nMain St,"50.001,10.002"\nPier 3,"50.002,10.003"',
}


def with_points(folder, content=None, world=FIELD, **keys):
    if content is not None:
        write(folder / "log", content)
    density = [{"type": "points", "file": "log", "bandwidth": 30, **keys}]
    return load(folder, world=world, density=density)


def assert_at_the_places(scenario):
    lonlat = scenario.world.georeference.to_lonlat(scenario.density.terms[0].points)
    assert lonlat == pytest.approx(np.array(PLACES), abs=1e-8)


def write_workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "log")


@pytest.mark.parametrize("form", TABLES)
def test_every_notation_gives_the_same_places(tmp_path, form):
    assert_at_the_places(with_points(tmp_path, TABLES[form]))


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("33°51'36\"S", -33.86),
        ("w 0° 7.5'", -0.125),
        ("-0:30:00", -0.5),
        ("10d30m36s", 10.51),
        ("10d30m36s S", -10.51),
        ("40-26-24N", 40.44),
        ("12º30’E", 12.5),
    ],
)
def test_angles(text, degrees):
    assert to_angle(text).degrees == pytest.approx(degrees)


def test_one_column_may_be_named_and_hold_metres(tmp_path):
    scenario = with_points(tmp_path, 'id,wo\n1,"(20, 70)"', SQUARE, x="wo", y="wo")
    assert scenario.density.terms[0].points.tolist() == [[20, 70]]
    assert "read as lat, lon" in notes_of(with_points(tmp_path, TABLES["one column"]))


def test_longitudes_may_run_to_360(tmp_path):
    west = {"area": [[-lon, lat] for lon, lat in CORNERS], "crs": "lonlat"}
    scenario = with_points(tmp_path, "lon,lat\n349.998,50.0015", west)
    assert scenario.density.terms[0].points == pytest.approx(np.zeros((1, 2)), abs=1e-3)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("lat,lon\n10.002E,50.001N", "line 2: column 'lon': '50.001N' is a lat"),
        ("lat,lon\n50°75'N,10°E", "line 2: column 'lat': .*up to 60"),
        ("lat,lon\n-50.001N,10.002E", "both a minus and N"),
        ("lat,lon\n50.001N,10.002O", "column 'lon': expected a number, or degrees"),
        ("id,gps\n1,50.001N 10.002E\n2,50.1N 10.2N", "line 3: column 'gps': .*both a lat"),
        ("id,location\n1,50.001 10.002\n2,harbour", "line 3: .*expected two coordinates"),
    ],
)
def test_a_bad_coordinate_names_its_cell(tmp_path, content, words):
    with refused(words):
        with_points(tmp_path, content)


def test_a_workbook_as_people_keep_it(tmp_path):
    calls = [["Calls in May"], [], ["Lat", "Lon", "Weight"], [50.001, 10.002, 1.234, "check!"]]
    calls += [["50,0020", "10,0030", "2,5"], [None, None, 3], ["Total", None, 9]]
    write_workbook(tmp_path, About=[["By the harbour office"]], May=calls)
    scenario = with_points(tmp_path)
    assert_at_the_places(scenario)
    assert scenario.density.terms[0].weights.tolist() == [1.234, 2.5]
    assert "without a place were left out: 1" in notes_of(scenario)

    write_workbook(tmp_path, May=calls, June=[["lat", "lon"], [50.001, "soon"]])
    with refused("the layers May, June; choose one with `layer`"):
        with_points(tmp_path)
    assert_at_the_places(with_points(tmp_path, layer="may"))
    with refused("line 2: column 'lon': expected a number, not 'soon'"):
        with_points(tmp_path, layer="June")


def test_a_workbooks_cells_are_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "CELLS", CELLS._replace(most=5))
    write_workbook(tmp_path, May=[["lon", "lat"], *PLACES])
    with refused("5 cells"):
        with_points(tmp_path)


def test_an_area_comes_from_one_column_of_wkt(tmp_path):
    outline = f'"POLYGON (({", ".join(f"{x} {y}" for x, y in [*CORNERS, CORNERS[0]])}))"'
    table = f"name,outline,remark\nA,{outline},\nB,{outline},POLYGON ((...))\nC,,\n"
    world = read_world(tmp_path, "area", table)
    assert world.size == pytest.approx(geodesic_area(CORNERS))
    assert "'outline' was read, and not remark" in notes_of(world)
    with refused("line 5: column 'outline': not valid WKT"):
        read_world(tmp_path, "area", table + "D,POLYGON ((...)),\n")
