"""The value of sensors with a line of sight or a field of view, against separate computations."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import coverage_ros as cr
from coverage_ros.model.corridors import corridor_network
from coverage_ros.model.densities import Density, GaussianTerm, PointsTerm
from coverage_ros.model.team import Team
from coverage_ros.objectives.registry import objective_for
from coverage_ros.objectives.sight.outlines import seen_outline
from support.maps import every_failure, floor, rough_floor, true_distances, two_rooms
from support.sight import free_points, seen_by_rays, visible_region

CAMERA = cr.DiskSensor(radius=100, line_of_sight=True)
YARD = cr.Area.from_rings(
    [[0, 0], [4, 0], [8, 0], [12, 0], [12, 4], [8, 4], [8, 8], [4, 8], [0, 8], [0, 4]],
    [[[2, 2], [4, 2], [4, 4], [2, 4]], [[5, 4], [6, 4], [6, 6], [5, 6]]],
)
"""Its corners lie in rows, so that many lines of sight graze several."""


def scenario_of(world, sensors, reliability=1.0, **keys):
    robots = [
        cr.Robot(name=f"r{number}", sensor=sensor, reliability=reliability)
        for number, sensor in enumerate(sensors)
    ]
    return cr.Scenario(world=world, robots=robots, **keys)


def value(scenario, poses):
    return objective_for(scenario).value(Team.of(scenario.robots, poses))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_a_team_in_an_area_sees_the_union_of_exact_visibility_polygons(seed):
    rng = np.random.default_rng(seed)
    angles, offset = np.linspace(0, 2 * np.pi, 25)[:-1], 5e5 * (seed % 2)
    ring = rng.uniform(3, 10, (24, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    local = cr.Area.from_rings(ring, [[[-1, -1], [1, -1], [0, 1]]])
    poses = np.column_stack([local.sample(3, rng), rng.uniform(-7, 7, 3)])
    sensors = [CAMERA, replace(CAMERA, fov=rng.uniform(0.5, 6)), replace(CAMERA, radius=5, fov=2)]
    regions = [
        visible_region(local.shape, pose[:2], pose[2], sensor.fov, sensor.radius)
        for pose, sensor in zip(poses, sensors, strict=True)
    ]
    world = cr.Area(shapely.transform(local.shape, lambda points: points + offset))
    found = value(scenario_of(world, sensors), poses + np.array([offset, offset, 0]))
    assert found == pytest.approx(shapely.union_all(regions).area, rel=0.003)
    for pose, sensor, region in zip(poses, sensors, regions, strict=True):
        drawn = shapely.Polygon(seen_outline(local, sensor, pose[:2], pose[2]))
        assert drawn.area == pytest.approx(region.area, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_robot_on_a_wall_a_corner_or_a_row_of_corners_sees_as_from_just_inside(seed):
    rng, scenario = np.random.default_rng(seed), scenario_of(YARD, [CAMERA])
    sides = rng.permutation(YARD.edges)
    on_walls = sides[:3, 0] + rng.random((3, 1)) * (sides[:3, 1] - sides[:3, 0])
    in_rows = [[rng.uniform(0.1, 1.9), 4], [4, rng.uniform(4.1, 7.9)], [1, 1]]
    for place in np.vstack([sides[:4, 0], on_walls, in_rows]):
        eye = shapely.get_coordinates((shapely.Point(place).buffer(1e-4) & YARD.shape).centroid)[0]
        expected = visible_region(YARD.shape, eye + np.array([1e-6, 2e-6])).area
        assert value(scenario, [place]) == pytest.approx(expected, rel=0.003), place


def test_from_the_tip_of_a_spike_both_of_its_sides_are_seen():
    world = cr.Area.from_rings([[0, 0], [4.9, 0], [5, 5], [5.1, 0], [10, 0], [10, 10], [0, 10]])
    assert value(scenario_of(world, [CAMERA]), [[5, 5]]) == pytest.approx(world.size, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_field_of_view_may_wrap_past_due_west(seed):
    rng = np.random.default_rng(seed)
    fov = rng.uniform(0.6, 6.2)
    scenario = scenario_of(YARD, [replace(CAMERA, fov=fov)])
    yaw = np.pi + rng.uniform(-0.25, 0.25) * (seed > 0)
    expected = visible_region(YARD.shape, (7, 3), yaw, fov).area
    for turns in -2, -1, 0, 1:
        assert value(scenario, [[7, 3, yaw + 2 * np.pi * turns]]) == pytest.approx(
            expected, rel=0.003
        )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_team_on_a_rough_map_sees_what_cast_rays_do(seed):
    world, rng = rough_floor(seed), np.random.default_rng(seed)
    poses = np.column_stack([world.sample(3, rng), rng.uniform(-4, 4, 3)])
    sensors = [replace(CAMERA, radius=1.5, fov=fov) for fov in (None, 1.0, 4.0)]
    scenario = scenario_of(world, sensors)
    points, area = free_points(world, world.counted_parts(scenario.robots), split=6)
    seen = [seen_by_rays(world, points, p, 1.5, s.fov) for p, s in zip(poses, sensors, strict=True)]
    assert value(scenario, poses) == pytest.approx(np.any(seen, axis=0).sum() * area, rel=0.005)


@pytest.mark.parametrize("blocked", [100, -1], ids=["wall", "unknown"])
def test_sight_does_not_leak_through_a_diagonal_one_cell_thick(blocked):
    cells = np.where(np.eye(20, dtype=bool)[::-1], blocked, 0)
    cells[0, 19] = cells[0, 18] = 0  # a way round, which keeps both sides in one part
    world = cr.OccupancyMap(cells.astype(np.int8), 1.0)
    beyond = np.array([[x, x + step] for x in range(11, 19) for step in (0.0, 0.5, -0.5)])
    eyes = np.array([[5.0, 5.0], [5.5, 5.5], [9.0, 9.0], [9.999, 9.999], [8.0, 10.0]])
    assert not world.occluders.in_sight(eyes, beyond).any()
    assert not world.occluders.in_sight(eyes, beyond[:3]).any()
    assert world.occluders.in_sight(eyes, eyes[:2]).all()


def test_a_keep_out_zone_stops_robots_but_not_sight():
    plain = floor(10, 4, [(4, 0.5, 6, 4)])
    zoned = replace(plain, keepout=~plain.free)
    assert value(scenario_of(zoned, [CAMERA]), [[1, 3]]) == pytest.approx(33, rel=1e-4)
    assert value(scenario_of(plain, [CAMERA]), [[1, 3]]) < 17
    assert len(zoned.router().route(np.array([1.0, 3]), np.array([9.0, 3]))) > 2


def test_a_network_has_fields_of_view_and_the_walls_of_its_map():
    road = cr.Network.from_edges([[0, 0], [10, 0], [10, 10]], [[0, 1, 2]])
    scenario = scenario_of(road, [cr.DiskSensor(radius=50, fov=np.pi / 2)])
    assert value(scenario, [[6, 0, 0]]) == pytest.approx(4 + 4, rel=0.001)

    plan = floor(10, 10, [(0, 2, 8, 10)])
    corridors = corridor_network(plan)
    points = corridors.lattice(0.002)
    seen = seen_by_rays(plan, points, (2, 1, 0), 100).mean() * corridors.size
    assert value(scenario_of(corridors, [CAMERA]), [[2, 1]]) == pytest.approx(seen, rel=0.005)
    assert seen < 0.6 * corridors.size


@pytest.mark.slow
def test_unlike_unreliable_sensors_mix_on_a_density():
    world, density = two_rooms(), Density((GaussianTerm(center=(5, 3), sigma=3),))
    sensors = [
        cr.GaussianSensor(sigma=3, line_of_sight=True, fov=2.5),
        cr.GaussianSensor(sigma=2),
        cr.DiskSensor(radius=3, line_of_sight=True),
        cr.GaussianSensor(sigma=4, line_of_sight=True),
    ]
    poses = np.array([[3.03, 4.51, 0.2], [6.02, 1.01, 0], [6.01, 4.03, 0], [1.02, 4.41, 0]])
    points, area = free_points(world, [1], split=2)
    straight = np.linalg.norm(points - poses[:, None, :2], axis=2)
    values = np.array(
        [
            sensor.value(r) * seen_by_rays(world, points, pose, 100, sensor.fov)
            for sensor, r, pose in zip(sensors, straight, poses, strict=True)
        ]
    )
    values[1] = sensors[1].value(true_distances(world, poses[1:2, :2], points)[0])
    expected = sum(
        chance * values[working].max(axis=0, initial=0) @ density.at(points) * area
        for working, chance in every_failure(np.full(4, 0.7))
    )
    scenario = scenario_of(world, sensors, 0.7, density=density)
    assert value(scenario, poses) == pytest.approx(expected, rel=0.003)


def test_demand_at_points_is_seen_or_not():
    calls = PointsTerm(points=np.array([[1.0, 3], [4.5, 3], [0, 1]]), bandwidth=0)
    scenario = scenario_of(YARD, [CAMERA], density=Density((calls,)))
    total = scenario.density.point_masses[1].sum()
    assert value(scenario, [[0.5, 3]]) == pytest.approx(2 / 3 * total)


def test_what_no_sensor_sees_is_worth_the_least_that_any_gives():
    scenario = scenario_of(YARD, [cr.QuadraticSensor(line_of_sight=True, fov=1e-6)])
    assert value(scenario, [[0, 0, 4]]) == pytest.approx(-YARD.size * YARD.diameter**2)


def test_the_gradient_is_that_of_the_exact_area():
    sensor = replace(CAMERA, radius=6, fov=3)
    gradient = cr.evaluate(scenario_of(YARD, [sensor]), [[7, 1.3, 2.5]]).gradient[0]
    areas = [
        visible_region(YARD.shape, np.array([7, 1.3]) + step, 2.5, 3, 6).area
        for step in 1e-3 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    ]
    exact = (np.array(areas[:2]) - areas[2:]) / 2e-3
    assert gradient == pytest.approx(exact, abs=0.05 * np.abs(exact).max())
