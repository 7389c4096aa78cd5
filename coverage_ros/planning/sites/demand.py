"""The points that a search over sites serves, and sites for it where the scenario lists none."""

import numpy as np

from coverage_ros.model.densities import Density, UniformTerm
from coverage_ros.model.types import Array
from coverage_ros.objectives.points.coverage import PointCoverage
from coverage_ros.planning.candidates.demand import Demand, demand_of
from coverage_ros.planning.problem import Problem

_POINTS_PER_ROBOT, _FEWEST_POINTS = 60, 2_000  # of demand, so that every cell has a shape
_FINER = 6  # a density is first sampled by so many times as many points
_SITES_PER_ROBOT, _FEWEST_SITES = 15, 200  # of each of the kinds of candidate


def site_demand(problem: Problem) -> tuple[Demand, bool]:
    """Weighted points, and whether the objective is exactly a sum over them."""
    scenario, count = problem.scenario, max(_POINTS_PER_ROBOT * len(problem.team), _FEWEST_POINTS)
    if isinstance(problem.objective, PointCoverage):
        return demand_of(problem, count), True
    if scenario.objective == "coverage":
        return demand_of(problem, _FINER * count).thinned(count), False
    world = scenario.world
    spacing = (world.counted_size(scenario.robots) / count) ** (1 / world.dimension)
    points, masses, _ = world.quadrature(Density((UniformTerm(),)), spacing, scenario.robots)
    return Demand(points[masses > 0], masses[masses > 0], masses[masses > 0]), False


def candidate_sites(problem: Problem) -> Array:
    """Places worth trying, shaped (s, 2): the points of demand, junctions, and random places."""
    scenario, world = problem.scenario, problem.scenario.world
    count = max(_SITES_PER_ROBOT * len(problem.team), _FEWEST_SITES)
    radius, junctions = float(problem.team.radii.max()), np.empty((0, 2))
    if world.dimension == 1:
        junctions = problem.rng.permutation(world.router().junctions)[: 2 * count]
    places = [
        site_demand(problem)[0].thinned(2 * count).points,
        junctions,
        world.sample(count, problem.rng, scenario.robots),
    ]
    allowed = (world.router(radius) if radius else world).project(np.vstack(places))
    return np.unique(np.vstack([allowed, problem.project(problem.team.positions)]), axis=0)
