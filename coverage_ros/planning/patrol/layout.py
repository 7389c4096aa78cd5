"""Loops for a team, wherever its robots happen to stand, and the idleness that they give."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coverage_ros.model.types import Mask
from coverage_ros.objectives.patrol.gaps import Gaps, Looks, periodic_gaps
from coverage_ros.planning.patrol.groups import Crew, Group, GroupSearch
from coverage_ros.planning.patrol.loops import Loop, LoopBuilder
from coverage_ros.planning.patrol.meetings import cannot_share, meeting_delays
from coverage_ros.planning.patrol.task import Kind, PatrolTask, Visit
from coverage_ros.planning.patrol.visits import choose_visits

_TIE = 0.002  # layouts whose longest waits are within this share are judged by their means


class Layout(NamedTuple):
    """Loops with their crews.

    Attributes:
        delays: the seconds of each loop's period that are an allowance for head-on meetings.
        looks: what a robot sees in a lap of each loop, of the places that rely on that loop.
        gaps: the idleness of each place of the watch; infinite if no robot is to see it.
        rank: as `PatrolEffort.rank` gives it.
        jams: whether robots share a loop on which they cannot get past each other.
    """

    loops: tuple[Loop, ...]
    crews: tuple[Crew, ...]
    delays: tuple[float, ...]
    looks: tuple[Looks, ...]
    gaps: Gaps
    rank: tuple[int, float]
    jams: bool = False

    def rivals(self, other: "Layout", share: float) -> bool:
        """Whether it keeps its `revisit`s as well as `other`, and is at most a `share` slower."""
        if self.jams and not other.jams:
            return False
        return self.rank[0] <= other.rank[0] and self.rank[1] <= (1 + share) * other.rank[1]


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
        if all((search.rank(groups), len(groups)) != (search.rank(it), len(it)) for it in found):
            found.append(groups)
    layouts = [_measure(task, kinds, visits, groups, guarded) for groups in found]
    best = min(layouts, key=lambda it: (it.jams, it.rank))
    tied = [it for it in layouts if it.rivals(best, _TIE)]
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
        own = builder.anticlockwise(own)
        built.append(builder.build(own if len(own) > len(group.tour) else builder.pruned(own)))
    delays = meeting_delays(task, kinds, [track for _, track in built], list(map(len, crews)))

    watched, loops, looks, each = guarded.copy(), [], [], []
    for number, (loop, track) in enumerate(built):
        stretch = 1 + delays[number] / max(loop.period, 1e-9)
        loops.append(replace(loop, seconds=tuple(stretch * it for it in loop.seconds)))
        looks.append(builders[number].looks(track._replace(times=stretch * track.times)))
        headway = max(loops[-1].period, 1e-9) / len(crews[number])
        each.append(seen := periodic_gaps(len(guarded), looks[-1], headway))
        places = np.hstack([visits[end // 2].places for end in groups[number].tour.tolist()])
        watched[places] = True
        missed = places[np.isinf(seen.worst[places])]  # by the view that unlike sensors share
        seen.worst[missed], seen.mean[missed] = headway, headway / 2

    fixed = Gaps(*2 * [np.where(guarded, 0.0, np.inf)])
    worst, mean = np.where(watched, np.min([fixed, *each], axis=0), np.inf)
    relied = (
        its.at(watched & (seen.worst <= worst)) for its, seen in zip(looks, each, strict=True)
    )
    limits = task.effort.punctuality * task.watch.revisits[watched]
    rank = task.effort.rank(
        float((worst[watched] / limits).max(initial=1.0)),
        float((worst * task.weights)[watched].max(initial=0.0)),
    )
    allowances = tuple(delays.tolist())
    jams = any(cannot_share(task, [kinds[n] for n in crew]) for crew in crews)
    return Layout(
        tuple(loops), tuple(crews), allowances, tuple(relied), Gaps(worst, mean), rank, jams
    )
