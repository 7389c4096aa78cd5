"""Planned surveys, in every kind of world."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import coverage_ros as cr
from coverage_ros.analysis.results import plan_result
from support.surveys import ROOM, YARD, covered, rover, share, survey

slow = pytest.mark.slow
CROSS = [[0, 0], [4, 0], [8, 0], [4, 3], [4, -3]]


def lengths(plan):
    return np.array([np.linalg.norm(np.diff(it, axis=0), axis=1).sum() for it in plan.routes])


@slow
def test_a_closed_route_covers_the_area_and_keeps_the_body_off_the_walls():
    scenario = survey(YARD, rover("a", (1, 1), radius=0.1, max_acceleration=1.0))
    plan = cr.plan(scenario)
    line, result = shapely.LineString(plan.routes[0]), plan_result(plan)
    assert line.is_closed and line.coords[0] == (1, 1)
    assert YARD.shape.buffer(-0.1).covers(line)
    assert share(scenario, plan.routes) > 0.999
    assert result["survey"]["share"] == pytest.approx(share(scenario, plan.routes), abs=5e-4)
    legs = np.linalg.norm(np.diff(result["robots"][0]["route"], axis=0), axis=1)
    seconds = np.where(legs < 4, 2 * np.sqrt(legs), legs / 2 + 2).sum()
    assert result["objective"]["value"] == pytest.approx(seconds)
    assert line.length < 1.45 * YARD.size / 1.5


@slow
def test_each_arm_of_an_l_gets_lanes_in_its_own_direction():
    world = cr.Area(shapely.box(0, 0, 40, 5.8) | shapely.box(0, 0, 5.8, 40))
    scenario = survey(world, rover("a", (1, 1), max_acceleration=1.0), survey={"return": False})
    (route,) = cr.plan(scenario).routes
    assert len(route) < 24  # in one direction, it takes 27 lanes and twice as many corners
    assert share(scenario, [route]) > 0.999


@slow
@pytest.mark.parametrize("reaches", [(0.5, 0.5, 0.5), (0.5, 0.5, 0.8)])
def test_unlike_robots_finish_together(reaches):
    world, speeds = cr.Area(shapely.box(0, 0, 14, 16)), (3.0, 1.0, 2.0)
    traits = zip("abc", reaches, speeds, strict=True)
    scenario = survey(world, *(rover(n, (7, 1), r, max_speed=v) for n, r, v in traits))
    plan = cr.plan(scenario)
    seconds = lengths(plan) / speeds
    assert seconds.max() < 1.1 * seconds.min()
    assert share(scenario, plan.routes) > 0.999


@slow
def test_overlap_brings_the_lanes_closer():
    scenario = survey(ROOM, rover("a", (1, 1)), survey={"overlap": 0.4})
    narrow = survey(ROOM, rover("a", (1, 1), reach=0.75 * 0.6))
    assert share(narrow, cr.plan(scenario).routes) > 0.999


@slow
def test_keep_out_zones_and_ground_without_density_are_left_out():
    density = cr.RasterTerm(values=[[1, 0]], bounds=(0, 0, 12, 8))
    zone = {"name": "pond", "area": [[1, 5], [3, 5], [3, 7], [1, 7]], "keepout": True}
    scenario = survey(YARD, rover("a", (1, 1)), density=density, zones=[zone])
    plan = cr.plan(scenario)
    assert not shapely.LineString(plan.routes[0]).intersects(shapely.box(1, 5, 3, 7))
    wanted = scenario.world.shape & shapely.box(0, 0, 6, 8)
    assert (covered(scenario, plan.routes) & wanted).area > 0.998 * wanted.area
    assert plan.routes[0][:, 0].max() < 9.5


@slow
@pytest.mark.parametrize("peak", [(1, 11), (11, 1)])
def test_what_matters_most_comes_early(peak):
    density = [cr.UniformTerm(value=0.01), cr.GaussianTerm(center=peak, sigma=1.5)]
    world = cr.Area(shapely.box(0, 0, 12, 12))
    (route,) = cr.plan(survey(world, rover("a", (6, 6)), density=density)).routes
    assert shapely.LineString(route).project(shapely.Point(peak), normalized=True) < 0.4


@slow
def test_no_swath_passes_through_the_wall_of_a_map():
    cells = np.zeros((40, 60), dtype=np.int8)
    cells[:, 40], cells[19:21, 40] = 100, 0  # a slit that no body fits through
    scenario = survey(cr.OccupancyMap(cells, 0.1), rover("a", (1, 1), reach=1.0, radius=0.2))
    figures = plan_result(cr.plan(scenario))["survey"]
    assert figures["unreachable"] == pytest.approx(19 / 59 - 0.01, abs=0.012)
    assert figures["share_of_reachable"] > 0.99


@slow
def test_a_fixed_sensor_stays_and_another_island_is_out_of_reach():
    world = cr.Area(shapely.box(0, 0, 6, 4) | shapely.box(10, 0, 12, 4))
    plan = cr.plan(survey(world, rover("a", (1, 1)), rover("mast", (11, 2), max_speed=0)))
    assert plan.routes[1].tolist() == [[11, 2]]
    unreachable = (8 - np.pi * 0.75**2) / 32
    assert plan_result(plan)["survey"]["unreachable"] == pytest.approx(unreachable, abs=0.002)


def test_on_a_network_it_is_the_postman_problem():
    network = cr.Network.from_edges(CROSS, [[0, 1, 2], [3, 1, 4], [2, 3]])
    scenario = survey(network, cr.Robot(name="a", start=(0, 0)))
    assert lengths(cr.plan(scenario)) == pytest.approx([network.size + 4 + 3])
    one_way = replace(scenario, survey={"return": False})
    assert lengths(cr.plan(one_way)) == pytest.approx([network.size])


def test_one_way_edges_bind_and_a_trap_is_out_of_reach():
    edges, one_way = [[0, 1], [1, 3, 2, 1], [1, 4]], [False, True, True]
    network = cr.Network.from_edges(CROSS, edges, one_way)
    plan = cr.plan(survey(network, cr.Robot(name="a", start=(0, 0))))
    assert plan.routes[0] == pytest.approx(np.array([(0, 0), (4, 0), (4, 3), (8, 0), (0, 0)]))
    assert plan_result(plan)["survey"]["unreachable"] == pytest.approx(3 / network.size, abs=0.005)
    assert not plan_result(plan)["notes"]


@pytest.mark.parametrize("start", [(0, 0), (10, 5), (10, 10), (11, 10), (12, 10)])
@pytest.mark.parametrize("one_way", [True, False])
def test_a_ring_with_a_side_road_takes_one_lap_from_anywhere(one_way, start):
    corners = [[0, 0], [10, 0], [10, 10], [0, 10], [12, 10]]
    network = cr.Network.from_edges(corners, [[0, 1, 2, 3, 0], [2, 4]], [one_way, False])
    plan = cr.plan(survey(network, cr.Robot(name="a", start=start)))
    assert lengths(plan) == pytest.approx([40 + 2 * 2])
    assert plan_result(plan)["survey"]["share"] == pytest.approx(1)


def test_a_two_way_ring_is_left_where_a_one_way_loop_joins_it():
    corners = [[0, 0], [10, 0], [10, 10], [0, 10], [13, 10], [13, 14]]
    network = cr.Network.from_edges(corners, [[0, 1, 2, 3, 0], [2, 4, 5, 2]], [False, True])
    plan = cr.plan(survey(network, cr.Robot(name="a", start=(0, 0))))
    assert lengths(plan) == pytest.approx([40 + 12])


def street(*robots, **keys):
    """A street of 10 m, with a fixed body at 6 m. Sensors see only what their robots drive."""
    road = cr.Network.from_edges([[0, 0], [10, 0]], [[0, 1]])
    post = cr.Robot(name="post", start=(6, 0), radius=0.5, max_speed=0)
    return survey(road, post, *robots, control={"clearance": 0.05}, **keys)


@pytest.mark.parametrize("radius", [0.0, 0.2])
def test_what_a_fixed_body_shuts_off_is_out_of_reach_and_a_note_says_so(radius):
    plan = cr.plan(street(cr.Robot(name="a", start=(0, 0), radius=radius)))
    result, end = plan_result(plan), 6 - 0.5 - radius - 0.1
    assert plan.routes[1][:, 0].max() == pytest.approx(end, abs=0.02)
    assert result["survey"]["unreachable"] == pytest.approx(1 - end / 10, abs=0.005)
    assert result["survey"]["share_of_reachable"] > 0.999
    (note,) = result["notes"]
    assert note.startswith(f"{result['survey']['unreachable']:.1%}") and "post" in note


@pytest.mark.parametrize("start", [1.5, 5.2])
@pytest.mark.parametrize("returns", [True, False])
def test_a_small_robot_takes_what_is_too_near_a_body_for_a_large_one(start, returns):
    large = cr.Robot(name="large", start=(0, 0), radius=0.9)
    small = cr.Robot(name="small", start=(start, 0), radius=0.1)
    plan = cr.plan(street(large, small, survey={"return": returns}))
    assert plan.routes[1][:, 0].max() <= 4.5 + 1e-6
    assert plan.routes[2][:, 0].max() == pytest.approx(5.3, abs=0.02)
    assert plan.routes[2][0].tolist() == [start, 0]
    assert not returns or plan.routes[2][-1] == pytest.approx([start, 0])
    assert plan_result(plan)["survey"]["share_of_reachable"] > 0.999


@slow
def test_a_room_behind_a_fixed_body_in_its_door_is_out_of_reach():
    world = cr.Area(shapely.box(0, 0, 3, 3) | shapely.box(3, 1, 5, 2) | shapely.box(5, 0, 8, 3))
    post = rover("post", (4, 1.5), reach=0.5, radius=0.3, max_speed=0)
    result = plan_result(cr.plan(survey(world, rover("a", (1, 1), radius=0.15), post)))
    assert result["survey"]["unreachable"] == pytest.approx(9.7 / 20, abs=0.02)
    assert result["survey"]["share_of_reachable"] > 0.99
    assert "post" in result["notes"][0]


def test_a_start_that_no_way_leads_back_to_gets_a_note():
    network = cr.Network.from_edges(CROSS, [[0, 1], [1, 3, 2, 1], [1, 4]], [True, False, False])
    plan = cr.plan(survey(network, cr.Robot(name="a", start=(0, 0))))
    assert plan_result(plan)["notes"] == ["no way leads back to the start of a"]


@pytest.mark.parametrize(
    ("robot", "keys", "words"),
    [
        (cr.Robot(name="a"), {}, "needs the swath of a"),
        (rover("a", None, reach=1e-4), {}, "too many.*swath of 0.0"),
        (cr.Robot(name="a", sensor=cr.DiskSensor(radius=1, fov=1)), {}, "`fov`"),
        (rover("a", None), {"constraints": {"connectivity": {"range": 3}}}, "connectivity"),
        (rover("a", None), {"planner": {"method": "grid"}}, "planner.method: grid"),
    ],
)
def test_what_a_survey_cannot_honour_is_refused_by_name(robot, keys, words):
    with pytest.raises(cr.UnsupportedError, match=words):
        cr.plan(survey(ROOM, robot, **keys))


def test_a_placement_has_no_value():
    with pytest.raises(cr.UnsupportedError, match="about routes"):
        cr.evaluate(survey(ROOM, rover("a", (1, 1))))
