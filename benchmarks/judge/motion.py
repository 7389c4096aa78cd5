"""Whether a run kept bodies apart, kept the limits and the constraints, and came to rest."""

import csv
import math
from collections.abc import Iterator
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from benchmarks.judge.commands import Fault
from benchmarks.judge.demands import ROUNDING, Demands
from benchmarks.judge.placement import connected

STILL_FOR = 10.0
"""Seconds in which no robot of a team at rest moves a millimetre or turns a milliradian."""

_TIME_TO_REST = 120.0
_OFF_EDGE = 0.01  # metres; what the manual allows a robot with exact poses
_SLACK = 1.01  # on a limit, since a track gives the chords of arcs


class Track(NamedTuple):
    """A trajectory.csv: `times` (t,), `places` (t, n, 2), and the rest (t, n)."""

    times: np.ndarray
    places: np.ndarray
    yaws: np.ndarray
    alive: np.ndarray
    charges: np.ndarray | None = None

    @classmethod
    def read(cls, path: Path, names: list[str]) -> "Track":
        """Raises ValueError unless each tick has a row for each of `names`, in order."""
        with path.open(newline="") as file:
            rows = list(csv.DictReader(file))
        if [row["robot"] for row in rows] != names * (len(rows) // len(names)):
            raise ValueError("trajectory.csv lacks some robot at some tick")
        columns = [[row[key] for key in ("time", "x", "y", "yaw", "alive")] for row in rows]
        table = np.array(columns, dtype=float).reshape(-1, len(names), 5)
        charges = None
        if "charge" in rows[0]:
            charges = np.array([row["charge"] or "nan" for row in rows], float).reshape(
                -1, len(names)
            )
        return cls(table[:, 0, 0], table[..., 1:3], table[..., 3], table[..., 4] > 0, charges)

    def phases(self) -> list[tuple[int, int]]:
        """The range of ticks of each stretch with no failure or recovery."""
        changes = 1 + np.flatnonzero((self.alive[1:] != self.alive[:-1]).any(axis=1))
        return list(pairwise([0, *changes.tolist(), len(self.times)]))


def run_faults(demands: Demands, track: Track, result: dict[str, Any]) -> Iterator[Fault]:
    """What is wrong with a run that has this `track`, and `result` in its result.json."""
    touches = [*_pair_faults(demands, track), *_wall_faults(demands, track)]
    if result["collisions"] and not any(fault.kind == "overlap" for fault in touches):
        touches.append(Fault("overlap", f"the simulator counted {result['collisions']} collisions"))
    yield from touches
    yield from _limit_faults(demands, track)
    yield from _one_way_faults(demands, track)
    yield from _speeding_faults(demands, track)
    yield from _link_faults(demands, track)
    if track.charges is None:  # a team with batteries never rests for long
        yield from _rest_faults(demands, track, result)


def _pair_faults(demands: Demands, track: Track) -> Iterator[Fault]:
    """Robots that start or recover within `min_distance` need keep it once they have parted."""
    least = demands.get("constraints.min_distance", 0)
    for a, b in combinations(range(len(demands.names)), 2):
        offsets = track.places[:, a] - track.places[:, b]
        swept = shapely.linestrings(np.stack([offsets[:-1], offsets[1:]], axis=1))
        gaps = shapely.distance(swept, shapely.Point(0, 0))
        working = (track.alive[:, a] & track.alive[:, b])[1:]
        parted, ticks = gaps >= 1.01 * least + 3 * _noise(demands), np.arange(1, len(gaps) + 1)
        bound = np.maximum.accumulate(ticks * parted) > np.maximum.accumulate(ticks * ~working)
        for kind, broken in (
            ("overlap", gaps < demands.radii[a] + demands.radii[b] - ROUNDING),
            ("constraint", bound & (gaps < least - ROUNDING)),
        ):
            if broken.any():
                pair = f"{demands.names[a]} and {demands.names[b]}"
                when = track.times[1:][broken][0]
                yield Fault(kind, f"{pair} come to {gaps[broken].min():.4g} m, from {when:g} s")
                break


def _wall_faults(demands: Demands, track: Track) -> Iterator[Fault]:
    boxes = [box for box in demands.get("simulation.obstacles", []) if "track" not in box]
    for number, (name, radius) in enumerate(zip(demands.names, demands.radii, strict=True)):
        places = track.places[:, number]
        room = demands.room(places)
        when = f"at {track.times[room.argmin()]:g} s"
        if demands.walled and room.min() < radius - ROUNDING:
            yield Fault("overlap", f"{name} is {radius - room.min():.3g} m into a wall {when}")
        elif -room.min() > _OFF_EDGE + 5 * _noise(demands):
            yield Fault("limit", f"{name} is {-room.min():.3g} m off the network {when}")
        for box in boxes:
            gaps = np.linalg.norm(places - demands.metres(box["center"]), axis=1)
            if gaps.min() < radius + box["radius"] - ROUNDING:
                yield Fault("overlap", f"{name} is in a box at {track.times[gaps.argmin()]:g} s")


def _limit_faults(demands: Demands, track: Track) -> Iterator[Fault]:
    tick = 1 / demands.get("control.rate", 10)
    turns = (np.diff(track.yaws, axis=0) + math.pi) % math.tau - math.pi
    chords = np.diff(track.places, axis=0) @ (1, 1j)
    velocities = chords / np.exp(1j * (track.yaws[:-1] + turns / 2)) / np.sinc(turns / math.tau)
    for number, robot in enumerate(demands.robots):
        velocity, turn = velocities[:, number] / tick, turns[:, number] / tick
        works = track.alive[:-1, number]
        steady = works[:-1] & works[1:]  # a robot that fails stops dead
        measured = {
            "max_speed": abs(velocity),
            "max_turn_rate": abs(turn),
            "max_acceleration": abs(np.diff(velocity))[steady] / tick,
            "max_turn_acceleration": abs(np.diff(turn))[steady] / tick,
            "sideways speed": abs(velocity.imag) * (robot["drive"] == "differential"),
            "speed while failed": abs(velocity)[~works],
        }
        limits = {"sideways speed": 0.0, "speed while failed": 0.0} | robot
        for what, values in measured.items():
            if (most := values.max(initial=0)) > _SLACK * limits.get(what, math.inf) + 1e-4:
                yield Fault("limit", f"{robot['name']} reaches {most:.4g} in {what}")


def _one_way_faults(demands: Demands, track: Track) -> Iterator[Fault]:
    """Near its ends an edge cannot be told from the next, and a robot may back up by a hand."""
    near = _OFF_EDGE + 5 * _noise(demands)
    for edge in demands.one_way:
        for number, name in enumerate(demands.names):
            points = shapely.points(track.places[:, number])
            along = shapely.line_locate_point(edge, points)
            on = (shapely.distance(edge, points) < near) & (abs(along / edge.length - 0.5) < 0.4)
            for stay in np.split(along * on, np.flatnonzero(np.diff(on)) + 1):
                if (back := (np.maximum.accumulate(stay) - stay).max()) > 0.1 + near:
                    yield Fault("limit", f"{name} drives {back:.3g} m against a one-way edge")


def _speeding_faults(demands: Demands, track: Track) -> Iterator[Fault]:
    """A tick's move keeps to the limit at both of its ends. At a junction the highest counts."""
    if demands.get("world.network.distance") != "time":
        return
    points, near = shapely.points(track.places), _OFF_EDGE + 5 * _noise(demands)
    limits = np.zeros(points.shape)
    for edge, speed in demands.speed_limits:
        limits = np.maximum(limits, speed * (shapely.distance(edge, points) <= near))
    limits[limits == 0] = demands.get("world.network.default_speed", math.inf)
    allowed = np.minimum(limits[:-1], limits[1:])
    speeds = np.linalg.norm(np.diff(track.places, axis=0), axis=2) / np.diff(track.times)[:, None]
    for tick, robot in np.argwhere(speeds > _SLACK * allowed + 1e-4)[:1]:
        fact = f"{speeds[tick, robot]:.4g} m/s where {allowed[tick, robot]:.4g} is allowed"
        yield Fault("limit", f"{demands.names[robot]} drives {fact}, at {track.times[tick]:g} s")


def _link_faults(demands: Demands, track: Track) -> Iterator[Fault]:
    """A team that is well connected stays so, until a robot fails or recovers."""
    radio = demands.get("constraints.connectivity")
    if radio is None or "threshold" in radio:
        return
    spare = 0.05 * radio["range"] + 6 * _noise(demands)
    noticed = demands.get("control.peer_timeout", 1.5) + 1
    moved = np.diff(track.places, axis=0, prepend=np.nan).any(axis=(1, 2))
    for first, end in track.phases():
        bound, since = False, track.times[first] + noticed * bool(first)
        for tick in range(first, end):
            if not moved[tick] or track.times[tick] < since:
                continue
            places = track.places[tick, track.alive[tick]]
            if bound and not connected(demands, places):
                yield Fault("constraint", f"the team loses its links at {track.times[tick]:g} s")
                return
            bound = bound or connected(demands, places, spare)


def _rest_faults(demands: Demands, track: Track, result: dict[str, Any]) -> Iterator[Fault]:
    last = track.times >= track.times[-1] - STILL_FOR
    moves = np.linalg.norm(np.diff(track.places[last], axis=0), axis=2).sum(axis=0)
    turns = abs(np.diff(np.unwrap(track.yaws[last], axis=0), axis=0)).sum(axis=0)
    changed = max(demands.end_of_script(), track.times[track.phases()[-1][0]])
    if (restless := np.maximum(moves, turns) > 1e-3).any():
        if track.times[-1] - changed >= _TIME_TO_REST and demands.get("objective") != "patrol":
            facts = [
                f"{demands.names[n]} {moves[n]:.3g} m and {turns[n]:.3g} rad"
                for n in np.flatnonzero(restless)
            ]
            yield Fault("restless", f"in the last {STILL_FOR:g} s: {', '.join(facts)}")
    elif track.times[-1] - changed >= STILL_FOR and track.alive[-1].any():
        reasons = [note for note in result["notes"] if note.partition(":")[0] in demands.names]
        if not (result["converged"] or reasons):
            yield Fault("unexplained", "the team stands still, not converged, and nobody says why")


def _noise(demands: Demands) -> float:
    """The σ of a pose in metres: the simulated one, or a larger one that robots allow for."""
    return max(demands.get(f"{section}.pose_noise", 0.0) for section in ("simulation", "control"))
