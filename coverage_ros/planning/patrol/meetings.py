"""The time that robots with bodies lose when they meet head-on."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.model.clearances import Clearances
from coverage_ros.model.types import TOUCHING, Array
from coverage_ros.planning.patrol.loops import Timetable
from coverage_ros.planning.patrol.task import Kind, PatrolTask

_MOST_SAMPLES = 3_000  # of one lap
_OPPOSED = -0.5  # the cosine between two directions, below which robots meet head-on
_BUNCHING = 0.8  # of their headway: two robots of one loop are taken to be no nearer


def cannot_share(task: PatrolTask, crew: Sequence[Kind]) -> bool:
    """Whether the robots of a `crew`, on one loop, would meet head-on and never get past."""
    bodies = task.scenario.constraints.min_distance or any(kind.robot.radius for kind in crew)
    return len(crew) > 1 and bool(bodies) and crew[0].territory.is_one_lane


def meeting_delays(
    task: PatrolTask, kinds: Sequence[Kind], tracks: Sequence[Timetable], crews: Sequence[int]
) -> Array:
    """The seconds that a robot can expect to lose in each lap of each loop.

    Loops do not keep time with each other, so a robot of another is equally likely to be anywhere
    on it. A dead end of a shared loop costs nothing if it is left before the next robot comes.

    Args:
        task: the patrol.
        kinds: of its robots, with the widest body first.
        tracks: one lap of each loop.
        crews: how many robots each has.
    """
    periods, robots = np.array([track.times[-1] for track in tracks]), np.array(crews)
    if robots.sum() < 2:
        return np.zeros(len(tracks))
    gaps, room = Clearances.of(task.scenario, kinds[0].robot.radius), kinds[0].territory
    keep = max(
        2 * gaps.radius + gaps.body * bool(gaps.radius), task.scenario.constraints.min_distance
    )
    if not keep:
        return np.zeros(len(tracks))
    rows = []
    for loop, track in enumerate(tracks):
        metres = np.abs(np.diff(track.poses[:, :2] @ (1, 1j))).sum()
        times = np.linspace(0, periods[loop], min(int(2 * metres / keep), _MOST_SAMPLES) + 2)
        places = track.at(times)[:, :2] @ (1, 1j)
        each = np.ones(len(times) - 1)
        rows.append((loop * each, times[1:], times[1] * each, places[1:], np.diff(places)))
    loops, times, spans, places, moves = map(np.concatenate, zip(*rows, strict=True))
    loops = loops.astype(np.intp)
    pairs = KDTree(np.column_stack([places.real, places.imag])).query_pairs(
        keep, output_type="ndarray"
    )
    own, other = np.vstack([pairs, pairs[:, ::-1]]).T
    opposed = (moves[own] * moves[other].conj()).real < _OPPOSED * np.abs(moves[own] * moves[other])
    period, apart = periods[loops[own]], np.abs(times[own] - times[other])
    same = loops[own] == loops[other]
    spaced = np.minimum(apart, period - apart) >= _BUNCHING * period / robots[loops[own]]
    own, other = (it[opposed & (spaced | ~same)] for it in (own, other))

    presence = robots[loops[other]] * spans[other] / periods[loops[other]]
    closing = np.abs(moves[own]) / spans[own] + np.abs(moves[other]) / spans[other]
    meetings = spans[own] * presence * closing / (2 * keep)
    aside = 1j * keep * np.exp(1j * np.angle(moves))
    sides = np.column_stack(
        [part(np.append(places + aside, places - aside)) for part in (np.real, np.imag)]
    )
    free = np.abs(room.project(sides) - sides).max(axis=1) <= TOUCHING
    wide = free.reshape(2, -1).any(axis=0) & (not room.router.on_lanes)
    prices = np.where(
        wide, task.effort.passing, task.effort.backing * task.scenario.control.patience
    )
    return np.asarray(np.bincount(loops[own], meetings * prices[own], len(tracks)), dtype=float)
