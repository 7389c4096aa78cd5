import numpy as np
import pytest

from coverage_ros.errors import InputError
from coverage_ros.model.densities import Density, GaussianTerm, UniformTerm
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import (
    DiskSensor,
    GaussianSensor,
    LinearSensor,
    QuadraticSensor,
    TableSensor,
    TanhSensor,
)
from coverage_ros.model.settings.accuracy import AccuracySettings
from coverage_ros.objectives.registry import objective_for
from support.maps import (
    cell_centres,
    every_failure,
    floor,
    scenario_on,
    serpentine,
    slopes,
    true_distances,
    two_rooms,
)

ROOMS, SPLIT = two_rooms(), floor(10, 6, [(3, 0, 3.1, 6)])
STARTS = np.array([[1.83, 1.41], [4.12, 3.27], [7.31, 2.18]])
DENSITY = Density((UniformTerm(value=0.3), GaussianTerm(center=(6.0, 4.0), sigma=2.0)))
TABLE = TableSensor(points=((0, 1), (1.5, 0.8), (1.5, 0.5), (4, 0)))
SENSORS = [
    QuadraticSensor(),
    QuadraticSensor(range=3),
    LinearSensor(offset=2, scale=0.5),
    GaussianSensor(sigma=1.5),
    TanhSensor(radius=4),
    DiskSensor(radius=2.5),
    TABLE,
]
TEAMS = [[sensor] * 3 for sensor in SENSORS] + [
    [GaussianSensor(sigma=2), TanhSensor(radius=5), LinearSensor(offset=1, scale=0.2)],
    [GaussianSensor(sigma=3, peak=0.8), DiskSensor(radius=2), TABLE],
]
STEP = 0.04


@pytest.fixture(scope="module")
def by_brute_force():
    """The value and gradient from true distances to fine cells, one set of failures at a time."""
    points, area = cell_centres(ROOMS, 2)
    moves = STEP * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
    sources = (STARTS + moves[:, None]).reshape(-1, 2)
    lengths = true_distances(ROOMS, sources, points).reshape(5, 3, -1)
    masses, longest = area * DENSITY.at(points), np.hypot(5, 4) + 0.1 + np.hypot(4.9, 4)

    def value(team, rows):
        values = np.array([f.value(row) for f, row in zip(team.sensors, rows, strict=True)])
        unseen = min(0, *(sensor.value(longest) for sensor in team.sensors))
        return sum(
            chance * (masses * (values[working].max(axis=0) if working.any() else unseen)).sum()
            for working, chance in every_failure(team.reliabilities)
        )

    def evaluate(team):
        moved = [
            value(team, lengths[move * (np.arange(3) == robot), np.arange(3)])
            for robot in range(3)
            for move in range(1, 5)
        ]
        return value(team, lengths[0]), -np.diff(np.reshape(moved, (3, 2, 2)))[..., 0] / (2 * STEP)

    return evaluate


@pytest.mark.parametrize("reliabilities", [1.0, (0.9, 0.6, 0.75)])
@pytest.mark.parametrize("sensors", TEAMS, ids=lambda team: "+".join(s.type for s in team))
@pytest.mark.slow
def test_value_and_gradient_match_brute_force(by_brute_force, sensors, reliabilities):
    scenario, team = scenario_on(ROOMS, STARTS, sensors, reliabilities, density=DENSITY)
    found, (value, gradient) = objective_for(scenario).evaluate(team), by_brute_force(team)
    assert found.value == pytest.approx(value, rel=2e-3)
    share = 0.06 if any(sensor.jumps for sensor in sensors) else 0.02
    assert found.gradient == pytest.approx(gradient, abs=share * np.abs(gradient).max())


@pytest.mark.parametrize("sensors", TEAMS[-2:])
def test_the_gradient_is_the_derivative_of_the_reported_value(sensors):
    scenario, team = scenario_on(serpentine(), [[7, 1], [9, 2.5], [3, 5]], sensors, 0.8)
    objective = objective_for(scenario)
    assert objective.evaluate(team).gradient == pytest.approx(
        slopes(objective, team, 1e-3), abs=5e-3
    )


def test_a_sensor_does_not_see_through_a_wall():
    scenario, team = scenario_on(ROOMS, [[4.999, 2.0]], [DiskSensor(radius=1.5)])
    assert objective_for(scenario).value(team) == pytest.approx(np.pi * 1.5**2 / 2, rel=5e-3)


def test_only_the_parts_with_a_start_count_and_the_rest_is_reported():
    scenario, team = scenario_on(SPLIT, [[1.5, 3.0]])
    assert objective_for(scenario).value(team) == pytest.approx(-18 * (3**2 + 6**2) / 12, rel=1e-3)
    assert SPLIT.unreached(team.positions) == pytest.approx(6.9 * 6)


def test_robots_without_a_start_take_the_largest_parts():
    for count, sizes in [(1, [41.4]), (3, [41.4, 18.0])]:
        scenario = Scenario(world=SPLIT, robots=tuple(Robot(name=f"r{i}") for i in range(count)))
        assert SPLIT.part_sizes[scenario.world.counted_parts(scenario.robots)] == pytest.approx(
            sizes
        )


def test_a_part_whose_robot_is_gone_is_unseen():
    scenario, team = scenario_on(SPLIT, [[1.5, 3.0], [7.0, 3.0]])
    alone = objective_for(scenario).value(team.subset(np.array([0])))
    assert alone == pytest.approx(-67.5 - 41.4 * (6.9**2 + 6**2), rel=1e-3)


def test_in_open_space_the_target_is_the_centroid():
    scenario, team = scenario_on(floor(10, 6), [[1.0, 2.0], [5.04, 2.0]])
    targets = objective_for(scenario).targets(team)
    assert targets == pytest.approx(np.array([[1.51, 3.0], [6.51, 3.0]]), abs=0.01)


@pytest.mark.parametrize(
    "sensor", [QuadraticSensor(), GaussianSensor(sigma=3), DiskSensor(radius=4)]
)
@pytest.mark.slow
def test_the_law_spreads_a_team_from_one_spot_along_a_winding_corridor(sensor):
    scenario, team = scenario_on(serpentine(), [[1.0, 1.0]] * 4, [sensor] * 4)
    objective = objective_for(scenario)
    for robot in [0, 1, 2, 3] * 15:
        team.positions[robot] = objective.target(team, robot)
    evenly = objective.value(team.at(np.array([[4.3, 0.9], [5.2, 2.9], [4.8, 4.9], [4.3, 6.9]])))
    assert objective.value(team) > evenly - 0.05 * abs(evenly)


def test_a_robot_that_senses_nothing_heads_for_the_density():
    density = Density((GaussianTerm(center=(8.0, 1.0), sigma=0.1),))
    scenario, team = scenario_on(ROOMS, [[1.0, 1.0]], [DiskSensor(radius=0.5)], density=density)
    assert objective_for(scenario).target(team, 0) == pytest.approx([8.0, 1.0], abs=0.5)


def test_too_fine_a_resolution_is_refused():
    scenario, _ = scenario_on(ROOMS, STARTS, accuracy=AccuracySettings(resolution=1e-3))
    with pytest.raises(InputError, match=r"accuracy\.resolution"):
        objective_for(scenario)
