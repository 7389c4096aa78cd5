"""The worst case under failures: how fast it is computed, and how good its plans are."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.spatial import Voronoi
from scipy.spatial.distance import cdist

from benchmarks.harness import Row, best_time, show
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.accuracy import AccuracySettings
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import Area
from coverage_ros.objectives.base import Evaluation
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.planner import plan

_SQUARE = Area.from_rings([[0, 0], [1, 0], [1, 1], [0, 1]])
_RELIABILITY = 0.9
_ROBUST_TARGETS = {9: 0.3430, 16: 0.2655}
# Nurmela and Östergård's covering radii, each with the share by which a plan may exceed it
_PUBLISHED = {
    5: (0.3261606, 0.001),
    6: (0.2987271, 0.001),
    10: (0.2182335, 0.001),
    30: (0.1220369, 0.01),
}


def run() -> Iterator[Row]:
    """Every case is on the unit square, at p = 0.9 unless it says otherwise."""
    yield from _speed()
    yield from _small_plans()
    yield from _thesis_plans()
    yield _large_plan()
    yield _intervals()


def _speed() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    nine, positions = _scenario(9), rng.random((9, 2))
    ours, theirs = _time_to_evaluate(nine, positions, 200), best_time(lambda: _sum(positions), 3)
    error = abs(_evaluate(nine, positions).value - _sum(positions))
    yield Row(
        "Cost and gradient of 9 robots, against the cost from a diagram for each subset",
        f"{theirs / ours:.0f}× faster ({ours * 1e3:.2f} ms), {error:.0e} apart",
        "150×, 1e-9",
        theirs > 150 * ours and error < 1e-9,
    )
    seconds = _time_to_evaluate(_scenario(20), rng.random((20, 2)), 10)
    yield Row("Exact, for 20 robots", f"{seconds * 1e3:.0f} ms", "under 0.1 s", seconds < 0.1)
    seconds = _time_to_evaluate(_scenario(2500, samples=100), rng.random((2500, 2)), 1)
    yield Row("100 samples of 2,500 robots", f"{seconds:.1f} s", "under 10 s", seconds < 10)


def _small_plans() -> Iterator[Row]:
    for count, target in _ROBUST_TARGETS.items():
        value, seconds = _planned_cost(_scenario(count))
        yield Row(
            f"`auto` for {count} robots",
            f"{value:.6f} in {seconds:.1f} s",
            f"{target:.4f} in 30 s",
            value <= target and seconds < 30,
        )
    for count, (radius, excess) in _PUBLISHED.items():
        value, seconds = _planned_cost(_scenario(count, reliability=1.0))
        yield Row(
            f"`auto` for {count} robots at p = 1, over the published {radius}",
            f"{value / radius - 1:+.4%} in {seconds:.1f} s",
            f"{excess:.1%} in 30 s",
            value <= radius * (1 + excess) and seconds < 30,
        )


def _thesis_plans() -> Iterator[Row]:
    for method in "subgradient", "farthest_point":
        scenario = replace(_scenario(9), planner=PlannerSettings(method=method))
        values = [_planned_cost(replace(scenario, seed=seed))[0] for seed in range(3)]
        yield Row(
            f"`{method}` for 9 robots, from 3 random starts; the grid has 0.3719",
            f"{min(values):.4f} to {max(values):.4f}",
        )


def _large_plan() -> Row:
    start = time.perf_counter()
    positions = plan(_scenario(100)).team.positions
    seconds = time.perf_counter() - start
    fresh = replace(_scenario(100, samples=3000), seed=1)
    grid = (np.indices((10, 10)).reshape(2, -1).T + 0.5) / 10
    ours, theirs = _evaluate(fresh, positions), _evaluate(fresh, grid)
    return Row(
        "`auto` for 100 robots, on 3,000 fresh samples",
        f"{_with_interval(ours)} in {seconds:.1f} s; the grid has {_with_interval(theirs)}",
        "below the grid's",
        ours.interval[1] < theirs.interval[0],
    )


def _intervals(trials: int = 1000) -> Row:
    """Each trial has its own placement of 12 robots, its own reliability and its own samples."""
    rng, hits = np.random.default_rng(0), 0
    for seed in range(trials):
        positions, reliability = rng.random((12, 2)), rng.uniform(0.5, 0.99)
        exact = _evaluate(_scenario(12, reliability), positions).value
        sampled = replace(_scenario(12, reliability, failures="sampled", samples=100), seed=seed)
        low, high = _evaluate(sampled, positions).interval
        hits += low <= exact <= high
    return Row(
        "95% intervals of 100 samples that hold the exact cost",
        f"{hits / trials:.1%} of {trials:,}",
        "95%",
        hits >= 0.95 * trials,
    )


def _sum(positions: Array) -> float:
    """The thesis's way. Mirror images in the four sides end each cell at the square's boundary."""
    total = (1 - _RELIABILITY) ** len(positions) * _SQUARE.diameter
    for working in filter(any, product((False, True), repeat=len(positions))):
        points = positions[list(working)]
        images = [points * (-1, 1), points * (1, -1)]
        corners = Voronoi(np.vstack([points, *images, *np.add(images, 2 * np.eye(2)[:, None])]))
        inside = corners.vertices[(np.abs(corners.vertices - 0.5) < 0.5 + 1e-9).all(axis=1)]
        chance = _RELIABILITY ** len(points) * (1 - _RELIABILITY) ** (len(positions) - len(points))
        total += chance * cdist(inside, points).min(axis=1).max()
    return total


def _scenario(count: int, reliability: float = _RELIABILITY, **accuracy: object) -> Scenario:
    robots = tuple(Robot(name=f"robot_{i}", reliability=reliability) for i in range(count))
    return Scenario(
        world=_SQUARE, robots=robots, objective="worst_case", accuracy=AccuracySettings(**accuracy)
    )


def _evaluate(scenario: Scenario, positions: Array) -> Evaluation:
    return objective_for(scenario).evaluate(Team.of(scenario.robots, positions))


def _time_to_evaluate(scenario: Scenario, positions: Array, repeats: int) -> float:
    return best_time(lambda: _evaluate(scenario, positions), repeats)


def _planned_cost(scenario: Scenario) -> tuple[float, float]:
    """The plan's cost, and the seconds that it took."""
    start = time.perf_counter()
    return plan(scenario).evaluation.value, time.perf_counter() - start


def _with_interval(evaluation: Evaluation) -> str:
    return "{:.4f} ({:.4f} to {:.4f})".format(evaluation.value, *evaluation.interval)


if __name__ == "__main__":
    show(run())
