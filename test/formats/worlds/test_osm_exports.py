"""One road among other lines, in each form that OpenStreetMap's data comes in."""

import osmium
import pytest

from coverage_ros.formats.reading.limits import FILE_SIZE
from coverage_ros.formats.worlds import osm
from support.files import collection, feature, notes_of, read_world, refused
from support.gis import CORNERS, ROAD, geodesic_length

WAYS = [
    ([0, 1, 2], {"highway": "residential", "junction": "roundabout"}),
    ([2, 3], {"barrier": "fence"}),
    ([0, 2], {"power": "line"}),
]
NODES = [{"type": "node", "id": i + 1, "lon": x, "lat": y} for i, (x, y) in enumerate(CORNERS)]


def geojson(properties):
    lines = [([CORNERS[i] for i in path], properties(tags)) for path, tags in WAYS]
    return collection(*(feature("LineString", line, **more) for line, more in lines))


def overpass(nodes, member):
    ways = [{"type": "way", "id": 9, "tags": tags, **member(path)} for path, tags in WAYS]
    return {"version": 0.6, "elements": [*ways, *nodes]}


def numbered(path):
    return {"nodes": [index + 1 for index in path]}


def pbf(folder):
    writer = osmium.SimpleWriter(str(folder / "roads.osm.pbf"))
    for node in NODES:
        writer.add_node(osmium.osm.mutable.Node(id=node["id"], location=(node["lon"], node["lat"])))
    for number, (path, tags) in enumerate(WAYS, start=1):
        writer.add_way(osmium.osm.mutable.Way(id=number, tags=tags, **numbered(path)))
    writer.close()
    return (folder / "roads.osm.pbf").read_bytes()


FORMS = {
    "overpass turbo": geojson(lambda tags: {"@id": "way/1", **tags}),
    "nested tags": geojson(lambda tags: {"tags": tags}),
    "ogr2ogr": geojson(
        lambda tags: {
            "highway": tags.get("highway"),
            "other_tags": ",".join(f'"{k}"=>"{v}"' for k, v in tags.items() if k != "highway"),
        }
    ),
    "out body": overpass(NODES, numbered),
    "out geom": overpass([], lambda path: {"geometry": [NODES[index] for index in path]}),
    "pbf": None,
}


@pytest.mark.parametrize("form", FORMS)
def test_only_the_road_counts(tmp_path, form):
    content = FORMS[form] or pbf(tmp_path)
    for options in ({}, {"highway": ["residential"]}):
        world = read_world(tmp_path, "network", content, **options)
        assert world.size == pytest.approx(geodesic_length(ROAD))
        assert world.one_way.all()
    with refused("no way has the `highway` tag primary; it has residential"):
        read_world(tmp_path, "network", content, highway=["primary"])


def test_what_is_left_out_is_noted(tmp_path):
    world = read_world(tmp_path, "network", FORMS["overpass turbo"])
    assert "left out: 1 barrier, 1 power" in notes_of(world)
    cut = FORMS["out body"] | {"remark": "runtime error: Query timed out"}
    assert "may be incomplete" in notes_of(read_world(tmp_path, "network", cut))


def test_lines_of_other_origin_all_count(tmp_path):
    named = [feature("LineString", ROAD[:2], highway="A7"), feature("LineString", ROAD[1:])]
    world = read_world(tmp_path, "network", collection(*named))
    assert (world.size, world.notes) == (pytest.approx(geodesic_length(ROAD)), ())
    rails = read_world(tmp_path, "network", feature("LineString", ROAD, osm_id=1, railway="rail"))
    assert "all count, whatever they are" in notes_of(rails)


@pytest.mark.parametrize(("letter", "one_way"), [("B", False), ("F", True), ("T", True)])
def test_geofabriks_names_for_the_tags(tmp_path, letter, one_way):
    road = feature("LineString", ROAD, osm_id="1", fclass="primary", oneway=letter)
    world = read_world(tmp_path, "network", road, highway=["primary"])
    assert world.one_way.tolist() == [one_way] * len(world.one_way)


def test_a_bad_extract_names_the_cause(tmp_path, monkeypatch):
    with refused("ways have no places; .*`out geom;`"):
        read_world(tmp_path, "network", overpass([], numbered))
    content = pbf(tmp_path)
    with refused("damaged or cut short"):
        read_world(tmp_path, "network", content[:-20])
    monkeypatch.setattr(osm, "FILE_SIZE", FILE_SIZE._replace(most=2000))
    with refused("2,000 bytes in a file, once unpacked"):
        read_world(tmp_path, "network", content)
