"""Profiles, one-way codes, and the speeds and times in each kind of network file."""

from functools import partial

import numpy as np
import osmium
import pytest
from pyproj import Geod

from coverage_ros.formats.reading.inventory import inventory
from support.files import collection, feature, load, notes_of, read_world, refused, write

METRES = Geod(ellps="WGS84").inv(10, 50, 10.004, 50)[2]
MPH = 1609.344 / 3600
BLOCK = [[0, 0], [100, 0]], [[100, 0], [100, 100]], [[0, 100], [100, 100]], [[0, 100], [0, 0]]


def osm(*ways, more=""):
    """Each way runs east for about 287 m, a little north of the last."""
    text = "<osm>"
    for n, tags in enumerate(ways):
        text += "".join(
            f'<node id="{2 * n + end}" lon="{10 + 0.004 * end}" lat="{50 + n * 1e-6}"/>'
            for end in (0, 1)
        )
        text += f'<way id="{n}"><nd ref="{2 * n}"/><nd ref="{2 * n + 1}"/>'
        text += "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()) + "</way>"
    return text + more + "</osm>"


def road(kind="residential", **tags):
    return {"highway": kind} | {key.replace("__", ":"): value for key, value in tags.items()}


def network(folder, content, **options):
    return read_world(folder, "network", content, **options)


def streets(column, values):
    lines = zip(BLOCK, values, strict=True)
    return collection(*(feature("LineString", line, **{column: value}) for line, value in lines))


def street(**properties):
    return feature("LineString", BLOCK[0], **properties)


def timed(folder, content, **options):
    return network(folder, content, distance="time", **options)


def test_unbuilt_roads_and_the_outlines_of_squares_are_left_out(tmp_path):
    unbuilt = map(road, ("proposed", "construction", "razed"))
    content = osm(road(), *unbuilt, road("pedestrian", area="yes"))
    world = network(tmp_path, content)
    assert world.size == pytest.approx(286.78, abs=0.01)
    assert "(1 proposed, 1 construction, 1 razed) were left out: 3" in notes_of(world)
    assert "squares and other areas were left out: 1" in notes_of(world)
    assert network(tmp_path, content, highway=["residential", "construction"]).parts == 2


def test_a_scenario_that_starts_on_a_way_that_is_left_out_still_loads(tmp_path):
    square = '<node id="8" lon="10" lat="50.003"/><way><nd ref="0"/><nd ref="8"/>'
    square += '<tag k="highway" v="pedestrian"/><tag k="area" v="yes"/></way>'
    write(tmp_path / "city.osm", osm(road(), more=square))
    robots = [{"start": [10, 50.003]}]
    scenario = load(tmp_path, world={"network": "city.osm"}, robots=robots)
    assert "outlines of squares count, since otherwise" in notes_of(scenario)
    with refused("off the network"):
        load(tmp_path, world={"network": {"file": "city.osm", "profile": "all"}}, robots=robots)


@pytest.mark.parametrize(
    ("tags", "profiles"),
    [
        (road("primary"), "drive walk"),
        (road("motorway"), "drive"),
        (road("steps"), "walk"),
        (road("service"), "walk"),
        (road("tertiary", service="parking_aisle"), "walk"),
        (road("cycleway"), ""),
        (road("cycleway", foot="designated"), "walk"),
        (road(access="private"), ""),
        (road(access="destination"), "drive walk"),
        (road(access="no", motor_vehicle="yes"), "drive"),
        (road(vehicle="no"), "walk"),
        (road(motor_vehicle="yes", motorcar="agricultural;forestry"), "walk"),
        (road(foot="no"), "drive"),
    ],
    ids=str,
)
def test_a_profile_keeps_the_ways_that_are_open_to_it(tmp_path, tags, profiles):
    kept = [
        name
        for name in ("drive", "walk", "all")
        if network(tmp_path, osm(road(), tags), profile=name).parts == 2
    ]
    assert kept == [*profiles.split(), "all"]


def test_one_way_streets_bind_cars_but_not_walkers(tmp_path):
    ways = road(oneway="yes"), road(junction="roundabout"), road(oneway__foot="yes")
    content = osm(*ways, road(oneway="reversible"))
    driven = network(tmp_path, content, profile="drive")
    assert driven.one_way.tolist() == [True, True, False, False]
    assert "`oneway` is not understood: 'reversible' (1)" in notes_of(driven)
    assert network(tmp_path, content, profile="walk").one_way.tolist() == [0, 0, 1, 0]


def test_footways_get_a_note_that_suggests_a_profile(tmp_path):
    content = osm(road(), road("steps"), road(access="private"))
    notes = notes_of(network(tmp_path, content))
    assert "(1 steps, 1 access=private); give the network `profile: drive`" in notes
    assert network(tmp_path, content, profile="all").notes == ()
    assert network(tmp_path, osm(road(), road("service"))).notes == ()
    with refused("no way suits `profile: drive`; it has 1 steps"):
        network(tmp_path, osm(road("steps")), profile="drive")
    with refused("`profile` needs OpenStreetMap's `highway` tags"):
        network(tmp_path, street(), profile="drive")


@pytest.mark.parametrize("packed", [False, True])
def test_rules_that_a_car_does_not_follow_are_named(tmp_path, packed):
    turn = '<relation id="1"><tag k="type" v="restriction"/></relation>'
    content = osm(road(maxheight=2), more=turn).replace("<osm>", '<osm version="0.6">')
    content = content.replace('"50.0"/>', '"50.0"><tag k="barrier" v="bollard"/></node>', 1)
    if packed:
        writer = osmium.SimpleWriter(str(tmp_path / "city.osm.pbf"))
        kinds = "node", "way", "relation"  # osmium 3.7 never calls a callback that is compiled
        copy = {kind: partial(getattr(writer, f"add_{kind}")) for kind in kinds}
        osmium.make_simple_handler(**copy).apply_buffer(content.encode(), "osm")
        writer.close()
        content = (tmp_path / "city.osm.pbf").read_bytes()
    notes = notes_of(network(tmp_path, content, profile="drive"))
    for words in "count as open: 1", "restrictions are not obeyed: 1", "`maxheight` was not used":
        assert words in notes


@pytest.mark.parametrize(
    ("tags", "options", "speeds"),
    [
        (road(maxspeed=72), {}, [20, 20]),
        (road(maxspeed="30 mph"), {}, [30 * MPH] * 2),
        (road(maxspeed="10 knots"), {}, [5.1444] * 2),
        (road(maxspeed="54;36"), {}, [10, 10]),
        (road(maxspeed="walk"), {}, [5 / 3.6] * 2),
        (road(maxspeed=36, maxspeed__backward=18, maxspeed__hgv=9), {}, [10, 5]),
        (road(oneway=-1, maxspeed__forward=36, maxspeed__backward=18), {}, [5, 5]),
        (road(), {}, [30 / 3.6] * 2),
        (road("primary", maxspeed="FR:urban"), {}, [50 / 3.6] * 2),
        (road(), {"default_speed": 3}, [3, 3]),
        (road(), {"default_speed": 3, "road_speeds": {"residential": "18km/h"}}, [5, 5]),
        (road(maxspeed=72), {"profile": "walk"}, [5 / 3.6] * 2),
        (road("steps"), {"profile": "all"}, [2 / 3.6] * 2),
    ],
    ids=str,
)
def test_a_roads_speed_is_its_limit_or_that_of_its_class(tmp_path, tags, options, speeds):
    world = timed(tmp_path, osm(tags), **options)
    assert world.costs[0, 0] == pytest.approx(METRES / speeds[0], rel=1e-4)
    assert world.speeds[0] == pytest.approx(speeds, rel=1e-4)


def test_a_note_says_where_the_times_came_from(tmp_path):
    notes = notes_of(timed(tmp_path, osm(road(maxspeed=50), road(maxspeed="signals"), road())))
    assert "1 by `maxspeed` (in km/h); 2 by class of road" in notes
    assert "those classes in km/h: residential 30" in notes
    assert "no speeds or times: `maxspeed` 'signals'" in notes
    assert "`maxspeed` was not used" in notes_of(network(tmp_path, osm(road(maxspeed=50))))


@pytest.mark.parametrize(
    ("properties", "options", "seconds"),
    [
        ({"SPEED_KPH": 36}, {}, [10, 10]),
        ({"Speed (mph)": "10"}, {}, [10 / MPH] * 2),
        ({"speed": "7,2 km/h"}, {}, [50, 50]),
        ({"speed": 4}, {"unit": "m/s"}, [25, 25]),
        ({"speed_kph": 36, "travel_time": 17}, {}, [17, 17]),
        ({"speed_kph": 36, "travel_time": 17}, {"column": "Speed_KPH"}, [10, 10]),
        ({"FT_Minutes": 1, "TF_Minutes": 0.5}, {}, [60, 30]),
        ({"dauer": 2}, {"column": "dauer", "unit": "min"}, [120, 120]),
        ({"speed_kph": 0}, {"default_speed": 2}, [50, 50]),
    ],
    ids=str,
)
def test_a_column_gives_a_speed_or_a_time(tmp_path, properties, options, seconds):
    assert timed(tmp_path, street(**properties), **options).costs[0] == pytest.approx(seconds)


def test_the_parts_of_a_feature_share_its_time(tmp_path):
    parts = feature("MultiLineString", [[[0, 0], [10, 0]], [[10, 0], [10, 30]]], seconds=8)
    assert timed(tmp_path, parts).costs[:, 0] == pytest.approx([2, 6])


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (street(), {}, "no speed or time on 1 edge; give the network a `default_speed`"),
        (street(speed=30), {}, "to use `speed`, give its `column` and its `unit`"),
        (street(speed=30), {"column": "speed"}, "give the `unit` of `speed`"),
        (street(speed=30), {"column": "sped"}, "did you mean 'speed'"),
        (street(speed=30, time=4), {"unit": "s"}, "say which `column`"),
        (street(speed_kph=-1), {}, "no speeds or times: `speed_kph` '-1'"),
        (street(), {"road_speeds": {"primary": "9 mph"}}, "needs OpenStreetMap's roads"),
        (osm(road()), {"road_speeds": {"primary": 30}}, "write a speed like `30 km/h`"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_time_is_never_guessed(tmp_path, content, options, words):
    with refused(words):
        timed(tmp_path, content, **options)


def test_a_route_graph_has_times_speeds_and_shares_of_full_speed(tmp_path):
    limits = (
        {"abs_time_taken": 7, "abs_speed_limit": 1},
        {"abs_speed_limit": 4},
        {"speed_limit": 25},
    )
    nodes = [feature("Point", [100 * n, 0], id=n) for n in range(5)]
    edges = [
        feature("LineString", [], startid=n, endid=n + 1, cost=2, metadata=metadata)
        for n, metadata in enumerate([*limits, {}])
    ]
    world = timed(tmp_path, collection(*nodes, *edges), default_speed=2)
    assert world.costs[:, 0] == pytest.approx([7, 25, 200, 50])
    assert "`cost` was not used" in notes_of(world)


@pytest.mark.parametrize(
    ("vertices", "limit"), [([[0, 0, {}], [6, 0, {}]], 0.5), ([[0, 0, 0], [6, 0, 0]], [3, 0.5])]
)
def test_rmf_lanes_have_speed_limits(tmp_path, vertices, limit):
    level = {"vertices": vertices, "lanes": [[0, 1, {"speed_limit": limit}], [1, 0, {}]]}
    building = {"coordinate_system": "cartesian_meters", "levels": {"L1": level}}
    assert timed(tmp_path, building, default_speed=2).costs.tolist() == [[12, 3]]
    assert "`speed_limit` was not used; `distance: time`" in notes_of(network(tmp_path, building))


GRAPHML = """<graphml><key id="x"/><key id="y"/><key id="highway"/><key id="maxspeed"/>
<key id="travel_time"/><graph edgedefault="directed">
<node id="a"><data key="x">0</data><data key="y">0</data></node>
<node id="b"><data key="x">100</data><data key="y">0</data></node>
<node id="c"><data key="x">100</data><data key="y">50</data></node>
<edge source="a" target="b"><data key="highway">primary</data>
  <data key="maxspeed">['72', '36']</data></edge>
<edge source="b" target="a"><data key="highway">primary</data>
  <data key="travel_time">4.5</data></edge>
<edge source="b" target="c"><data key="highway">['residential', 'steps']</data></edge>
</graph></graphml>"""


def test_graphml_from_osmnx_has_profiles_and_times(tmp_path):
    assert timed(tmp_path, GRAPHML, profile="drive").costs.tolist() == [[10, 4.5]]
    assert timed(tmp_path, GRAPHML, profile="walk").costs.tolist() == [[72, 72], [90, 90]]


def test_edges_in_the_scenario_have_speeds_or_times(tmp_path):
    edges = [{"from": 0, "to": 1, "speed": 5}, {"from": 1, "to": 2, "time": 3}, [2, 0]]
    keys = {"vertices": [[0, 0], [40, 0], [40, 30]], "edges": edges, "default_speed": 2}
    scenario = load(tmp_path, world={"network": keys | {"distance": "time"}})
    assert scenario.world.costs[:, 1].tolist() == [8, 3, 25]
    assert "of up to 10 m/s, but robot_0 would drive slower" in notes_of(scenario)
    idle = notes_of(load(tmp_path, world={"network": keys}))
    assert "edges.1.time` have no effect without `distance: time`" in idle
    edges[0]["time"] = 1
    with refused("a `speed` or a `time`, not both"):
        load(tmp_path, world={"network": keys})


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("ONEWAY", ["FT", "FT", "TF", "FT"]),
        ("Direction", ["1", "1", "-1", "1"]),
        ("Dir", [1.0, 1.0, -1.0, 1.0]),
        ("DIR_TRAVEL", ["F", "B", "T", "F"]),
        ("One Way", ["Y", "N", "backward", "y"]),
    ],
)
def test_one_way_codes_send_a_robot_round_the_block(tmp_path, column, values):
    world = network(tmp_path, streets(column, values))
    way = world.router().route(np.array([10.0, 0]), np.array([0.0, 10]))
    assert world.travel_time(way, max_speed=1) == pytest.approx(380)
    assert "of the lines one-way" in notes_of(world)


@pytest.mark.parametrize(
    ("column", "values", "one_way", "named"),
    [
        ("oneway", ["yes", 2, 2, None], 1, "'2' (2)"),
        ("oneway", ["T", "F", "F", "F"], 0, "'t' (1), 'f' (3)"),
        ("oneway", ["FT", "N", "", ""], 1, "'n' (1)"),
        ("direction", ["N", "E", "S", "W"], 0, "'n' (1), 'e' (1)"),
        ("direction", [0, 1, 1, 0], 0, "'1' (2)"),
        ("bidirectional", [True, False, None, "both"], 1, "'both' (1)"),
    ],
)
def test_a_code_that_could_mean_two_things_is_named(tmp_path, column, values, one_way, named):
    world = network(tmp_path, streets(column, values))
    assert world.one_way.sum() == one_way
    assert f"`{column}` is not understood: {named}" in notes_of(world)


def test_columns_that_were_not_used_are_named(tmp_path):
    with inventory() as entries:
        world = network(tmp_path, street(SpdLimit=25, Closed="Y", name="Elm", timestamp=17))
    assert "`spdlimit` was not used" in notes_of(world)
    assert "`closed` was not used" in notes_of(world)
    assert "name" not in notes_of(world)
    assert "the edges' properties name, timestamp" in entries[0].left
