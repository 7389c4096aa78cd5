"""Zones are read like the world's area, cut out of any world, and travel with the mission."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import coverage_ros as cr
from coverage_ros.formats.bags.cdr import deserialize, serialize
from coverage_ros.formats.messages import scenario as codec
from coverage_ros.formats.messages import topics
from coverage_ros.model.zones import OrderedZone
from support.files import PARK, collection, feature, load, notes_of, refused, write, write_map

POND = {"name": "pond", "area": [[4, -1], [6, -1], [6, 3], [4, 3]], "keepout": True}
ROADS = {"vertices": [[0, 1], [10, 1], [5, 5]], "edges": [[1, 2], [2, 0]]}
ROADS["edges"].append({"from": 0, "to": 1, "one_way": True})
SLOPES = 2 * np.hypot(5, 4)


@pytest.fixture(params=["area", "map", "network", "routes"])
def site(request, tmp_path):
    """A scenario with the pond, and the size of its world without the pond and with it."""
    world, sizes = {
        "area": ({"area": [[0, 0], [10, 0], [10, 5], [0, 5]]}, (44, 50)),
        "map": ({"map": write_map(tmp_path, np.full((10, 20), 254))}, (44, 50)),
        "network": ({"network": ROADS}, (SLOPES + 8, SLOPES + 10)),
        "routes": ({"network": ROADS | {"distance": "route"}}, (SLOPES + 8, SLOPES + 10)),
    }[request.param]
    return load(tmp_path, world=world, zones=[POND]), *sizes


def test_a_keepout_zone_stops_robots_but_not_sight(site):
    scenario, cut, _ = site
    world, left, right = scenario.world, np.array([[2.0, 1.0]]), np.array([[8.0, 1.0]])
    assert world.size == pytest.approx(cut)
    assert not world.contains(np.array([[5.0, 1.0]]))[0]
    assert world.occluders is None or world.occluders.in_sight(left, right).all()


def test_a_zone_is_cut_once_and_can_be_opened_again(site):
    scenario, _, whole = site
    assert replace(scenario, seed=1).world is scenario.world
    assert replace(scenario, zones=()).world.size == pytest.approx(whole)


def test_zones_travel_with_the_mission(site):
    scenario, cut, whole = site

    def sent(topic, fields):
        return deserialize(topic.type, serialize(topic.type, fields))

    mission = codec.decode_mission(sent(topics.MISSION, codec.encode_mission(scenario, 0.0)))
    world = codec.decode_world(sent(topics.WORLD, codec.encode_world(scenario.world, 0.0)))
    heard = codec.assemble(mission, world, scenario.density)
    assert heard.zones == scenario.zones
    assert (heard.world.size, heard.world.whole.size) == pytest.approx((cut, whole))


def test_a_cut_edge_keeps_its_direction_and_its_share_of_the_length():
    world = cr.RouteNetwork.from_edges([[0, 0], [10, 0]], [[0, 1]], True, [50.0])
    cut = world.excluding(shapely.box(6, -1, 8, 1))
    assert cut.edges.tolist() == [[[0, 0], [6, 0]], [[8, 0], [10, 0]]]
    assert cut.costs == pytest.approx(np.array([[30, np.inf], [10, np.inf]]))


def test_a_map_loses_every_cell_that_a_zone_reaches_into():
    world = cr.OccupancyMap(np.zeros((4, 4)), 1.0).excluding(shapely.box(0.9, 1, 2.1, 2))
    assert np.argwhere(world.keepout).tolist() == [[1, 0], [1, 1], [1, 2]]


def test_a_zone_in_lonlat_is_the_same_from_a_file(tmp_path):
    ring = [[7.421, 43.731], [7.422, 43.731], [7.422, 43.732], [7.421, 43.732]]
    write(tmp_path / "pond.json", collection(feature("Polygon", [[*ring, ring[0]]])))
    zones = [{"name": "a", "area": ring}, {"name": "b", "area": "pond.json"}]
    listed, filed = load(tmp_path, world=PARK, zones=zones).zones
    assert listed.shape.area == pytest.approx(80.6 * 111.1, rel=0.01)
    assert listed.shape.hausdorff_distance(filed.shape) < 1e-3


def test_zones_that_make_no_sense_are_named(tmp_path):
    far = {"name": "far", "area": [[200, 0], [210, 0], [210, 10]]}
    with refused("'far' misses the world"):
        load(tmp_path, zones=[far])
    assert "'far' misses the world" in notes_of(load(tmp_path, zones=[far | {"keepout": True}]))
    with refused("starts in the keep-out zone 'pond'"):
        load(tmp_path, zones=[POND], robots=[{"start": [5, 1]}])
    with refused("two zones are called 'pond'"):
        load(tmp_path, zones=[POND, POND])
    with refused("cannot have `views`"):
        load(tmp_path, zones=[POND | {"views": 2}])
    with refused("leave nothing"):
        load(tmp_path, zones=[POND | {"area": [[-1, -1], [300, -1], [-1, 300]]}])


def test_a_scenario_tells_the_written_site_from_the_ordered_one(site):
    written, size, _ = site
    assert written.as_written() is written and not written.ordered_zones
    spill = OrderedZone(name="spill", area=shapely.box(7, -1, 8, 3), keepout=True)
    ordered = replace(written, zones=(*written.zones, spill))
    assert ordered.ordered_zones == (spill,) and ordered.world.size < size
    assert ordered.as_written().zones == written.zones
    assert ordered.written_world.size == pytest.approx(size)
