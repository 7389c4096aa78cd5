"""How a run went, computed again from its poses."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.analysis.route_results import ROUTE_SCORING
from coverage_ros.control.messages import Event
from coverage_ros.control.state.density.tracker import STREAM_INTERVAL
from coverage_ros.errors import MissingPluginError
from coverage_ros.model.links import measure_links
from coverage_ros.model.types import Array, Indices, Progress, quietly
from coverage_ros.objectives.registry import objective_for
from coverage_ros.simulation.record import Run

_SCORED_TICKS = 240  # evenly spread; the ticks around each change are scored as well
_BAND = 0.05  # settled: within this share of a phase's swing, from its last value
_PROOF = 0.1  # and for at least this share of the phase


class Sample(NamedTuple):
    """The team at one moment. The link figures are NaN without a radio range.

    Attributes:
        value: the objective of the working robots, allowing for those that may yet fail.
        realized: the same if none of them does. Its long-run mean is what a plan predicts.
    """

    time: float
    value: float
    alive: int
    longest_link: float
    algebraic_connectivity: float
    realized: float


class Failure(NamedTuple):
    """What one failure cost.

    Attributes:
        dip: how much worse than `before` the objective became.
        recovery_time: the seconds until it settled again; None if the next change came first.
        after: the objective just before the next change, or at the end.
    """

    time: float
    robot: str
    before: float
    dip: float
    recovery_time: float | None
    after: float


class Approach(NamedTuple):
    """The moment at which two robots' centres were closest."""

    distance: float
    time: float
    robots: tuple[str, str]


@dataclass(frozen=True, eq=False)
class Performance:
    """A run's figures.

    Attributes:
        changes: each failure, recovery, order, new density and new site.
        time_to_converge: when the objective settled; None if a change or the end came first.
        distances: the metres that each robot drove.
        connected_share: the share of ticks at which the team was connected, if it has a range.
    """

    run: Run
    samples: list[Sample]
    changes: list[Event]
    time_to_converge: float | None
    failures: list[Failure]
    distances: Array
    closest: Approach | None
    connected_share: float | None

    def headline(self) -> dict[str, Any]:
        """The figures by which runs are compared."""
        times, values, *_, realized = np.array(self.samples).T
        spans = np.diff(times, append=times[-1]) if times[-1] > times[0] else None
        return {
            "first_value": values[0],
            "final_value": values[-1],
            "mean_value": np.average(values, weights=spans),
            "mean_realized": np.average(realized, weights=spans),
            "time_to_converge": self.time_to_converge,
            "failures": len(self.failures),
            "total_distance": float(self.distances.sum()),
            "closest_approach": self.closest.distance if self.closest else None,
            "collisions": self.run.collisions,
            "connected_share": self.connected_share,
        }


def measure(run: Run, progress: Progress = quietly) -> Performance:
    """Score `run` over time. A phase is the stretch from one change to the next."""
    changes = _changes(run)
    starts = np.unique([0, *(tick for tick, _ in changes)])
    ticks = _scored_ticks(len(run.times), starts[1:])
    scored: dict[int, Sample] = {}
    known: dict[tuple[object, ...], Sample] = {}

    def value_at(tick: int) -> float:
        if tick not in scored:
            scenario = run.scenario_at(tick)
            moment = _team_key(run, tick), scenario.density, scenario.world
            if moment not in known:
                known[moment] = _sample(run, tick)
            scored[tick] = known[moment]._replace(time=float(run.times[tick]))
        return scored[tick].value

    for number, tick in enumerate(ticks.tolist()):
        progress("Scoring the run", number / len(ticks))
        value_at(tick)
    split = np.split(ticks, np.searchsorted(ticks, starts[1:]))
    phases = {int(phase[0]): phase.tolist() for phase in split}
    scoring = ROUTE_SCORING.get(run.scenario.objective)
    sense = (scoring or objective_for(run.drawable().scenario)).sense
    failures = []
    for tick, change in changes:
        if change.kind == "fail":
            before, during = value_at(tick - 1), list(map(value_at, phases[tick]))
            dip = max(sense * (before - value) for value in during)
            settling = _settling_time(run.times, phases[tick], value_at)
            failures.append(Failure(change.time, change.robot, before, dip, settling, during[-1]))
    converges = scoring is None or scoring.ends
    time_to_converge = _settling_time(run.times, phases[0], value_at) if converges else None
    return Performance(
        run=run,
        samples=[scored[tick] for tick in sorted(scored)],
        changes=[change for _, change in changes],
        time_to_converge=time_to_converge,
        failures=failures,
        distances=_distances(run),
        closest=_closest_approach(run),
        connected_share=_connected_share(run),
    )


def _team_key(run: Run, tick: int) -> object:
    """What is equal for two ticks that need only one score, as those of a team at rest."""
    if run.missing_plugins or run.scenario.by_routes:  # the score then depends on the past
        return tick
    return run.poses[tick].tobytes(), run.alive[tick].tobytes()


def _distances(run: Run) -> Array:
    steps = (np.diff(run.poses[ticks, :, :2], axis=0) for ticks in run.blocks(overlap=1))
    return np.sum([np.nansum(np.linalg.norm(step, axis=2), axis=0) for step in steps], axis=0)


def _changes(run: Run) -> list[tuple[int, Event]]:
    """Each change, with the first tick at which it holds. Joining the team is none."""
    changes, names = [], run.scenario.names
    joined = run.alive[0].copy()
    for ticks in run.blocks(overlap=1):
        for step, robot in np.argwhere(np.diff(run.alive[ticks], axis=0)).tolist():
            tick = ticks.start + step + 1
            if joined[robot]:
                kind = "recover" if run.alive[tick, robot] else "fail"
                changes.append((tick, Event(float(run.times[tick]), kind, names[robot])))
            joined[robot] = True
    for before, time in pairwise([-np.inf, *(time for time, _ in run.densities)]):
        tick = int(np.searchsorted(run.times, time))
        if 0 < tick < len(run.times) and time - before > STREAM_INTERVAL:
            changes.append((tick, Event(time, "density")))
    for before, tick in pairwise([0, *run.site_ticks[1:]]):
        if not before or run.times[tick] - run.times[before] > STREAM_INTERVAL:
            changes.append((tick, Event(float(run.times[tick]), "site")))
    for order in (event for event in run.events if event.kind == "order"):
        if 0 < (tick := int(np.searchsorted(run.times, order.time))) < len(run.times):
            changes.append((tick, order))
    return sorted(changes, key=lambda change: change[0])


def _scored_ticks(count: int, changes: Indices) -> Indices:
    even = np.linspace(0, count - 1, min(count, _SCORED_TICKS)).round().astype(np.intp)
    return np.unique(np.concatenate([even, changes - 1, changes]))


def _sample(run: Run, tick: int) -> Sample:
    scenario, team = run.scenario_at(tick), run.team_at(tick)
    longest, algebraic = np.nan, np.nan
    if scenario.constraints.connectivity:
        links = measure_links(team.positions, scenario.constraints.connectivity, scenario.world)
        longest = links.longest_link if np.isfinite(links.longest_link) else np.nan
        algebraic = links.algebraic_connectivity
    if scenario.by_routes:
        value = realized = ROUTE_SCORING[scenario.objective].at_tick(run, tick)
    elif run.missing_plugins:
        value, realized = _recorded(run, tick)
    else:
        objective = objective_for(scenario)
        value = float(objective.value(team))
        realized = value if team.reliable else float(objective.value(team.all_working()))
    return Sample(float(run.times[tick]), value, len(team), longest, algebraic, realized)


def _recorded(run: Run, tick: int) -> tuple[float, float]:
    """The value and the realized value that the coordinator had last recorded by a tick."""
    if not run.metrics:
        raise MissingPluginError(
            f"the bag has no metrics, and scoring it needs the plugin {run.missing_plugins[0]!r}; "
            "install that, or give --scenario"
        )
    latest = bisect_right(run.metrics, run.times[tick] + 1e-6, key=lambda entry: entry[0])
    _, metrics = run.metrics[max(latest - 1, 0)]
    return metrics.value, metrics.realized


def _settling_time(
    times: Array, phase: list[int], value_at: Callable[[int], float]
) -> float | None:
    """The seconds from a phase's start after which the objective stayed by its last value.

    `phase` lists its scored ticks, between which the moment is found by bisection. Its swing
    includes the jump that began it.
    """
    first, last = phase[0], phase[-1]
    swing = np.ptp([value_at(tick) for tick in (max(first - 1, 0), *phase)])
    band = max(_BAND * swing, 1e-4 * abs(value_at(last)))

    def settled(tick: int) -> bool:
        return abs(value_at(tick) - value_at(last)) <= band

    since = first
    if astray := [index for index, tick in enumerate(phase) if not settled(tick)]:
        between = range(phase[astray[-1]], phase[astray[-1] + 1] + 1)
        since = between[bisect_left(between, True, key=settled)]
    proven = times[last] - times[since] > _PROOF * (times[last] - times[first])
    return float(times[since] - times[first]) if proven else None


def _closest_approach(run: Run) -> Approach | None:
    """Failed robots count too, since they still stand in the way."""
    closest, names = None, run.scenario.names
    for ticks in run.blocks():
        steps, robots = np.nonzero(np.isfinite(run.poses[ticks, :, 0]))
        if len(steps) < 2:
            continue
        # One tree serves many ticks, which lie farther apart on a third axis than any two robots.
        places = run.poses[ticks][steps, robots, :2]
        apart = 2 * np.ptp(places, axis=0).sum() + 1
        points = np.column_stack([places, steps * 2 * apart])
        distances, nearest = KDTree(points).query(points, k=2, distance_upper_bound=apart)
        row = distances[:, 1].argmin()
        if distances[row, 1] < (closest.distance if closest else np.inf):
            first, second = sorted(robots[nearest[row]])
            time = float(run.times[ticks][steps[row]])
            closest = Approach(float(distances[row, 1]), time, (names[first], names[second]))
    return closest


def _connected_share(run: Run) -> float | None:
    if not (connectivity := run.scenario.constraints.connectivity):
        return None
    ticks = zip(run.poses, run.alive, strict=True)
    links = (measure_links(poses[up, :2], connectivity, run.scenario.world) for poses, up in ticks)
    return sum(bool(each.connected) for each in links) / len(run.times)
