"""Networks for the tests, and the coverage objective by brute force."""

import itertools

import numpy as np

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
from coverage_ros.model.worlds import Network


def street_grid(side, one_way=0.0, origin=(0, 0), seed=0):
    """side × side junctions about a metre apart, with a share of the streets one-way."""
    rng = np.random.default_rng(seed)
    number = np.arange(side * side).reshape(side, side)
    vertices = np.argwhere(number >= 0) + rng.uniform(-0.25, 0.25, (side * side, 2)) + origin
    firsts = np.append(number[:-1], number[:, :-1])
    edges = rng.permuted(np.column_stack([firsts, np.append(number[1:], number[:, 1:])]), axis=1)
    return Network.from_edges(vertices, edges.tolist(), rng.random(len(edges)) < one_way)


GRID = street_grid(4)
LINE = Network.from_edges([[-3, 0], [3, 0]], [[0, 1]])
PEAKS = (UniformTerm(value=0.2), GaussianTerm(center=(1, 2), sigma=(0.5, 1.2), weight=3))
TABLE = TableSensor(points=((0, 1), (0.3, 0.9), (0.6, 0.7), (0.6, 0.4), (1, 0.2), (1, 0)))
TEAMS = {
    "quadratic": [QuadraticSensor()] * 5,
    "linear": [LinearSensor()] * 5,
    "gaussian": [GaussianSensor(sigma=0.4)] * 5,
    "tanh": [TanhSensor(radius=0.8)] * 5,
    "disk": [DiskSensor(radius=0.8)] * 5,
    "table": [TABLE] * 5,
    "ranged": [LinearSensor(range=0.9)] * 5,
    "disks": [DiskSensor(radius=radius) for radius in (0.4, 0.6, 0.8, 1.0, 1.2)],
    "weighted": [QuadraticSensor(offset=k / 9, scale=1 + k) for k in range(5)],
    "mixed": [
        TABLE,
        DiskSensor(radius=0.7),
        GaussianSensor(sigma=0.8, peak=1.3),
        TanhSensor(radius=2, range=1.5),
        QuadraticSensor(offset=0.8),
    ],
    "level tails": [TableSensor(points=((0, 1), (1, tail))) for tail in (-0.5, 0, 0.1, 0.1, 0.2)],
}


def placed(scenario, seed=0):
    """Robots on the edges, but for the last two."""
    rng = np.random.default_rng(seed)
    positions = scenario.world.sample(len(scenario.robots), rng)
    positions[-2:] += rng.normal(0, 0.1, (2, 2))
    return Team.of(scenario.robots, positions)


def scenario_of(world, sensors, terms=None, reliabilities=1.0, **others):
    chances = np.broadcast_to(reliabilities, len(sensors)).tolist()
    robots = tuple(
        Robot(name=f"r{i}", sensor=sensor, reliability=chance)
        for i, (sensor, chance) in enumerate(zip(sensors, chances, strict=True))
    )
    if terms is not None:
        others["density"] = Density(tuple(terms))
    return Scenario(world=world, robots=robots, **others)


def dense_value(scenario, team, per_segment=4000):
    """H by the midpoint rule, summed over every set of working robots."""
    world = scenario.world
    fractions = (np.arange(per_segment)[:, None, None] + 0.5) / per_segment
    points = (world.edges[:, 0] * (1 - fractions) + world.edges[:, 1] * fractions).reshape(-1, 2)
    weights = scenario.density.at(points) * np.tile(world.lengths, per_segment) / per_segment
    values = np.array(
        [
            s.value(np.hypot(*(points - p).T))
            for s, p in zip(team.sensors, team.positions, strict=True)
        ]
    )
    unseen = min(0.0, *(float(sensor.value(world.diameter)) for sensor in team.sensors))
    total = 0.0
    for working in itertools.product(*({True, bool(p == 1)} for p in team.reliabilities)):
        chance = np.where(working, team.reliabilities, 1 - team.reliabilities).prod()
        best = values[list(working)].max(axis=0) if any(working) else unseen
        total += chance * (best * weights).sum()
    return total
