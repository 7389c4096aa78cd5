"""What the commands write for a survey."""

import csv
import json
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely
import yaml

import coverage_ros as cr
from coverage_ros.formats.bags.cdr import deserialize
from coverage_ros.formats.bags.storage import Bag
from coverage_ros.formats.bags.writer import BagWriter
from coverage_ros.formats.messages import standard, topics
from support.scenes import command

pytestmark = pytest.mark.slow
FIELD = shapely.box(10, 50, 10.0005, 50.0003) - shapely.box(10.0002, 50.0001, 10.0003, 50.00015)
DRONES = {"sensor": {"type": "disk", "radius": 4}, "max_speed": 8, "name": "uav"}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    rings = [np.array(ring.coords).tolist() for ring in shapely.get_rings(FIELD)]
    document = {
        "world": {"area": {"boundary": rings[0], "holes": rings[1:]}, "crs": "lonlat"},
        "robots": [DRONES | {"count": 2, "start": [10.00001, 50.00001]}],
        "objective": "survey",
        "survey": {"altitude": 25, "return": True},
        "control": {"rate": 5},
    }
    path = tmp_path_factory.mktemp("survey") / "field.yaml"
    path.write_text(yaml.safe_dump(document))
    return path


def result_of(folder):
    return json.loads((folder / "result.json").read_text())


def test_routes_go_out_as_geojson_kml_and_missions(scenario, tmp_path):
    command("plan", scenario, "-o", tmp_path)
    result = result_of(tmp_path)
    features = json.loads((tmp_path / "routes.geojson").read_text())["features"]
    lines = ElementTree.parse(tmp_path / "routes.kml").findall(".//{*}coordinates")
    altitudes = []
    for robot, feature, line in zip(result["robots"], features, lines, strict=True):
        x, y = np.transpose(robot["route"])
        lonlat = np.column_stack(pyproj.Proj(result["world"]["crs"])(x, y, inverse=True))
        assert feature["geometry"]["coordinates"] == pytest.approx(lonlat, abs=1e-9)
        in_kml = np.array([pair.split(",") for pair in line.text.split()], dtype=float)
        assert in_kml == pytest.approx(lonlat, abs=1e-9)

        path = tmp_path / f"missions/{robot['name']}.plan"
        items = json.loads(path.read_text())["mission"]["items"]
        assert [item["command"] for item in items] == [22, 178, *[16] * (len(x) - 1), 20]
        places = np.array([item["params"][4:] for item in items if item["command"] in (16, 22)])
        assert places[:, 1::-1] == pytest.approx(lonlat, abs=1e-9)
        altitudes += set(places[:, 2])
        fence = cr.load_world(path, "area")
        assert fence.size == pytest.approx(result["world"]["size"], rel=0.01)
        rounded = fence.georeference.from_lonlat(lonlat.round(7))  # as MAVLink sends them
        assert fence.shape.contains(shapely.LineString(rounded))
    assert altitudes == [25, 30]
    assert any("of their fence" in note for note in result["notes"])


def test_a_run_has_routes_in_its_bag_and_places_on_earth(scenario, tmp_path):
    command("simulate", scenario, "-o", tmp_path, "--until-rest", 2)
    result = result_of(tmp_path)
    assert (
        result["survey"]["share"] > 0.995
        and "Time to finish" in (tmp_path / "report.html").read_text()
    )
    with (tmp_path / "trajectory.csv").open(encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert (float(first["lon"]), float(first["lat"])) == pytest.approx(
        (10.00001, 50.00001), abs=1e-9
    )

    records = list(Bag(tmp_path / "bag"))
    path = next(it for it in records if it.topic == "/coverage/paths/uav_0")
    poses = deserialize("nav_msgs/msg/Path", path.data).poses
    corners = [[it.pose.position.x, it.pose.position.y] for it in poses]
    assert corners == result["robots"][0]["route"]
    frame = [it for it in records if it.topic == topics.MARKERS.name][-1]
    shown = {it.ns for it in deserialize(frame.type, frame.data).markers if len(it.points)}
    assert {"routes", "done"} <= shown and "cells" not in shown
    assert cr.read_run(tmp_path / "bag").routes[0][1].of("uav_0").tolist() == corners


def test_the_bag_of_another_team_is_scored(tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        for time in np.arange(0, 8.01, 0.1).tolist():
            message = standard.encode_odometry((2 + min(time, 6), 3, 0), 100 + time, "base_link")
            bag.write(topics.odometry("r1"), 100 + time, message)
    robots = [{"name": "r1", "sensor": {"type": "disk", "radius": 1}}]
    document = {"world": {"area": [[0, 0], [10, 0], [10, 6], [0, 6]]}, "robots": robots}
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(document | {"objective": "survey"}))
    command("report", tmp_path / "bag", "--scenario", tmp_path / "s.yaml", "-o", tmp_path / "out")
    result = result_of(tmp_path / "out")
    assert result["survey"]["share"] == pytest.approx((12 + np.pi) / 60, abs=0.002)
    assert result["objective"]["value"] == pytest.approx(6, abs=0.11)
