"""Six robots share two docks for four battery cycles, while robots fail at random.

Usage: python -m benchmarks.charging [FIRST_SEED LAST_SEED+1]
"""

import sys
from collections.abc import Iterator

import numpy as np

import coverage_ros as cr
from benchmarks.harness import Row, show
from benchmarks.judge.batteries import charging_faults
from coverage_ros.control.docking.outlook import outlook

CYCLES = 4
BATTERY = cr.Battery(endurance=110, recharge=7, reserve=0.35)
_HALL = [[0, 0], [10, 0], [10, 7], [0, 7]], [[[4.5, 3], [5.5, 3], [5.5, 4], [4.5, 4]]]
_POINTS = {"points": [(x, y) for x in (1, 5, 9) for y in (2, 6)] + [(3, 4), (7, 4)]}
_JOBS = (
    {"control": cr.ControlSettings(rate=4, gain=2, law="planned")},
    {"control": cr.ControlSettings(rate=4, gain=2, relocation=False, peers="relay")},
    {"control": cr.ControlSettings(rate=4, gain=2), "objective": "patrol", "patrol": _POINTS},
)


def shift(seed: int) -> cr.Scenario:
    """The scenario of `seed`: by turns `planned`, Lloyd's law and a patrol."""
    job = _JOBS[seed % len(_JOBS)]
    sensor = cr.DiskSensor(radius=0.6) if "objective" in job else cr.QuadraticSensor()
    body = {"radius": 0.15, "drive": "differential", "max_speed": 1.5, "max_turn_rate": 3.0}
    return cr.Scenario(
        world=cr.Area.from_rings(*_HALL),
        seed=seed,
        robots=[cr.Robot(name=f"r{n}", sensor=sensor, battery=BATTERY, **body) for n in range(6)],
        docks=[(3, 0.4), (7, 0.4)],
        accuracy=cr.AccuracySettings(resolution=0.4),
        planner=cr.PlannerSettings(max_iterations=10),
        simulation=cr.SimulationSettings(
            duration=CYCLES * (BATTERY.endurance + BATTERY.recharge),
            failures=cr.Failures(mtbf=300, mttr=10),
        ),
        **job,
    )


def run(seeds: range = range(20, 40)) -> Iterator[Row]:
    """Faults, and how the charging went, over all `seeds`."""
    faults, lowest, charges, failures, on_docks, collisions = [], [], [], 0, 0, 0
    for seed in seeds:
        scenario = shift(seed)
        promise = outlook(scenario)
        assert promise is not None and promise.sustained, promise
        record = cr.simulate(scenario)
        found = [f"seed {seed}: {fault}" for fault in charging_faults(record)]
        stays = [spell for spell in record.charges.spells if spell.state == "charging"]
        failed = [event for event in record.events if event.kind == "fail"]
        faults += found
        lowest.append(min(record.charges.at(name, record.times).min() for name in scenario.names))
        charges.append(len(stays) / len(scenario.robots))
        failures, collisions = failures + len(failed), collisions + (record.collisions or 0)
        on_docks += sum(
            event.robot == stay.robot and stay.start <= event.time <= stay.end + 1
            for event in failed
            for stay in stays
        )
        print(f"seed {seed}: lowest charge {lowest[-1]:.1%}", *found, sep="\n", file=sys.stderr)
    runs = f"{len(seeds)} runs"
    yield Row("Flat robots, shared docks and loops", f"{len(faults)} in {runs}", "0", not faults)
    yield Row("Collisions", f"{collisions} in {runs}", "0", not collisions)
    yield Row("Failures", f"{failures}, of which {on_docks} on a dock")
    yield Row("Charges for each robot in a run", f"{np.mean(charges):.1f}")
    yield Row(
        f"Lowest charge in a run, with a reserve of {BATTERY.reserve:.0%}",
        f"median {np.median(lowest):.0%}, least {min(lowest):.0%}",
    )


def headline() -> Iterator[Row]:
    """The same for two seeds."""
    return run(range(2))


if __name__ == "__main__":
    show(run(range(*map(int, sys.argv[1:]))) if sys.argv[1:] else run())
