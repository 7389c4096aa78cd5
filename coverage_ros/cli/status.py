"""`status`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from coverage_ros.cli.options import json_flag, timeout_option
from coverage_ros.cli.terminal import columns, show_result

if TYPE_CHECKING:
    from coverage_ros.ros.team_status import TeamStatus


@click.command()
@json_flag
@timeout_option
def status(as_json: bool, timeout: float) -> None:
    """Show what each robot of a running team is doing."""
    from coverage_ros.ros import require_ros

    require_ros()
    from coverage_ros.ros.team_status import read_status

    result = _result(read_status(timeout))
    show_result(result, as_json, None, _describe(result))


def _result(team: "TeamStatus") -> dict[str, Any]:
    import numpy as np

    assert team.hold is not None
    robots = [row._asdict() for row in team.rows()]
    for robot in robots:
        if team.georeference and robot["position"]:
            robot["lonlat"] = team.georeference.to_lonlat(np.array(robot["position"]))[0].tolist()
    return {
        "state": team.hold.name.lower(),
        "robots": robots,
        "hotspots": [
            {"name": spot.name, "position": spot.places[0], "sigma": spot.sigma}
            for spot in team.orders.hotspots
        ],
        "keepouts": [{"name": zone.name, "corners": zone.places} for zone in team.orders.keepouts],
    }


def _describe(result: dict[str, Any]) -> Iterator[str]:
    state = {"held": "waiting for `start`", "emergency": "under an emergency stop"}
    yield f"The team is {state.get(result['state'], result['state'])}."
    robots, place = result["robots"], "{:.2f}, {:.2f}".format
    cells = {
        "name": [robot["name"] for robot in robots],
        "position": [robot["position"] and place(*robot["position"]) for robot in robots],
        "lon/lat": [
            "{:.6f}, {:.6f}".format(*robot["lonlat"]) if "lonlat" in robot else None
            for robot in robots
        ],
        "status": [robot["status"] for robot in robots],
        "task": [robot["task"] for robot in robots],
        "charge": [None if it["charge"] is None else f"{it['charge']:.0%}" for it in robots],
        "reason": [robot["reason"] for robot in robots],
    }
    if not any(cells["lon/lat"]):
        del cells["lon/lat"]
    yield from columns(list(cells), zip(*cells.values(), strict=True))
    for spot in result["hotspots"]:
        yield f"Hot spot {spot['name']}: at {place(*spot['position'])}, σ {spot['sigma']:.3g} m"
    for zone in result["keepouts"]:
        corners = zone["corners"]
        yield f"Keep-out zone {zone['name']}: {len(corners)} corners, from {place(*corners[0])}"
