"""What a file says beside its shapes: exclusions, fences, margins, and driven outlines."""

import numpy as np
import pytest

from support.files import collection, feature, load, notes_of, read_world, refused, write, write_map
from support.gis import geodesic_area


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def lawn(**pond):
    return collection(
        feature("Polygon", [box(0, 0, 20, 20)], name="lawn", type="operation"),
        feature("Polygon", [box(7, 7, 13, 13)], name="pond", **pond),
    )


@pytest.mark.parametrize(
    "mark",
    [{"type": "exclusion"}, {"zoneType": "No-Go zone"}, {"keepout": True}, {"inclusion": "no"}],
    ids=str,
)
def test_a_feature_that_is_marked_as_an_exclusion_is_cut_out(tmp_path, mark):
    world = read_world(tmp_path, "area", lawn(**mark))
    assert world.size == 364
    assert "cut out: feature 1 (pond), with 36 m²" in notes_of(world)


@pytest.mark.parametrize(
    ("keys", "size"),
    [({"where": {"name": "lawn"}}, 364), ({"where": {"name": "pond"}}, 36), ({"union": True}, 400)],
)
def test_exclusions_can_be_chosen_or_ignored(tmp_path, keys, size):
    assert read_world(tmp_path, "area", lawn(type="exclusion"), **keys).size == size


def test_the_advice_for_an_unmarked_pond_cuts_it_out(tmp_path):
    world = read_world(tmp_path, "area", lawn(type="water", keepout=False))
    assert world.size == 400
    assert "feature 1 (pond) lies wholly inside feature 0 (lawn); to cut" in notes_of(world)
    zone = {"name": "pond", "area": {"file": "data", "where": {"name": "pond"}}, "keepout": True}
    assert load(tmp_path, world={"area": "data"}, zones=[zone]).world.size == 364


def test_a_keep_out_zone_keeps_its_marked_features(tmp_path):
    write(tmp_path / "ponds", lawn(type="exclusion"))
    zone = {"name": "all", "area": "ponds", "keepout": True}
    assert load(tmp_path, zones=[zone]).world.size == 100**2 - 400


def plan(*fences):
    return {"geoFence": {"polygons": [{"polygon": [c[::-1] for c in one]} for one in fences]}}


def waypoints(*fences):
    corners = (corner for fence in fences for corner in fence)
    return "QGC WPL 110\n" + "".join(f"0 0 0 5001 4 0 0 0 {y} {x} 0 1\n" for x, y in corners)


@pytest.mark.parametrize("saved", [plan, waypoints])
def test_only_what_is_inside_every_inclusion_fence_counts(tmp_path, saved):
    small, large = box(10, 50, 10.0014, 50.001), box(10.0007, 50.0005, 10.004, 50.003)
    common = geodesic_area(box(10.0007, 50.0005, 10.0014, 50.001))
    world = read_world(tmp_path, "area", saved(small, large))
    assert world.size == pytest.approx(common, rel=1e-4)
    assert "inside all 2 inclusion fences" in notes_of(world)
    united = read_world(tmp_path, "area", saved(small, large), union=True)
    assert united.size == pytest.approx(geodesic_area(small) + geodesic_area(large) - common, 1e-4)
    apart = read_world(tmp_path, "area", saved(small, box(10.002, 50, 10.003, 50.001)))
    assert (apart.parts, "no part in common" in notes_of(apart)) == (2, True)


@pytest.mark.parametrize(
    ("ring", "size", "loops"),
    [
        ([[-0.3, 0], [10, 0], [10, 10], [0, 10], [0, -0.3]], 100, "0.045"),
        (
            [[0, 0], [10, 0], [10, 10], [0, 10], [0, 0.1], [2, -0.1], [4, 0.1]],
            100 + 0.1 - 0.04,
            None,
        ),
    ],
    ids=["past the corner", "along the first side"],
)
def test_an_outline_may_run_past_its_start(tmp_path, ring, size, loops):
    world = read_world(tmp_path, "area", feature("Polygon", [ring, box(4, 4, 5, 5)]))
    assert world.size == pytest.approx(size - 1)
    assert f"runs past its start; loops of {loops or ''}" in notes_of(world)


def building(door=False, trees=False):
    """A room of 7.5 m, with a wall around it and a white margin of 3.5 m."""
    pixels = np.full((60, 60), 254)
    pixels[14:46, 14:46], pixels[15:45, 15:45] = 0, 254
    pixels[14, 20:24] = 254 * door
    pixels[2:8, 2:8] = 254 * (not trees)
    return pixels


@pytest.mark.parametrize("bare", [False, True], ids=["a Nav2 map", "a picture"])
@pytest.mark.parametrize(
    ("drawn", "robot", "keys", "indoors", "note"),
    [
        ({}, {}, {}, True, "margin of 161 m² round the walls was taken as outdoors"),
        ({"trees": True}, {"start": [7, 7]}, {}, True, "was taken as outdoors"),
        ({"trees": True}, {}, {}, False, "the white margin counts as floor"),
        ({"door": True}, {}, {}, False, "the white margin counts as floor"),
        ({}, {"start": [1, 1]}, {}, False, None),
        ({}, {}, {"grey": "free"}, False, None),
    ],
)
def test_the_margin_round_a_building(tmp_path, bare, drawn, robot, keys, indoors, note):
    file = {"file": write_map(tmp_path, building(**drawn), resolution=0.25)}
    file = {"file": "map.pgm", "resolution": 0.25} if bare else file
    world = load(tmp_path, world={"map": file | keys}, robots=[robot]).world
    assert world.bounds == ((3.75, 3.75, 11.25, 11.25) if indoors else (0, 0, 15, 15))
    assert note in notes_of(world) if note else not world.notes


@pytest.mark.parametrize("folder", ["/home/someone/maps/", "C:\\maps\\", "maps/"])
def test_an_image_that_has_moved_with_its_yaml_file_is_found(tmp_path, folder):
    file = tmp_path / write_map(tmp_path, np.full((10, 10), 254))
    write(file, file.read_text().replace("map.pgm", f"{folder}map.pgm"))
    world = load(tmp_path, world={"map": file.name}).world
    assert world.size == 25
    assert "so the map.pgm beside it was read" in notes_of(world)
    write(file, file.read_text().replace("map.pgm", "old.pgm"))
    with refused(r"old\.pgm: no such file; did you mean 'map\.pgm'"):
        load(tmp_path, world={"map": file.name})
