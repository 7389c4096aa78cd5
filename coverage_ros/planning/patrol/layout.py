"""Loops for a team, wherever its robots happen to stand, and the idleness that they give."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coverage_ros.model.clearances import Clearances
from coverage_ros.model.types import Mask
from coverage_ros.objectives.patrol.gaps import Gaps
from coverage_ros.planning.patrol.groups import Crew, Group, GroupSearch, rank
from coverage_ros.planning.patrol.loops import Loop, LoopBuilder
from coverage_ros.planning.patrol.meetings import meeting_delays
from coverage_ros.planning.patrol.task import Kind, PatrolTask, Visit
from coverage_ros.planning.patrol.visits import choose_visits

_TIE = 1.002  # layouts whose longest waits are within this ratio are judged by their means


class Layout(NamedTuple):
    """Loops with their crews.

    Attributes:
        delays: the seconds of each loop's period that are an allowance for head-on meetings.
        gaps: the idleness of each place of the watch; infinite if no robot is to see it.
        lateness: the largest ratio of a place's worst idleness to the aim for its `revisit`, or 1.
        worst: the longest idleness in seconds, times its place's weight.
    """

    loops: tuple[Loop, ...]
    crews: tuple[Crew, ...]
    delays: tuple[float, ...]
    gaps: Gaps
    lateness: float
    worst: float


class Layouts(NamedTuple):
    """The `best` layout, and the one with the fewest loops, which any of the team can join."""

    best: Layout
    cycles: Layout


def lay_out(task: PatrolTask, kinds: Sequence[Kind], team: Crew, guarded: Mask) -> Layouts:
    """Plan the loops.

    Args:
        task: the patrol.
        kinds: of the robots that move.
        team: the kind of each of those.
        guarded: the places that fixed sensors see.
    """
    task.progress("choosing where to look from", 0.0)
    visits = choose_visits(task, kinds, ~guarded) if kinds else []
    if not visits:
        return Layouts(*2 * [_measure(task, kinds, visits, [], guarded)])
    task.progress("finding loops", 0.3)
    search = GroupSearch(task, kinds, visits)
    found = [cycles := search.cycles(team)]
    for number, start in enumerate([cycles, search.partition(cycles)] if len(team) > 1 else []):
        task.progress("finding loops", 0.4 + 0.3 * number)
        groups = search.improved(start)
        if all((rank(groups), len(groups)) != (rank(it), len(it)) for it in found):
            found.append(groups)
    layouts = [_measure(task, kinds, visits, groups, guarded) for groups in found]
    best = min(layouts, key=lambda it: (it.lateness, it.worst))
    tied = [it for it in layouts if it.lateness <= best.lateness and it.worst <= _TIE * best.worst]
    means = [np.nan_to_num(it.gaps.mean, posinf=0.0) @ task.watch.masses for it in tied]
    return Layouts(tied[int(np.argmin(means))], layouts[0])


def _measure(
    task: PatrolTask,
    kinds: Sequence[Kind],
    visits: Sequence[Visit],
    groups: Sequence[Group],
    guarded: Mask,
) -> Layout:
    """Lay out the real ways of `groups`, and follow what the robots see on them."""
    crews = [group.crew[: group.useful] for group in groups]
    builders = [LoopBuilder(task, [kinds[n] for n in sorted(set(crew))]) for crew in crews]
    built = []
    for group, builder in zip(groups, builders, strict=True):
        own = [visits[end // 2].entered_by(end) for end in group.rounds.tolist()]
        built.append(builder.build(own if len(own) > len(group.tour) else builder.pruned(own)))
    delays = np.zeros(len(groups))
    if groups:
        gaps = Clearances.of(task.scenario, kinds[0].robot.radius)
        keep = max(
            gaps.radius and 2 * gaps.radius + gaps.body, task.scenario.constraints.min_distance
        )
        tracks, counts = [track for _, track in built], list(map(len, crews))
        delays = meeting_delays(task, tracks, counts, keep, kinds[0].territory)

    watched, loops = guarded.copy(), []
    worst, mean = np.where(guarded, 0.0, np.inf), np.where(guarded, 0.0, np.inf)
    for number, (loop, track) in enumerate(built):
        stretch, robots = 1 + delays[number] / max(loop.period, 1e-9), len(crews[number])
        loops.append(replace(loop, seconds=tuple(stretch * it for it in loop.seconds)))
        seen = builders[number].gaps(track._replace(times=stretch * track.times), robots)
        own = np.concatenate([visits[end // 2].places for end in groups[number].tour.tolist()])
        headway, watched[own] = loops[-1].period / robots, True
        for total, part, bound in (worst, seen.worst, headway), (mean, seen.mean, headway / 2):
            part[own] = np.minimum(part[own], bound)  # unlike sensors may share no view of it
            np.minimum(total, part, out=total)
    worst[~watched] = mean[~watched] = np.inf
    limits = task.effort.punctuality * task.watch.revisits[watched]
    lateness = float((worst[watched] / limits).max(initial=1.0))
    longest = float((worst * task.weights)[watched].max(initial=0.0))
    return Layout(
        tuple(loops), tuple(crews), tuple(delays.tolist()), Gaps(worst, mean), lateness, longest
    )
