"""A QGroundControl mission for each robot's route, with take-off, speed, landing and the fence."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coverage_ros.formats.messages.topics import namespace
from coverage_ros.model.clearances import Clearances
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import Area

_WAYPOINT, _RETURN, _LAND, _TAKE_OFF, _SPEED = 16, 20, 21, 22, 178  # MAVLink's commands
_NO_PLACE, _ABOVE_HOME = 2, 3  # and its frames
_LAYER = 5.0  # metres between two altitudes; a barometer drifts by one or two
_APART = 10.0  # metres between two routes that may share an altitude, or a route and a drawn fence
_ROUNDING = 0.05  # metres by which a fence is widened, since MAVLink rounds places to a centimetre
_GPS_ERROR, _CEILING = 1.0, 120.0  # metres; many countries allow no higher flight


def altitudes(scenario: Scenario, routes: Sequence[Array]) -> list[float]:
    """The metres above home for each route. Two that come close to each other get unlike ones."""
    lines = [shapely.LineString(it) if len(it) > 1 else shapely.LineString() for it in routes]
    layers: list[int] = []
    for line in lines:
        earlier = zip(layers, lines, strict=False)
        taken = {layer for layer, other in earlier if shapely.distance(line, other) < _APART}
        layers.append(next(layer for layer in count() if layer not in taken))
    return [scenario.survey.altitude + _LAYER * layer for layer in layers]


def mission_notes(scenario: Scenario, routes: Sequence[Array]) -> Iterator[str]:
    """What a pilot should know before flying the missions."""
    if (top := max(altitudes(scenario, routes))) > _CEILING:
        yield f"the highest mission flies at {top:g} m, which many countries do not allow"
    moving = [robot for robot in scenario.robots if robot.max_speed]
    gaps = [Clearances.of(scenario, robot.radius).route_clearance for robot in moving]
    if isinstance(scenario.world, Area) and gaps and min(gaps) < _GPS_ERROR:
        yield (
            f"the missions come within {min(gaps):.2f} m of their fence; to allow for the error of "
            "GPS, raise the robots' `radius`"
        )


def write_missions(folder: Path, scenario: Scenario, routes: Sequence[Array]) -> None:
    """Write NAME.plan for each robot that has a way to go.

    Args:
        folder: where to; it is made if need be.
        scenario: gives the robots and the world, which has a place on Earth.
        routes: each robot's corners in metres, shaped (k, 2).
    """
    folder.mkdir(exist_ok=True)
    for robot, route, altitude in zip(
        scenario.robots, routes, altitudes(scenario, routes), strict=True
    ):
        if len(route) > 1:
            plan = {
                "fileType": "Plan",
                "version": 1,
                "groundStation": "coverage_ros",
                "mission": _mission(scenario, robot, route, altitude),
                "geoFence": {"version": 2, "circles": [], "polygons": _fences(scenario, route)},
                "rallyPoints": {"version": 2, "points": []},
            }
            name = (
                robot.name
                if re.fullmatch(r"\w[\w .-]{0,60}", robot.name)
                else namespace(robot.name)
            )
            (folder / f"{name}.plan").write_text(json.dumps(plan, indent=1) + "\n", "utf-8")


def _mission(scenario: Scenario, robot: Robot, route: Array, altitude: float) -> dict[str, Any]:
    """The route itself leads home, since an autopilot's return would fly straight over all."""
    home, *places = _lat_lon(scenario, route)
    commands: list[tuple[int, int, list[Any]]] = [
        (_TAKE_OFF, _ABOVE_HOME, [0, 0, 0, None, *home, altitude]),
        (_SPEED, _NO_PLACE, [1, robot.max_speed, -1, 0, 0, 0, 0]),
        *((_WAYPOINT, _ABOVE_HOME, [0, 0, 0, None, *place, altitude]) for place in places),
        (_RETURN, _NO_PLACE, [0] * 7)
        if scenario.survey.return_
        else (_LAND, _ABOVE_HOME, [0, 0, 0, None, *places[-1], 0]),
    ]
    items = [
        {
            "type": "SimpleItem",
            "doJumpId": number,
            "command": command,
            "frame": frame,
            "params": params,
            "autoContinue": True,
        }
        | ({"Altitude": params[6], "AltitudeMode": 1} if frame == _ABOVE_HOME else {})
        | ({"AMSLAltAboveTerrain": None} if frame == _ABOVE_HOME else {})
        for number, (command, frame, params) in enumerate(commands, start=1)
    ]
    return {
        "version": 2,
        "firmwareType": 0,  # any autopilot
        "vehicleType": 2,  # a multirotor
        "cruiseSpeed": robot.max_speed,
        "hoverSpeed": robot.max_speed,
        "plannedHomePosition": [*home, 0],
        "items": items,
    }


def _fences(scenario: Scenario, route: Array) -> list[dict[str, Any]]:
    """One inclusion, since autopilots allow only what lies in all of them, and the exclusions."""
    world = scenario.world
    margin = _ROUNDING if isinstance(world, Area) else _APART
    allowed: BaseGeometry = world.footprint.buffer(margin, join_style="mitre", mitre_limit=2)
    if not isinstance(world, Area) and world.cut_out:
        allowed -= shapely.union_all(world.cut_out).buffer(-_ROUNDING, join_style="mitre")
    part = min(shapely.get_parts(allowed), key=shapely.Point(route[0]).distance)
    return [
        {"version": 1, "inclusion": not number, "polygon": _lat_lon(scenario, ring.coords[:-1])}
        for number, ring in enumerate([part.exterior, *part.interiors])
    ]


def _lat_lon(scenario: Scenario, places: Any) -> list[list[float]]:
    assert scenario.world.georeference is not None
    return list(scenario.world.georeference.to_lonlat(np.array(places))[:, ::-1].round(9).tolist())
