import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from coverage_ros.errors import InputError
from coverage_ros.model.densities import Density, GaussianTerm, PointsTerm, RasterTerm
from coverage_ros.model.sensors import (
    DiskSensor,
    GaussianSensor,
    LinearSensor,
    QuadraticSensor,
    TableSensor,
)
from coverage_ros.model.settings.accuracy import AccuracySettings
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import Area
from coverage_ros.objectives.area.coverage import AreaCoverage
from support.areas import RECTANGLE, SENSORS, UNIFORM, YARD, differences, fine_sum, scattered, scene

TEAMS = {name: [sensor] * 3 for name, sensor in SENSORS.items()}
TEAMS["mixed"] = [SENSORS[name] for name in ("linear", "gaussian", "tanh", "disk", "table")]
TEAMS["power"] = [QuadraticSensor(offset=offset, scale=2) for offset in (0, 9, -4)]
TEAMS["weighted"] = [QuadraticSensor(scale=scale) for scale in (1, 5, 0.4)]


def evaluate(sensors, positions, world=RECTANGLE, density=UNIFORM, **settings):
    scenario = scene(sensors, world, density, **settings)
    return AreaCoverage(scenario).evaluate(Team.of(scenario.robots, positions))


def assert_close(gradient, expected):
    assert np.abs(gradient - expected).max() <= 0.01 * np.abs(expected).max()


@pytest.mark.parametrize("reliabilities", [1.0, (0.9, 0.5, 1.0, 0.7, 0.0)], ids=["sure", "unsure"])
@pytest.mark.parametrize("sensors", TEAMS.values(), ids=TEAMS)
@pytest.mark.slow
def test_value_and_gradient_agree_with_a_fine_sum_and_differences(sensors, reliabilities):
    scenario = scene(sensors, reliabilities=np.resize(reliabilities, len(sensors)))
    objective, team = AreaCoverage(scenario), scattered(scenario, 1)
    found = objective.evaluate(team)
    assert found.value == pytest.approx(fine_sum(scenario, team), rel=0.002)
    assert_close(found.gradient, differences(objective.value, team, 0.02))


@pytest.mark.parametrize("name", ["gaussian", "disk"])
@pytest.mark.slow
def test_the_gradient_holds_for_tiny_steps_and_for_the_fine_sum(name):
    scenario = scene([SENSORS[name], SENSORS["linear in range"]], RECTANGLE)
    objective, team = AreaCoverage(scenario), Team.of(scenario.robots, [[4, 4], [6, 4]])
    gradient = objective.evaluate(team).gradient
    assert_close(gradient, differences(objective.value, team, 1e-6))
    assert_close(gradient, differences(lambda moved: fine_sum(scenario, moved), team, 0.1))


@pytest.mark.parametrize(
    ("sensor", "expected"),
    [
        (QuadraticSensor(offset=3, scale=2), 3 * 80 - 2 * 80 * (100 + 64) / 12),
        (QuadraticSensor(range=2), math.pi * 2**4 / 2),
        (LinearSensor(range=3), math.pi * 3**3 / 3),
        (GaussianSensor(sigma=0.7, peak=2), 2 * math.tau * 0.7**2),
        (GaussianSensor(sigma=0.02), math.tau * 0.02**2),
        (DiskSensor(radius=1.5), math.pi * 1.5**2),
        (DiskSensor(radius=500), 80),
        (TableSensor(points=((1, 3), (1, 2), (2, 2), (2, 0.5))), math.pi * (1 + 1.5 * 4) + 40),
    ],
)
@pytest.mark.slow
def test_closed_forms_of_one_robot(sensor, expected):
    assert evaluate([sensor], [[5, 4]]).value == pytest.approx(expected, rel=0.001)


@pytest.mark.parametrize("gap", [0.0, 0.5, 2.0, 3.0])
def test_two_disks_cover_their_union(gap):
    found = evaluate([DiskSensor(radius=1.5)] * 2, [[3, 4], [3 + gap, 4]])
    chord = math.sqrt(9 - gap**2)
    lens = 2 * 1.5**2 * math.acos(gap / 3) - gap * chord / 2
    assert found.value == pytest.approx(2 * math.pi * 1.5**2 - lens, rel=0.002)
    if 0 < gap < 3:
        assert_close(found.gradient, np.array([[-chord, 0], [chord, 0]]))


def test_the_mass_and_the_gradient_give_the_centroid():
    found = evaluate([QuadraticSensor(scale=3)] * 2, [[1, 1], [7, 1]])
    assert found.mass == pytest.approx([2 * 3 * 32, 2 * 3 * 48])
    assert found.gradient / found.mass[:, None] == pytest.approx(np.array([[1, 3], [0, 3]]))


def test_failures_equal_a_sum_over_the_sets_of_working_robots():
    chances = np.array([0.9, 0.3, 0.6, 0.8, 0.5])
    scenario = scene(TEAMS["mixed"], reliabilities=chances)
    objective, team = AreaCoverage(scenario), scattered(scenario)
    expected = sum(
        np.where(working, chances, 1 - chances).prod()
        * objective.value(team.all_working().subset(np.array(working)))
        for working in itertools.product([True, False], repeat=5)
    )
    assert objective.value(team) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("reliability", [1.0, 0.7])
@pytest.mark.slow
def test_pruning_keeps_a_far_strong_robot_in_a_large_team(reliability):
    rng = np.random.default_rng(0)
    sensors = [GaussianSensor(sigma=s, peak=k) for s, k in rng.uniform([0.3, 0.5], 1, (39, 2))]
    scenario = scene([*sensors, GaussianSensor(sigma=9, peak=0.7)], reliabilities=reliability)
    team = scattered(scenario)
    expected = fine_sum(scenario, team, 75_025, 46_368)
    assert AreaCoverage(scenario).value(team) == pytest.approx(expected, rel=0.002)


PIXELS = np.random.default_rng(0).random((300, 400))
DENSITIES = {
    "coarse raster": [RasterTerm(values=PIXELS[:3, :4], bounds=(-1, 0.7, 9, 7.1), weight=2)],
    "fine raster": [RasterTerm(values=PIXELS, bounds=(-0.31, -1, 10.5, 7))],
    "two rasters": [
        RasterTerm(values=PIXELS[:7, :5], bounds=(1, 1, 6, 6)),
        RasterTerm(values=PIXELS[:2, :3], bounds=(3.3, 0.1, 12, 5)),
    ],
    "points": [PointsTerm(points=PIXELS[:20, :2] * 8, bandwidth=0.4)],
    "narrow peak": [GaussianTerm(center=(5, 2), sigma=0.15)],
}


@pytest.mark.parametrize("terms", DENSITIES.values(), ids=DENSITIES)
@pytest.mark.parametrize("name", ["quadratic", "gaussian"])
@pytest.mark.slow
def test_every_density(terms, name):
    scenario = scene([SENSORS[name]] * 3, density=Density(tuple(terms)))
    team = scattered(scenario)
    assert AreaCoverage(scenario).value(team) == pytest.approx(fine_sum(scenario, team), rel=0.002)


def test_one_bright_pixel_keeps_its_mass():
    values = np.zeros((500, 500))
    values[123, 321] = 7.0
    density = Density((RasterTerm(values=values, bounds=(0, 0, 10, 8)),))
    found = evaluate([DiskSensor(radius=2)], [[6, 6]], density=density)
    assert found.value == pytest.approx(7 * 80 / 500**2)


def test_a_thin_slanted_strip():
    strip = Area(shapely.LineString([[0, 0], [60, 80]]).buffer(0.25, cap_style="flat"))
    found = evaluate([QuadraticSensor()], [[30, 40]], strip)
    assert found.value == pytest.approx(-50 * (100**2 + 0.5**2) / 12, rel=1e-4)


@pytest.mark.parametrize("name", ["quadratic", "mixed"])
def test_utm_coordinates_change_nothing(name):
    shift = np.array([612_345.0, 5_432_109.0])
    positions = YARD.sample(len(TEAMS[name]), np.random.default_rng(0))
    here = evaluate(TEAMS[name], positions, YARD)
    there = evaluate(
        TEAMS[name], positions + shift, Area(shapely.transform(YARD.shape, shift.__add__))
    )
    assert there.value == pytest.approx(here.value, rel=1e-6)
    assert there.gradient == pytest.approx(here.gradient, rel=1e-3, abs=1e-3)


def test_a_robot_far_outside_the_area():
    scenario = scene([LinearSensor()])
    team = Team.of(scenario.robots, [[300, -200]])
    assert AreaCoverage(scenario).value(team) == pytest.approx(fine_sum(scenario, team), rel=0.002)


def test_with_nobody_working_every_point_is_unseen():
    scenario = scene([QuadraticSensor()], RECTANGLE, UNIFORM, reliabilities=0.0)
    objective, team = AreaCoverage(scenario), scattered(scenario)
    assert objective.value(team) == pytest.approx(-164 * 80)
    assert objective.value(team.subset(np.array([False]))) == pytest.approx(-164 * 80)


def test_answers_do_not_depend_on_earlier_calls():
    scenario = scene(TEAMS["mixed"])
    used, team = AreaCoverage(scenario), scattered(scenario)
    used.targets(replace(scattered(scenario, 1), sensors=(SENSORS["disk"],) * 5))
    used.evaluate(scattered(scenario, 2))
    assert used.value(team) == AreaCoverage(scenario).value(team)


def test_the_resolution_sets_the_error_within_a_limit():
    def error(resolution):
        accuracy = AccuracySettings(resolution=resolution)
        return abs(
            evaluate([LinearSensor(range=3)], [[5, 4]], accuracy=accuracy).value - 9 * math.pi
        )

    assert error(0.02) < error(0.5) / 100
    with pytest.raises(InputError, match=r"accuracy\.resolution: 1e-05.* use 0\.001"):
        error(1e-5)
