import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from coverage_ros.control.messages import Fleet, Pose, RobotState, Status
from coverage_ros.errors import InputError
from coverage_ros.formats.bags.cdr import deserialize, serialize
from coverage_ros.formats.messages import scenario, team, topics
from coverage_ros.model.densities import Density, GaussianTerm, PointsTerm, RasterTerm, UniformTerm
from coverage_ros.model.fields import to_plain
from coverage_ros.model.georeference import Georeference
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Mission, Scenario
from coverage_ros.model.sensors import DiskSensor, TableSensor
from coverage_ros.model.settings.constraints import Connectivity, Constraints
from coverage_ros.model.worlds import Area, Network, OccupancyMap, RouteNetwork, TimedNetwork

TABLE = TableSensor(points=((0, 1), (2, 0)))
STATE = RobotState(
    "ü", 2**62 + 1, Pose(1, 2, 3), (4, 5), Status.BLOCKED, TABLE, 0.9, 0.2, 1.5, "why"
)
FLEET = Fleet.of(
    [STATE, replace(STATE, name="b", sensor=DiskSensor(radius=1))],
    np.ones(2),
    np.array([True, False]),
)
ISLANDS = Area(shapely.box(0, 0, 4, 4) - shapely.box(1, 1, 2, 2) | shapely.box(5, 0, 6, 1))


def sent(topic, fields):
    return deserialize(topic.type, serialize(topic.type, fields))


def world_sent(world):
    return scenario.decode_world(sent(topics.WORLD, scenario.encode_world(world, 0)))


def test_worlds_arrive_whole():
    area = world_sent(replace(ISLANDS, georeference=Georeference("EPSG:32631")))
    assert area.shape.equals_exact(ISLANDS.shape, 0)
    assert area.georeference.crs == "EPSG:32631"

    network = Network.from_edges([[0, 0], [1, 0], [1, 1]], [[1, 0], [1, 2]], [True, False])
    assert world_sent(network).edges.tolist() == network.edges.tolist()
    assert world_sent(network).one_way.tolist() == [True, False]

    cells = np.array([[0, 100, -1], [0, 0, 0]], np.int8)
    grid = world_sent(OccupancyMap(cells, 1 / 3, (1.0, 2.0, 0.5)))
    assert (grid.cells.tolist(), grid.resolution) == (cells.tolist(), 1 / 3)
    assert grid.origin == pytest.approx((1, 2, 0.5))


@pytest.mark.parametrize("kind", [RouteNetwork, TimedNetwork])
def test_the_costs_of_routes_and_their_unit_travel_with_the_mission(kind):
    network = Network.from_edges([[0, 0], [8, 0], [8, 6]], [[1, 0], [1, 2]], [True, False])
    told = Scenario(world=kind.over(network, [[4, 1], [2, 3]]), robots=(Robot(name="a"),))
    mission = scenario.decode_mission(sent(topics.MISSION, scenario.encode_mission(told, 0)))
    heard = scenario.assemble(mission, world_sent(told.world), told.density).world
    assert (type(heard), heard.costs.tolist()) == (kind, [[4, math.inf], [2, 3]])


def test_a_density_and_a_mission_arrive_whole():
    terms = (
        UniformTerm(value=0.1),
        GaussianTerm(center=(1.0, 2.0), sigma=(1.0, 3.0)),
        RasterTerm(values=np.ones((1, 1)), bounds=(0.0, 0.0, 1.0, 1.0)),
        PointsTerm(points=np.ones((1, 2)), weights=np.ones(1), bandwidth=2),
    )
    message = sent(topics.DENSITY, scenario.encode_density(Density(terms), 0))
    assert to_plain(scenario.decode_density(message).terms) == to_plain(terms)

    limits = Constraints(connectivity=Connectivity(range=3, base=(1, 1)))
    mission = Mission(robots=(Robot(name="a", sensor=TABLE),), constraints=limits, seed=4)
    message = sent(topics.MISSION, scenario.encode_mission(mission, 0))
    assert to_plain(scenario.decode_mission(message)) == to_plain(mission)


@pytest.mark.parametrize("fleet", [FLEET, Fleet.of([], np.zeros(0), np.zeros(0, bool))])
def test_states_arrive_whole(fleet):
    assert team.decode_state(sent(topics.STATES, team.encode_state(STATE, 0))) == STATE
    np.testing.assert_equal(
        vars(team.decode_fleet(sent(topics.FLEET, team.encode_fleet(fleet, 0)))), vars(fleet)
    )


GOOD = {
    "state": (topics.STATES, team.encode_state(STATE, 0), team.decode_state),
    "fleet": (topics.FLEET, team.encode_fleet(FLEET, 0), team.decode_fleet),
    "world": (topics.WORLD, scenario.encode_world(ISLANDS, 0), scenario.decode_world),
    "density": (topics.DENSITY, {}, scenario.decode_density),
    "mission": (topics.MISSION, {}, scenario.decode_mission),
}


@pytest.mark.parametrize(
    ("kind", "spoiled", "words"),
    [
        ("state", {"pose": [math.nan, 0, 0]}, "`pose`.*not finite"),
        ("state", {"sensor": "{"}, "not JSON"),
        ("state", {"sensor": "[3]"}, "not a valid Sensor"),
        ("state", {"reliability": 2}, "from 0 to 1"),
        ("state", {"status": 99}, "99 is not a Status"),
        ("fleet", {"poses": [1, 2]}, "wrong count"),
        ("fleet", {"sensors": [0, 7]}, "`sensors`"),
        ("world", {"kind": "moon"}, "area, network or map"),
        ("world", {"ring_sizes": [3]}, "`ring_sizes`"),
        ("world", {"kind": "network"}, "no edge"),
        ("world", {"kind": "map"}, "resolution above 0"),
        ("density", {}, "at least one term"),
        ("density", {"terms": [{"type": "gaussian"}]}, "center"),
        ("mission", {"version": 99}, "upgrade"),
    ],
)
def test_a_bad_message_is_refused_by_its_cause(kind, spoiled, words):
    topic, fields, decode = GOOD[kind]
    with pytest.raises(InputError, match=words):
        decode(sent(topic, {**fields, **spoiled}))


def test_every_name_gets_a_valid_namespace_of_its_own():
    names = ["tb3_0", "a b", "a-b", "1st", "a__b", "<i>", "", "ü"]
    spaces = [topics.namespace(name) for name in names]
    assert spaces[0] == "tb3_0"
    assert len(set(spaces)) == len(names)
    assert all(s.isascii() and s.isidentifier() and "__" not in s for s in spaces)
