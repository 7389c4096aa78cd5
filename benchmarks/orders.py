"""An operator's orders in random scenarios: a zone is drawn round a robot while the team works."""

import argparse
import contextlib
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import coverage_ros as cr
from benchmarks.generator import draw
from benchmarks.harness import Row, show

_FIRST_SEED, _SEEDS = 2000, 200
_TICKS, _PATIENCE = 15, 60.0  # between two orders, and the seconds for leaving the zone
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def _outcome(scenario: cr.Scenario, rng: np.random.Generator) -> str:
    """How it ends for the robots in the zone. Every kind of order is given on the way."""
    team, world = cr.Simulation(scenario), scenario.world

    def give(*orders: cr.Order) -> None:
        for order in orders:
            with contextlib.suppress(cr.InputError):
                team.order(order)
        for _ in range(_TICKS):
            team.step()

    give()
    place, before = team.poses[0, :2], team.plant.truth().collisions
    corners = place + world.extent / 7 * rng.uniform(0.4, 1.2, (4, 2)) * _CORNERS
    give(
        cr.Order("hotspot", places=place.tolist()),
        cr.Order("keepout", places=corners.tolist(), name="drawn"),
        cr.Order("goto", scenario.names[-1], world.sample(1, rng).tolist()),
    )
    if len(team.scenario.zones) == len(scenario.zones):
        return "refused"
    mobile, end = np.array([it.max_speed > 0 for it in scenario.robots]), team.time + _PATIENCE
    near = 0.01 + 4 * scenario.simulation.pose_noise

    def anyone_inside() -> bool:
        clear = team.scenario.world.contains(team.poses[:, :2], near)
        return bool((team.alive & mobile & ~clear).any())

    while anyone_inside() and team.time < end:
        team.step()
    outcome = "stayed" if anyone_inside() else "left"
    give(cr.Order("remove", name="drawn"), cr.Order("service", scenario.names[0]), cr.Order("home"))
    give(cr.Order("resume"))
    return "collided" if team.plant.truth().collisions > before else outcome


def run(seeds: int = _SEEDS) -> Iterator[Row]:
    """How many teams obey. Each seed that does not is named on standard error."""
    counts = Counter[str]()
    for seed in range(_FIRST_SEED, _FIRST_SEED + seeds):
        with tempfile.TemporaryDirectory() as folder, contextlib.suppress(cr.UnsupportedError):
            draw(seed).write(Path(folder))
            scenario = cr.load_scenario(Path(folder, "scenario.yaml"))
            counts[outcome := _outcome(scenario, np.random.default_rng(seed))] += 1
            if outcome not in ("left", "refused"):
                print(f"seed {seed}: {outcome}", file=sys.stderr)
    granted = counts.total() - counts["refused"]
    yield Row(
        "Random teams that cleared a new zone, and obeyed every order without a collision",
        f"{counts['left']} of {granted}; {counts['refused']} more zones were refused",
        "all",
        counts["left"] == granted,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=_SEEDS, help="how many to try")
    show(run(parser.parse_args().seeds))
