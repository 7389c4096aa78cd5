"""Few stops that together show some places, moved to where they make a tour short."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.patrol.sight import Sight
from coverage_ros.objectives.patrol.watch import STRAYS
from coverage_ros.planning.patrol.task import Kind, PatrolTask, Visit
from coverage_ros.planning.tours.loops import shortest_loop
from coverage_ros.planning.tours.search import Arc, TourSearch

_RING = np.exp(2j * np.pi * np.arange(12) / 12)  # the directions from which a place is tried
_AT_ONCE = 100  # places round which viewpoints are laid in one go
_TRIED = 3  # viewpoints whose real detour is measured, for each stop


class _Candidates(NamedTuple):
    """Poses to look from, and what each surely shows, as numbers indexed [pose, place]."""

    poses: Array
    shown: csr_array


def sure_sightings(
    task: PatrolTask, sight: Sight, stray: float, eyes: Array, between: bool = True
) -> csr_array:
    """What a robot sees all round from each of `eyes`, even if it is `stray` metres off.

    Args:
        task: has the watch, whose places index the result's columns.
        sight: the robot's. Its `fov` is set aside.
        stray: how far the robot may be from an eye.
        eyes: metres, shaped (k, 2).
        between: whether it must also reach the ground between a place and the next.
    """
    sure = sight._replace(reach=_sure_reach(task, sight, stray, between), fov=None)
    blocked = sight.walls or (not sight.straight and task.scenario.world.dimension == 2)
    shown, *others = (
        task.watch.sightings(sure, np.pad(eyes + offset, ((0, 0), (0, 1))))
        for offset in (stray * STRAYS if blocked else np.zeros((1, 2)))
    )
    for other in others:
        shown = csr_array(shown.multiply(other))
    return shown


def choose_stops(
    task: PatrolTask, kind: Kind, sight: Sight, places: Indices, vantages: Array
) -> list[Visit]:
    """Stops from which a robot sees all of some places.

    Args:
        task: the patrol.
        kind: says where the robot can go, and how it moves.
        sight: what it is taken to see.
        places: of the task's watch.
        vantages: for each of them, where it can be seen from, in metres.
    """
    dwell = np.array([task.scenario.patrol.dwell])
    if sight.touch:
        poses = np.column_stack([vantages, np.full(len(places), np.nan)])
        return [
            Visit(pose[None], dwell, own) for pose, own in zip(poses, places[:, None], strict=True)
        ]
    candidates = _candidates(task, kind, sight, places, vantages)
    chosen = _cover(candidates.shown)
    if 1 < len(chosen) <= task.effort.most_visits:
        for _ in range(2):
            chosen = _shorten(task, kind, candidates, chosen)
    owners = _owners(candidates.shown[chosen], task.weights[places])
    return [
        Visit(candidates.poses[[stop]], dwell, places[owners == number])
        for number, stop in enumerate(chosen)
        if (owners == number).any()
    ]


def _sure_reach(task: PatrolTask, sight: Sight, stray: float, between: bool = True) -> float:
    """The reach that allows for a robot that strays, and for the ground between even places."""
    world = task.scenario.world
    margin = (stray + task.watch.spacing / 2 * between) / (
        world.lowest_speed_limit if world.in_seconds else 1
    )
    return max(sight.reach - margin, 0.7 * sight.reach)


def _candidates(
    task: PatrolTask, kind: Kind, sight: Sight, places: Indices, vantages: Array
) -> _Candidates:
    """Even viewpoints, and more round single points and round what the even ones do not show."""
    world, points = task.scenario.world, task.watch.points[places] @ (1, 1j)
    far = min(0.97 * _sure_reach(task, sight, kind.territory.stray), world.extent / 4)
    near = min(far / 2, 20 * kind.territory.stray)
    ring = np.append(far * _RING, near * _RING[::3] if sight.fov else [])

    def tried(eyes: Array) -> _Candidates:
        eyes = np.unique(kind.territory.project(eyes), axis=0) if len(eyes) else eyes
        shown = sure_sightings(task, sight, kind.territory.stray, eyes)[:, places]
        return _aimed(task, sight, kind.territory.stray, eyes, points, shown)

    parts = [tried(world.lattice((world.size / task.effort.viewpoints) ** (1 / world.dimension)))]
    wanting = np.ones(len(places), dtype=bool)
    if task.watch.spacing:
        wanting[parts[0].shown.indices] = False
    while len(rest := np.flatnonzero(wanting)):
        some = rest[:: -(-len(rest) // _AT_ONCE)]
        around = (points[some, None] + ring).ravel()
        parts.append(
            tried(np.vstack([vantages[some], np.column_stack([around.real, around.imag])]))
        )
        wanting[some], wanting[parts[-1].shown.indices] = False, False
    hidden = np.setdiff1d(range(len(places)), np.concatenate([it.shown.indices for it in parts]))
    bearings = np.angle(points[hidden] - vantages[hidden] @ (1, 1j)) * (1 if sight.fov else np.nan)
    own = np.ones(len(hidden)), (np.arange(len(hidden)), hidden)
    shape = len(hidden), len(places)
    parts.append(_Candidates(np.column_stack([vantages[hidden], bearings]), csr_array(own, shape)))
    poses, shown = zip(*parts, strict=True)
    return _Candidates(np.vstack(poses), csr_array(vstack(shown), dtype=float))


def _aimed(
    task: PatrolTask, sight: Sight, stray: float, eyes: Array, points: np.ndarray, shown: csr_array
) -> _Candidates:
    """Each of `eyes` with several headings, if the sensor has a `fov`. `points` are x + iy."""
    if sight.fov is None:
        return _Candidates(np.column_stack([eyes, np.full(len(eyes), np.nan)]), shown)
    count, (rows, columns) = int(np.clip(3 * math.tau / sight.fov, 6, 36)), shown.nonzero()
    headings = np.linspace(-math.pi, math.pi, count, endpoint=False)
    offsets = points[columns] - eyes[rows] @ (1, 1j)
    doubt = min(task.effort.aim, sight.fov / 4) + stray / np.maximum(np.abs(offsets), stray / 4)
    entries = []
    for number, heading in enumerate(headings.tolist()):
        ahead = np.abs(np.angle(offsets * np.exp(-1j * heading))) + doubt <= sight.fov / 2
        entries.append((count * rows[ahead] + number, columns[ahead]))
    rows, columns = map(np.concatenate, zip(*entries, strict=True))
    poses = np.column_stack([eyes.repeat(count, axis=0), np.tile(headings, len(eyes))])
    shape = len(poses), len(points)
    return _Candidates(poses, csr_array((np.ones(len(rows)), (rows, columns)), shape))


def _row(matrix: csr_array, row: int) -> Indices:
    return np.asarray(matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]])


def _cover(shown: csr_array) -> list[int]:
    """A greedy set cover, in which a place that few candidates show counts for more."""
    worth, by_place = 1 / np.bincount(shown.indices), csr_array(shown.T)
    gains, chosen = shown @ worth, []
    while worth.any():
        chosen.append(int(gains.argmax()))
        new = _row(shown, chosen[-1])
        gains -= by_place[new].T @ worth[new]
        worth[new] = 0.0
    return chosen


def _shorten(task: PatrolTask, kind: Kind, candidates: _Candidates, stops: list[int]) -> list[int]:
    """Put the stops into a tour. Drop those that are not needed, and move the others inward."""
    router, eyes, shown = kind.territory.router, candidates.poses[:, :2], candidates.shown
    search = TourSearch(task.scenario.world, router)
    travel, service = search.times([Arc(eyes[[stop]]) for stop in stops], [], [kind.motion])
    order = shortest_loop(travel[0], service[0], search.rng, task.effort.tour_moves // 4)
    stops, by_place = [stops[end // 2] for end in order.tolist()], csr_array(shown.T)
    views = np.bincount(shown[stops].indices, minlength=shown.shape[1])

    def detour(before: int, stop: int, after: int) -> tuple[float, Array]:
        """The metres by way of `stop`, and the corners on either side of it."""
        there, back = router.route(eyes[before], eyes[stop]), router.route(eyes[stop], eyes[after])
        if there is None or back is None:
            return math.inf, eyes[[before, after]]
        metres = np.abs(np.diff(np.vstack([there, back]) @ (1, 1j))).sum()
        return float(metres), np.array([there[-2], back[1]])

    for stop in 2 * stops:
        if stop not in stops:
            continue
        at, own = stops.index(stop), _row(shown, stop)
        views[own] -= 1
        if not len(needed := own[views[own] == 0]):
            del stops[at]
            continue
        able = np.flatnonzero(np.bincount(by_place[needed].indices) == len(needed))
        before, after = stops[at - 1], stops[(at + 1) % len(stops)]
        least, sides = detour(before, stop, after)
        guesses = np.linalg.norm(eyes[able, None] - sides, axis=2).sum(axis=1)
        distinct = np.unique(guesses, return_index=True)[1]
        for other in able[distinct[:_TRIED]].tolist():
            if (metres := detour(before, other, after)[0]) < least:
                least, stops[at] = metres, other
        views[_row(shown, stops[at])] += 1
    return stops


def _owners(shown: csr_array, weights: Array) -> Indices:
    """The stop on which each place relies: of those that show it, the one most needed anyway."""
    stops, places = shown.nonzero()
    alone, needs = np.bincount(places)[places] == 1, np.zeros(shown.shape[0])
    np.maximum.at(needs, stops[alone], weights[places[alone]])
    order = np.lexsort((-needs[stops], places))
    return np.asarray(stops[order][np.unique(places[order], return_index=True)[1]])
