"""Plans and runs under radio constraints: the cases of Agerman et al., and seeded scenarios."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist, pdist, squareform

from benchmarks.harness import Row, on_all_cores, show
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.formats.scenario.examples import find_scenario
from coverage_ros.model.densities import Density, GaussianTerm, UniformTerm
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import GaussianSensor, QuadraticSensor, TanhSensor
from coverage_ros.model.settings.constraints import Connectivity, Constraints
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.settings.simulation import SimulationSettings
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import Area, Network, OccupancyMap, World
from coverage_ros.planning.planner import Plan, plan
from coverage_ros.simulation.loop import simulate

COSTS = {
    "agerman_five_free": 0.010583,
    "agerman_five": 0.013864,
    "agerman_five_tight": 0.016341,
    "agerman_ten_free": 0.006161,
    "agerman_ten": 0.010513,
    "agerman_ten_tight": 0.012025,
}
"""The best of 40 runs of SciPy's SLSQP on a 120² grid, for each bundled case."""


def _worlds() -> list[World]:
    """A field, a yard, streets and two rooms, each 8 m by 4 m."""
    outline = [[0, 0], [8, 0], [8, 4], [0, 4]]
    crossings = [[x, y] for y in (0, 2, 4) for x in (0, 4, 8)]
    streets = [[0, 1, 2], [3, 4, 5], [6, 7, 8], [0, 3, 6], [1, 4, 7], [2, 5, 8]]
    cells = np.zeros((20, 40), dtype=np.int8)
    cells[:8, 20] = cells[12:, 20] = 100
    return [
        Area.from_rings(outline),
        Area.from_rings(outline, [[[3, 1], [5, 1], [5, 3], [3, 3]]]),
        Network.from_edges(crossings, streets),
        OccupancyMap(cells, 0.2),
    ]


def seeded(seed: int) -> Scenario:
    """Three to seven robots with a short range. World, sensors, base and objective all vary."""
    rng = np.random.default_rng(seed)
    world, reach = _worlds()[seed % 4], float(rng.uniform(1.0, 2.2))
    peak, base = (tuple(place) for place in world.sample(2, rng).tolist())
    unlike = GaussianSensor(sigma=1.0), TanhSensor(radius=2.5), GaussianSensor(sigma=1.5, range=2.0)
    sensors = unlike if rng.random() < 0.5 else (QuadraticSensor(),)
    reliability = 0.8 if rng.random() < 0.3 else 1.0
    return Scenario(
        world=world,
        seed=seed,
        density=Density((UniformTerm(value=0.2), GaussianTerm(center=peak, sigma=1.2))),
        robots=tuple(
            Robot(name=f"r{i}", sensor=sensors[i % len(sensors)], reliability=reliability)
            for i in range(rng.integers(3, 8))
        ),
        objective="worst_case" if seed % 5 == 4 else "coverage",
        constraints=Constraints(
            min_distance=float(rng.choice([0.0, 0.3, 0.7])) * reach,
            connectivity=Connectivity(range=reach, base=base if seed % 3 == 0 else None),
        ),
    )


def spared(seed: int) -> Scenario:
    """The same with `survives: 1`.

    Along a street a robot must then reach past its neighbour, so `min_distance` is halved there.
    """
    scenario = seeded(seed)
    assert scenario.constraints.connectivity is not None
    radio = replace(scenario.constraints.connectivity, survives=1)
    apart = scenario.constraints.min_distance * scenario.world.dimension / 2
    return replace(
        scenario,
        constraints=Constraints(min_distance=apart, connectivity=radio),
        planner=PlannerSettings(max_iterations=8),
    )


def driven(seed: int) -> Scenario:
    """The same under either law, with bodies, drives, and radios that lag, lose or fall short."""
    scenario, rng = seeded(seed), np.random.default_rng([seed, 1])
    radio = scenario.constraints.connectivity
    assert radio is not None
    bodies = [{}, {"max_acceleration": 1.0}, {"drive": "differential"}, {"radius": 0.08}]
    faults = [{}, {"delay": 0.2, "loss": 0.2}, {"pose_noise": 0.005}]
    body, fault = bodies[rng.integers(4)], faults[rng.integers(3)]
    return replace(
        scenario,
        robots=tuple(replace(robot, **body) for robot in scenario.robots),
        constraints=Constraints(connectivity=radio),
        planner=PlannerSettings(max_iterations=8),
        control=ControlSettings(
            law=str(rng.choice(["distributed", "planned"])),
            peers=str(rng.choice(["direct", "relay"])),
        ),
        simulation=SimulationSettings(
            duration=20, radio_range=radio.range if rng.random() < 0.5 else None, **fault
        ),
    )


def field(count: int, side: float, reach: float, apart: float) -> Scenario:
    """A square of `side` metres with two peaks. `reach` and `apart` are shares of the side."""
    peaks = (GaussianTerm(center=(at * side, at * side), sigma=0.2 * side) for at in (0.2, 0.8))
    return Scenario(
        world=Area.from_rings(side * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])),
        density=Density(tuple(peaks)),
        robots=tuple(Robot(name=f"r{i}") for i in range(count)),
        constraints=Constraints(
            min_distance=apart * side, connectivity=Connectivity(range=reach * side)
        ),
    )


def connected(scenario: Scenario, positions: Array) -> bool:
    """Whether links in range join all robots and the base, by code apart from the planner's."""
    radio = scenario.constraints.connectivity
    assert radio is not None
    nodes = np.vstack([positions, radio.base]) if radio.base else positions
    return bool(connected_components(squareform(pdist(nodes)) <= radio.range)[0] == 1)


def survives_each_failure(radio: Connectivity, positions: Array) -> bool:
    """Whether the robots and the base are connected, and still are without each robot in turn."""
    nodes = np.vstack([positions, radio.base]) if radio.base else positions
    teams = [nodes, *(np.delete(nodes, robot, axis=0) for robot in range(len(positions)))]
    return all(connected_components(cdist(team, team) <= radio.range)[0] == 1 for team in teams)


def sound(scenario: Scenario, positions: Array) -> bool:
    """Whether the robots are connected, far enough apart, and in the world."""
    apart = pdist(positions).min() >= scenario.constraints.min_distance
    return connected(scenario, positions) and apart and scenario.world.contains(positions).all()


def _timed(scenario: Scenario) -> tuple[Plan, float]:
    start = time.perf_counter()
    return plan(scenario), time.perf_counter() - start


def _paper() -> Iterator[Row]:
    slowest = 0.0
    for name, cost in COSTS.items():
        scenario = load_scenario(find_scenario(name))
        auto = _timed(replace(scenario, planner=PlannerSettings()))
        runs = [_timed(replace(scenario, seed=seed)) for seed in range(20)]
        slowest = max(slowest, *(seconds for _, seconds in (auto, *runs)))
        excess = -auto[0].evaluation.value / cost - 1
        yield Row(f"{name}: cost of `auto`", f"{excess:+.2%}", "≤ +0.5%", excess <= 0.005)
        good = sum(run.solution.converged for run, _ in runs)
        excess = -max(run.evaluation.value for run, _ in runs) / cost - 1
        yield Row(
            f"{name}: `ppala` feasible at a KKT point; best cost",
            f"{good} of 20; {excess:+.2%}",
            "20 of 20; ≤ +1%",
            good == 20 and excess <= 0.01,
        )
    yield Row("Slowest of those plans", f"{slowest:.1f} s", "< 20 s", slowest < 20)


def _plan_is_sound(seed: int) -> bool:
    scenario = seeded(seed)
    return sound(scenario, plan(scenario).team.positions)


def _plan_survives(seed: int) -> bool:
    scenario = spared(seed)
    positions, radio = plan(scenario).team.positions, scenario.constraints.connectivity
    assert radio is not None
    return sound(scenario, positions) and survives_each_failure(radio, positions)


def _disconnected_ticks(seed: int) -> int:
    run = simulate(driven(seed))
    return sum(not connected(run.scenario, poses[:, :2]) for poses in run.poses)


def _hard_range() -> Iterator[Row]:
    good = sum(on_all_cores(_plan_is_sound, range(100)))
    yield Row("Seeded plans that are connected and apart", f"{good} of 100", "100", good == 100)
    scenario = field(100, 100.0, reach=0.07, apart=0.03)
    found, seconds = _timed(scenario)
    met = seconds < 60 and sound(scenario, found.team.positions)
    yield Row("Plan for 100 robots", f"{seconds:.1f} s", "< 60 s", met)
    small, large = (plan(field(8, side, 0.15, 0.1)).evaluation.value / side**4 for side in (1, 1e3))
    change = abs(large / small - 1)
    yield Row("Relative cost at 1 km against 1 m", f"{change:.1e} apart", "the same", change < 1e-3)


def _spare_links() -> Iterator[Row]:
    good = sum(on_all_cores(_plan_survives, range(100)))
    yield Row(
        "Seeded plans that survive each robot's failure", f"{good} of 100", "100", good == 100
    )


def _driving() -> Iterator[Row]:
    broken = sum(on_all_cores(_disconnected_ticks, range(100)))
    yield Row("Disconnected ticks in 100 seeded runs", str(broken), "0", broken == 0)


def run() -> Iterator[Row]:
    """The paper's six cases, then plans with a hard range, then runs."""
    yield from _paper()
    yield from _hard_range()
    yield from _spare_links()
    yield from _driving()


if __name__ == "__main__":
    show(run())
