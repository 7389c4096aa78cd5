"""Refuse a density and sensors whose coverage would overflow."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.model.densities import (
    Density,
    GaussianTerm,
    PointsTerm,
    RasterTerm,
    Term,
    UniformTerm,
)
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.stand_ins import MissingSensor, MissingTerm
from coverage_ros.model.worlds import World

_LARGEST = 1e150  # a variance squares the coverage, and floats end at 1e308
_SAMPLES = 256


def check_magnitudes(density: Density, sensors: Iterable[Sensor], world: World) -> None:
    """Raise `InputError` if the coverage could be too large to compute with.

    Args:
        density: from any source: a file's pixels, a caller's array or a message.
        sensors: those of the team.
        world: over which they are integrated.
    """
    span = math.dist(world.bounds[:2], world.bounds[2:])
    highest = sum(_highest(term, world) for term in density.terms)
    known = {sensor for sensor in sensors if not isinstance(sensor, MissingSensor)}
    strongest = max((_strongest(sensor, span) for sensor in known), default=1.0)
    if max(highest, 1.0) * max(strongest, 1.0) * max(world.size, 1.0) > _LARGEST:
        raise InputError(
            f"a density of up to {highest:.3g} and sensor values of up to {strongest:.3g} are too "
            "large to compute with; scale them down, which leaves the best places as they are"
        )


@lru_cache(maxsize=8)
def _highest(term: Term, world: World) -> float:
    if isinstance(term, UniformTerm):
        return term.value
    if isinstance(term, GaussianTerm):
        return term.weight
    if isinstance(term, RasterTerm):
        return term.weight * float(term.values.max())
    if isinstance(term, PointsTerm):
        heaviest = 1.0 if term.weights is None else float(term.weights.max())
        return term.weight * heaviest * len(term.points)
    if isinstance(term, MissingTerm):
        return 0.0
    return float(np.max(term.at(world.sample(_SAMPLES, np.random.default_rng(0)))))


@lru_cache(maxsize=256)
def _strongest(sensor: Sensor, span: float) -> float:
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(np.abs(sensor.value([0.0, span])).max(), nan=np.inf))
