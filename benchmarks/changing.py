"""Densities that change: Lloyd steps on a patched raster, and following a moving peak."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import coverage_ros as cr
from benchmarks import speed_peer
from benchmarks.harness import Row, Skipped, least_time, show
from benchmarks.speed import SIDE, peaks, setting
from coverage_ros.model.sensors import QuadraticSensor
from coverage_ros.objectives.area.changing import ChangingRaster
from coverage_ros.objectives.registry import objective_for

_SETTLING = 15.0  # seconds before the peak sets out
_FOOTPRINT = 64  # pixels across, as the peer's sensor has


def _steps() -> Iterator[Row]:
    raster, other, bounds = peaks(0), peaks(1), (0, 0, SIDE, SIDE)
    team = setting(raster, [QuadraticSensor()] * 32)[1]
    changing = ChangingRaster(raster, bounds)
    corners = (team.positions - _FOOTPRINT / 2).clip(0, SIDE - _FOOTPRINT).astype(int).tolist()
    patches = [(y, x, other[y : y + _FOOTPRINT, x : x + _FOOTPRINT].copy()) for x, y in corners]

    def in_footprints() -> object:
        for patch in patches:
            changing.write(*patch)
        return changing.centroids(team.positions)

    obstacle = speed_peer.obstacle(32)
    theirs = np.nan if obstacle else speed_peer.step_cost(raster, team.positions)
    ours = least_time(in_footprints, speed_peer.WINDOW)
    against = obstacle or f"against {1e3 * theirs:.1f} ms: {theirs / ours:.1f}×"
    yield (Skipped if obstacle else Row)(
        "Lloyd step, 32 robots, with new footprints",
        f"{1e3 * ours:.2f} ms {against}",
        "≥ 10× faster than coverage-control",
        None if obstacle else theirs / ours >= 10,
    )


def _mean_cost(scenario: cr.Scenario, plain: bool) -> float:
    """The mean of Σ φ·d² while the peak moves, under `plain` Lloyd steps or our default law."""
    control = cr.ControlSettings(rate=4, relocation=not plain, feedforward=not plain)
    run = cr.simulate(replace(scenario, control=control))
    ticks = np.flatnonzero(run.times >= _SETTLING)[::4].tolist()
    return -np.mean([objective_for(run.scenario_at(at)).value(run.team_at(at)) for at in ticks])


def _moving_peak() -> Iterator[Row]:
    for speed in 0.25, 0.5, 1.0:
        corners = [(8, 8), (23, 8), (23, 18), (13, 18)]
        times = _SETTLING + np.array([0, 15, 25, 35]) / speed
        scenario = cr.Scenario(
            world=cr.Area.from_rings([[0, 0], [30, 0], [30, 26], [0, 26]]),
            density=cr.GaussianTerm(sigma=2, track=np.column_stack([times, corners])),
            robots=[cr.Robot(name=f"r{i}", max_speed=2) for i in range(6)],
            simulation=cr.SimulationSettings(duration=min(times[-1], 50)),
        )
        plain = _mean_cost(scenario, plain=True)
        saving = 1 - _mean_cost(scenario, plain=False) / plain
        most = 1 + cr.plan(scenario).evaluation.value / plain
        what = f"Six robots on a peak of σ 2 m at {speed:g} m/s: cost beside plain Lloyd steps"
        measured = f"{saving:.0%} less; a plan for the standing peak costs {most:.0%} less"
        yield Row(what, measured, "≥ 20% less", saving >= 0.2)


def run() -> Iterator[Row]:
    """Steps with the change included, and the cost of following a peak."""
    yield from _steps()
    yield from _moving_peak()


if __name__ == "__main__":
    show(run())
