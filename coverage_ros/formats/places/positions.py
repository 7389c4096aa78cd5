"""Where the robots stand, from result.json or any file of points."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LOCAL, LONLAT, Frame
from coverage_ros.formats.places.headings import find_headings
from coverage_ros.formats.places.points import Points, points_in
from coverage_ros.formats.places.roster import rows_of
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.formats.reading.source import Source
from coverage_ros.model.equipment import models_of, with_named
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array


def read_positions(path: str | Path, scenario: Scenario) -> Array:
    """The places of `read_poses`, in metres and shaped (n, 2)."""
    return read_poses(path, scenario)[:, :2]


def read_poses(path: str | Path, scenario: Scenario, notes: list[str] | None = None) -> Array:
    """[x, y, yaw] for each of the scenario's robots, in its order, shaped (n, 3).

    Places are in metres. A yaw is in radians, and the robot's own if the file has no headings.

    Places are matched by name if the file names any of the robots, and otherwise by order.
    They are not moved: beside a network, a facility may stand off the edges.

    Args:
        path: a result.json, or any file of points.
        scenario: gives the robots and the world.
        notes: gets a line for each thing that the user should know.

    Raises:
        InputError: if a robot has no place or several, or stands outside the world.
    """
    frame = Frame(scenario.world)
    with blame(path):
        source = Source(Path(path), "point")
        points = _read(source, frame)
        rows = rows_of(scenario.names, len(points.places), points.columns, source.notes)
        places, yaws = points.places[rows], _yaws(points, rows, scenario, source.notes)
        gaps = np.linalg.norm(scenario.world.project(places) - places, axis=1)
        allowed = frame.span if scenario.world.dimension == 1 else 0.01 * frame.span
        for row in np.flatnonzero(gaps > allowed):
            raise InputError(f"{scenario.names[row]} stands {frame.miss(places[row])}")
    if notes is not None:
        notes += source.named_notes
    return np.column_stack([places, yaws])


def with_team_of(path: str | Path, scenario: Scenario) -> Scenario:
    """The scenario with as many of each group with `count: auto` as a plan's file names."""
    if not models_of(scenario):
        return scenario
    with blame(path):
        columns = _read(Source(Path(path), "point"), Frame(scenario.world)).columns
        names = {str(cell) for column in columns.values() for cell in column}
        if not any(name.startswith(scenario.names) for name in names):
            raise InputError("with `count: auto` it must name each robot, as `plan` does")
        return with_named(scenario, names)


def _read(source: Source, frame: Frame) -> Points:
    if source.json is not None and "robots" in source.mapping:
        with source.expecting("a result.json"):
            return _from_result(source, frame)
    return points_in(source, frame, None, {})


def _yaws(points: Points, rows: list[int], scenario: Scenario, notes: list[str]) -> list[float]:
    """Only a sensor with a `fov` needs a sound one, so other programs' columns do no harm."""
    earth, yaws = scenario.world.georeference, [robot.yaw for robot in scenario.robots]
    matters = any(robot.sensor.directional for robot in scenario.robots)
    if not (headings := find_headings(points.columns, earth is not None, notes if matters else [])):
        return yaws
    for index, (robot, row) in enumerate(zip(scenario.robots, rows, strict=True)):
        if (given := points.columns[headings.column][row]) not in (None, ""):
            with (
                blame(f"the {headings.column} of {robot.name}")
                if robot.sensor.directional
                else suppress(InputError)
            ):
                yaws[index] = headings.yaw(given, points.places[row], earth)
    return yaws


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
    columns = {name: [robot.get(name) for robot in robots] for name in ("name", "yaw")}
    return Points(frame.place(places, crs), columns=columns)
