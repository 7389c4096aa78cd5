"""How long places go unseen, by the true tracks of any team.

A place's idleness at a tick is the seconds since the last tick at which a working robot saw it, or
since the run began. `objectives/patrol` says which places count, and what a robot sees. A
short reach could skip a place between two ticks, so where nothing hinders the sight, such a glimpse
counts too, with its exact times.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Indices, Mask, Progress, quietly
from coverage_ros.objectives.patrol.sight import Sight
from coverage_ros.objectives.patrol.watch import Glimpses, Watch, watch_of
from coverage_ros.simulation.record import Run
from coverage_ros.simulation.spool import Spool

_PAIRS = 1 << 20  # of a pose and a place, that are worked on at once
_MOST_PATH_LOOKS = 300  # of each robot in a run that is no patrol, if each needs a search of paths
_STILL = 1e-9  # metres; a shorter move is rounding
_CURVE_POINTS = 1200  # about the pixels of a chart


class IdlenessTracker:
    """Follows the idleness of each watched place, as the poses of a team come in.

    Args:
        scenario: gives the places, and the robots in the order of their poses.
        counted: which places of `watch` the figures are about; all if absent.

    Attributes:
        watch: the places.
        now: each place's idleness in seconds at the last tick.
        worst: the most that each has had.
        area: the integral of each one's idleness over time, in s².
        ever_seen: which places have been seen at all, or needed no look.
    """

    def __init__(self, scenario: Scenario, counted: Mask | None = None) -> None:
        self.watch = watch = watch_of(scenario)
        self.counted = np.ones(len(watch), dtype=bool) if counted is None else counted
        self.now, self.worst, self.area = np.zeros((3, len(watch)))
        self.ever_seen = np.zeros(len(watch), dtype=bool)
        masses = watch.masses * self.counted
        self._weights = masses / (masses.sum() or 1.0)
        self._alike: dict[Sight, list[int]] = {}
        for index, robot in enumerate(scenario.robots):
            self._alike.setdefault(Sight.of(robot, scenario), []).append(index)
        self._time: float | None = None
        self._places = np.full((len(scenario.robots), 2), np.nan)
        self._last_seen = np.zeros(len(watch))

    def advance(self, times: Array, poses: Array, alive: Mask, closed: Mask | None = None) -> Array:
        """Take in one or more ticks, and return the worst and the mean idleness at each.

        Args:
            times: seconds, ascending and shaped (t,).
            poses: [x, y, yaw] in metres and radians, shaped (t, n, 3); NaN where unknown.
            alive: which robots work, shaped (t, n).
            closed: places that need no look in these ticks, as they lie in a keep-out zone.

        Returns:
            Seconds, shaped (t, 2).
        """
        if self._time is None:
            self._time = self._last_seen[:] = float(times[0])
        steps = np.diff(times, prepend=self._time)
        poses = np.where(alive[..., None], poses, np.nan)
        seen, (ticks, places, first, last) = self._seen(poses), self._glimpses(poses[..., :2])
        seen |= ~self.counted if closed is None else closed | ~self.counted
        self.ever_seen |= seen.any(axis=0)
        self.ever_seen[places] = True
        looks = np.where(seen, times[:, None], -np.inf)
        np.maximum.at(looks, (ticks, places), times[ticks] - (1 - last) * steps[ticks])
        for row in looks:
            self._last_seen = np.maximum(row, self._last_seen, out=row)
        idleness = times[:, None] - looks

        # Up to a glimpse, a place's idleness goes on from that of the tick before.
        before = np.where(ticks > 0, idleness[ticks - 1, places], self.now[places])
        peaks = np.where(before > 0, before + first * steps[ticks], 0.0)
        worst = idleness.max(axis=1, initial=0.0)
        np.maximum.at(worst, ticks, peaks)
        np.maximum.at(self.worst, places, peaks)
        np.maximum(self.worst, idleness.max(axis=0), out=self.worst)
        self.now, self.area = idleness[-1], self.area + steps @ idleness
        self._time, self._places = float(times[-1]), poses[-1, :, :2]
        return np.column_stack([worst, idleness @ self._weights])

    def _seen(self, poses: Array) -> Mask:
        """Which places are seen, indexed [tick, place]. A robot that stands is asked only once."""
        seen = np.zeros((len(poses), len(self.watch)), dtype=bool)
        for sight, members in self._alike.items():
            robots, ticks = np.nonzero(np.isfinite(poses[:, members, 0]).T)
            if len(ticks) and len(self.watch):
                own = poses[ticks, np.array(members)[robots]]
                telling = own[:, : 2 if sight.fov is None else 3]
                new = np.append(True, (telling[1:] != telling[:-1]).any(axis=1))
                taken = np.ones(len(ticks), dtype=bool), (ticks, np.cumsum(new) - 1)
                sightings = self.watch.sightings(sight, own[new])
                seen |= (csr_array(taken, shape=(len(poses), new.sum())) @ sightings).toarray()
        return seen

    def _glimpses(self, ends: Array) -> Glimpses:
        """What is seen only on the way to `ends`. The `moves` are the ticks at which they end."""
        starts = np.concatenate([self._places[None], ends[:-1]])
        moved = np.linalg.norm(ends - starts, axis=2) > _STILL
        found = [Glimpses(*np.empty((2, 0), dtype=np.intp), *np.empty((2, 0)))]
        for sight, members in self._alike.items():
            ticks, robots = np.nonzero(moved[:, members])
            if len(ticks) and sight.straight and not sight.walls and sight.fov is None:
                moves = ticks, np.array(members)[robots]
                glimpses = self.watch.glimpses(sight.reach, starts[moves], ends[moves])
                found.append(glimpses._replace(moves=ticks[glimpses.moves]))
        return Glimpses(*map(np.concatenate, zip(*found, strict=True)))


@dataclass(frozen=True, eq=False)
class Idleness:
    """The idleness of a whole run, in seconds.

    Attributes:
        watch: the places.
        worst: each place's longest time unseen; NaN for one that no robot of a patrol can see.
        mean: its idleness averaged over time, likewise.
        never_seen: which of the places that count were not seen once.
        course: the worst and the mean idleness over the places at each tick, shaped (t, 2).
        resolution: the seconds from one look of a robot to its next; as a rule, one tick.
    """

    watch: Watch
    worst: Array
    mean: Array
    never_seen: Mask
    course: Array
    resolution: float

    def figures(self) -> dict[str, Any]:
        """The `patrol` of result.json."""
        watch, counted = self.watch, np.isfinite(self.worst)
        figures: dict[str, Any] = {
            **self._over(np.flatnonzero(counted)),
            "never_seen": float(watch.masses[self.never_seen].sum()),
            "out_of_sight": float(watch.masses[~counted].sum()),
            "resolution": self.resolution,
            "by_visits": all(Sight.of(it, watch.scenario).touch for it in watch.scenario.robots),
        }
        if figures["worst_idleness"]:
            figures["worst_place"] = watch.points[np.nanargmax(self.worst)].tolist()
        return figures

    def zone_figures(self, name: str, revisit: float | None) -> dict[str, Any]:
        """What the zone of this name adds to result.json, given the `revisit` that it asks for."""
        places = self.watch.zones.get(name, np.empty(0, dtype=np.intp))
        counted = places[np.isfinite(self.worst[places])]
        figures: dict[str, Any] = self._over(counted) if len(counted) else {}
        if revisit:
            met = bool(len(counted)) and figures["worst_idleness"] <= revisit
            figures |= {"revisit": revisit, "met": met}
        return figures

    def curve(self, times: Array) -> tuple[Array, Array, Array]:
        """Times, and the worst and mean idleness then, for a chart of the run's `times`.

        Of a long run it gives the worst tick of each short stretch, so that no peak is lost.
        """
        edges = np.linspace(0, len(times), min(len(times), _CURVE_POINTS) + 1).astype(np.intp)
        stretches = zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)
        peaks = [first + int(self.course[first:end, 0].argmax()) for first, end in stretches]
        ticks = np.unique([0, *peaks, len(times) - 1])
        return times[ticks], self.course[ticks, 0], self.course[ticks, 1]

    def _over(self, places: Indices) -> dict[str, float]:
        masses = self.watch.masses[places]
        return {
            "worst_idleness": float(self.worst[places].max(initial=0.0)),
            "mean_idleness": float(self.mean[places] @ masses / (masses.sum() or 1.0)),
        }


_SCORED: WeakKeyDictionary[Run, Idleness] = WeakKeyDictionary()


def idleness_of(run: Run, progress: Progress = quietly) -> Idleness:
    """Score the true tracks of a run's robots while they worked. Each run is scored only once.

    Under `objective: patrol`, places that no robot can get to see are left out, as in its plan.
    """
    if run not in _SCORED:
        _SCORED[run] = _score(run, progress)
    return _SCORED[run]


def _score(run: Run, progress: Progress) -> Idleness:
    scenario, times, course = run.scenario, run.times, Spool((2,))
    tracker = IdlenessTracker(
        scenario, _within_sight(run) if scenario.objective == "patrol" else None
    )
    step = max(_PAIRS // (len(scenario.robots) * max(len(tracker.watch), 2000)), 1)
    stride = _stride(run)
    for begin, end in pairwise([*run.site_ticks, len(times)]):
        closed = _closed(run, begin, tracker.watch.points)
        for first in range(begin, end, step):
            progress("Measuring the idleness", first / len(times))
            ticks = np.arange(first, min(first + step, end))
            poses = run.poses[ticks - ticks % stride]
            course.extend(tracker.advance(times[ticks], poses, run.alive[ticks], closed))
    left_out = np.where(tracker.counted, 0.0, np.nan)
    seconds = float(times[-1] - times[0])
    return Idleness(
        watch=tracker.watch,
        worst=tracker.worst + left_out,
        mean=tracker.area / (seconds or 1.0) + left_out,
        never_seen=tracker.counted & ~tracker.ever_seen,
        course=course.array(),
        resolution=stride * seconds / max(len(times) - 1, 1),
    )


def _closed(run: Run, tick: int, points: Array) -> Mask:
    """Which of `points` lie in a keep-out zone that an operator had added by a tick."""
    closed = np.zeros(len(points), dtype=bool)
    for zone in run.scenario_at(tick).zones:
        if zone.keepout and zone not in run.scenario.zones:
            closed |= zone.holds(points)
    return closed


def _stride(run: Run) -> int:
    """The ticks from one look to the next, so that idleness stays a small part of a report."""
    scenario = run.scenario
    sights = [Sight.of(robot, scenario) for robot in scenario.robots]
    along_paths = [not sight.straight for sight in sights]
    if scenario.objective == "patrol" or not any(along_paths):
        return 1
    steps = (np.diff(run.poses[ticks, along_paths], axis=0) for ticks in run.blocks(overlap=1))
    moving = sum(int(np.nan_to_num(step).any(axis=(1, 2)).sum()) for step in steps)
    return 1 + moving // _MOST_PATH_LOOKS


def _within_sight(run: Run) -> Mask:
    """What the robots can get to see, from where each was first seen."""
    first = np.full(run.poses.shape[1:], np.nan)
    for ticks in run.blocks():
        poses = run.poses[ticks]
        earliest = poses[np.isfinite(poses[..., 0]).argmax(axis=0), np.arange(len(first))]
        first = np.where(np.isnan(first), earliest, first)
        if np.isfinite(first).all():
            break
    present = np.flatnonzero(np.isfinite(first[:, 0]))
    robots = [run.scenario.robots[index] for index in present]
    return watch_of(run.scenario).within_sight(robots, first[present])
