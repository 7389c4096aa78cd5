"""Do robots with bodies stay apart, and still do their job, on bad poses and a bad radio?

Each seed makes one scenario, which is run twice: undisturbed, and with 2 cm of pose noise, 200 ms
of delay and 20% loss. The seeds go round the three kinds of world, the drives and the laws.
Each run goes on until the team is at rest, and then the two objectives are compared, with
`relocation` off and on.

Coverage drives robots apart, so those runs would mostly pass without any avoidance. The runs of
`crossings` would not, which is shown by running them again with the filter switched off.
"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from unittest import mock

import numpy as np
from joblib import Parallel, delayed

from benchmarks.crossings import KINDS, crossing
from benchmarks.harness import Row, show
from coverage_ros.control.filters.robot_collisions import BufferedVoronoiCell
from coverage_ros.control.messages import Status
from coverage_ros.model.densities import Density, GaussianTerm, UniformTerm
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import GaussianSensor, QuadraticSensor
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.settings.simulation import Failures, ScriptedEvent, SimulationSettings
from coverage_ros.model.worlds import Area, Network, OccupancyMap
from coverage_ros.model.worlds.occupancy import FREE, OCCUPIED
from coverage_ros.objectives.registry import objective_for
from coverage_ros.simulation.loop import Simulation
from coverage_ros.simulation.record import Run

_REST, _LONGEST = 10.0, 300.0  # seconds at rest that end a run, and the most that it may take
_NEAR = 0.1  # metres from its target, within which a robot only makes up for noise


def _yard() -> Area:
    """An L-shaped yard with a shed in it."""
    boundary = [[0, 0], [12, 0], [12, 6], [8, 6], [8, 9], [0, 9]]
    return Area.from_rings(boundary, [[[3, 3], [5, 3], [5, 5], [3, 5]]])


def _rooms() -> OccupancyMap:
    """Three rooms, joined by doors 1.2 m wide."""
    cells = np.full((45, 60), OCCUPIED, dtype=np.int8)
    cells[1:-1, 1:-1] = FREE
    cells[:, 30] = cells[22, 30:] = OCCUPIED
    cells[8:14, 30] = cells[31:37, 30] = cells[22, 42:48] = FREE
    return OccupancyMap(cells, 0.2)


def _lanes() -> Network:
    """Nine blocks, with one street that is one-way."""
    vertices = [[4 * column, 3 * row] for row in range(4) for column in range(4)]
    streets = [list(range(4 * row, 4 * row + 4)) for row in range(4)]
    avenues = [list(range(column, 16, 4)) for column in range(4)]
    return Network.from_edges(vertices, streets + avenues, np.arange(8) == 1)


WORLDS = _yard(), _rooms(), _lanes()


def undisturbed(seed: int) -> Scenario:
    """2 to 20 robots of two sizes at random starts; in every fifth run one fails on its way."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 21))
    sensors = [GaussianSensor(sigma=1.5), GaussianSensor(sigma=2.0)]
    if rng.random() < 0.5:
        sensors = [QuadraticSensor()] * 2
    robots = tuple(
        Robot(
            name=f"robot_{index}",
            sensor=sensors[index % 3 == 2],
            radius=0.2 if index % 3 == 2 else 0.15,
            drive=("holonomic", "differential")[seed % 2],
            yaw=rng.uniform(-np.pi, np.pi),
            max_speed=0.7,
            max_acceleration=1.0,
            max_turn_acceleration=4.0,
        )
        for index in range(count)
    )
    peak = GaussianTerm(center=tuple(rng.uniform(2, 7, 2).tolist()), sigma=2.5)
    failures = Failures(events=(ScriptedEvent(time=2.5, robot="robot_0"),) * (seed % 5 == 4))
    law, duration = ("planned", 90) if seed // 6 % 3 == 2 else ("distributed", 40)
    return Scenario(
        seed=seed,
        world=WORLDS[seed % 3],
        density=Density((UniformTerm(value=0.3), peak)),
        robots=robots,
        planner=PlannerSettings(method="gradient"),
        control=ControlSettings(law=law, rate=5),
        simulation=SimulationSettings(duration=duration, failures=failures),
    )


def disturbed(scenario: Scenario) -> Scenario:
    """The same scenario with noise, delay and loss."""
    simulation = replace(scenario.simulation, pose_noise=0.02, delay=0.2, loss=0.2)
    return replace(scenario, simulation=simulation)


class Outcome(NamedTuple):
    """How the two runs of one seed went.

    Attributes:
        collisions: as the simulator counts them, with other robots and with walls.
        gap: the least distance between two bodies in metres, from the tracks alone.
        change: the disturbed run's gain in the objective, as a share of the other's.
        rests: whether both came to rest.
    """

    collisions: int
    gap: float
    change: float
    rests: bool


def trial(seed: int, relocation: bool = True) -> Outcome:
    """Run one seed, undisturbed and disturbed."""
    scenario = undisturbed(seed)
    scenario = replace(scenario, control=replace(scenario.control, relocation=relocation))
    runs = _until_rest(scenario), _until_rest(disturbed(scenario))
    calm, rough = (objective_for(scenario).value(run.team_at(-1)) for run in runs)
    collisions = sum(run.collisions for run in runs)
    change, rests = (rough - calm) / abs(calm), all(run.converged for run in runs)
    return Outcome(collisions, min(map(_least_gap, runs)), change, rests)


def _until_rest(scenario: Scenario) -> Run:
    """The run until no robot has wanted to move for a while. Noise wakes one now and then."""
    simulation, truths, busy = Simulation(scenario), [], 0.0
    while simulation.time < min(busy + _REST, _LONGEST):
        tick = simulation.step()
        truths.append(tick.truth)
        moving = (state for state in tick.states if state.status in (Status.MOVING, Status.BLOCKED))
        if any(math.dist(state.pose[:2], state.target) > _NEAR for state in moving):
            busy = simulation.time
    poses, alive = np.array([it.poses for it in truths]), np.array([it.alive for it in truths])
    times, rests = np.arange(len(truths)) / scenario.control.rate, simulation.time >= busy + _REST
    return Run(scenario, times, poses, alive, rests, collisions=tick.truth.collisions)


def _least_gap(run: Run) -> float:
    radii = np.array([robot.radius for robot in run.scenario.robots])
    first, second = np.triu_indices(len(radii), 1)
    distances = np.linalg.norm(run.poses[:, first, :2] - run.poses[:, second, :2], axis=2)
    return float((distances - radii[first] - radii[second]).min())


def cross(seed: int) -> tuple[bool, bool]:
    """Whether a crossing has a collision, and whether every robot gets to its goal in time."""
    scenario = crossing(seed)
    simulation, goals = Simulation(scenario), [robot.goal for robot in scenario.robots]
    while simulation.time < scenario.simulation.duration:
        truth = simulation.step().truth
        if truth.collisions:
            return True, False
        if (np.linalg.norm(truth.poses[:, :2] - goals, axis=1) < 0.1).all():
            return False, True
    return False, False


def cross_unfiltered(seed: int) -> bool:
    """Whether it has a collision without the filter, though the traffic rules still apply."""
    with mock.patch.object(BufferedVoronoiCell, "cap", lambda self, direction, speed: speed):
        return cross(seed)[0]


def cross_unaware(seed: int) -> bool:
    """Whether it has a collision with no avoidance between robots at all."""
    with mock.patch("coverage_ros.control.state.perception.neighbours", lambda *_: []):
        return cross(seed)[0]


def _crossing_rows(runs: int, jobs: int) -> Iterator[Row]:
    def results(trial):
        return np.array(Parallel(n_jobs=jobs)(delayed(trial)(seed) for seed in range(runs)))

    def by_kind(flags: np.ndarray) -> str:
        shares = (f"{kind} {flags[offset::3].mean():.0%}" for offset, kind in enumerate(KINDS))
        return f"{flags.mean():.1%} ({', '.join(shares)})"

    collided, arrived = results(cross).T
    culprits = "".join(f", seed {seed}" for seed in np.flatnonzero(collided))
    what = f"Crossings of {runs:,} with a collision"
    yield Row(what, f"{collided.sum()}{culprits}", "0", not collided.any())
    yield Row("Those in which every robot arrives within 20 s", by_kind(arrived))
    for what, trial in [("the filter", cross_unfiltered), ("any avoidance", cross_unaware)]:
        flags = results(trial)
        yield Row(
            f"Those that collide without {what}", by_kind(flags), "≥ 80%", flags.mean() >= 0.8
        )


def run(seeds: int = 200, crossings: int = 1000, jobs: int = -1) -> Iterator[Row]:
    if crossings:
        yield from _crossing_rows(crossings, jobs)
    if not seeds:
        return
    for relocation in False, True:
        yield from _coverage_rows(seeds, relocation, jobs)


def _coverage_rows(seeds: int, relocation: bool, jobs: int) -> Iterator[Row]:
    outcomes = Parallel(n_jobs=jobs)(delayed(trial)(seed, relocation) for seed in range(seeds))
    collisions, gaps, changes, rests = np.array(outcomes).T
    law = "With relocation" if relocation else "Under the papers' law"
    what = f"{law}: collisions in {seeds} disturbed and {seeds} undisturbed runs"
    culprits = "".join(f", seed {seed}" for seed in np.flatnonzero(collisions))
    yield Row(what, f"{collisions.sum():.0f}{culprits}", "0", not collisions.any())
    yield Row(
        "The least gap between two bodies", f"{100 * gaps.min():.1f} cm", "> 0", gaps.min() > 0
    )
    yield Row("Seeds whose two runs both come to rest", f"{rests.mean():.1%}")
    close = np.abs(changes) <= 0.05
    what = "Disturbed runs that end within 5% of the undisturbed objective"
    yield Row(what, f"{close.mean():.1%}", "≥ 95%", bool(close.mean() >= 0.95))
    for offset, world in enumerate(WORLDS[:seeds]):
        some = changes[offset::3]
        counts = f"{(some < -0.05).sum()} worse and {(some > 0.05).sum()} better, of {len(some)}"
        yield Row(f"Runs that differ by more, in the {world.kind}", counts)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200, help="how many scenarios to run")
    parser.add_argument("--crossings", type=int, default=1000, help="how many crossings to run")
    parser.add_argument("--jobs", type=int, default=-1, help="processes; one per core by default")
    show(run(**vars(parser.parse_args())))
