"""Which robot takes which loop, and where it joins, so that no place waits long meanwhile.

Robots are first spread evenly over a new loop, or left where they are on an old one. Then each
one's entry is moved to wherever that clearly helps, given how long places have gone unseen already.
Without that, a team that changes often could pass a place over again and again.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from coverage_ros.model.types import Array, Indices
from coverage_ros.planning.patrol.layout import Layout
from coverage_ros.planning.patrol.loops import Loop
from coverage_ros.planning.patrol.task import Kind, PatrolTask

_OFFSETS = 24  # phases of the whole crew that are tried
_PLACES = 400  # that stand for all of a loop's
_SHARPNESS = 6  # the power of the waits whose sum is lowered, so that the longest counts most
_CLEARLY = 0.5  # of that sum must be saved, to take a robot from its place on a loop
_FAR = 1e6  # seconds that stand for a loop that a robot cannot take


class Duty(NamedTuple):
    """The number of a robot's `loop`, and of the stop at which it joins that.

    Attributes:
        carries_on: whether it is on its way to that stop already.
    """

    loop: int
    entry: int
    carries_on: bool = False


Whereabouts = Mapping[str, tuple[int, int]]
"""For each robot by name, the `key` of the loop that it is on, and the stop that it heads for."""


def deploy(
    task: PatrolTask,
    layout: Layout,
    kinds: Sequence[Kind],
    members: Mapping[int, int],
    present: Whereabouts,
) -> dict[str, Duty]:
    """The duty of each robot that is needed, by its name.

    Args:
        task: has the robots, and where they are.
        layout: has the loops, and the kinds that each needs.
        kinds: of the robots that move.
        members: the kind of each of those, by its index in the task.
        present: the loops that robots are on already, and on which they stay.
    """
    rows, loops = list(members), layout.loops
    if not loops:
        return {}
    stops = [loop.corners[list(loop.stops)] for loop in loops]
    ways = np.empty((len(rows), sum(map(len, stops))))
    for number, kind in enumerate(kinds):
        own = [members[row] == number for row in rows]
        ways[own] = _seconds(task, kind, task.poses[rows, :2][own], np.vstack(stops))
    seconds = np.split(ways, np.cumsum([len(each) for each in stops])[:-1], axis=1)
    names = [task.robots[row].name for row in rows]
    keys, heading_for = np.array([present.get(name, (0, 0)) for name in names]).T
    staying = keys[:, None] == [loop.key for loop in loops]
    nearest = np.column_stack([each.min(axis=1) for each in seconds]) ** 2 - _FAR * staying
    posts, needed = np.array([(n, kind) for n, crew in enumerate(layout.crews) for kind in crew]).T
    fitting = np.array([members[row] for row in rows])[:, None] == needed
    costs = np.where(fitting, nearest[:, posts], 10 * _FAR**2)
    robots, taken = scipy.optimize.linear_sum_assignment(costs)
    duties: dict[str, Duty] = {}
    for number, loop in enumerate(loops):
        crew = robots[posts[taken] == number]
        own, stays = seconds[number][crew], staying[crew, number]
        entries = before = np.where(stays, heading_for[crew] % len(loop.stops), own.argmin(axis=1))
        if not loop.stands:
            entries = before if stays.any() else _spread(loop, own)
            informed = task.idleness.max() > loop.period / len(crew) / 2  # not so after a restart
            shares = np.where(stays, _CLEARLY * informed, 1.0)
            entries = _refined(entries, own, *_delays(task, layout, number), shares)
        for robot, entry, kept in zip(crew, entries, stays & (entries == before), strict=True):
            duties[names[robot]] = Duty(number, int(entry), bool(kept))
    return duties


def _seconds(task: PatrolTask, kind: Kind, starts: Array, stops: Array) -> Array:
    world = task.scenario.world
    seconds = kind.territory.router.travel(starts, stops) / kind.motion.speed
    if world.in_seconds:
        seconds = np.maximum(seconds, np.nan_to_num(world.distances(starts, stops), posinf=0.0))
    return np.minimum(seconds, _FAR)


def _spread(loop: Loop, seconds: Array) -> Indices:
    """The stop at which each robot soonest meets one of evenly spaced points that go round.

    `seconds` are those to each stop, indexed [robot, stop].
    """
    count, period = len(seconds), max(loop.period, 1e-9)
    phases, best = np.cumsum(loop.seconds) - loop.seconds, (np.inf, seconds.argmin(axis=1))
    for offset in np.arange(_OFFSETS) / _OFFSETS:
        slots = (offset + np.arange(count)) * period / count
        early = (phases - slots[:, None] - seconds[:, None]) % period
        costs = seconds[:, None] + 2 * np.minimum(early, period - early)
        least = costs.min(axis=2) ** 2
        robots, taken = scipy.optimize.linear_sum_assignment(least)
        if (total := least[robots, taken].sum()) < best[0]:
            best = total, costs[robots, taken].argmin(axis=1)
    return np.asarray(best[1])


def _delays(task: PatrolTask, layout: Layout, number: int) -> tuple[Array, Array]:
    """How long some of a loop's places wait in all, for a robot that is at a stop now.

    Returns:
        The seconds, indexed [stop, place], and what a second counts for at each place.
    """
    loop, looks = layout.loops[number], layout.looks[number]
    places = np.unique(looks.places)
    urgencies = np.maximum(task.weights, layout.rank[1] / task.watch.revisits)
    places = np.union1d(
        places[:: len(places) // _PLACES + 1], _most_overdue(task, places, urgencies)
    )
    looks, period = looks.at(np.isin(np.arange(len(urgencies)), places)), max(loop.period, 1e-9)
    phases = np.cumsum(loop.seconds) - loop.seconds
    until = (looks.ends[:, None] - phases + 1e-6) % period - (looks.ends - looks.begins)[:, None]
    delays = np.full((len(places), len(phases)), period)
    np.minimum.at(delays, np.searchsorted(places, looks.places), np.maximum(until, 0.0))
    return delays.T + task.idleness[places], urgencies[places]


def _most_overdue(task: PatrolTask, places: Indices, urgencies: Array) -> Indices:
    return places[np.argsort(-(task.idleness * urgencies)[places], kind="stable")[: _PLACES // 8]]


def _refined(
    entries: Indices, seconds: Array, delays: Array, urgencies: Array, shares: Array
) -> Indices:
    """Move one robot's entry after another to where the places' longest waits are least.

    A robot moves only if that leaves less than its entry of `shares` of the cost.
    """
    entries, robots = entries.copy(), np.arange(len(entries))
    for robot in [*robots, *robots]:
        waits = np.delete(seconds[robots, entries, None] + delays[entries], robot, axis=0)
        waits = np.minimum(seconds[robot, :, None] + delays, waits.min(axis=0, initial=np.inf))
        costs = ((urgencies * waits) ** _SHARPNESS).sum(axis=1)
        if costs.min() < shares[robot] * costs[entries[robot]]:
            entries[robot] = costs.argmin()
    return entries
