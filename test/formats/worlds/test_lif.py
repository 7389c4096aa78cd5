"""VDMA LIF layouts."""

import math

import numpy as np
import pytest

from support.files import notes_of, read_world, refused

QUARTER_CIRCLE = [{"x": 2, "y": 0}, {"x": 2, "y": 2, "weight": math.sqrt(0.5)}, {"x": 0, "y": 2}]


def node(name, x, y, types=("cart", "tug")):
    listed = [{"vehicleTypeId": one} for one in types]
    return {"nodeId": name, "nodePosition": {"x": x, "y": y}, "vehicleTypeNodeProperties": listed}


def edge(ends, vehicle="cart", **more):
    listed = [{"vehicleTypeId": vehicle, **more}]
    ends = {"edgeId": ends, "startNodeId": ends[0], "endNodeId": ends[1]}
    return ends | {"vehicleTypeEdgeProperties": listed}


def layout(nodes, edges, name="hall", **more):
    return {"layoutId": name, "nodes": nodes, "edges": edges, "stations": [], **more}


def read(folder, *layouts, **options):
    content = {"metaInformation": {"lifVersion": "1.0.0"}, "layouts": list(layouts)}
    return read_world(folder, "network", content, **options)


def curve(points, **more):
    return {"degree": 2, "knotVector": [0, 0, 0, 1, 1, 1], "controlPoints": points} | more


NODES = [node("a", 0, 0), node("b", 3, 4, ["Cart ", "tug"]), node("c", 3, 0, ["tug"])]
ARC_ENDS = [node("a", 2, 0), node("b", 0, 2)]


def test_an_edge_runs_one_way_in_metres(tmp_path):
    world = read(tmp_path, layout(NODES, [edge("ba")]))
    assert (world.edges.tolist(), world.one_way.tolist()) == ([[[3, 4], [0, 0]]], [True])
    assert (world.size, world.georeference, world.notes) == (5, None, ())


def test_each_direction_has_its_speed(tmp_path):
    hall = layout(NODES, [edge("ab", maxSpeed=0.5), edge("ba")])
    assert read(tmp_path, hall, distance="time", default_speed=2).costs.tolist() == [[10, 2.5]]


def test_a_curve_is_followed_and_counts_once_for_both_ways(tmp_path):
    there = edge("ab", trajectory=curve(QUARTER_CIRCLE))
    back = edge("ba", trajectory=curve(QUARTER_CIRCLE[::-1]))
    world = read(tmp_path, layout(ARC_ENDS, [there, back]))
    assert world.size == pytest.approx(math.pi, rel=1e-3)
    assert np.linalg.norm(world.vertices, axis=1) == pytest.approx(2, abs=1e-5)
    assert not world.one_way.any()


def test_a_curve_that_misses_its_nodes_is_not_followed(tmp_path):
    world = read(tmp_path, layout(NODES, [edge("ab", trajectory=curve(QUARTER_CIRCLE))]))
    assert world.size == 5
    assert "miss their nodes, so those edges run straight: 1" in notes_of(world)


def test_a_vehicle_needs_the_edge_and_both_of_its_nodes(tmp_path):
    hall = layout(NODES, [edge("ab"), edge("ac"), edge("bc", "tug")])
    with refused("several vehicle_types; choose one of cart, tug"):
        read(tmp_path, hall)
    assert [read(tmp_path, hall, vehicle_type=name).size for name in ("cart", "tug")] == [5, 4]
    notes = notes_of(read(tmp_path, hall, vehicle_type="cart"))
    assert "edges at nodes that do not list cart were left out: 1" in notes


def test_the_layouts_of_one_level_join_and_others_are_left_out(tmp_path):
    west = layout(NODES[:2], [edge("ab"), edge("bd"), edge("bu")], "west", layoutLevelId="0")
    east = layout([node("d", 9, 4)], [], "east", layoutLevelId="0")
    attic = layout([node("u", 0, 0), node("v", 0, 1)], [edge("uv")], "attic")
    with refused("several levels; choose one of 0, attic"):
        read(tmp_path, west, east, attic)
    ground = read(tmp_path, west, east, attic, level=0)
    assert ground.size == 11
    assert "edges to other levels were left out: 1" in notes_of(ground)


def test_the_draft_of_version_2(tmp_path):
    shared = edge("ab") | {"vehicleTypeEdgeProperties": [{"vehicleTypeIds": ["cart", "tug"]}]}
    content = {"metaInformation": {}, "origins": [{"layouts": [layout(NODES, [shared])]}]}
    assert read_world(tmp_path, "network", content, vehicle_type="tug").size == 5


@pytest.mark.parametrize(
    ("nodes", "edges", "words"),
    [
        (NODES, [], "no layout has edges"),
        (NODES, [edge("ac")], "no edge of hall joins two of its nodes that admit cart"),
        (NODES, [edge("az")], "edge az: node z is missing"),
        ([*NODES, node("a", 1, 1)], [edge("ab")], "node a: two nodes have this id"),
        ([node("a", "far", 0)], [edge("aa")], "node a: expected a number"),
        (ARC_ENDS, [edge("ab", trajectory=curve(QUARTER_CIRCLE, degree=3))], "has 6 knots"),
    ],
)
def test_a_bad_layout_names_the_cause(tmp_path, nodes, edges, words):
    with refused(words):
        read(tmp_path, layout(nodes, edges))
