"""Whether a patrol's loops can be driven, and whether the idleness that a run reports is true."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks.judge.commands import Fault
from benchmarks.judge.demands import ROUNDING, Demands
from benchmarks.judge.motion import Track

_PLACES = 16  # of a run's, that are computed again
_DOUBT = 1e-3  # metres and radians, within which a place may count as seen or not
_VISIT = 1.0  # metres; the most within which a robot whose sensor has no range has been there
_ROUNDS, _SETTING_OUT = 3, 30.0  # after so many rounds and seconds, all must have been seen


def loop_faults(demands: Demands, result: dict[str, Any]) -> Iterator[Fault]:
    """What is wrong with the loops and the figures in a plan's result.json."""
    for robot, planned in zip(demands.robots, result["robots"], strict=True):
        name, loop = robot["name"], np.array(planned["route"])
        if math.dist(loop[0], loop[-1]) > ROUNDING:
            yield Fault("constraint", f"the route of {name} is no loop")
        if len(loop) > 1 and not robot["max_speed"]:
            yield Fault("constraint", f"{name} is fixed, and has a route")
        line = shapely.LineString([*loop, loop[-1]])
        places = shapely.get_coordinates(shapely.segmentize(line, 0.02) if line.length else line)
        if (room := demands.room(places).min()) < robot["radius"] * demands.walled - ROUNDING:
            yield Fault("overlap", f"the loop of {name} is {room:.4g} m from the world's edge")
    yield from _figure_faults(demands, result)


def idleness_faults(
    demands: Demands, track: Track, result: dict[str, Any], table: Path
) -> Iterator[Fault]:
    """Compute the idleness of some places of the `table`, an idleness.csv, again from the track.

    Where it is in doubt what a sensor sees, as round a corner, that gives a range for each figure.
    """
    yield from _figure_faults(demands, result)
    lines = table.read_text().splitlines()[1:]
    rows = np.array([line.split(",") for line in lines], dtype=float).reshape(-1, 4)
    if abs(rows[:, 2].max(initial=0) - (worst := result["patrol"]["worst_idleness"])) > 1e-3:
        yield Fault("output", f"the worst idleness of {worst:.3f} s is not that of any place")
    tick = float(np.diff(track.times).max(initial=0)) + 1e-3
    rows = rows[np.argsort(-rows[:, 2], kind="stable")][:: 1 + len(rows) // _PLACES]
    for *place, worst, mean in rows.tolist():
        least, most = (_idleness(demands, track, place, doubt) for doubt in (_DOUBT, -_DOUBT))
        for what, told, figure in ("worst", worst, np.max), ("mean", mean, np.mean):
            if not figure(least) - tick <= told <= figure(most) + tick:
                fact = f"{told:.2f} s, not {figure(least):.2f} to {figure(most):.2f} s"
                yield Fault("output", f"the {what} idleness at {np.round(place, 3)} is {fact}")
                return


def neglect_faults(demands: Demands, track: Track, result: dict[str, Any]) -> Iterator[Fault]:
    """A team that nothing disturbs sees every place within a few rounds, or says why not."""
    rounds = _ROUNDS * max(robot.get("route_seconds", 0) for robot in result["robots"])
    away = any("battery" in robot for robot in demands.robots) or not track.alive.all()
    hindered = demands.get("simulation.obstacles") or any(r.get("reason") for r in result["robots"])
    missed = result["patrol"]["never_seen"]
    if missed and not (away or hindered) and track.times[-1] > rounds + _SETTING_OUT:
        yield Fault("unexplained", f"{missed:.2%} of what is in sight is never seen")


def _figure_faults(demands: Demands, result: dict[str, Any]) -> Iterator[Fault]:
    patrol = result["patrol"]
    if not result["objective"]["value"] == patrol["worst_idleness"] >= patrol["mean_idleness"]:
        yield Fault("output", f"the value {result['objective']['value']} does not fit {patrol}")
    for asked, zone in zip(demands.get("zones", []), result.get("zones", ()), strict=False):
        late = zone.get("worst_idleness", 0) > asked.get("revisit", math.inf) + 1e-6
        if "revisit" in asked and ("met" not in zone or (late and zone["met"])):
            yield Fault("constraint", f"the `revisit` of {zone['name']} is missed in silence")


def _idleness(demands: Demands, track: Track, place: list[float], doubt: float) -> np.ndarray:
    """The seconds since `place` was seen, at each tick. A `doubt` above 0 favours the robots."""
    seen = np.zeros(len(track.times), dtype=bool)
    for number, robot in enumerate(demands.robots):
        eyes, yaws = track.places[:, number], track.yaws[:, number]
        sees = _sees(demands, robot.get("sensor", {}), eyes, yaws, np.array(place), doubt)
        seen |= track.alive[:, number] & sees
    return track.times - np.maximum.accumulate(np.where(seen, track.times, track.times[0]))


def _stretch(demands: Demands) -> float:
    """The most metres that count as one along a route, where edges have a `length` of their own."""
    vertices, most = demands.get("world.network.vertices"), 1.0
    for edge in demands.get("world.network.edges", []):
        if isinstance(edge, dict) and "length" in edge:
            corners = [vertices[edge["from"]], *edge.get("via", []), vertices[edge["to"]]]
            most = max(most, shapely.LineString(demands.metres(corners)).length / edge["length"])
    return most


def _sees(
    demands: Demands,
    sensor: dict[str, Any],
    eyes: np.ndarray,
    yaws: np.ndarray,
    place: np.ndarray,
    doubt: float,
) -> np.ndarray:
    reach = sensor["radius"] if sensor.get("type") == "disk" else sensor.get("range", math.inf)
    walls = demands.walled or demands.get("world.network.from_map")
    blocked, fov = sensor.get("line_of_sight") and walls, sensor.get("fov")
    walks = demands.get("world.map") and not blocked
    measure = demands.get("world.network.distance", "straight")
    if reach == math.inf and not blocked:
        reach, fov, walks, measure = _VISIT * (doubt > 0), None, False, "straight"
    if measure != "straight":  # a route has no fewer metres than the straight line
        reach = 0.0 if doubt < 0 else math.inf if measure == "time" else reach * _stretch(demands)
    offsets = (place - eyes) @ (1, 1j)
    sees = abs(offsets) < reach + doubt
    if fov:
        sees &= abs(np.angle(offsets * np.exp(-1j * yaws))) < fov / 2 + doubt
        sees |= abs(offsets) < doubt
    if blocked or (walks and doubt < 0):  # a clear line is also the shortest walk
        space = (demands.in_sight if blocked else demands.floor).buffer(doubt)
        shapely.prepare(space)
        lines = np.stack(np.broadcast_arrays(eyes[sees], place), axis=1)
        sees[sees] = shapely.covers(space, shapely.linestrings(lines)) if len(lines) else False
    elif doubt > 0 and not fov and not walks:  # the way between two ticks counts
        ways = shapely.linestrings(np.stack([eyes[:-1], eyes[1:]], axis=1))
        passes = shapely.distance(ways, shapely.Point(place)) < reach + doubt
        sees[1:] |= passes & ~sees[:-1]
    return sees
