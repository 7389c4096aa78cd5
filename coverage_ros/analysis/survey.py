"""What the tracks of a survey, planned or driven, really pass over."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from coverage_ros.formats.reading.files import listing
from coverage_ros.model.clearances import Clearances
from coverage_ros.model.motion import Motion
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.survey.ground import Ground, Obstructions, ground_of, reachable_by
from coverage_ros.planning.planner import Plan
from coverage_ros.simulation.record import Run

STAGES = 240
"""Into how many spans of time a survey is divided, at most."""

IGNORED, LEFT, UNREACHABLE = 0, 254, 255
"""What `SurveyScore.stages_at` gives in place of a stage."""

_PLAN_STAGES = 60


@dataclass(frozen=True, eq=False)
class SurveyScore:
    """When each place was first passed over.

    Attributes:
        record: the ground's record, whose labels are stages counted from 1.
        times: the seconds at which each stage ends.
        reachable: the cells that some robot could pass over.
        seconds: until the last robot has finished.
        notes: what a reader should know of the cells that are out of reach.
    """

    ground: Ground
    record: Indices
    times: Array
    reachable: Mask
    seconds: float
    notes: tuple[str, ...] = ()

    @cached_property
    def done(self) -> Mask:
        """The cells that were passed over."""
        return np.asarray(self.ground.wanted & (self.record > 0))

    @cached_property
    def shares(self) -> Array:
        """The share that is done by each of the `times`."""
        ground, done = self.ground, self.done
        sizes = np.bincount(self.record[done], ground.sizes(done), len(self.times) + 1)[1:]
        whole = ground.size_of(ground.wanted)
        return np.minimum(np.cumsum(sizes) / whole, 1.0) if whole else np.ones(len(sizes))

    def share_at(self, seconds: float) -> float:
        """The share that is done by that time."""
        return float(np.interp(seconds, self.times, self.shares))

    def stages_at(self, points: Array) -> Indices:
        """The stage in which each of `points`, in metres, was passed over, or why it was not."""
        cells = self.ground.cells_at(points)
        undone = np.where(self.reachable.flat[cells], LEFT, UNREACHABLE)
        stages = np.where(self.done.flat[cells], self.record.flat[cells], undone)
        return np.where(self.ground.wanted.flat[cells], stages, IGNORED)

    def share_within(self, holds: Callable[[Array], Mask]) -> float | None:
        """The share that is done of the places that a function `holds`; None if there are none."""
        ground, within = self.ground, self.ground.wanted.copy()
        within[ground.wanted] = holds(ground.places(np.flatnonzero(ground.wanted)))
        return ground.size_of(within & self.done) / ground.size_of(within) if within.any() else None

    def figures(self) -> dict[str, float]:
        """The `survey` of result.json."""
        ground = self.ground
        share, possible = ground.share_of(self.done), ground.share_of(self.reachable | self.done)
        return {
            "share": share,
            "unreachable": 1 - possible,
            "share_of_reachable": share / possible if possible else 1.0,
            "size": ground.size_of(ground.wanted),
        }


def share_done(run: Run, tick: int) -> float:
    """The share of the site, as it was at a tick, that had been passed over by then."""
    later = bisect_right(run.site_ticks, tick)
    last = later == len(run.site_ticks)
    score = score_survey(run) if last else score_survey(run, run.site_ticks[later] - 1)
    return score.share_at(float(run.times[tick]))


@lru_cache(maxsize=2)
def score_survey(subject: Plan | Run, tick: int = -1) -> SurveyScore:
    """Score the routes of a plan, or the true tracks of a run's robots while they worked.

    A run is scored on its site as that was at `tick`.
    """
    if isinstance(subject, Run):
        scenario, places = subject.scenario_at(tick), subject.poses[..., :2]
        ticks = np.linspace(0, len(subject.times) - 1, min(len(subject.times), STAGES))
        tracks = [
            _driven(subject.times, places[:, column], subject.alive[:, column])
            for column in range(places.shape[1])
        ]
        times = subject.times[ticks.round().astype(np.intp)]
        return _score(scenario, tracks, times, _finish(subject))
    scenario, seconds, tracks = subject.scenario, subject.evaluation.value, []
    times = np.linspace(0.0, seconds, _PLAN_STAGES)
    for robot, route, yaw in zip(scenario.robots, subject.routes, subject.team.yaws, strict=True):
        schedule = Motion.of(robot, scenario).schedule(route, scenario.world, yaw)
        moments = np.union1d(schedule, times)
        places = np.column_stack([np.interp(moments, schedule, axis) for axis in route.T])
        tracks.append(_driven(moments, places, np.ones(len(moments), dtype=bool)))
    return _score(scenario, tracks, times, seconds)


def _driven(times: Array, places: Array, working: Mask) -> Array:
    """A track as rows of (x0, y0, x1, y1, the time at its end), without standstills."""
    working = working & np.isfinite(places[:, 0])
    continued = working & np.append(False, working[:-1])
    before = np.where(continued[:, None], np.roll(places, 1, axis=0), places)
    news = working & (~continued | (before != places).any(axis=1))
    return np.column_stack([before, places, times])[news]


def _score(
    scenario: Scenario, tracks: Sequence[Array], times: Array, seconds: float
) -> SurveyScore:
    ground, seen = ground_of(scenario), [index for index, it in enumerate(tracks) if len(it)]
    robots, record = [scenario.robots[index] for index in seen], ground.new_record()
    staged = [
        np.split(tracks[index][:, :4], np.searchsorted(tracks[index][:, 4], times[:-1], "right"))
        for index in seen
    ]
    for stage in range(len(times)):
        for robot, legs in zip(robots, staged, strict=True):
            if len(legs[stage]):
                ground.stamp(record, legs[stage], robot, stage + 1)
    starts = [tracks[index][0, :2] for index in seen]
    reachable = reachable_by(ground, robots, starts, Obstructions.among(robots, starts))
    notes = _shut_off(ground, robots, starts, ~reachable & (record == 0))
    return SurveyScore(ground, record, times, reachable, seconds, notes)


def _shut_off(
    ground: Ground, robots: Sequence[Robot], starts: Sequence[Array], missed: Mask
) -> tuple[str, ...]:
    """A note, if some of the `missed` cells would be in reach but for robots that cannot move."""
    fixed = [robot.name for robot in robots if not robot.max_speed]
    if not fixed:
        return ()
    share = ground.share_of(missed & reachable_by(ground, robots, starts, Obstructions()))
    note = (
        f"{share:.1%} of the {ground.scenario.world.kind} is out of reach, since the other robots "
        f"must keep clear of {listing(fixed)}, which cannot move"
    )
    return (note,) if round(share, 3) else ()


def _finish(run: Run) -> float:
    """The seconds from the first routes, or else the start, until all robots stand for good.

    Trips to and from docks go on after the survey, so they count only until it is `finished`.
    """
    near = 2 * Clearances.of(run.scenario, 0.0).slack + 1e-3 * run.scenario.world.extent
    ends = (event.time for event in run.events if event.kind == "finished" and run.scenario.docks)
    places = run.poses[: np.searchsorted(run.times, next(ends, np.inf), "right"), :, :2]
    away = np.flatnonzero((np.linalg.norm(places - places[-1], axis=2) > near).any(axis=1))
    ended = run.times[away[-1] + 1] if len(away) else run.times[0]
    return max(float(ended - (run.routes[0][0] if run.routes else run.times[0])), 0.0)
