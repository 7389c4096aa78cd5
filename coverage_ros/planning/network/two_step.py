"""The two-step procedure: section 5 of Greco, Gaeta and Piccoli's long paper."""

import math
from dataclasses import replace

import numpy as np

from coverage_ros.model.sensors import Sensor, TanhSensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.objectives.network.coverage import network_coverage
from coverage_ros.planning.network.ascent import ascend
from coverage_ros.planning.problem import Problem, Solution

_CLUSTER_SIZE = 5  # robots in a cluster, unless `two_step.clusters` is set
_COLLAPSE_PER_RADIUS = 0.3  # the longest collapsed piece, which the last sensor must resolve
_FEWEST_POINTS_PER_CLUSTER, _MOST_POINTS = 20, 30_000


def two_step(problem: Problem) -> Solution:
    """Place clusters coarsely in the plane, spread their robots, and ascend along the edges.

    With `planner.off_network` nothing is projected, and the robots finish in the plane.
    """
    scenario, mobile = problem.scenario, problem.team.subset(~problem.team.fixed)
    count = len(mobile)
    size = 1 if scenario.planner.off_network else _CLUSTER_SIZE
    clusters = min(scenario.planner.two_step.clusters or math.ceil(count / size), count)
    radii = _shrinking_radii(problem, clusters)
    centres = first_step(problem, mobile.positions[:clusters], radii)
    positions = problem.team.positions.copy()
    positions[~problem.team.fixed] = _spread(problem, centres, radii[-1], count)
    solution = ascend(problem, positions)
    return replace(solution, details={"clusters": centres.tolist()})


def first_step(problem: Problem, centres: Array, radii: list[float]) -> Array:
    """Move clusters freely over a collapsed network, by one step at each radius.

    A wide sensor blurs the local optima away, and they return one by one as it shrinks.

    Args:
        problem: each of its fixed robots acts as one more cluster, which stays.
        centres: where the clusters start, in metres and shaped (k, 2) like the result.
        radii: those of the sensor, in metres.
    """
    scenario, count = problem.scenario, len(centres)
    coarse = replace(
        scenario,
        accuracy=replace(scenario.accuracy, collapse=_collapse(problem, count, radii[-1])),
        planner=replace(scenario.planner, off_network=True),
    )
    objective, installed = network_coverage(coarse), problem.team.positions[problem.team.fixed]
    for number, radius in enumerate(radii):
        if problem.expired:
            break
        problem.progress("Placing clusters", number / len(radii))
        places = np.vstack([centres, installed])
        sensors = (TanhSensor(radius=radius),) * len(places)
        team = Team(places, sensors, np.ones(len(places)), np.zeros(len(places)))
        centres = objective.targets(team)[:count]
    return centres


def _spread(problem: Problem, centres: Array, radius: float, count: int) -> Array:
    """Deal `count` robots out to the clusters in turn, each to a random place near its centre."""
    clusters = len(centres)
    spread = problem.scenario.planner.two_step.spread
    if spread is None:
        room = problem.scenario.world.diameter / math.sqrt(clusters)
        spread = min(radius * math.sqrt(count / clusters - 1), room) / 2
    distances = spread * np.sqrt(problem.rng.random((count, 1)))
    angles = problem.rng.uniform(0.0, math.tau, count)
    offsets = distances * np.column_stack([np.cos(angles), np.sin(angles)])
    return centres[np.arange(count) % clusters] + offsets


def _shrinking_radii(problem: Problem, clusters: int) -> list[float]:
    settings, diameter = problem.scenario.planner.two_step, problem.scenario.world.diameter
    matched = np.median([_matching_radius(sensor, diameter) for sensor in problem.team.sensors])
    spacing = diameter / math.sqrt(clusters)
    final = settings.final_radius or min(matched, spacing, settings.initial_radius or math.inf)
    initial = settings.initial_radius or max(2 * spacing, final)
    return np.linspace(initial, final, settings.iterations).tolist()


def _matching_radius(sensor: Sensor, diameter: float) -> float:
    """The R of the `tanh` sensor that has fallen halfway where `sensor` has."""
    distances = diameter * np.geomspace(1e-6, 1.0, 2000)
    values = sensor.value(distances)
    fallen = values < (values[0] + values[-1]) / 2
    return 2 * (distances[fallen.argmax()] if fallen.any() else diameter)


def _collapse(problem: Problem, clusters: int, radius: float) -> float:
    scenario, length = problem.scenario, problem.scenario.world.size
    fine = min(
        _COLLAPSE_PER_RADIUS * radius,
        scenario.density.width,
        length / (_FEWEST_POINTS_PER_CLUSTER * clusters),
    )
    given = scenario.planner.two_step.collapse or scenario.accuracy.collapse
    return given or max(fine, length / _MOST_POINTS)
