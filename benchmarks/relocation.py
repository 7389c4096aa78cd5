"""Does the driven team end as well as a plan? This needs COVERAGE_ROS_DATA.

Unlike differential robots start together in a corner. Each seed is driven three times under the
default law: undisturbed, with a fifth of the team failing once it has spread, and with 20% loss and
200 ms of delay. Each end is compared with `plan` for the robots that work, with no time limit.
The time to 93% of that is compared with the time that the `planned` law takes.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

import coverage_ros as cr
from benchmarks.harness import Row, Skipped, data_folder, show
from coverage_ros.control.messages import Status
from coverage_ros.simulation.loop import Simulation
from coverage_ros.simulation.record import Tick

SITES = {
    "airport": ("network", "rmf/airport_terminal.building.yaml", {"graph": 2}, 18),
    "maze": ("map", "benchmarks/movingai/maze-32-32-2.map", {}, 12),
    "warehouse graph": ("network", "route_graphs/warehouse_graph.geojson", {}, 15),
    "warehouse": ("map", "benchmarks/movingai/warehouse-10-20-10-2-1.map", {}, 24),
    "office": ("network", "rmf/office.building.yaml", {}, 6),
    "rooms": ("map", "benchmarks/movingai/room-32-32-4.map", {}, 12),
}
PEAKS = "three peaks"
_LONGEST = 900.0  # seconds, after which a team counts as restless
_REST = 20.0  # seconds for which all must have been settled


def scenario_of(site: str, seed: int) -> cr.Scenario:
    """The team of a site, packed into the corner that `seed` picks."""
    rng, density = np.random.default_rng(seed), cr.Density((cr.UniformTerm(),))
    if site == PEAKS:
        world, count = cr.Area.from_rings([[0, 0], [80, 0], [80, 60], [0, 60]]), 12
        centres = np.array([[15, 15], [62, 18], [40, 47]]) + rng.uniform(-5, 5, (3, 2))
        sigmas = rng.permutation([4.0, 6.0, 8.0])
        peaks = (cr.GaussianTerm(center=c, sigma=s) for c, s in zip(centres, sigmas, strict=True))
        density = cr.Density(tuple(peaks))
    else:
        kind, file, options, count = SITES[site]
        world = cr.load_world(data_folder() / file, kind, **options)
    robots = tuple(
        cr.Robot(
            name=f"robot_{index}",
            start=start,
            yaw=rng.uniform(-np.pi, np.pi),
            sensor=cr.GaussianSensor(sigma=sigma),
            radius=0.3,
            drive="differential",
        )
        for index, (start, sigma) in enumerate(
            zip(
                _packed(world, count, seed),
                rng.permutation(np.resize([3, 5, 8], count)),
                strict=True,
            )
        )
    )
    control = cr.ControlSettings(rate=5)
    return cr.Scenario(world=world, density=density, robots=robots, seed=seed, control=control)


def _packed(world: cr.World, count: int, seed: int) -> list[np.ndarray]:
    """Places a metre apart, nearest by road to a corner from which most of the world is reached."""
    router = world.router(0.45)
    places = router.project(world.sample(3000, np.random.default_rng(seed)))
    corner = np.reshape(world.bounds, (2, 2))[[seed % 2, seed // 2 % 2], [0, 1]]
    for depot in places[np.argsort(np.linalg.norm(places - corner, axis=1))][::10]:
        metres = router.travel(depot[None], places)[0]
        if np.isfinite(metres).mean() > 0.5:
            break
    starts: list[np.ndarray] = []
    for place in places[np.argsort(metres)]:
        if len(starts) < count and all(np.linalg.norm(place - each) >= 1.0 for each in starts):
            starts.append(place)
    return starts


class Outcome(NamedTuple):
    """How a team did.

    Attributes:
        share: its last value over the plan's.
        seconds: until it stayed above 93% of the plan's value; infinite if it did not.
        rests: whether it came to rest.
    """

    share: float
    seconds: float
    rests: bool
    collisions: int


def at_rest(tick: Tick) -> bool:
    """Whether no robot wants to move. Lost messages stop even a settled one, for a tick or two."""
    return all(state.status in (Status.SETTLED, Status.STOPPED) for state in tick.states)


def drive(simulation: Simulation, planned: float) -> Outcome:
    """Step until the team has rested for a while, and compare it with the `planned` value."""
    begun = busy = below = simulation.time
    while simulation.time < min(busy + _REST, begun + _LONGEST):
        for _ in range(10):
            tick = simulation.step()
            busy = busy if at_rest(tick) else simulation.time
        if busy > simulation.time - 2 and simulation.value < 0.93 * planned:
            below = simulation.time
    share = simulation.value / planned
    seconds = below - begun + 2 if share >= 0.93 else np.inf
    return Outcome(share, seconds, simulation.time >= busy + _REST, tick.truth.collisions)


def trial(site: str, seed: int) -> dict[str, Outcome]:
    """Drive one seed in every condition."""
    scenario = scenario_of(site, seed)
    best, simulation = cr.plan(scenario).evaluation.value, Simulation(scenario)
    outcomes = {"undisturbed": drive(simulation, best)}
    count = len(scenario.robots)
    failed = np.random.default_rng(seed).permutation(scenario.names)[: round(count / 5)].tolist()
    for name in failed:
        simulation.fail(name)
    rest = replace(scenario, robots=tuple(r for r in scenario.robots if r.name not in failed))
    best_left = cr.plan(rest).evaluation.value
    outcomes["after failures"] = drive(simulation, best_left)
    lossy = replace(scenario, simulation=cr.SimulationSettings(loss=0.2, delay=0.2))
    outcomes["with loss and delay"] = drive(Simulation(lossy), best)
    coordinated = replace(scenario, control=replace(scenario.control, law="planned"))
    simulation = Simulation(coordinated)
    outcomes["planned"] = drive(simulation, best)
    for name in failed:
        simulation.fail(name)
    outcomes["planned after failures"] = drive(simulation, best_left)
    return outcomes


def run(seeds: int = 5, jobs: int = -1) -> Iterator[Row]:
    if not data_folder():
        yield Skipped("Teams on real sites", "COVERAGE_ROS_DATA is not set")
        return
    sites = [*SITES, PEAKS]
    everything: list[dict[str, Outcome]] = []
    cases = (delayed(trial)(site, seed) for site in sites for seed in range(seeds))
    results = Parallel(n_jobs=jobs, return_as="generator")(cases)
    for site in sites:
        trials = [next(results) for _ in range(seeds)]
        everything += trials
        shares = (np.mean([each[condition].share for each in trials]) for condition in trials[0])
        yield Row(f"{site}: {', '.join(trials[0])}", ", ".join(f"{share:.1%}" for share in shares))
    for condition, mean, least in (
        ("undisturbed", 0.97, 0.93),
        ("after failures", 0.97, 0.93),
        ("with loss and delay", 0.94, 0.90),
    ):
        shares, _, rests, collisions = np.array([each[condition] for each in everything]).T
        yield Row(
            f"Share of the plan, {condition}: mean and least of {len(shares)}",
            f"{shares.mean():.1%}, {shares.min():.1%}",
            f"{mean:.0%}, {least:.0%}",
            bool(shares.mean() >= mean and shares.min() >= least),
        )
        measured = f"{rests.sum():.0f}, {collisions.sum():.0f}"
        met = bool(rests.all() and not collisions.any())
        yield Row("Those that come to rest, and their collisions", measured, "all, 0", met)
    for pair in ("undisturbed", "planned"), ("after failures", "planned after failures"):
        seconds = np.array([[each[condition].seconds for condition in pair] for each in everything])
        ratios = seconds[:, 0] / np.minimum(seconds[:, 1], _LONGEST)
        what = f"Time against `planned`, {pair[0]}: median and most"
        measured = f"{np.median(ratios):.1f}, {ratios.max():.1f}"
        yield Row(what, measured, "3", bool(ratios.max() <= 3))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="how many to run on each site")
    parser.add_argument("--jobs", type=int, default=-1, help="processes; one per core by default")
    show(run(**vars(parser.parse_args())))
