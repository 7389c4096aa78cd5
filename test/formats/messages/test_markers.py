"""The rules are those of RViz 2's marker display, in rviz_default_plugins."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml

from coverage_ros.formats.bags.cdr import deserialize
from coverage_ros.formats.bags.storage import Bag
from coverage_ros.formats.messages import markers, topics
from coverage_ros.formats.messages.team import decode_fleet
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.ros.rviz import RvizView, write_configuration
from support.scenes import WORLDS, write_scenario


def arrays_in(folder, *wanted):
    names = {topic.name for topic in wanted}
    records = [record for record in Bag(folder / "bag") if record.topic in names]
    return [deserialize(record.type, record.data).markers for record in records]


def check(marker):
    assert marker.header.frame_id == "map"  # the fixed frame, so that no transform is needed
    place, turn, scale = marker.pose.position, marker.pose.orientation, marker.scale
    assert turn.x**2 + turn.y**2 + turn.z**2 + turn.w**2 == pytest.approx(1)
    assert np.isfinite([(point.x, point.y, point.z) for point in [place, *marker.points]]).all()
    assert len(marker.colors) in (0, len(marker.points))
    for colour in [marker.color, *marker.colors]:  # what is not opaque cannot be clicked on
        assert 0 <= min(colour.r, colour.g, colour.b) <= max(colour.r, colour.g, colour.b) <= 1
        assert colour.a == 1
    used = {markers.LINE_LIST: "x", markers.TEXT: "xz"}.get(marker.type, "xyz")
    assert all(0 < getattr(scale, axis) < np.inf for axis in used)
    assert bool(marker.text) == (marker.type == markers.TEXT) != bool(marker.points)
    corners = {markers.LINE_LIST: 2, markers.TRIANGLE_LIST: 3}.get(marker.type, 1)
    assert len(marker.points) % corners == 0
    assert marker.type != markers.TRIANGLE_LIST or marker.colors  # or else it is shaded


def shapes(array, layer, corners):
    [marker] = [marker for marker in array["markers"] if marker["ns"] == layer]
    return np.reshape([(point["x"], point["y"]) for point in marker["points"]], (-1, corners, 2))


@pytest.mark.parametrize("kind", WORLDS)
@pytest.mark.slow
def test_markers_obey_the_rules_of_rviz(simulated, kind):
    layers = set()
    for array in arrays_in(simulated(kind), topics.MARKERS, topics.BACKDROP):
        assert len({(marker.ns, marker.id) for marker in array}) == len(array)
        for marker in array:
            if marker.action == markers.ADD:
                check(marker)
                layers.add(marker.ns)
    assert layers >= {"floor", "world", "density"}
    assert layers >= {"cells", "robots", "ranges", "trails", "failed", "names"}
    assert ("links" in layers) == (kind == "area")


def test_a_viewer_is_right_after_any_one_frame(simulated):
    def show(shown, array):
        gone = {(marker.ns, marker.id) for marker in array if marker.action == markers.DELETE}
        return (shown | {(marker.ns, marker.id) for marker in array}) - gone

    first, *_, last = arrays_in(simulated("area"), topics.MARKERS)
    start, end = show(set(), first), show(set(), last)
    assert (start - end) >= {("ranges", 0)}
    assert ("failed", 0) in end - start
    assert show(start, last) == end  # all between was lost
    assert show(end, first) == start  # a replay loops


@pytest.mark.parametrize("kind", WORLDS)
def test_a_click_anywhere_in_the_world_hits_the_floor(tmp_path, kind):
    scenario = load_scenario(write_scenario(tmp_path, kind))
    triangles = shapely.polygons(shapes(markers.Painter(scenario).backdrop(0.0), "floor", 3))
    assert shapely.intersects_xy(triangles[:, None], [1, 7.9, 5], [1, 5.9, 3]).any(axis=0).all()
    if kind != "network":
        assert shapely.area(triangles).sum() == pytest.approx(scenario.world.size, rel=0.01)


@pytest.fixture
def pair(tmp_path, simulated):
    """A painter of an empty room, and a fleet of two like robots with odd names."""
    world = {"area": [[0, 0], [8, 0], [8, 6], [0, 6]]}
    record = next(
        it
        for it in Bag(simulated("area") / "bag")
        if it.topic == topics.FLEET.name and it.seconds > 6
    )
    fleet = decode_fleet(deserialize(record.type, record.data))
    fleet = replace(
        fleet,
        names=("käfer 1", "机器", "scout"),
        poses=np.array([[2.0, 2, 0], [6, 4, 0], [1, 1, 0]]),
    )
    assert fleet.alive.tolist() == [True, True, False]
    return markers.Painter(load_scenario(write_scenario(tmp_path, world=world))), fleet


@pytest.mark.slow
def test_the_border_of_two_cells_is_their_bisector_without_steps(pair):
    painter, fleet = pair
    lines = shapes(painter.frame(fleet, None, 0.0), "cells", 2)
    assert np.abs((lines - [4, 3]) @ [2, 1]).max() / np.hypot(2, 1) < 0.05
    length = np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1).sum()
    assert length == pytest.approx(np.hypot(3, 6), rel=0.02)  # a staircase would be 9 m long


@pytest.mark.slow
def test_names_keep_to_the_letters_of_rviz(pair):
    painter, fleet = pair
    texts = [it["text"] for it in painter.frame(fleet, None, 0.0)["markers"] if "text" in it]
    assert texts == ["kafer 1", "??", "scout"]


def test_the_configuration_hears_the_topics_and_frames_the_world(tmp_path):
    field = {"area": [[100, 200], [130, 200], [130, 260], [100, 260]]}
    world = load_scenario(write_scenario(tmp_path, world=field)).world
    write_configuration(path := tmp_path / "view.rviz", RvizView(world))
    document = yaml.safe_load(path.read_text())
    manager, window = document["Visualization Manager"], document["Window Geometry"]
    heard = {
        display["Topic"]["Value"]: display["Topic"]["Durability Policy"] == "Transient Local"
        for display in manager["Displays"]
    }
    shown = topics.BACKDROP, topics.MARKERS, topics.SCAN_MARKERS
    maps = topics.ESTIMATE_GRID, topics.EXPLORED  # RViz warns of one that never comes
    assert heard == {topic.name: topic.latched for topic in (*shown, *maps)}
    assert [it["Enabled"] for it in manager["Displays"]] == [True, True, True, False, False]
    view = manager["Views"]["Current"]
    assert (view["X"], view["Y"]) == (115, 230)
    assert 0.7 < 60 * view["Scale"] / window["Height"] < 0.9
    assert window["Hide Left Dock"] is False  # RViz reads an unset variable if this is missing


def test_a_learned_density_and_the_pose_estimate_are_offered_where_they_apply(tmp_path):
    write_configuration(path := tmp_path / "view.rviz", RvizView(learns=True, localized=("ada",)))
    manager = yaml.safe_load(path.read_text())["Visualization Manager"]
    assert manager["Displays"][3]["Enabled"]
    assert manager["Tools"][-1]["Topic"]["Value"] == "/ada/initialpose"


def test_a_wide_world_is_seen_in_perspective(tmp_path):
    town = {"area": [[0, 0], [2000, 0], [2000, 4000], [0, 4000]]}
    world = load_scenario(write_scenario(tmp_path, world=town)).world
    write_configuration(path := tmp_path / "view.rviz", RvizView(world))
    view = yaml.safe_load(path.read_text())["Visualization Manager"]["Views"]["Current"]
    assert view["Focal Point"] == {"X": 1000, "Y": 2000, "Z": 0}
    assert 4000 < 2 * view["Distance"] * np.tan(np.radians(22.5)) < 5000
