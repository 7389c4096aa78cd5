"""Networks for the tests, and the coverage objective by brute force."""

import itertools

import numpy as np

from coverage_ros.model.densities import Density
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.worlds import Network


def street_grid(side, one_way=0.0, origin=(0, 0), seed=0):
    """side × side junctions about a metre apart, with a share of the streets one-way."""
    rng = np.random.default_rng(seed)
    number = np.arange(side * side).reshape(side, side)
    vertices = np.argwhere(number >= 0) + rng.uniform(-0.25, 0.25, (side * side, 2)) + origin
    firsts = np.append(number[:-1], number[:, :-1])
    edges = rng.permuted(np.column_stack([firsts, np.append(number[1:], number[:, 1:])]), axis=1)
    return Network.from_edges(vertices, edges.tolist(), rng.random(len(edges)) < one_way)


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
