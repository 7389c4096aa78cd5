"""Event logs, rasters and positions."""

import csv
import json

import numpy as np
import pytest
from PIL import Image

from coverage_ros.formats.output.placement import write_placement
from coverage_ros.formats.places.positions import read_positions
from support.files import PARK, SAVED, SQUARE, collection, feature, load, notes_of, refused, write

LOG = "place,x,y,weight\nCafé,10.5,20.25,1200\nPier,30,40.5,2\n"
LOGS = {
    "semicolons and decimal commas": "x;y;weight\n10,5;20,25;1.200\n30;40,5;2\n",
    "decimal commas in quotes": 'x,y,weight\n"10,5","20,25",1200\n30,"40,5",2\n',
    "thousands": 'x,y,weight\n10.5,20.25,"1,200"\n30,40.5,2\n',
    "tabs": LOG.replace(",", "\t"),
    "spaces": "x    y  weight\n10.5 20.25 1.2e3\n30 40.5 2\n",
    "letter case and padding": LOG.upper().replace(",", " , "),
    "units in the header": LOG.replace("x,y", "X (m),Y (m)"),
    "blank rows": LOG.replace("\n", "\n,,,\n\n"),
    "a title": "Incidents by x and y, 2024\n\n" + LOG,
    "excel's hint": "sep=,\n" + LOG,
    "a header as a comment": "# " + LOG,
    "a total": LOG + "Total,40.5,60.75,1202\n",
    "two files joined": LOG.replace("Pier", "place,x,y,weight\nPier"),
    "a row without a place": LOG + "Lost,n/a,,5\n",
    "geojson": collection(
        feature("Point", [10.5, 20.25], Weight=1200), feature("Point", [30, 40.5, 9], weight="2")
    ),
    **{name: save(LOG) for name, save in SAVED.items()},
}


def with_points(folder, content, world=SQUARE, **keys):
    write(folder / "log", content)
    term = {"type": "points", "file": "log", "bandwidth": 5, **keys}
    return load(folder, world=world, density=[term])


@pytest.mark.parametrize("form", LOGS)
def test_a_log_as_people_save_it(tmp_path, form):
    (term,) = with_points(tmp_path, LOGS[form]).density.terms
    assert term.points.tolist() == [[10.5, 20.25], [30, 40.5]]
    assert term.weights.tolist() == [1200, 2]


def test_what_was_guessed_or_left_out_is_noted(tmp_path):
    assert not with_points(tmp_path, LOG).notes
    assert "Windows-1252" in notes_of(with_points(tmp_path, LOGS["windows"]))
    assert "left out: 1" in notes_of(with_points(tmp_path, LOGS["a row without a place"]))
    assert "no header" in notes_of(with_points(tmp_path, "1,2\n3,4"))
    assert "too far outside the world to count: 1" in notes_of(
        with_points(tmp_path, LOG + "Far,900,0,1")
    )


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("lat,lon,n", {}),
        ("Latitude,LNG,n", {}),
        ("centroid_lat,centroid_lon,n", {}),
        ("decimalLatitude,decimalLongitude,n", {}),
        ("Y,X,n", {}),
        ("Breite,Länge,n", {"x": "länge", "y": "Breite"}),
    ],
)
def test_columns_are_found_by_their_usual_names_or_named(tmp_path, header, keys):
    scenario = with_points(tmp_path, f"{header}\n43.7315,7.422,3\n", PARK, weights="n", **keys)
    (term,) = scenario.density.terms
    assert term.points[0] == pytest.approx([0, 0], abs=1e-3)
    assert term.weights.tolist() == [3]


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        ("x,y\n500,500\n900,900", {}, "all 2 points fall outside the world.*566 m"),
        ("lon,lat\n7.4,43.7", {}, "lon/lat, but the world is in plain metres"),
        ("a,b,c\n1,2,3", {}, "no columns for x or lon and for y or lat among a, b, c"),
        ("x,y\n1,2\n3,four", {}, "line 3: column 'y': expected a number, not 'four'"),
        ("x;y\n1,234;5", {}, "line 2: column 'x': '1,234' could mean 1234 or 1.234"),
        ("x,y\n1,5,2,5", {}, "line 2 has 4 cells but the header has 2"),
        ("x,y,weight\n1,2,-3", {}, "line 2: a weight must be at least 0"),
        ("x,y\n", {}, "no row has both"),
        ('x,y,note\n1,2,"open\n3,4,b\n', {}, "line 2: a quote is never closed"),
        ("start_x,end_x,y\n1,2,3", {}, "could be any of the columns start_x, end_x"),
        (LOG, {"weights": "wieght"}, "no column 'wieght'; did you mean 'weight'"),
        (collection(feature("Point", [1, 2], weight=None)), {}, "feature 0: property 'weight'"),
    ],
)
def test_a_bad_log_names_the_cause(tmp_path, content, keys, words):
    with refused(words):
        with_points(tmp_path, content, **keys)


def with_raster(folder, file, **keys):
    return load(folder, density=[{"type": "raster", "file": file, **keys}]).density


def test_row_0_of_a_raster_is_the_top(tmp_path):
    corners = np.array([[10.0, 90], [90, 90], [10, 10], [90, 10]])
    np.save(tmp_path / "risk.npy", [[1, 2], [3, 4]])
    assert with_raster(tmp_path, "risk.npy").at(corners).tolist() == [1, 2, 3, 4]
    half = with_raster(tmp_path, "risk.npy", bounds=[0, 0, 50, 100])
    assert half.at(corners).tolist() == [1, 0, 3, 0]
    Image.fromarray(np.uint8([[255, 51], [0, 102]])).save(tmp_path / "risk.png")
    assert with_raster(tmp_path, "risk.png").at(corners).tolist() == [1, 0.2, 0, 0.4]


@pytest.mark.parametrize(
    ("values", "keys", "words"),
    [
        ([[1, np.nan]], {}, "row 0, column 1 is nan"),
        ([[1], [-2]], {}, "row 1, column 0 is -2"),
        ([1, 2], {}, "expected rows and columns"),
        ([[{}]], {}, "expected rows and columns of numbers"),
        ([[1]], {"bounds": [200, 200, 300, 300]}, "bounds: the raster lies .* outside the world"),
    ],
)
def test_a_bad_raster_names_the_cause(tmp_path, values, keys, words):
    np.save(tmp_path / "risk.npy", values)
    with refused(words):
        with_raster(tmp_path, "risk.npy", **keys)


@pytest.mark.parametrize("world", [SQUARE, PARK, {"area": [[0, 0], [0.4, 0], [0, 0.4]]}])
@pytest.mark.parametrize("file", ["plan.csv", "plan.geojson"])
def test_a_plan_reads_back_by_name(tmp_path, world, file):
    scenario = load(tmp_path, world=world, robots=[{"name": "=A1"}, {"name": "Zoë, 2"}])
    places = scenario.world.sample(2, np.random.default_rng(0))
    write_placement(tmp_path, scenario, scenario.names[::-1], places[::-1])
    assert read_positions(tmp_path / file, scenario) == pytest.approx(places, abs=1e-6)


def test_a_plan_has_lonlat_and_no_formula(tmp_path):
    write_placement(tmp_path, load(tmp_path, world=PARK), ["=A1"], np.zeros((1, 2)))
    (point,) = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert point["geometry"]["coordinates"] == pytest.approx([7.422, 43.7315])
    (row,) = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert (row["name"], float(row["lat"])) == ("'=A1", pytest.approx(43.7315))


def test_a_result_from_a_world_with_another_origin_is_read_by_lonlat(tmp_path):
    robot = {"name": "robot_0", "position": [70, 70], "lonlat": [7.422, 43.7315]}
    result = write(tmp_path / "r.json", {"world": {"bounds": [0, 0, 99, 99]}, "robots": [robot]})
    assert read_positions(result, load(tmp_path, world=PARK))[0] == pytest.approx([0, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x,y\n1,2", "1 places but the scenario has 2 robots"),
        ("name,x,y\nrobot_0,1,2\nrobot_7,3,4", "for robot_1, and .* no robot called robot_7"),
        (
            "robot,x,y\nrobot_0,1,2\nrobot_1,3,4\nrobot_1,5,6",
            "several places are given for robot_1",
        ),
        ("x,y\n1,2\n130,4", "robot_1 stands 30 m outside the world"),
        ({"robots": [{"position": None}]}, "robots.0.position: expected a number"),
        ({"robots": [{"name": "robot_0"}]}, "'position' is missing"),
    ],
)
def test_bad_positions_name_the_cause(tmp_path, content, words):
    with refused(words):
        read_positions(write(tmp_path / "p", content), load(tmp_path, robots=[{"count": 2}]))
