"""Which robot takes which loop, and where it joins, so that the team is soon evenly spaced."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from coverage_ros.model.types import Array
from coverage_ros.planning.patrol.layout import Layout
from coverage_ros.planning.patrol.loops import Loop
from coverage_ros.planning.patrol.task import Kind, PatrolTask

_OFFSETS = 24  # phases of the whole crew that are tried
_FAR = 1e6  # seconds that stand for a loop that a robot cannot take


class Duty(NamedTuple):
    """The number of a robot's `loop`, and of the stop at which it joins that."""

    loop: int
    entry: int


def deploy(
    task: PatrolTask,
    layout: Layout,
    kinds: Sequence[Kind],
    members: Mapping[int, int],
    present: Mapping[str, int],
) -> dict[str, Duty]:
    """The duty of each robot that is needed, by its name.

    Args:
        task: has the robots, and where they are.
        layout: has the loops, and the kinds that each needs.
        kinds: of the robots that move.
        members: the kind of each of those, by its index in the task.
        present: the `key` of the loop that a robot is on already, by its name. It stays on that.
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
    staying = np.array([[present.get(name) == loop.key for loop in loops] for name in names])
    nearest = np.column_stack([each.min(axis=1) for each in seconds]) ** 2 - _FAR * staying
    posts, needed = np.array([(n, kind) for n, crew in enumerate(layout.crews) for kind in crew]).T
    fitting = np.array([members[row] for row in rows])[:, None] == needed
    robots, taken = linear_sum_assignment(np.where(fitting, nearest[:, posts], 10 * _FAR**2))
    duties = {}
    for number, loop in enumerate(loops):
        crew = robots[posts[taken] == number]
        own_seconds = seconds[number][crew]
        manned = staying[crew, number].any() or len(crew) == 1
        entries = own_seconds.argmin(axis=1) if manned else _spread(loop, own_seconds)
        duties |= {
            names[robot]: Duty(number, int(it)) for robot, it in zip(crew, entries, strict=True)
        }
    return duties


def _seconds(task: PatrolTask, kind: Kind, starts: Array, stops: Array) -> Array:
    world = task.scenario.world
    seconds = kind.territory.router.travel(starts, stops) / kind.motion.speed
    if world.in_seconds:
        seconds = np.maximum(seconds, np.nan_to_num(world.distances(starts, stops), posinf=0.0))
    return np.minimum(seconds, _FAR)


def _spread(loop: Loop, seconds: Array) -> Array:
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
        robots, taken = linear_sum_assignment(least)
        if (total := least[robots, taken].sum()) < best[0]:
            best = total, costs[robots, taken].argmin(axis=1)
    return np.asarray(best[1])
