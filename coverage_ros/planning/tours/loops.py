"""Closed tours that have no depot, by the same annealing as tours that have one.

Each loop is pinned at one of its own arcs, which stands in for the start and the finish. Travel
times are indexed [from end, to end] and service times [end], as `TourSearch.times` gives them.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from coverage_ros.kernels.tours import TourAnnealer
from coverage_ros.model.types import Array, Indices
from coverage_ros.planning.tours.search import close_ends, nearest_first

_NEIGHBOURS = 16  # close ends that each end is tried next to; a point has two
_STAGES = 8  # in which the annealing cools


def loop_seconds(loop: Indices, travel: Array, service: Array) -> float:
    """The time for one round of a `loop` of ends.

    Args:
        loop: the end by which each arc is entered, in order. The last leads back to the first.
        travel: the seconds from leaving by one end to entering by another, indexed [from, to].
        service: the seconds along the arc that is entered by each end.
    """
    return float(service[loop].sum() + travel[loop ^ 1, np.roll(loop, -1)].sum())


def shortest_loop(travel: Array, service: Array, rng: np.random.Generator, moves: int) -> Indices:
    """A short loop through all arcs, after trying so many `moves` for each.

    It is no longer than the loop that takes them as they are listed.

    Args:
        travel: the seconds from leaving by one end to entering by another, indexed [from, to].
        service: the seconds along the arc that is entered by each end.
        rng: the source of every random choice.
        moves: more of them give a shorter loop, and take longer in proportion.
    """
    seconds = partial(loop_seconds, travel=travel, service=service)
    greedy = nearest_first(travel[np.append(range(len(service)), 0)], service)
    first = min(np.arange(0, len(service), 2), greedy, key=seconds)
    return min(first, *anneal_loops([first], travel[None], service[None], rng, moves), key=seconds)


def anneal_loops(
    loops: Sequence[Indices],
    travel: Array,
    service: Array,
    rng: np.random.Generator,
    moves: int,
    warmth: float = 1.0,
) -> list[Indices]:
    """Trade arcs between loops and reorder them, so that the longest takes less time.

    Args:
        loops: the ends by which each enters its arcs. None is empty, and they hold each arc once.
        travel: each loop's own travel times, indexed [loop, from end, to end].
        service: and its service times, indexed [loop, end].
        rng: the source of every random choice.
        moves: how many are tried for each arc.
        warmth: 1 to begin so hot that the order is forgotten, and less to keep more of it.

    Returns:
        The new loops, of which some may be empty.
    """
    ends = service.shape[1]
    if ends <= 2:
        return list(loops)
    loops = [np.roll(loop, rng.integers(len(loop))) for loop in loops]
    pins = np.array([loop[0] for loop in loops])
    nodes = np.append(np.arange(ends), pins.repeat(2))
    pinned = travel[:, nodes[:, None], nodes]
    pinned[:, ends + 2 * np.arange(len(pins)), pins] = 0.0
    near, heat = close_ends(travel.min(axis=0), _NEIGHBOURS)
    kinds, seed = np.arange(len(loops)), int(rng.integers(2**30))
    annealer = TourAnnealer(pinned, service, kinds, near, np.zeros(ends // 2), seed)
    annealer.begin(loops)
    moves = min(moves * ends // 2, 50 * ends**2) // _STAGES
    for done in np.linspace(0, 1, _STAGES).tolist():
        sharpness = round(3 + 3 * done) * (len(loops) > 1)
        annealer.anneal(moves, 0.3 * warmth * heat * (0.01 / warmth) ** done, sharpness)
    return list(annealer.tours())
