"""Files that other programs saved. The sizes come from separate readers, geodesic for lon/lat."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from coverage_ros import evaluate, plan
from coverage_ros.model.settings.planner import PlannerSettings
from support.files import load, notes_of, refused

AIRPORT, HOTEL = "rmf/airport_terminal.building.yaml", "rmf/hotel.building.yaml"
STREETS = "events/geodanet/DERIVED_streets_lonlat.geojson"
WORLDS = [
    ("map", "maps/nav2/depot.yaml", {}, 426.47),
    ("map", "maps/nav2/depot.yaml", {"grey": "free"}, 448.70),
    ("map", "maps/nav2/depot_keepout.yaml", {}, 373.56),
    ("map", "maps/nav2/depot_keepout.yaml", {"grey": "free"}, 385.54),
    ("map", "maps/nav2/tb3_sandbox.yaml", {}, 19.76),
    ("map", "maps/nav2/warehouse.yaml", {}, 1280.06),
    ("map", "maps/aws_warehouse/map.yaml", {}, 234.25),
    ("map", "maps/f1tenth/stata_basement.yaml", {}, 788.16),
    ("network", "route_graphs/depot_graph.geojson", {}, 117.02),
    ("network", "route_graphs/warehouse_graph.geojson", {}, 406.95),
    ("network", "route_graphs/sample_graph.geojson", {}, 12.0),
    ("network", AIRPORT, {"graph": 2}, 1186.0),
    ("network", AIRPORT, {"graph": 1}, 493.3),
    ("network", "rmf/office.building.yaml", {}, 68.6),
    ("network", HOTEL, {"level": "L1", "graph": 0}, 66.0),
    ("network", "rmf/office_nav.yaml", {}, 67.83),
    ("network", "networks/nyc_graph.graphml", {}, 8579),
    ("network", "networks/West-Oakland.osm.bz2", {}, 8786),
    ("network", "networks/monaco.osm.gz", {}, 82_421),  # and 1,146 m round its squares
    ("network", "networks/campo-grande.osm.gz", {}, 1_481_422),
    ("network", "networks/pathfinder_network.geojson", {}, 22_626),
    ("network", "networks/usgs_nldi_flowlines.geojson", {}, 19_232),
    ("network", STREETS, {}, 31_829),
    ("area", "areas/f2c_field.geojson", {}, 35_955),
    ("area", "areas/bangor_parks.geojson", {}, 9_995_744),
    ("area", "areas/aerpaw_orbit.plan", {}, 27_578),
]


@pytest.fixture(scope="module")
def read(data_folder, tmp_path_factory):
    """Gives the scenario of three robots in a real file, which is read once."""
    scenarios = {}

    def scenario_in(kind, file, **options):
        if (key := (file, *options.values())) not in scenarios:
            world = {kind: {"file": str(data_folder / file), **options}}
            folder = tmp_path_factory.mktemp("real")
            scenarios[key] = load(folder, world=world, robots=[{"count": 3}])
        return scenarios[key]

    return scenario_in


@pytest.mark.parametrize(("kind", "file", "options", "size"), WORLDS)
def test_each_has_its_size(read, kind, file, options, size):
    assert read(kind, file, **options).world.size == pytest.approx(size, rel=0.005)


@pytest.mark.parametrize(
    ("kind", "file", "options", "size"), [w for w in WORLDS if "grey" not in w[2]]
)
def test_each_plans(read, kind, file, options, size):
    scenario = read(kind, file, **options)
    brief = replace(scenario, planner=PlannerSettings(method="gradient", max_iterations=2))
    planned = plan(brief)
    assert scenario.world.contains(planned.team.positions).all()
    assert planned.evaluation.value > evaluate(brief).value


@pytest.mark.parametrize(
    ("kind", "file", "parts"),
    [
        ("map", "maps/nav2/warehouse.yaml", 323),
        ("network", "networks/West-Oakland.osm.bz2", 3),
        ("network", "networks/monaco.osm.gz", 19),
        ("network", "route_graphs/depot_graph.geojson", 1),
    ],
)
def test_parts(read, kind, file, parts):
    assert read(kind, file).world.parts == parts


def test_what_is_odd_is_noticed(read):
    assert "22.24 m² of grey pixels were taken as unknown" in notes_of(
        read("map", "maps/nav2/depot.yaml").world
    )
    warehouse = read("network", "route_graphs/warehouse_graph.geojson").world
    assert warehouse.one_way.sum() == 36
    assert "follow `startid` and `endid`: 18" in notes_of(warehouse)
    assert "absent nodes: 1404" in notes_of(read("network", "networks/campo-grande.osm.gz").world)
    assert len(read("network", "rmf/office.building.yaml").world.vertices) == 29
    stata = read("map", "maps/f1tenth/stata_basement.yaml").world
    assert stata.bounds == pytest.approx((-60.0, -5.2, 25.8, 38.4), abs=0.1)


def test_levels_and_graphs_are_listed(read):
    with refused("several levels; choose one of L1, L2, L3"):
        read("network", HOTEL)
    with refused("several graphs on L1; choose one of 0, 1, 2, 4"):
        read("network", AIRPORT)


def test_a_building_lies_where_its_generated_nav_graph_does(read):
    building = read("network", "rmf/office.building.yaml").world
    generated = read("network", "rmf/office_nav.yaml").world
    # It was generated from another edition of the drawing, in which some vertices are the same.
    assert (cdist(generated.vertices, building.vertices).min(axis=1) < 1e-6).sum() >= 10


def test_a_keepout_mask_takes_from_the_depot(read, data_folder):
    whole = read("map", "maps/nav2/depot.yaml").world
    mask = read("map", "maps/nav2/depot_keepout.yaml").world
    keepout = str(data_folder / "maps/nav2/depot_keepout.yaml")
    assert (
        read("map", "maps/nav2/depot.yaml", keepout=keepout).world.free == whole.free & mask.free
    ).all()


def test_crimes_lie_along_their_streets(data_folder, tmp_path):
    crimes = str(data_folder / "events/geodanet/DERIVED_crimes_lonlat.csv")
    scenario = load(
        tmp_path,
        world={"network": str(data_folder / STREETS)},
        density=[{"type": "points", "file": crimes, "bandwidth": 50}],
    )
    points = scenario.density.terms[0].points
    assert len(points) == 287
    assert np.unique(points, axis=0, return_counts=True)[1].max() == 28
    assert scenario.world.contains(points, tolerance=110).all()


def test_a_log_with_latitude_first_and_weights(data_folder, tmp_path):
    file = data_folder / "events/montreal_carshare.csv"
    corners = [[-73.8, 45.4], [-73.4, 45.4], [-73.4, 45.7], [-73.8, 45.7]]
    scenario = load(
        tmp_path,
        world={"area": corners, "crs": "lonlat"},
        density=[{"type": "points", "file": str(file), "bandwidth": 500, "weights": "car_hours"}],
    )
    term, table = scenario.density.terms[0], np.loadtxt(file, delimiter=",", skiprows=1)
    assert term.weights.tolist() == table[:, 2].tolist()
    assert scenario.world.georeference.to_lonlat(term.points) == pytest.approx(table[:, 1::-1])
