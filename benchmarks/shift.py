"""A night watch of 8 hours: six robots, two docks and random failures, with its bag and report.

    python -m benchmarks.shift -o out/shift

With -o, its outputs and its figures are kept there, and the same command then only shows those.
"""

import argparse
import json
import resource
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import coverage_ros as cr
from benchmarks.harness import Row, show
from benchmarks.judge.batteries import charging_faults
from coverage_ros.analysis.outputs import Extras, write_run
from coverage_ros.formats.bags.recording import TickRecorder
from coverage_ros.formats.bags.writer import BagWriter
from coverage_ros.model.battery import Battery
from coverage_ros.simulation.loop import simulate
from coverage_ros.simulation.record import Run, Tick

_HOUR = 3600
_BATTERY = Battery(endurance=2 * _HOUR, recharge=_HOUR / 3)
_STARTS = [(7.0 + 1.5 * number, 6.2) for number in range(6)]
_MOST_GROWTH = 0.1  # of the memory after one hour, as caches fill and events are kept

Figures = dict[str, Any]


def night_watch(seconds: float) -> cr.Scenario:
    """The bundled night watch with six robots, of which each fails about once in three cycles."""
    watch, cycle = cr.load_scenario("night_watch"), _BATTERY.endurance + _BATTERY.recharge
    robots = tuple(
        replace(watch.robots[0], name=f"guard_{number}", start=start, battery=_BATTERY)
        for number, start in enumerate(_STARTS)
    )
    failures = replace(watch.simulation.failures, mtbf=3 * cycle, mttr=cycle / 12)
    simulation = replace(watch.simulation, duration=seconds, failures=failures)
    return replace(watch, robots=robots, simulation=simulation)


def run(hours: float = 8, folder: Path | None = None) -> Iterator[Row]:
    """What went wrong in a shift of so many `hours`, and what it cost."""
    with tempfile.TemporaryDirectory() as scratch:
        out = (folder or Path(scratch)) / f"shift_{hours:g}"
        if not (kept := Path(f"{out}.json")).exists():
            kept.write_text(json.dumps(_shift(hours, out)))
        shift = json.loads(kept.read_text())
    told = "{charges} charges and {failures} failures; the lowest charge is {lowest:.1%}"
    yield Row(f"A shift of {hours:g} hours", told.format(**shift))
    faults, collisions = shift["faults"], shift["collisions"]
    found = f"{len(faults)}" + (f", such as: {faults[0]}" if faults else "")
    yield Row("Robots that run flat, share a dock, or loop", found, "0", not faults)
    yield Row("Collisions", f"{collisions}", "0", not collisions)
    yield from _cost_rows(shift)


def _shift(hours: float, out: Path) -> Figures:
    """Do what `coverage-ros simulate` does, and note the peak of memory at each hour."""
    shutil.rmtree(out, ignore_errors=True)
    scenario, peaks = night_watch(hours * _HOUR), []
    with BagWriter(out / "bag") as bag:
        record = TickRecorder(bag, scenario)

        def observe(tick: Tick) -> None:
            record(tick)
            if tick.time >= (len(peaks) + 1) * min(hours, 1) * _HOUR:
                peaks.append(_peak_megabytes())
                spent = f"{time.process_time():.0f} s, {peaks[-1]:.0f} MB"
                print(f"At {tick.time / _HOUR:g} h: {spent}", flush=True)

        shift = simulate(scenario, observer=observe)
    simulated = time.process_time()
    result = write_run(out, shift, Extras())
    return {
        "seconds": [simulated, time.process_time() - simulated],
        "megabytes": [*peaks, _peak_megabytes()],
        "page": (out / "report.html").stat().st_size / 1e6,
        "patrol": result["patrol"],
        **_outcome(shift),
    }


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def _outcome(run: Run) -> Figures:
    return {
        "faults": charging_faults(run),
        "charges": sum(spell.state == "charging" for spell in run.charges.spells),
        "lowest": min(float(run.charges.at(name, run.times).min()) for name in run.scenario.names),
        "failures": Counter(event.kind for event in run.events)["fail"],
        "collisions": run.collisions,
    }


def _cost_rows(shift: Figures) -> Iterator[Row]:
    (*hourly, peak), (simulated, reported) = shift["megabytes"], shift["seconds"]
    idleness = "{worst_idleness:.0f} s at worst, and {mean_idleness:.1f} s on average"
    yield Row("Its idleness", idleness.format(**shift["patrol"]))
    growth, met = f"{hourly[0]:.0f} and {hourly[-1]:.0f} MB", hourly[-1] / hourly[0] - 1
    yield Row("Its memory after an hour, and at its end", growth, "alike", met < _MOST_GROWTH)
    yield Row("Its peak of memory, with the report", f"{peak:.0f} MB", "under 1 GB", peak < 1000)
    yield Row("Its report.html", f"{shift['page']:.1f} MB", "under 15 MB", shift["page"] < 15)
    spent = f"{simulated:.0f} s with its bag, and {reported:.0f} s for its report"
    yield Row("Its processor time", spent, "under 300 s", simulated + reported < 300)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--hours", type=float, default=8, help="the length of the shift")
    parser.add_argument("-o", dest="folder", type=Path, help="where to keep the results")
    given = parser.parse_args()
    show(run(given.hours, given.folder))


if __name__ == "__main__":
    main()
