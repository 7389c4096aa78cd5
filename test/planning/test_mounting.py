"""`sites` for one group, `sites: walls`, headings that stay, and goals."""

import numpy as np
import pytest
import shapely

import coverage_ros as cr
from coverage_ros.control.team.goal_assignment import PlanRequest, assign
from coverage_ros.model.mounts import wall_mounts
from coverage_ros.model.routing import Disc
from support.files import load, refused

ROOM = {"area": [[0, 0], [20, 0], [20, 10], [0, 10]]}
QUICK = {"planner": {"max_iterations": 2}, "accuracy": {"resolution": 0.1}}
DISK = {"type": "disk", "radius": 3}
CAMERA = {"type": "disk", "radius": 5, "fov": 1.57}


def planned(folder, *robots, **keys):
    return cr.plan(load(folder, world=ROOM, robots=robots, **QUICK, **keys))


@pytest.mark.slow
@pytest.mark.parametrize("sensor", [DISK, DISK | {"line_of_sight": True}])
def test_sites_bind_only_their_own_group(tmp_path, sensor):
    posts = {"sites": [[0, 0], [3, 3]], "sensor": sensor}
    plan = planned(tmp_path, posts, {"sites": "walls", "sensor": sensor}, {"sensor": sensor})
    post, mounted, free = plan.team.positions
    walls = shapely.box(0, 0, 20, 10).boundary
    assert post.tolist() == [3, 3]
    assert walls.distance(shapely.Point(mounted)) < 0.05
    assert walls.distance(shapely.Point(free)) > 2.8
    assert plan.evaluation.value == pytest.approx(2.5 * 9 * np.pi, rel=0.02)


def test_only_real_walls_hold_a_sensor():
    cells = np.zeros((6, 8))
    cells[:, 0], cells[0], cells[:, -1] = 100, 100, -1
    floor = cr.OccupancyMap(cells, 1.0).excluding(shapely.box(3, 3, 5, 5))
    area = cr.Area.from_rings([[1, 1], [7, 1], [7, 6], [1, 6]]).excluding(shapely.box(3, 3, 5, 5))
    assert sorted(floor.walls.tolist()) == [[[1, 1], [7, 1]], [[1, 6], [1, 1]]]
    assert np.linalg.norm(np.diff(area.walls, axis=1), axis=2).sum() == 22
    places = wall_mounts(floor).places(50, 0.0, np.random.default_rng(0))
    assert np.isclose(places, 1.03).all(axis=1).any()
    assert (places.min(axis=1) == pytest.approx(1.03)) and len(places) > 40


def test_a_network_has_no_walls(tmp_path):
    road = {"network": {"vertices": [[0, 0], [9, 0]], "edges": [[0, 1]]}}
    with refused("robots.0.sites.*needs walls"):
        load(tmp_path, world=road, robots=[{"sites": "walls"}])


def test_too_few_sites_of_a_group_are_named(tmp_path):
    with pytest.raises(cr.InfeasibleError, match="their group's `sites` has 1"):
        planned(tmp_path, {"count": 2, "sites": [[1, 1]], "sensor": DISK}, {"sensor": DISK})


@pytest.mark.slow
def test_a_plan_keeps_headings_that_cannot_change_and_goals(tmp_path):
    """Each of the first three would see more if it were turned round."""
    stiff = {"max_turn_rate": 0, "yaw": 3.1416, "sensor": CAMERA}
    sent = {"goal": [19, 9], "goal_yaw": 0.5, "sensor": CAMERA}
    plan = planned(tmp_path, stiff | {"start": [1, 5], "max_speed": 0}, sent, stiff)
    assert plan.team.poses[:2].tolist() == [[1, 5, 3.1416], [19, 9, 0.5]]
    assert plan.team.yaws[2] == 3.1416
    alone = cr.evaluate(plan.scenario, [*plan.team.poses[:2], [0, 0, 3.1416]]).value
    assert plan.evaluation.value - alone == pytest.approx(25 * 1.57 / 2, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("law", ["distributed", "planned"])
def test_a_robot_that_cannot_turn_comes_to_rest_with_its_heading(tmp_path, law):
    stiff = {"max_turn_rate": 0, "yaw": 3.0, "sensor": CAMERA, "max_speed": 3}
    robots = [stiff | {"start": [1, 5], "max_speed": 0}, stiff | {"start": [2, 2]}]
    keys = {"control": {"law": law, "rate": 4}, "simulation": {"duration": 25}}
    run = cr.simulate(load(tmp_path, world=ROOM, robots=robots, **QUICK, **keys))
    assert run.poses[:, :, 2] == pytest.approx(3.0)
    assert run.converged and run.poses[-1, 1, 0] > 4.5


def test_a_differential_drive_must_turn(tmp_path):
    with refused("has to turn"):
        load(tmp_path, robots=[{"drive": "differential", "max_turn_rate": 0}])


@pytest.mark.slow
@pytest.mark.parametrize("sensor", [DISK, CAMERA])
def test_a_robot_with_wide_margins_keeps_its_walls_once_another_has_failed(tmp_path, sensor):
    robot = {"sites": "walls", "sensor": sensor, "radius": 0.1, "start": [5, 5]}
    scenario = load(tmp_path, world=ROOM, robots=[robot], control={"clearance": 0.2}, **QUICK)
    request = PlanRequest(scenario, scenario.names, cr.plan(scenario).team, (Disc(9, 5, 0.2),))
    assert wall_mounts(scenario.world).holds(assign(request).places[:, :2], 0.1).all()


def test_a_camera_that_can_get_to_no_wall_is_refused(tmp_path):
    band = {"boundary": ROOM["area"], "holes": [[[0.15, 0.15], [19, 0.15], [19, 9], [0.15, 9]]]}
    zone = {"name": "band", "keepout": True, "area": band}
    room = {"area": {"boundary": ROOM["area"], "holes": [[[0.2, 0.2], [0.3, 0.2], [0.2, 0.3]]]}}
    robots = [{"sites": "walls", "sensor": CAMERA, "radius": 3}]
    with pytest.raises(cr.InfeasibleError, match="no room on the walls"):
        cr.plan(load(tmp_path, world=room, robots=robots, zones=[zone], **QUICK))
