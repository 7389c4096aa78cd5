"""Cameras through the commands: files with headings, pictures, messages and bags."""

import json

import numpy as np
import pytest
from PIL import Image

import coverage_ros as cr
from coverage_ros.formats.bags.cdr import deserialize, serialize
from coverage_ros.formats.bags.storage import Bag
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.scenario import decode_world, encode_world
from coverage_ros.formats.messages.team import decode_goal_poses
from coverage_ros.model.corridors import corridor_network
from coverage_ros.planning.sight import search
from support.maps import floor
from support.scenes import command, result_of, write_scenario

CAMERA = {"type": "disk", "radius": 5, "line_of_sight": True, "fov": 1.2}


@pytest.fixture
def cameras(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "_PLACES", 100)
    return write_scenario(
        tmp_path,
        "map",
        robots=[{"count": 2, "sensor": CAMERA, "start": [[1, 1], [6, 1]], "max_speed": 3}],
        planner={"max_iterations": 2},
        control={"law": "planned", "rate": 5},
        simulation={"duration": 9},
    )


def test_check_says_when_sensing_goes_round_corners(tmp_path, cameras):
    assert "round corners" not in command("check", cameras).output
    assert "round corners" not in command("check", write_scenario(tmp_path, "area")).output
    (line,) = [
        line
        for line in command("check", write_scenario(tmp_path, "map")).output.splitlines()
        if "round corners" in line
    ]
    assert "line_of_sight: true" in line


def test_every_file_of_a_plan_keeps_its_headings(tmp_path, cameras):
    out = tmp_path / "out"
    planned = result_of("plan", cameras, "-o", out)
    assert all(robot["yaw"] != 0 for robot in planned["robots"])
    for name in "result.json", "plan.csv", "plan.geojson":
        scored = result_of("evaluate", cameras, "--positions", out / name)
        assert scored["objective"]["value"] == pytest.approx(planned["objective"]["value"])
    assert Image.open(out / "plot.png").width > 500

    (out / "degrees.csv").write_text("x,y,Yaw\n1,1,90\n6,1,0\n")
    refusal = command("evaluate", cameras, "--positions", out / "degrees.csv", code=2)
    assert "radians, not degrees" in refusal.output


def test_a_camera_on_a_site_is_written_with_its_heading(tmp_path):
    scenario, out = tmp_path / "shop.yaml", tmp_path / "out"
    scenario.write_text(
        "world: {area: [[0, 0], [10, 0], [10, 10], [0, 10]]}\n"
        "robots: [{sensor: {type: disk, radius: 12, fov: 1.57}}]\n"
        "constraints: {sites: [[5, 5], [10, 0]]}\n"
    )
    command("plan", scenario, "-o", out)
    (feature,) = json.loads((out / "plan.geojson").read_text())["features"]
    assert feature["geometry"]["coordinates"] == [10, 0]
    assert feature["properties"]["site"] == "1"
    assert feature["properties"]["yaw"] == pytest.approx(0.75 * np.pi, abs=0.02)


def test_a_bag_holds_the_headings_and_shows_what_is_seen(tmp_path, cameras):
    out = tmp_path / "out"
    result = result_of("simulate", cameras, "-o", out, "--bag")
    last = {record.topic: record for record in Bag(out / "bag")}
    goals, markers = (
        deserialize(topic.type, last[topic.name].data)
        for topic in (topics.GOAL_POSES, topics.MARKERS)
    )
    yaws = [robot["yaw"] for robot in result["robots"]]
    assert yaws == pytest.approx(decode_goal_poses(goals).yaws, abs=0.02)
    assert {"views", "blind"} <= {marker.ns for marker in markers.markers if len(marker.points)}
    run = cr.read_run(out / "bag")
    assert cr.evaluate(run.scenario, run.poses[-1]).value == pytest.approx(
        result["objective"]["value"]
    )


def test_a_team_that_walls_part_has_no_longest_link(tmp_path):
    radio = {"connectivity": {"range": 9, "line_of_sight": True}}
    robots = [{"count": 2, "start": [[1, 5], [7, 5]]}]
    source = write_scenario(tmp_path, "map", robots=robots, constraints=radio, simulation={})
    assert "walls part the team" in command("evaluate", source, "-o", tmp_path / "out").output
    links = json.loads((tmp_path / "out/result.json").read_text())["connectivity"]
    assert (links["connected"], links["longest_link"], links["links"]) == (False, None, [])


def test_a_world_keeps_its_walls_and_keep_out_zones_in_a_message():
    walled = floor(10, 4, [(4, 0, 6, 2), (8, 0, 9, 2)])
    zone = ~walled.free & (np.arange(100) < 70)
    world = cr.OccupancyMap(walled.cells, 0.1, keepout=zone)
    for sent in world, corridor_network(world):
        data = serialize(topics.WORLD.type, encode_world(sent, 0.0))
        heard = decode_world(deserialize(topics.WORLD.type, data))
        seen = heard.occluders.in_sight(np.array([[1.0, 1]]), np.array([[7, 1], [9.5, 1]]))
        assert seen.tolist() == [[True, False]]
        assert heard.size == pytest.approx(sent.size)


def test_a_keep_out_mask_does_not_block_sight(tmp_path):
    source = write_scenario(tmp_path, "map")
    Image.fromarray(np.full((30, 40), 254, np.uint8)).save(tmp_path / "open.png")
    (tmp_path / "open.yaml").write_text(
        (tmp_path / "rooms.yaml").read_text().replace("rooms.png", "open.png")
    )
    ends = np.array([[1.0, 5], [7, 5]])
    assert not cr.load_scenario(source).world.occluders.in_sight(ends, ends).all()
    masked = cr.load_world(tmp_path / "open.yaml", keepout=str(tmp_path / "rooms.yaml"))
    assert masked.occluders.in_sight(ends, ends).all()
    assert not masked.contains(np.array([[4.1, 5]]))
