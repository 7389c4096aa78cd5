"""Coverage of a 1024² raster of 32 Gaussian peaks, beside `coverage-control` and brute force."""

import resource
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from timeit import timeit

import numpy as np

from benchmarks import speed_peer
from benchmarks.harness import Row, Skipped, best_time, show
from coverage_ros.model.densities import Density, GaussianTerm, RasterTerm
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import GaussianSensor, QuadraticSensor, Sensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import Area
from coverage_ros.objectives.area.coverage import AreaCoverage
from coverage_ros.planning.planner import plan

SIDE = 1024
CENTRES = np.arange(SIDE) + 0.5


def peaks(seed: int = 0) -> Array:
    """A raster with peaks as high and as wide as the peer's own; row 0 is the top."""
    rng = np.random.default_rng(seed)
    terms = [
        GaussianTerm(center=(x, y), sigma=sigma, weight=weight)
        for x, y, sigma, weight in rng.uniform([0, 0, 40, 0.6], [SIDE, SIDE, 50, 1], (32, 4))
    ]
    return Density(tuple(terms)).on_grid(CENTRES, CENTRES[::-1])


def setting(raster: Array, sensors: Sequence[Sensor], seed: int = 0) -> tuple[Scenario, Team]:
    """A scenario on `raster`, and its team at random places."""
    robots = tuple(Robot(name=f"robot_{i}", sensor=sensor) for i, sensor in enumerate(sensors))
    scenario = Scenario(
        world=Area.from_rings([[0, 0], [SIDE, 0], [SIDE, SIDE], [0, SIDE]]),
        density=Density((RasterTerm(values=raster, bounds=(0, 0, SIDE, SIDE)),)),
        robots=robots,
    )
    starts = np.random.default_rng([seed, 1]).uniform(1, SIDE - 1, (len(robots), 2))
    return scenario, Team.of(robots, starts)


def unlike_gaussians(count: int) -> list[Sensor]:
    """Sensors that all differ, about as wide as their cells."""
    draws = np.random.default_rng(2).uniform([0.25, 0.5], [0.6, 1.0], (count, 2)).tolist()
    return [GaussianSensor(sigma=width * SIDE / count**0.5, peak=peak) for width, peak in draws]


def _lloyd_step(raster: Array, count: int) -> Callable[[], Array]:
    scenario, team = setting(raster, [QuadraticSensor()] * count)
    return partial(AreaCoverage(scenario).targets, team)


def _lloyd_steps(raster: Array) -> Iterator[Row]:
    for count, wanted in ((32, 25), (256, 40), (1024, 80)):
        what = f"Lloyd step, {count:,} robots"
        ours = best_time(_lloyd_step(raster, count), seconds=speed_peer.WINDOW)
        target = f"≥ {wanted}× faster than coverage-control"
        if obstacle := speed_peer.obstacle(count):
            yield Skipped(what, f"{1e3 * ours:.2f} ms; {obstacle}", target)
            continue
        starts = setting(raster, [QuadraticSensor()] * count)[1].positions
        theirs = speed_peer.step_time(raster, starts)
        measured = f"{1e3 * ours:.2f} ms against {1e3 * theirs:.0f} ms: {theirs / ours:.0f}×"
        yield Row(what, measured, target, theirs / ours >= wanted)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    yield Row("Peak memory of those steps", f"{megabytes:.0f} MB", "< 500 MB", megabytes < 500)


def _large_teams(raster: Array) -> Iterator[Row]:
    """The two sizes take turns of about equal length, so that a slow spell falls on both."""
    small, large = _lloyd_step(raster, 1_000), _lloyd_step(raster, 10_000)
    turns = np.array([[timeit(small, number=10) / 10, timeit(large, number=1)] for _ in range(50)])
    seconds, growth = np.median(turns[:, 1]), np.median(turns[:, 1] / turns[:, 0])
    yield Row("Lloyd step, 10,000 robots", f"{seconds:.3f} s", "< 0.3 s", seconds < 0.3)
    yield Row("From 1,000 to 10,000 robots", f"{growth:.1f}×", "≤ 15×", growth <= 15)


def _first_step(raster: Array) -> Iterator[Row]:
    """The steps above are on tables that are made once for each density. This counts them."""
    what = "First Lloyd step on a new density, set-up included, 32 robots"
    fresh = (raster * (1 + number / 10) for number in range(10))
    ours = min(best_time(lambda new=new: _lloyd_step(new, 32)(), 1) for new in fresh)
    if obstacle := speed_peer.obstacle(32):
        yield Skipped(what, f"{1e3 * ours:.0f} ms; {obstacle}")
        return
    theirs = speed_peer.step_time(raster, setting(raster, [QuadraticSensor()] * 32)[1].positions)
    yield Row(what, f"{1e3 * ours:.0f} ms against {1e3 * theirs:.0f} ms: {theirs / ours:.2f}×")


def _plans() -> Iterator[Row]:
    what, target = "`plan`, 32 robots, 5 densities", "≥ 4% lower cost in half the time"
    if obstacle := speed_peer.obstacle(32):
        yield Skipped(what, obstacle, target)
        return
    ours, descents, searches, tries = map(np.array, zip(*map(_race, range(5)), strict=True))

    def against(peer: Array) -> tuple[str, bool]:
        savings, seconds, theirs = 1 - ours[:, 0] / peer[:, 0], ours[:, 1].mean(), peer[:, 1].mean()
        measured = (
            f"a cost {savings.mean():.1%} lower ({savings.min():.1%} to {savings.max():.1%}), "
            f"in {seconds:.2f} s against {theirs:.2f} s"
        )
        return measured, bool(savings.mean() >= 0.04 and seconds <= theirs / 2)

    measured, met = against(descents)
    yield Row(f"{what}, against one descent", measured, target, met)
    best = f"the best of {speed_peer.TRIES} tries of `NearOptimalCVT`"
    yield Row(f"Against {best}", against(searches)[0])
    savings = (1 - ours[:, :1] / tries).mean(axis=0)
    yield Row(
        "Against one try, which is what `NearOptimalCVT` returns",
        f"{savings.mean():.1%} lower, and from {savings.min():.1%} to {savings.max():.1%} "
        f"in {len(savings)} runs",
    )


def _race(seed: int) -> tuple[Sequence[float], ...]:
    """The value and processor seconds of our plan, the peer's descent, and its best search.

    The values of all the tries of that search come last. The best try then descends to rest.
    """
    raster = peaks(seed)
    scenario, team = setting(raster, [QuadraticSensor()] * 32, seed)

    def value(places: Array) -> float:
        return _every_pixel(raster, team.at(places))[0]

    start = time.process_time()
    planned = plan(scenario, team).team.positions
    planning = time.process_time() - start
    descended, descending = speed_peer.converge(raster, team.positions)
    tries, trying = speed_peer.tries(raster, team.positions)
    values = [value(places) for places in tries]
    best, finishing = speed_peer.converge(raster, tries[np.argmax(values)])
    return (
        (value(planned), planning),
        (value(descended), descending),
        (max(value(best), *values), trying + finishing),
        values,
    )


def _every_pixel(raster: Array, team: Team) -> tuple[float, Array]:
    """The value and the centroids, from every robot's f at every pixel."""
    x, y = CENTRES, CENTRES[::-1, None]
    best, owners = np.full(raster.shape, -np.inf), np.zeros(raster.shape, dtype=np.intp)
    for robot, (sensor, (px, py)) in enumerate(zip(team.sensors, team.positions, strict=True)):
        values = sensor.value(np.sqrt((x - px) ** 2 + (y - py) ** 2))
        owners[values > best] = robot
        np.maximum(best, values, out=best)
    weights = raster * best if isinstance(team.sensors[0], GaussianSensor) else raster
    mass, *moments = (np.bincount(owners.ravel(), (weights * w).ravel()) for w in (1, x, y))
    return float(np.vdot(raster, best)), np.column_stack(moments) / np.maximum(mass, 1e-300)[
        :, None
    ]


def _unlike_team(raster: Array) -> Iterator[Row]:
    scenario, team = setting(raster, unlike_gaussians(32))
    objective = AreaCoverage(scenario)
    ours = best_time(partial(objective.targets, team), 20)
    plain = best_time(partial(_every_pixel, raster, team), 3)
    measured = f"{1e3 * ours:.1f} ms against {1e3 * plain:.0f} ms: {plain / ours:.0f}×"
    what = "Step of 32 unlike Gaussian sensors"
    yield Row(what, measured, "≥ 20× faster than every pixel", plain >= 20 * ours)
    error = abs(objective.value(team) / _every_pixel(raster, team)[0] - 1)
    yield Row("Its value's difference", f"{error:.4%}", "≤ 0.2%", error <= 0.002)


def _one_controller(raster: Array) -> Iterator[Row]:
    for kind, sensors in (("like", [QuadraticSensor()] * 1000), ("unlike", unlike_gaussians(1000))):
        scenario, team = setting(raster, sensors)
        objective = AreaCoverage(scenario)
        steps = [partial(objective.target, team, i) for i in range(0, 1000, 10)]
        times = np.min([[best_time(step, 1) for step in steps] for _ in range(5)], axis=0)
        measured = (
            f"{1e3 * np.median(times):.2f} ms; slowest of 100 robots {1e3 * max(times):.2f} ms"
        )
        yield Row(f"One step among 1,000 {kind} robots", measured, "< 5 ms", max(times) < 5e-3)


def headline() -> Iterator[Row]:
    yield from _plans()


def run() -> Iterator[Row]:
    """Steps of whole teams, plans, and the step of one controller."""
    raster = peaks()
    yield from _lloyd_steps(raster)
    yield from _first_step(raster)
    yield from _large_teams(raster)
    yield from _plans()
    yield from _unlike_team(raster)
    yield from _one_controller(raster)


if __name__ == "__main__":
    show(run())
