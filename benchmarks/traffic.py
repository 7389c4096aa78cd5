"""Does traffic resolve? This needs COVERAGE_ROS_DATA for MovingAI's grids and the route graph.

Differential robots of radius 0.3 drive at 5 Hz, with 2 cm of noise, 200 ms of delay and 20% loss.
Name parts, such as `dead_ends lanes`, to run only those.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import coverage_ros as cr
from benchmarks.harness import Row, Skipped, data_folder, on_all_cores, show
from benchmarks.relocation import at_rest, scenario_of
from coverage_ros.control.channels import JAMS
from coverage_ros.model.types import Array

ROUGH = cr.SimulationSettings(pose_noise=0.02, delay=0.2, loss=0.2)
PLANNED = cr.ControlSettings(law="planned", rate=5)
QUEUES = {  # the (row, column) of each start; the goals are the same cells in reverse
    "tunnel": [(2, 0), (3, 0), (4, 0), (5, 0)],
    "corners": [(0, 0), (1, 0), (3, 4), (4, 4)],
    "connector": [(0, 0), (0, 1), (0, 2), (6, 3), (6, 4), (6, 5)],
}
_LONGEST = 600.0  # seconds
_ARRIVED = 0.15  # metres
_REST = 3.0  # seconds for which all must have been settled


class Outcome(NamedTuple):
    """How a run ended, and the processor seconds of the slowest tick of any one robot in a jam."""

    arrived: bool
    seconds: float
    collisions: int
    slowest: float


def drive(scenario: cr.Scenario) -> Outcome:
    """Step until all rest, at their goals if they have any."""
    simulation, busy, slowest = cr.Simulation(scenario), 0.0, [0.0]
    for pilot in simulation.pilots.values():
        _time_jams(pilot, slowest)
    goals = np.array([robot.goal or (np.nan, np.nan) for robot in scenario.robots])
    while simulation.time < min(busy + _REST, _LONGEST):
        tick = simulation.step()
        away = np.linalg.norm(simulation.poses[:, :2] - goals, axis=1) > _ARRIVED
        busy = busy if at_rest(tick) and not away.any() else simulation.time
    return Outcome(simulation.time >= busy + _REST, busy, tick.truth.collisions, slowest[0])


def _time_jams(pilot, slowest: list[float]) -> None:
    step = pilot.step

    def timed(*arguments):
        start = time.process_time()
        decision = step(*arguments)
        if any(it.channel.name == JAMS.name for it in decision.packets):  # a worker has a copy
            slowest[0] = max(slowest[0], time.process_time() - start)
        return decision

    pilot.step = timed


def _grid(name: str) -> cr.OccupancyMap:
    return cr.load_world(data_folder() / f"benchmarks/movingai/{name}.map")


def _sent(world: cr.World, starts: Array, goals: Array, seed: int) -> cr.Scenario:
    robots = tuple(
        cr.Robot(name=f"robot_{index}", start=start, goal=goal, radius=0.3, drive="differential")
        for index, (start, goal) in enumerate(zip(starts, goals, strict=True))
    )
    return cr.Scenario(world=world, robots=robots, seed=seed, control=PLANNED, simulation=ROUGH)


def _row(what: str, outcomes: list[Outcome]) -> Row:
    arrived, seconds, collisions, slowest = np.array(outcomes).T
    measured = (
        f"{arrived.sum():.0f} of {len(outcomes)} seeds, in {np.median(seconds):.0f} s (at most "
        f"{seconds.max():.0f}); {collisions.sum():.0f} collisions; ticks up to "
        f"{1e3 * slowest.max():.0f} ms"
    )
    return Row(what, measured, "all, with no collision", arrived.all() and not collisions.any())


def dead_ends(seeds: range) -> Iterator[Row]:
    for name, cells in QUEUES.items():
        world = _grid(name)
        starts = np.array([(column + 0.5, len(world.cells) - row - 0.5) for row, column in cells])
        outcomes = [drive(_sent(world, starts, starts[::-1], seed)) for seed in seeds[:5]]
        yield _row(f"{len(cells)} robots reverse their order in `{name}`", outcomes)


def lanes(seeds: range) -> Iterator[Row]:
    scenarios = (scenario_of("warehouse graph", seed) for seed in seeds[:5])
    outcomes = [drive(replace(each, control=PLANNED, simulation=ROUGH)) for each in scenarios]
    yield _row("15 unlike robots leave a corner of the warehouse graph under `planned`", outcomes)


def _cross_the_warehouse(seed: int) -> Outcome:
    world = _grid("warehouse-10-20-10-2-1")
    cells = np.argwhere(world.free)[:, ::-1] + 0.5
    places = np.random.default_rng(seed).choice(cells, 100, replace=False)
    return drive(_sent(world, places[:50], places[50:], seed))


def warehouse(seeds: range) -> Iterator[Row]:
    outcomes = on_all_cores(_cross_the_warehouse, seeds)
    yield _row("50 robots cross the MovingAI warehouse to random goals", outcomes)


PARTS = {part.__name__: part for part in (dead_ends, lanes, warehouse)}


def run(parts: tuple[str, ...] = (), seeds: range = range(20)) -> Iterator[Row]:
    if not data_folder():
        yield Skipped("Traffic on real sites", "needs COVERAGE_ROS_DATA")
        return
    for name in parts or PARTS:
        yield from PARTS[name](seeds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 20), metavar=("FIRST", "END"))
    given = parser.parse_args()
    show(run(tuple(given.parts), range(*given.seeds)))
