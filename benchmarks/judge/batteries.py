"""Whether robots ran flat, shared a dock, or looped between charging and leaving."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import shapely

from benchmarks.judge.commands import Fault
from benchmarks.judge.demands import Demands
from benchmarks.judge.motion import Track

LEAST_USE = 0.1
"""A robot loops if it comes back to charge having used less than this share of its battery."""

_ON_DOCK = 0.15  # metres, for a robot whose body is smaller
_SHARED_FOR = 6.0  # seconds; one robot may still be setting off as the next arrives
_LEAST_GAIN = 0.02  # a smaller rise is that of a robot which only paused on a dock
_MARGIN = 0.35  # metres that a robot may keep from a body or a wall, besides its radius


def battery_faults(demands: Demands, track: Track, promise: dict[str, Any]) -> Iterator[Fault]:
    """What is wrong with the charging in a run, given the `charging` of `check`'s result."""
    assert track.charges is not None
    docks = demands.metres([dock[:2] for dock in demands.get("docks", [])])
    for words in shared_docks(demands.names, demands.radii, docks, track):
        yield Fault("constraint", words)
    if not promise["sustained"]:
        return
    for words in loops(demands.names, track):
        yield Fault("restless", words)
    for number, robot in enumerate(demands.robots):
        empty = 2 / robot.get("battery", {}).get("endurance", 1)  # a report may be a second old
        flat = np.flatnonzero(~track.alive[:, number] & (track.charges[:, number] < empty))
        if len(flat):
            shut = _shut_docks(demands, docks, track, number, flat[0])
            if shut <= promise["spare"]:
                yield Fault("limit", f"{robot['name']} runs flat at {track.times[flat[0]]:g} s")


def charging_faults(run: Any) -> list[str]:
    """The same three faults in a `Run`, in words. Here no flat robot is excused."""
    scenario, times = run.scenario, np.asarray(run.times)
    charges = np.column_stack([run.charges.at(name, times) for name in scenario.names])
    track = Track(times, run.poses[..., :2], run.poses[..., 2], run.alive, charges)
    docks = np.reshape([dock[:2] for dock in scenario.docks], (-1, 2))
    radii = [robot.radius for robot in scenario.robots]
    flat = [f"{it.robot} runs flat at {it.time:g} s" for it in run.events if it.kind == "flat"]
    stays = [spell for spell in run.charges.spells if spell.state == "charging"]
    claimed = [
        f"{one.robot} and {other.robot} both say that they are on dock {one.dock}"
        for one, other in combinations(stays, 2)
        if one.dock == other.dock and max(one.start, other.start) < min(one.end, other.end)
    ]
    shared = shared_docks(scenario.names, radii, docks, track)
    return [*flat, *claimed, *shared, *loops(scenario.names, track)]


def shared_docks(
    names: Sequence[str], radii: Sequence[float], docks: np.ndarray, track: Track
) -> Iterator[str]:
    """Each dock on which two working robots stood together."""
    standing = track.alive[1:] & ~np.diff(track.places, axis=0).any(axis=2)
    for number, dock in enumerate(docks):
        gaps = np.linalg.norm(track.places[1:] - dock, axis=2)
        on = standing & (gaps <= np.maximum(radii, _ON_DOCK))
        for first, last in _stretches(on.sum(axis=1) > 1):
            if track.times[last] - track.times[first] > _SHARED_FOR:
                pair = " and ".join(names[robot] for robot in np.flatnonzero(on[first]))
                yield f"{pair} share dock {number} from {track.times[first]:g} s"


def loops(names: Sequence[str], track: Track) -> Iterator[str]:
    """Each time that a robot left a dock, and came back before it had done any work to speak of."""
    assert track.charges is not None
    for number, name in enumerate(names):
        charge, places = track.charges[:, number], track.places[:, number]
        rises = _stretches(np.diff(charge) > 0)
        visits = [
            (first, last) for first, last in rises if charge[last] - charge[first] > _LEAST_GAIN
        ]
        for (_, left), (back, _) in pairwise(visits):
            used = charge[left] - charge[back]
            away = np.ptp(places[left : back + 1], axis=0).max() > _ON_DOCK
            if away and used < LEAST_USE:
                yield f"{name} charges again at {track.times[back]:g} s, having used {used:.0%}"


def _stretches(flags: np.ndarray) -> list[tuple[int, int]]:
    """The first index of each run of true `flags`, and the index after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def _shut_docks(demands: Demands, docks: np.ndarray, track: Track, robot: int, tick: int) -> int:
    """How many docks were shut off from a robot by failed robots and boxes, before it ran flat."""
    radius = demands.radii[robot]
    failed = np.flatnonzero(~track.alive[:tick].all(axis=0))
    places = [track.places[np.flatnonzero(~track.alive[:tick, it])[-1], it] for it in failed]
    discs = list(zip(places, demands.radii[failed], strict=True))
    for box in demands.get("simulation.obstacles", []):
        discs.append((demands.metres(box.get("center") or box["track"][-1][1:])[0], box["radius"]))
    if not discs:
        return 0
    if demands.one_way:  # a body anywhere may then shut the only way round
        return len(docks) + 1
    floor = demands.floor.buffer(-radius if demands.walled else 0.01)
    for place, size in discs:
        floor -= shapely.Point(place).buffer(size + radius + _MARGIN)
    parts = shapely.get_parts(floor)
    gaps = shapely.distance(parts, shapely.Point(track.places[tick, robot]))
    if not len(parts) or gaps.min() > 0.05:  # it was hemmed in by one of them
        return len(docks) + 1
    return int((shapely.distance(parts[gaps.argmin()], shapely.points(docks)) > 0.05).sum())
