"""The loops that robots drive: their corners, their timetable, and what is seen on the way."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from coverage_ros.errors import InputError
from coverage_ros.model.fields import Described
from coverage_ros.model.motion import Motion, legs_of, turn_between
from coverage_ros.model.types import TOUCHING, Array, Indices, Mask
from coverage_ros.objectives.patrol.gaps import Looks
from coverage_ros.objectives.patrol.sight import Sight
from coverage_ros.objectives.survey.ground import in_pieces
from coverage_ros.planning.patrol.task import Kind, PatrolTask, Visit
from coverage_ros.planning.patrol.viewpoints import sure_sightings

_MOMENTS = 400, 20_000  # the fewest and the most in a period, at which sightings are taken


@dataclass(frozen=True, eq=False)
class Loop(Described):
    """A closed route with stops, at which a robot may look, stay, or wait for its turn.

    Attributes:
        corners: metres, shaped (k, 2). The first is a stop, and the last is the same place.
        stops: the corners that are stops, by their ascending numbers.
        headings: the yaw in radians to turn to at each stop; None for any.
        dwells: the seconds to stay at each.
        seconds: from leaving each stop until being ready to leave the next.

    Raises:
        InputError: unless these fit together.
    """

    corners: Array
    stops: tuple[int, ...]
    headings: tuple[float | None, ...]
    dwells: tuple[float, ...]
    seconds: tuple[float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        bounds, each = (
            (*self.stops, len(self.corners) - 1),
            (self.headings, self.dwells, self.seconds),
        )
        ordered = self.stops[:1] == (0,) and all(one < other for one, other in pairwise(bounds))
        if not (
            ordered and self.corners.shape[1:] == (2,) and {*map(len, each)} == {len(self.stops)}
        ):
            raise InputError(
                "a loop needs corners as [x, y], and a heading, dwell and time for each stop"
            )

    @cached_property
    def key(self) -> int:
        """A number above 0 that is the same for loops with the same corners and stops."""
        return 1 + zlib.crc32(f"{self.corners.round(3).tolist()}{self.stops}".encode())

    @property
    def period(self) -> float:
        """The seconds for one lap."""
        return sum(self.seconds)

    @property
    def length(self) -> float:
        """The metres of one lap."""
        return float(np.abs(np.diff(self.corners @ (1, 1j))).sum())

    @cached_property
    def stands(self) -> bool:
        """Whether it is a single stop, at which a robot stays."""
        return len(self.corners) == 2

    def way_from(self, stop: int) -> Array:
        """The corners from a stop to the next."""
        bounds = (*self.stops, len(self.corners) - 1)
        return self.corners[bounds[stop] : bounds[stop + 1] + 1]

    def lap_from(self, stop: int) -> Array:
        """The corners of a lap that begins and ends at a stop; just one if a robot stays there."""
        first = self.stops[stop]
        lap = np.vstack([self.corners[first:-1], self.corners[: first + 1]])
        return lap[np.append(True, np.diff(lap, axis=0).any(axis=1))]


class Timetable(NamedTuple):
    """One lap, as rows of [x, y, yaw] at some `times` in seconds, with even motion in between."""

    times: Array
    poses: Array

    def at(self, times: Array) -> Array:
        """The poses at `times`, shaped (k, 3)."""
        return np.column_stack([np.interp(times, self.times, column) for column in self.poses.T])


class LoopBuilder:
    """Lays out the loop of robots of some `kinds`, by the widest body and the slowest pace.

    Attributes:
        sight: what all of them see.
    """

    def __init__(self, task: PatrolTask, kinds: Sequence[Kind]) -> None:
        self._task, self._kinds = task, kinds
        self.territory = max(kinds, key=lambda kind: kind.robot.radius).territory
        self.sight = Sight.common(kind.sight for kind in kinds)
        self._ways: dict[bytes, Array] = {}
        self._shown: dict[bytes, np.ndarray] = {}

    def anticlockwise(self, visits: Sequence[Visit]) -> list[Visit]:
        """`visits` in that direction, unless edges are one-way or have speeds.

        After a change of loops, places then come up in about the order in which they were left.
        """
        places = np.vstack([visit.poses[:, :2] for visit in visits]) @ (1, 1j)
        area = ((places - places[0]).conj() * np.roll(places - places[0], -1)).imag.sum()
        if area >= 0 or self.territory.router.directed or self._task.scenario.world.in_seconds:
            return list(visits)
        return [visit.entered_by(1) for visit in reversed(visits)]

    def pruned(self, visits: Sequence[Visit]) -> list[Visit]:
        """`visits` less the stops whose places are surely seen on the way between the others."""
        kept, sight = list(visits), self.sight
        if sight.touch or sight.fov or any(visit.dwells.any() for visit in visits):
            return kept
        views, relying = np.zeros(len(self._task.watch), dtype=int), np.empty(0, dtype=np.intp)
        for one, other in pairwise([*kept, kept[0]]):
            views[self._shown_between(one, other)] += 1
        for visit in visits:
            if len(visit.poses) > 1 or len(kept) <= 2:
                continue
            at = next(number for number, each in enumerate(kept) if each is visit)
            before, after, changed = kept[at - 1], kept[(at + 1) % len(kept)], views.copy()
            changed[self._shown_between(before, visit)] -= 1
            changed[self._shown_between(visit, after)] -= 1
            changed[self._shown_between(before, after)] += 1
            if changed[needed := np.append(relying, visit.places)].all():
                views, relying = changed, needed
                del kept[at]
        return kept

    def build(self, visits: Sequence[Visit]) -> tuple[Loop, Timetable]:
        """The loop through `visits` in their order, and how it is driven."""
        poses, dwells = (
            np.vstack([it.poses for it in visits]),
            np.hstack([it.dwells for it in visits]),
        )
        fresh = ~np.isclose(poses, np.roll(poses, 1, axis=0), 0, TOUCHING, True).all(axis=1)
        fresh = fresh | (dwells > 0) if fresh.any() else np.arange(len(poses)) == 0
        poses, dwells = poses[fresh], dwells[fresh]
        ways = [self._way(*pair)[:-1] for pair in pairwise([*poses[:, :2], poses[0, :2]])]
        corners, stops = np.vstack(ways), np.cumsum([0, *map(len, ways[:-1])])
        headings, halts = np.full(len(corners), np.nan), np.zeros(len(corners))
        headings[stops], halts[stops] = poses[:, 2], dwells
        kept, stops = self._straightened(corners, stops, np.isfinite(headings) | (halts > 0))
        corners, headings, halts = corners[kept], headings[kept], halts[kept]
        tracks = (self._drive(kind, corners, headings, halts) for kind in self._kinds)
        track = max(tracks, key=lambda each: each.times[-1])
        aims = tuple(None if math.isnan(yaw) else yaw for yaw in headings[stops].tolist())
        seconds = np.diff(track.times[4 * np.append(stops, len(corners) - 1)])
        return Loop(corners, tuple(stops), aims, tuple(halts[stops]), tuple(seconds)), track

    def looks(self, track: Timetable) -> Looks:
        """What one robot sees in a lap of `track`."""
        watch, moments = self._task.watch, self._moments(track)
        poses = track.at(moments)
        places, rows = watch.sightings(self.sight, poses).T.tocsr().sorted_indices().nonzero()
        first = np.append(True, (np.diff(places) != 0) | (np.diff(rows) != 1))[: len(rows)]
        return Looks(places[first], moments[rows[first]], moments[rows[np.roll(first, -1)]])

    def _straightened(self, corners: Array, stops: Indices, halts: Mask) -> tuple[Indices, Indices]:
        """The corners of a lap at which a robot `halts` or turns, and which of those are stops.

        The first of them is a stop, and comes again at the end. The next corner takes the place of
        a stop that is left out. Where edges have speeds, a straight way need not be the quickest.
        """
        legs = np.diff(corners @ (1, 1j), append=complex(*corners[0]))
        before = np.roll(legs, 1)
        needed = halts | (turn_between(before, legs) > 1e-6) | (np.abs(before * legs) == 0)
        kept = np.flatnonzero(needed | self._task.scenario.world.in_seconds)
        stops = np.unique(np.searchsorted(kept, stops) % len(kept))
        kept = np.roll(kept, -stops[0])
        return np.append(kept, kept[0]), stops - stops[0]

    def _moments(self, track: Timetable) -> Array:
        """Times that are close enough to miss no look: even ones, and those nearest each place."""
        sight, corners = self.sight, track.poses[:, :2]
        metres = np.abs(np.diff(corners @ (1, 1j))).sum()
        count = int(np.clip(8 * metres / sight.reach * (not sight.touch), *_MOMENTS))
        moments = np.union1d(track.times, np.linspace(0.0, track.times[-1], count))
        legs = np.flatnonzero(np.diff(corners, axis=0).any(axis=1))
        if not (len(legs) and sight.straight and metres / count > sight.reach / 2):
            return moments
        lines = np.asarray(shapely.linestrings(legs_of(corners)[legs].reshape(-1, 2, 2)))
        points = np.asarray(shapely.points(self._task.watch.points))
        line, place = shapely.STRtree(points).query(lines, "dwithin", sight.reach)
        shares = shapely.line_locate_point(lines[line], points[place], normalized=True)
        return np.union1d(
            moments, track.times[legs[line]] + shares * np.diff(track.times)[legs[line]]
        )

    def _drive(self, kind: Kind, corners: Array, headings: Array, halts: Array) -> Timetable:
        """Four rows for each leg: it has turned to it, driven it, turned to look, and stayed."""
        motion, scenario = kind.motion, self._task.scenario
        legs = np.diff(corners @ (1, 1j))
        drives = motion.leg_seconds(np.abs(legs), scenario.world.speed_limits(corners)).tolist()
        panning = Motion.of_turning(kind.robot, scenario) if kind.sight.fov else None
        yaw = 0.0
        for _ in range(2):  # the first lap finds the heading with which a lap begins
            steps, poses = [0.0], [(*corners[0], yaw)]
            for number, leg in enumerate(legs.tolist(), 1):
                turn = math.remainder(np.angle(leg) - yaw, math.tau)
                turn *= bool(motion.turning and abs(leg) > TOUCHING)
                look = (
                    math.remainder(headings[number] - yaw - turn, math.tau) if panning else math.nan
                )
                look, pause = (
                    (0.0, 0.0) if math.isnan(look) or not panning else (look, panning.pause)
                )
                looking = pause + abs(look) * panning.turning if panning else 0.0
                steps += [abs(turn) * motion.turning, drives[number - 1], looking, halts[number]]
                poses += [(*corners[number - 1], yaw + turn), (*corners[number], yaw + turn)]
                yaw += turn + look
                poses += [(*corners[number], yaw)] * 2
        return Timetable(np.cumsum(steps), np.array(poses))

    def _way(self, start: Array, end: Array) -> Array:
        if (key := start.tobytes() + end.tobytes()) not in self._ways:
            way = self.territory.router.route(start, end)
            self._ways[key] = np.vstack([start, *(() if way is None else way[1:-1]), end])
        return self._ways[key]

    def _shown_between(self, one: Visit, other: Visit) -> np.ndarray:
        """The places that are surely seen on the way from one visit to another."""
        start, end = one.poses[-1, :2], other.poses[0, :2]
        if (key := start.tobytes() + end.tobytes()) not in self._shown:
            step = min(self.sight.reach / 3, self._task.scenario.world.extent / 20)
            eyes = np.vstack([in_pieces(legs_of(self._way(start, end)), step)[:, :2], end])
            shown = sure_sightings(self._task, self.sight, self.territory.stray, eyes)
            self._shown[key] = np.unique(shown.indices)
        return self._shown[key]
