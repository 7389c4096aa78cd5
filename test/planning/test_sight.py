"""Plans of positions and headings, where walls block sensors or links."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist

import coverage_ros as cr
from coverage_ros.model.densities import Density, GaussianTerm, UniformTerm
from coverage_ros.model.settings.constraints import Connectivity, Constraints, Regularization
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.objectives.risk import assess_risk
from coverage_ros.planning.sight import search
from support.maps import two_rooms
from support.sight import visible_region

CAMERA = cr.DiskSensor(radius=100, line_of_sight=True)
QUADRANT = replace(CAMERA, fov=1.6)
ROOM = cr.Area.from_rings([[0, 0], [10, 0], [10, 6], [0, 6]])
SNAKE = cr.Area(
    shapely.box(0, 0, 10, 8) - shapely.box(0, 2, 8, 3) - shapely.box(2, 5, 10, 6)  # three lanes
)


@pytest.fixture(autouse=True)
def few_places(monkeypatch):
    monkeypatch.setattr(search, "_PLACES", 250)


def scenario_of(world, count, sensor, traits=None, **keys):
    robots = [cr.Robot(name=f"r{i}", sensor=sensor, **(traits or {})) for i in range(count)]
    keys.setdefault("planner", PlannerSettings(max_iterations=12))
    return cr.Scenario(world=world, robots=robots, **keys)


def parts(world, nodes, reach):
    """How many groups the nodes form, with GEOS judging sight."""
    lines = shapely.linestrings(np.stack(np.broadcast_arrays(nodes[:, None], nodes), axis=2))
    clear = shapely.covers(world.shape.buffer(1e-5), lines) & (shapely.length(lines) <= reach)
    return connected_components(clear, directed=False)[0]


@pytest.mark.slow
def test_a_camera_takes_a_corner_and_faces_the_room():
    best = cr.plan(scenario_of(ROOM, 1, QUADRANT))
    x, y, yaw = best.team.poses[0]
    inside = np.clip([x, y], 1e-6, [10 - 1e-6, 6 - 1e-6])
    assert visible_region(ROOM.shape, inside, yaw, 1.6).area > 0.999 * 60
    assert best.evaluation.value > 0.999 * 60


@pytest.mark.slow
def test_three_guards_see_all_of_a_comb():
    teeth = [[[x + 2, 1], [x + 1.1, 6], [x + 1, 1]] for x in (6, 3, 0)]
    comb = cr.Area.from_rings([[0, 0], [9, 0], [9, 1], *np.reshape(teeth, (-1, 2)), [0, 1]])
    assert cr.plan(scenario_of(comb, 3, CAMERA)).evaluation.value > 0.9995 * comb.size


def test_installed_cameras_are_only_turned():
    starts = [(5.0, 3.0), (5.0, 3.0)]
    half = replace(CAMERA, fov=np.pi)
    robots = [
        cr.Robot(name=f"r{i}", sensor=half, start=s, max_speed=0) for i, s in enumerate(starts)
    ]
    scenario = cr.Scenario(world=ROOM, robots=robots)
    best = cr.plan(scenario)
    assert best.team.positions.tolist() == [[5, 3], [5, 3]]
    assert cr.evaluate(scenario).value == pytest.approx(30, rel=0.003)
    assert best.evaluation.value == pytest.approx(60, rel=0.003)


@pytest.mark.slow
def test_an_important_place_gets_a_second_view_if_cameras_can_fail():
    density = Density((UniformTerm(value=0.2), GaussianTerm(center=(2, 3), sigma=0.7, weight=10)))
    sensor = cr.DiskSensor(radius=2, line_of_sight=True)

    def watchers(reliability):
        scenario = scenario_of(ROOM, 2, sensor, {"reliability": reliability}, density=density)
        return (np.linalg.norm(cr.plan(scenario).team.positions - [2, 3], axis=1) < 1).sum()

    assert (watchers(1.0), watchers(0.6)) == (1, 2)


@pytest.mark.slow
def test_plain_sensors_mix_with_cameras_and_bodies_stay_clear():
    scenario = scenario_of(two_rooms(), 2, QUADRANT, {"radius": 0.3})
    microphone = replace(scenario.robots[1], sensor=cr.DiskSensor(radius=4))
    best = cr.plan(replace(scenario, robots=(scenario.robots[0], microphone)))
    assert scenario.world.clearance(best.team.positions).min() > 0.3 - 1e-4
    assert best.evaluation.value > 0.93 * scenario.world.size


@pytest.mark.parametrize("sensor", [replace(CAMERA, radius=4), cr.GaussianSensor(sigma=2)])
@pytest.mark.slow
def test_links_that_need_a_line_of_sight_go_round_walls(sensor):
    def planned(line_of_sight):
        radio = Connectivity(range=7, base=(0.5, 0.5), line_of_sight=line_of_sight)
        constraints = Constraints(connectivity=radio, min_distance=1)
        return cr.plan(scenario_of(SNAKE, 4, sensor, constraints=constraints)).team.positions

    through, round_walls = (np.vstack([planned(sight), [0.5, 0.5]]) for sight in (False, True))
    assert parts(SNAKE, through, 7) > 1
    assert parts(SNAKE, round_walls, 7) == 1
    assert pdist(round_walls[:-1]).min() >= 1


@pytest.mark.slow
def test_relays_reach_an_installed_camera_round_two_corners_or_none_can():
    radio = Connectivity(range=12, base=(0.5, 0.5), line_of_sight=True, clearance=0.1)
    scenario = scenario_of(SNAKE, 5, CAMERA, constraints=Constraints(connectivity=radio))
    installed = replace(scenario.robots[0], start=(9.5, 7.5), max_speed=0)
    best = cr.plan(replace(scenario, robots=(installed, *scenario.robots[1:])))
    assert parts(SNAKE, np.vstack([best.team.positions, radio.base]), 12) == 1
    with pytest.raises(cr.InfeasibleError, match="walls part the team"):
        cr.plan(replace(scenario, robots=(installed, scenario.robots[1])))


@pytest.mark.parametrize(
    "radio",
    [Connectivity(range=3, survives=1), Connectivity(range=3, steepness=3, threshold=2)],
    ids=["survives", "threshold"],
)
@pytest.mark.slow
def test_other_kinds_of_connectivity_are_met(radio):
    sensor, constraints = replace(QUADRANT, radius=4), Constraints(connectivity=radio)
    best = cr.plan(scenario_of(ROOM, 3, sensor, constraints=constraints))
    assert pdist(best.team.positions).max() <= (3 if radio.survives else 4.5)
    assert best.evaluation.value > 0.8 * 3 * 0.8 * 16


@pytest.mark.slow
def test_cameras_keep_to_sites_and_heed_regularization():
    sites = ((5.0, 3.0), (0.0, 0.0), (9.0, 3.0))
    scenario = scenario_of(ROOM, 1, QUADRANT, constraints=Constraints(sites=sites))
    assert cr.plan(scenario).team.positions.tolist() == [[0, 0]]
    pulled = replace(scenario, regularization=Regularization(weight=5, toward=(9.0, 3.0)))
    assert cr.plan(pulled).team.positions.tolist() == [[9, 3]]


def test_a_camera_on_a_network_looks_along_it():
    road = cr.Network.from_edges([[0, 0], [10, 0], [10, 10]], [[0, 1, 2]])
    best = cr.plan(scenario_of(road, 1, cr.DiskSensor(radius=50, fov=0.9)))
    assert best.evaluation.value == pytest.approx(20, rel=0.005)


@pytest.mark.parametrize("count", [2, 40])
def test_risk_follows_what_is_seen(count):
    scenario = scenario_of(SNAKE, count, CAMERA)
    places = [[1, 1], *[[1, 7]] * (count - 1)]
    risk = assess_risk(scenario, cr.Team.of(scenario.robots, places))
    assert risk.losses[0] == pytest.approx(visible_region(SNAKE.shape, (1, 1)).area, rel=0.01)
    assert 3 < risk.worst_spot[1] < 5 and risk.worst_spot[0] > 2


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"objective": "worst_case"}, "worst_case.*line_of_sight"),
        ({"planner": PlannerSettings(method="gradient")}, "gradient.*line_of_sight"),
        ({"planner": PlannerSettings(method="ppala")}, "ppala.*line_of_sight"),
    ],
)
def test_what_cannot_combine_is_refused_by_name(changes, words):
    with pytest.raises(cr.UnsupportedError, match=words):
        cr.plan(scenario_of(ROOM, 1, CAMERA, **changes))


def test_a_field_of_view_in_degrees_is_refused():
    with pytest.raises(cr.InputError, match="fov must be at most 6"):
        replace(CAMERA, fov=90)
