"""Patrols, which are made from scenarios that were drawn for a placement."""

from typing import Any

from benchmarks.generator import datafiles
from benchmarks.generator.draft import Draft
from benchmarks.generator.rules import on_network, shape_known
from benchmarks.generator.survey import NOT_BY_ROUTES, may_drive_routes, remove

_TIME_TO_WATCH = 75  # seconds after the last scripted change, in which a team goes a few rounds
_OF_SIGHT = "fov", "line_of_sight"


def section(draft: Draft) -> dict[str, Any] | None:
    """Give each robot a range, and take out what a patrol refuses."""
    if "survey" in draft.document or not may_drive_routes(draft):
        return None
    remove(draft, NOT_BY_ROUTES)
    for group in draft.get("robots"):
        sensor, reach = group.get("sensor"), draft.between(0.8, 2.5)
        if isinstance(sensor, dict) and sensor["type"] not in ("disk", "table"):
            sensor["range"] = reach
        else:
            kept = {key: it for key, it in (sensor or {}).items() if key in _OF_SIGHT}
            group["sensor"] = {"type": "disk", "radius": reach, **kept}
        if group.get("max_turn_rate") == 0 and group.get("max_speed") != 0:
            group["sensor"].pop("fov", None)
    draft.document["objective"] = "patrol"
    if "behaviors" in (control := draft.get("control")):
        control["behaviors"] = ["patrol"]
    events = draft.all("simulation.failures.events.*.time")
    draft.get("simulation")["duration"] = round(max(events, default=0) + _TIME_TO_WATCH)
    return {}


def points(draft: Draft) -> Any:
    """Places to watch. With those, some sensors may have no range, so that robots must visit."""
    if draft.chance(0.4):
        for sensor in draft.all("robots.*.sensor"):
            sensor.pop("range", None)
    if on_network(draft) and (draft.chance(0.4) or not shape_known(draft)):
        return "vertices"
    places = draft.places(draft.between(1, 10), clearance=0.2)
    return datafiles.point_table(draft, places) if draft.chance(0.3) else places
