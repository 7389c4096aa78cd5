"""Areas to cover, and their coverage by brute force."""

import numpy as np
import shapely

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
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import Area

RECTANGLE = Area.from_rings([[0, 0], [10, 0], [10, 8], [0, 8]])
YARD = Area(
    shapely.MultiPolygon(
        [
            shapely.Polygon(
                [[0, 0], [7, 0.5], [7.5, 4], [5, 5], [6, 8], [0.5, 7]], [[[2, 2], [4, 2], [3, 4]]]
            ),
            shapely.Polygon([[8, 1], [10, 0], [10, 7], [8.5, 6]]),
        ]
    )
)
HILL = Density((UniformTerm(value=0.2), GaussianTerm(center=(6, 3), sigma=(2.5, 1.5))))
UNIFORM = Density((UniformTerm(),))

SENSORS = {
    "quadratic": QuadraticSensor(),
    "quadratic in range": QuadraticSensor(scale=0.2, range=2.5),
    "linear": LinearSensor(offset=1.0, scale=0.3),
    "linear in range": LinearSensor(scale=0.4, range=3.0),
    "gaussian": GaussianSensor(sigma=1.5),
    "gaussian in range": GaussianSensor(sigma=2.0, peak=1.5, range=2.5),
    "tanh": TanhSensor(radius=3.5),
    "disk": DiskSensor(radius=1.7),
    "table": TableSensor(points=((0.5, 1.2), (1.5, 0.8), (1.5, 0.5), (2.8, 0.3), (2.8, 0.1))),
}


def scene(sensors, world=YARD, density=HILL, reliabilities=1.0, **settings):
    """A scenario with one robot for each of `sensors`."""
    chances = np.broadcast_to(reliabilities, len(sensors)).tolist()
    robots = tuple(
        Robot(name=f"robot_{index}", sensor=sensor, reliability=chance)
        for index, (sensor, chance) in enumerate(zip(sensors, chances, strict=True))
    )
    return Scenario(world=world, density=density, robots=robots, **settings)


def scattered(scenario, seed=0):
    """The scenario's robots at random places."""
    rng = np.random.default_rng(seed)
    return Team.of(scenario.robots, scenario.world.sample(len(scenario.robots), rng))


def fine_sum(scenario, team, points=317_811, step=196_418):
    """The expected coverage, from every robot's f at every point of a Fibonacci lattice."""
    low, high = np.reshape(scenario.world.bounds, (2, 2))
    count = np.arange(points)
    places = low + (np.column_stack([count, count * step % points]) + 0.5) / points * (high - low)
    places = places[shapely.contains_xy(scenario.world.shape, *places.T)]
    values = np.array(
        [
            s.value(np.hypot(*(places - p).T))
            for s, p in zip(team.sensors, team.positions, strict=True)
        ]
    )
    if team.reliable:
        expected = values.max(axis=0)
    else:
        expected, all_down = np.zeros(len(places)), np.ones(len(places))
        for robots in np.argsort(-values, axis=0):
            works = team.reliabilities[robots]
            expected += all_down * works * values[robots, np.arange(len(places))]
            all_down *= 1 - works
        diameter = scenario.world.diameter
        expected += all_down * min(0, *(sensor.value(diameter) for sensor in team.sensors))
    return expected @ scenario.density.at(places) * np.prod(high - low) / points


def differences(value, team, step):
    """The gradient of `value(team)` by central differences."""
    moves = step * np.eye(team.positions.size).reshape(-1, len(team), 2)
    rises = [value(team.at(team.positions + m)) - value(team.at(team.positions - m)) for m in moves]
    return np.reshape(rises, (-1, 2)) / (2 * step)
