"""Whole commands and Lloyd steps, beside release 0.1.0 and `coverage-control`, in processor time.

The release is taken from this clone's history. Nav2's warehouse is read from the folder that
COVERAGE_ROS_DATA names. Name some of `PARTS` as arguments to run only those.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks import speed_peer
from benchmarks.harness import Row, Skipped, data_folder, least_time, show
from benchmarks.large_map import write_warehouse
from benchmarks.speed import SIDE, peaks, setting
from coverage_ros import kernels
from coverage_ros.model.densities import Density, RasterTerm
from coverage_ros.model.sensors import QuadraticSensor
from coverage_ros.objectives.registry import objective_for

RELEASE = "f463c1a"
CHECKOUT = Path(__file__).resolve().parents[1]
CAMERA = {"type": "disk", "radius": 10, "line_of_sight": True, "fov": 1.6}


def cost_of(source: Path, *arguments: str | Path) -> tuple[float, float]:
    """The processor seconds of a command of the package in `source`, and the value it reports."""
    command = [sys.executable, "-m", "coverage_ros", *arguments, "--json"]
    environment = {**os.environ, "PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(command, cwd=source, env=environment, capture_output=True, check=True)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return seconds, json.loads(done.stdout)["objective"]["value"]


def compared(what: str, wanted: float, release: Path, *arguments: str | Path) -> Row:
    """A command now and in the release. Its coverage may be lower by a thousandth, by chance."""
    (now, value), (then, earlier) = cost_of(CHECKOUT, *arguments), cost_of(release, *arguments)
    measured = f"{now:.1f} s against {then:.1f} s: {then / now:.1f}×"
    met = then >= wanted * now and value >= earlier - 1e-3 * abs(earlier)
    return Row(what, f"{measured}; coverage {value:.6g} against {earlier:.6g}", f"≥ {wanted}×", met)


def in_warehouse(folder: Path, **keys: object) -> Path:
    world = {"map": str(data_folder() / "maps/nav2/warehouse.yaml")}
    (folder / "scenario.yaml").write_text(json.dumps({"world": world, **keys}))
    return folder / "scenario.yaml"


def demo(release: Path, folder: Path) -> Iterator[Row]:
    yield compared("`simulate demo`", 2, release, "simulate", "demo", "-o", folder, "--force")


def driving(release: Path, folder: Path) -> Iterator[Row]:
    robots = [{"count": 20, "radius": 0.2, "drive": "differential"}]
    scenario = in_warehouse(folder, robots=robots, simulation={"duration": 20})
    what = "`simulate`, 20 differential robots for 20 s in Nav2's warehouse"
    yield compared(what, 4, release, "simulate", scenario, "-o", folder / "out", "--force")


def cameras(release: Path, folder: Path) -> Iterator[Row]:
    scenario = in_warehouse(folder, robots=[{"count": 20, "sensor": CAMERA}])
    yield compared("`plan`, 20 cameras in Nav2's warehouse", 5, release, "plan", scenario)


def large(release: Path, folder: Path) -> Iterator[Row]:
    yield compared("`evaluate` in 116 × 98 m", 3, release, "evaluate", write_warehouse(folder))


def lloyd(*_: Path) -> Iterator[Row]:
    raster, other = peaks(0), peaks(1)
    scenario, team = setting(raster, [QuadraticSensor()] * 32)

    def same() -> object:
        return objective_for(scenario).targets(team)

    def new() -> object:
        density = Density((RasterTerm(values=other, bounds=(0, 0, SIDE, SIDE)),))
        return objective_for(replace(scenario, density=density)).targets(team)

    obstacle = speed_peer.obstacle(32)
    theirs = 0.0 if obstacle else speed_peer.step_cost(raster, team.positions)
    for what, step, wanted in ("the same raster", same, 80), ("a wholly new raster", new, 5):
        ours = least_time(step, speed_peer.WINDOW)
        against = obstacle or f"against {1e3 * theirs:.1f} ms: {theirs / ours:.1f}×"
        yield (Skipped if obstacle else Row)(
            f"Lloyd step, 32 robots, on {what}",
            f"{1e3 * ours:.2f} ms {against}",
            f"≥ {wanted}× faster than coverage-control",
            None if obstacle else theirs >= wanted * ours,
        )


PARTS = lloyd, demo, driving, cameras, large


def headline() -> Iterator[Row]:
    yield from lloyd()


def run() -> Iterator[Row]:
    if not all((kernels.COMPILED / name).exists() for name in kernels.folder_names().values()):
        yield Row("The kernels", "not compiled, so all figures are those of plain Python")
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True)
        if archive.returncode:
            yield Skipped("All parts", f"this is no clone that has the commit {RELEASE}")
            return
        subprocess.run(["tar", "-x"], cwd=release, input=archive.stdout, check=True)
        for source in release, CHECKOUT:  # or the first command would pay for the bytecode
            subprocess.run([sys.executable, "-m", "compileall", "-q", "coverage_ros"], cwd=source)
        for part in PARTS:
            if sys.argv[1:] and part.__name__ not in sys.argv[1:]:
                continue
            if part in (driving, cameras) and not data_folder():
                yield Skipped(part.__name__, "COVERAGE_ROS_DATA is not set")
                continue
            with tempfile.TemporaryDirectory() as folder:
                yield from part(Path(release), Path(folder))


if __name__ == "__main__":
    show(run())
