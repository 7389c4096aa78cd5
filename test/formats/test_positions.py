"""Files of positions: which row is whose, and which way it faces."""

import math

import pytest
from pyproj import Geod

from coverage_ros import evaluate
from coverage_ros.formats.places.goals import with_goals
from coverage_ros.formats.places.positions import read_poses
from support.files import SQUARE, collection, feature, load, notes_of, refused, write
from support.gis import CORNERS

FIELD = {"area": CORNERS, "crs": "lonlat"}
CAMERA = {"name": "gate", "max_speed": 0, "sensor": {"type": "disk", "radius": 50, "fov": 1.0}}
PAIR = [{"name": "alpha"}, {"name": "bravo_1"}]


def poses_of(folder, content, robots=PAIR, world=SQUARE):
    notes = []
    poses = read_poses(
        write(folder / "p", content), load(folder, world=world, robots=robots), notes
    )
    return poses, "\n".join(notes)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("name,x,y\nBravo_1,25,15\nALPHA,5,5", "'ALPHA' is alpha, 'Bravo_1' is bravo_1"),
        ("name,x,y\n/bravo1,25,15\n/alpha,5,5", "despite their spelling"),
        ("robot_name,x,y\nbravo 1,25,15\nalpha,5,5", "p: column 'robot_name' names the robots"),
        ("name,x,y,who\nA,25,15,bravo_1\nB,5,5,alpha", "p: column 'who' names the robots"),
        ("partner,name,x,y\nalpha,bravo_1,25,15\nbravo_1,alpha,5,5", ""),
        (
            collection(
                feature("Point", [25, 15], ID="Bravo-1"), feature("Point", [5, 5], ID="alpha")
            ),
            "p: column 'id' names the robots",
        ),
        ("x,y\n5,5\n25,15", ""),
    ],
)
def test_rows_are_matched_by_name_however_it_is_spelled(tmp_path, content, note):
    poses, notes = poses_of(tmp_path, content)
    assert poses[:, :2].tolist() == [[5, 5], [25, 15]]
    assert note in notes if note else not notes


def test_names_that_differ_only_in_case_stay_apart(tmp_path):
    poses, _ = poses_of(tmp_path, "name,x,y\nA,1,1\na,2,2", [{"name": "a"}, {"name": "A"}])
    assert poses[:, 0].tolist() == [2, 1]


@pytest.mark.parametrize("column", ["name", "Gerät"])
def test_rows_with_other_names_are_never_matched_by_order_in_silence(tmp_path, column):
    file = write(tmp_path / "p.csv", f"{column},x,y\nB,25,15\nA,5,5")
    deployed = with_goals(load(tmp_path, robots=PAIR), file)
    assert "matched by order: alpha gets 'B', bravo_1 gets 'A'" in notes_of(deployed)


def test_one_misspelt_name_is_an_error(tmp_path):
    with refused("no place is given for bravo_1, and .* no robot called Brav"):
        poses_of(tmp_path, "robot_id,x,y\nBrav,25,15\nAlpha,5,5")


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("heading", 270),
        ("Azimuth (°)", -90),
        ("direction", "W"),
        ("yaw_deg", 180),
        ("theta", 3.1416),
    ],
)
def test_a_camera_faces_its_heading(tmp_path, column, cell):
    text = f"name,latitude,longitude,{column}\ngate,50.0015,10.0039,{cell}"
    poses, notes = poses_of(tmp_path, text, [CAMERA], FIELD)
    assert math.cos(poses[0, 2]) == pytest.approx(-1)
    assert f"column '{column}' was read as" in notes
    scenario = load(tmp_path, world=FIELD, robots=[CAMERA])
    assert evaluate(scenario, poses).value == pytest.approx(1250, rel=1e-3)


def test_a_bearing_is_from_true_north_also_in_utm(tmp_path):
    square = [[700e3 + x, 5540e3 + y] for x, y in SQUARE["area"]]
    world = {"area": square, "crs": "EPSG:32632"}
    poses, _ = poses_of(tmp_path, "x,y,bearing\n700050,5540050,30", [CAMERA], world)
    earth = load(tmp_path, world=world).world.georeference
    ahead = poses[:, :2] + [math.cos(poses[0, 2]), math.sin(poses[0, 2])]
    ends = (*earth.to_lonlat(poses[:, :2])[0], *earth.to_lonlat(ahead)[0])
    assert Geod(ellps="WGS84").inv(*ends)[0] == pytest.approx(30, abs=0.01)


@pytest.mark.parametrize(
    ("world", "row"),
    [
        (SQUARE, "x,y,heading\n5,5,270"),
        (SQUARE, "x,y,angle\n5,5,1"),
        (FIELD, "lon,lat,heading\n10.001,50.001,1.57"),
    ],
)
def test_a_heading_that_could_mean_two_things_is_named_and_not_used(tmp_path, world, row):
    poses, notes = poses_of(tmp_path, row, [CAMERA | {"yaw": 0.5}], world)
    assert poses[0, 2] == 0.5
    assert "was not used; call it `yaw`" in notes


@pytest.mark.parametrize("key", ["yaw", "goal_yaw"])
def test_degrees_in_a_scenario_are_refused_where_they_would_turn_a_sensor(tmp_path, key):
    with refused(f"robots.0.{key}: 270 is more than a full turn; give radians, not degrees"):
        load(tmp_path, robots=[CAMERA | {key: 270}])
    assert "give radians, not degrees" in notes_of(load(tmp_path, robots=[{key: 270}]))
