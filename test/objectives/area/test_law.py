import numpy as np
import pytest

from coverage_ros.model.densities import Density, RasterTerm, UniformTerm
from coverage_ros.model.sensors import DiskSensor, GaussianSensor, QuadraticSensor
from coverage_ros.model.team import Team
from coverage_ros.objectives.area.coverage import AreaCoverage
from support.areas import HILL, RECTANGLE, SENSORS, UNIFORM, fine_sum, scattered, scene

EAST = Density((RasterTerm(values=np.array([[0.0, 0, 0, 0, 1]]), bounds=(0, 0, 10, 8)),))


def awkward_layouts(count, rng):
    along = np.linspace(0, 1, count)[:, None]
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    yield [0, 4] + along * [10, 0]
    yield along * [0, 8]
    yield along * [10, 8]
    yield [5, 4] + 3 * np.column_stack([np.cos(angles), np.sin(angles)])
    yield 1 + 2.0 * np.argwhere(np.ones((4, 4)))[:count]
    yield np.zeros((count, 2))
    yield rng.uniform(0, 8, (count, 2))[np.arange(count) // 2]
    yield 3 + 1e-9 * rng.normal(size=(count, 2))


@pytest.mark.parametrize("count", [1, 2, 9])
@pytest.mark.parametrize("name", ["quadratic", "gaussian"])
@pytest.mark.slow
def test_awkward_starts_lose_no_cell_and_gain_by_a_step(name, count):
    scenario = scene([SENSORS[name]] * count, RECTANGLE)
    objective = AreaCoverage(scenario)
    for positions in awkward_layouts(count, np.random.default_rng(count)):
        team = Team.of(scenario.robots, positions)
        value = objective.value(team)
        assert value == pytest.approx(fine_sum(scenario, team, 28_657, 17_711), rel=0.002)
        assert objective.value(team.at(objective.targets(team))) > value


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_lloyd_steps_never_lower_the_objective(seed):
    rng = np.random.default_rng(seed)
    count, kinds = rng.integers(1, 7), rng.choice(list(SENSORS), 1 + seed % 3)
    sensors = [SENSORS[name] for name in rng.choice(kinds, count)]
    scenario = scene(sensors, reliabilities=rng.uniform(0.5, 1, count) if seed % 4 == 0 else 1.0)
    objective, team = AreaCoverage(scenario), scattered(scenario, seed)
    values = [objective.value(team)]
    for _ in range(8):
        team = team.at(objective.targets(team))
        values.append(objective.value(team))
    assert np.diff(values).min() >= -1e-4 * abs(values[-1])
    assert values[-1] > values[0]


def test_disks_that_make_for_the_same_gap_lose_nothing():
    scenario = scene([SENSORS["disk"]] * 7)
    objective, team = AreaCoverage(scenario).for_fitting(), scattered(scenario, 2)
    for _ in range(10):
        moved = team.at(objective.targets(team))
        assert objective.value(moved) >= objective.value(team) - 1e-6
        team = moved


@pytest.mark.parametrize(
    ("sensor_of", "reliability"),
    [
        (lambda draw: QuadraticSensor(), 1.0),
        (lambda draw: QuadraticSensor(offset=3 * draw), 1.0),
        (lambda draw: GaussianSensor(sigma=0.3 + 4 * draw**8, peak=1 - draw / 2), 1.0),
        (lambda draw: GaussianSensor(sigma=0.3 + draw), 0.8),
    ],
)
def test_one_robot_finds_the_target_that_the_whole_team_does(sensor_of, reliability):
    sensors = [sensor_of(draw) for draw in np.random.default_rng(0).random(60)]
    scenario = scene(sensors, reliabilities=reliability)
    objective, team = AreaCoverage(scenario), scattered(scenario)
    alone = np.array([objective.target(team, index) for index in range(0, 60, 3)])
    assert alone == pytest.approx(objective.targets(team)[::3], abs=0.003)


def test_centroids_equal_those_of_every_pixel():
    scenario = scene([QuadraticSensor()] * 20, RECTANGLE)
    team = scattered(scenario)
    points = (np.argwhere(np.ones((500, 400))) + 0.5) / 50
    owners = scenario.world.distances(team.positions, points).argmin(axis=0)
    mass, *moments = (np.bincount(owners, HILL.at(points) * w) for w in (1, *points.T))
    expected = np.column_stack(moments) / mass[:, None]
    assert AreaCoverage(scenario).targets(team) == pytest.approx(expected, abs=0.005)


def targets_of(sensors, positions, density=UNIFORM, reliabilities=1.0):
    scenario = scene(sensors, RECTANGLE, density, reliabilities)
    objective, team = AreaCoverage(scenario), Team.of(scenario.robots, positions)
    return np.array([objective.target(team, index) for index in range(len(team))])


@pytest.mark.parametrize("reliability", [1.0, 0.6])
@pytest.mark.parametrize("name", ["quadratic", "gaussian", "disk"])
def test_robots_on_one_spot_part(name, reliability):
    targets = targets_of([SENSORS[name]] * 3, [[5, 4]] * 3, reliabilities=reliability)
    assert np.linalg.norm(targets - np.roll(targets, 1, axis=0), axis=1).min() > 0.01


@pytest.mark.parametrize("sensor", [QuadraticSensor(), DiskSensor(radius=1)])
def test_a_robot_with_a_massless_cell_heads_for_the_density(sensor):
    x, y = targets_of([sensor] * 2, [[1, 1], [9, 6]], EAST)[0]
    assert x > 8
    assert y < 4


@pytest.mark.parametrize(
    "sensors",
    [
        (GaussianSensor(sigma=1, peak=0.3), GaussianSensor(sigma=2)),
        (DiskSensor(radius=0.5), DiskSensor(radius=3)),
        (QuadraticSensor(), QuadraticSensor(offset=9)),
    ],
)
def test_a_robot_with_an_empty_cell_heads_for_where_it_would_count(sensors):
    weak, strong = sensors
    target = targets_of(sensors, [[3.01, 4], [3, 4]])[0]
    assert weak.value(0) > strong.value(np.linalg.norm(target - [3, 4]))


def test_robots_stay_where_no_move_gains():
    spot = Density((RasterTerm(values=np.ones((1, 1)), bounds=(5, 4, 5.1, 4.1)),))
    nothing, places = Density((UniformTerm(value=0),)), np.array([[5.5, 4.0], [2.0, 2.0]])
    assert targets_of([DiskSensor(radius=1)] * 2, places, spot) == pytest.approx(places)
    assert targets_of([DiskSensor(radius=1)] * 2, places) == pytest.approx(places, abs=0.005)
    assert targets_of([QuadraticSensor()] * 2, places, nothing) == pytest.approx(places)


def test_a_disk_climbs_the_density():
    (target,) = targets_of([DiskSensor(radius=1)], [[3, 3]], HILL)
    assert target[0] > 3.05
    assert target[1] == pytest.approx(3, abs=0.005)
