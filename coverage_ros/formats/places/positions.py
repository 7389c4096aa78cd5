"""Where the robots stand, from result.json or any file of points."""

from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LOCAL, LONLAT, Frame
from coverage_ros.formats.places.points import Points, points_in
from coverage_ros.formats.reading.files import blame, listing
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.formats.reading.source import Source
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array


def read_positions(path: str | Path, scenario: Scenario) -> Array:
    """The places of `read_poses`, in metres and shaped (n, 2)."""
    return read_poses(path, scenario)[:, :2]


def read_poses(path: str | Path, scenario: Scenario) -> Array:
    """[x, y, yaw] for each of the scenario's robots, in its order, shaped (n, 3).

    Places are in metres. A yaw is in radians, and the robot's own if the file has no `yaw`.

    Places are matched by name if the file names any of the robots, and otherwise by order.
    They are not moved: beside a network, a facility may stand off the edges.

    Raises:
        InputError: if a robot has no place or several, or stands outside the world.
    """
    frame = Frame(scenario.world)
    with blame(path):
        source = Source(Path(path), "point")
        if source.json is not None and "robots" in source.mapping:
            with source.expecting("a result.json"):
                points = _from_result(source, frame)
        else:
            points = points_in(source, frame, None, {})
        rows = _rows(points, scenario.names)
        places, yaws = points.places[rows], _yaws(points, rows, scenario)
        gaps = np.linalg.norm(scenario.world.project(places) - places, axis=1)
        allowed = frame.span if scenario.world.dimension == 1 else 0.01 * frame.span
        for row in np.flatnonzero(gaps > allowed):
            raise InputError(f"{scenario.names[row]} stands {frame.miss(places[row])}")
    return np.column_stack([places, yaws])


def _yaws(points: Points, rows: list[int], scenario: Scenario) -> list[float]:
    """Only a sensor with a `fov` needs a sound one, so other programs' columns do no harm."""
    yaws = []
    for robot, row in zip(scenario.robots, rows, strict=True):
        given, yaw = points.yaws[row] if points.yaws else None, robot.yaw
        if given not in (None, ""):
            with (
                blame(f"the yaw of {robot.name}")
                if robot.sensor.directional
                else suppress(InputError)
            ):
                yaw = _radians(given)
        yaws.append(yaw)
    return yaws


def _radians(given: object) -> float:
    yaw = to_number(given.replace(",", ".") if isinstance(given, str) else given)
    if abs(yaw) > 6.2832:
        raise InputError(f"{yaw:g} is more than a full turn; give radians, not degrees")
    return yaw


def _from_result(source: Source, frame: Frame) -> Points:
    """The positions; or the lon/lat, if the result is for another world, with another origin."""
    robots = source.mapping["robots"]
    if not robots:
        raise InputError("it lists no robots")
    bounds = source.mapping.get("world", {}).get("bounds", frame.world.bounds)
    moved = not np.allclose(bounds, frame.world.bounds, rtol=0, atol=1e-3)
    on_earth = frame.world.georeference is not None and all("lonlat" in one for one in robots)
    key, crs = ("lonlat", LONLAT) if moved and on_earth else ("position", LOCAL)
    places = np.empty((len(robots), 2))
    for index, robot in enumerate(robots):
        with blame(f"robots.{index}.{key}"):
            x, y = robot[key] or (None, None)
            places[index] = to_number(x), to_number(y)
    names = [str(robot.get("name", "")).strip() for robot in robots]
    return Points(frame.place(places, crs), names=names, yaws=[one.get("yaw") for one in robots])


def _rows(points: Points, robots: tuple[str, ...]) -> list[int]:
    """Which of the points belongs to each robot."""
    names = points.names or []
    if set(names).isdisjoint(robots):
        if len(points.places) != len(robots):
            raise InputError(
                f"it has {len(points.places)} places but the scenario has {len(robots)} robots; "
                "change `count`, or give one place for each"
            )
        return list(range(len(robots)))
    counts = Counter(names)
    problems = {
        "no place is given for": [name for name in robots if name not in counts],
        "several places are given for": [name for name in robots if counts[name] > 1],
        "the scenario has no robot called": sorted(counts.keys() - set(robots)),
    }
    if found := [f"{problem} {listing(who, 5)}" for problem, who in problems.items() if who]:
        raise InputError(f"{', and '.join(found)}; give each robot's name once")
    rows = {name: row for row, name in enumerate(names)}
    return [rows[name] for name in robots]
