"""Run `coverage-control`, if it is installed, in a process of its own: it can take 14 GB."""

import functools
import importlib.util
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import best_time, least_time
from coverage_ros.model.types import Array

WINDOW = 3.0  # seconds over which a step is timed, ours as well: a machine has slow spells
TRIES, _ITERATIONS = 20, 1000  # of NearOptimalCVT, as in the peer's own file of parameters
_BYTES_PER_ROBOT = 15e6


def obstacle(robots: int) -> str | None:
    """Why the peer cannot be run with so many robots, if it cannot."""
    if importlib.util.find_spec("coverage_control") is None:
        return "the peer is not installed"
    info = Path("/proc/meminfo")
    lines = info.read_text().splitlines() if info.exists() else []
    free = [1024 * int(line.split()[1]) for line in lines if line.startswith("MemAvailable")]
    return (
        "too little memory for the peer" if free and free[0] < _BYTES_PER_ROBOT * robots else None
    )


def step_time(raster: Array, starts: Array) -> float:
    """The seconds that ClairvoyantCVT takes for one step."""
    return _apart(_step_time, raster, starts)


def step_cost(raster: Array, starts: Array) -> float:
    """The same in processor time, which other work on the machine does not lengthen."""
    return _apart(_step_cost, raster, starts)


def converge(raster: Array, starts: Array) -> tuple[Array, float]:
    """Where ClairvoyantCVT comes to rest, and the processor seconds that its steps took."""
    return _apart(_converge, raster, starts)


def tries(raster: Array, starts: Array) -> tuple[list[Array], float]:
    """The goals of each of NearOptimalCVT's random tries, and the processor seconds of them all.

    They are asked for one at a time, since version 1.3.1 ranks its tries by a sum that it never
    computes, and so always returns the first. It seeds them from the system, so no run repeats.
    """
    return _apart(_tries, raster, starts)


def _apart(function: Callable[..., Any], *arguments: Array) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _step_time(raster: Array, starts: Array) -> float:
    *_kept, controller = _set_up(raster, starts)
    return best_time(controller.ComputeActions, seconds=WINDOW)


def _step_cost(raster: Array, starts: Array) -> float:
    *_kept, controller = _set_up(raster, starts)
    return least_time(controller.ComputeActions, WINDOW)


def _converge(raster: Array, starts: Array) -> tuple[Array, float]:
    parameters, system, controller = _set_up(raster, starts)
    seconds = 0.0
    for _ in range(parameters.pEpisodeSteps):
        start = time.process_time()
        controller.ComputeActions()
        seconds += time.process_time() - start
        if controller.IsConverged():
            break
        system.StepActions(controller.GetActions())
    return np.array(list(system.GetRobotPositions())), seconds


def _tries(raster: Array, starts: Array) -> tuple[list[Array], float]:
    core, parameters, system = _system(raster, starts)
    parameters.pLloydNumTries, parameters.pLloydMaxIterations = 1, _ITERATIONS
    start = time.process_time()
    goals = [core.NearOptimalCVT(parameters, system).GetGoals() for _ in range(TRIES)]
    return [np.array(list(each)) for each in goals], time.process_time() - start


@functools.cache
def load_core() -> Any:
    """The peer's compiled module. The package imports PyTorch, so this is loaded alone."""
    folder = Path(importlib.util.find_spec("coverage_control").origin).parent
    spec = importlib.util.spec_from_file_location("_core", next(folder.glob("_core*.so")))
    core = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(core)
    return core


def _set_up(raster: Array, starts: Array) -> tuple[Any, Any, Any]:
    core, parameters, system = _system(raster, starts)
    return parameters, system, core.ClairvoyantCVT(parameters, system)


def _system(raster: Array, starts: Array) -> tuple[Any, Any, Any]:
    core = load_core()
    parameters = core.Parameters()
    parameters.pNumRobots, parameters.pWorldMapSize = len(starts), len(raster)
    world = core.WorldIDF(parameters, raster[::-1].T.astype(np.float32))
    system = core.CoverageSystem(parameters, world, core.PointVector(list(starts)))
    return core, parameters, system
