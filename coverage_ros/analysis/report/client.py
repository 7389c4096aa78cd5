"""plan.html: a plan as a page to hand to a client, on screen or on paper. It has no scripts."""

import base64
import math
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from coverage_ros.analysis.headline import brief, distance, duration, money, percent
from coverage_ros.analysis.report.layers import css_colours
from coverage_ros.analysis.report.templates import render
from coverage_ros.analysis.tables import Table
from coverage_ros.model.equipment import price_of
from coverage_ros.model.robot import WALLS, Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.risk import WeakPoints
from coverage_ros.objectives.zones import ENOUGH, zone_sight
from coverage_ros.planning.planner import Plan


def write_client_page(
    folder: Path, plan: Plan, result: dict[str, Any], weak: WeakPoints | None, title_height: float
) -> None:
    """Write plan.html, with the pictures plot.png and curve.png of the folder inside it.

    Args:
        folder: the output folder, which has plot.png already.
        plan: what to show.
        result: what result.json holds.
        weak: what each robot's failure would cost, if the objective can tell.
        title_height: how much of plot.png is its title, as a share of its width. The page has a
            title of its own, and hides that one.
    """
    scenario = plan.scenario
    page = render(
        "client.html",
        scenario=scenario,
        result=result,
        picture=_embedded(folder / "plot.png"),
        title_height=title_height,
        curve=_embedded(folder / "curve.png"),
        colours=css_colours(len(scenario.robots)),
        groups=_group_table(scenario),
        places=_place_table(scenario, result),
        failures=weak and _failure_table(plan, weak),
        worst_failure=weak and _worst_failure(scenario, weak),
        history=_polyline(plan.solution.history),
    )
    (folder / "plan.html").write_text(page, "utf-8")


def _embedded(path: Path) -> str:
    return (
        f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}"
        if path.exists()
        else ""
    )


def _group_table(scenario: Scenario) -> Table:
    """The list to order from."""
    groups = {robot.group or robot.name: robot for robot in scenario.robots}
    counts = Counter(robot.group or robot.name for robot in scenario.robots)
    rows: list[dict[str, Any]] = [
        {
            "model": f"group {name}" if name.isdecimal() else name,
            "sensor": _sensor_words(scenario, robot),
            "mounted": _mounting(scenario, robot),
            "number": counts[name],
            "each": None if robot.price is None else money(robot.price),
            "price": None if robot.price is None else money(robot.price * counts[name]),
        }
        for name, robot in groups.items()
    ]
    if len(rows) > 1:
        priced = any(row["price"] for row in rows)
        total = money(price_of(scenario.robots)) if priced else None
        blank = dict.fromkeys(rows[0], "") | {"each": "" if priced else None}
        rows.append(blank | {"model": "Total", "number": len(scenario.robots), "price": total})
    return Table.of(rows)


def _sensor_words(scenario: Scenario, robot: Robot) -> str:
    sensor = robot.sensor
    words = ["fades with distance"]
    if math.isfinite(sensor.reach):
        words = [f"reaches {distance(scenario, sensor.reach)}"]
    if sensor.directional and sensor.fov:
        words.append(f"{math.degrees(sensor.fov):.0f}° wide")
    if sensor.line_of_sight:
        words.append("blocked by walls")
    if robot.reliability < 1:
        words.append(f"works {robot.reliability:.0%} of the time")
    return ", ".join(words)


def _mounting(scenario: Scenario, robot: Robot) -> str:
    if robot.installed:
        return "already installed"
    if robot.sites == WALLS:
        return "on a wall"
    if robot.sites or scenario.constraints.sites:
        return "at a listed site"
    return "mobile" if robot.max_speed else "anywhere"


def _place_table(scenario: Scenario, result: dict[str, Any]) -> Table:
    rows = []
    for number, (robot, entry) in enumerate(zip(scenario.robots, result["robots"], strict=True), 1):
        row = {"no.": number, "name": robot.name, "site": entry.get("site")}
        if "lonlat" in entry:
            row |= {
                "latitude": f"{entry['lonlat'][1]:.6f}",
                "longitude": f"{entry['lonlat'][0]:.6f}",
            }
        else:
            row |= {
                f"{axis} (m)": f"{at:.2f}" for axis, at in zip("xy", entry["position"], strict=True)
            }
        heading = round(math.degrees(entry["yaw"])) % 360
        row["heading"] = f"{heading}°" if robot.sensor.directional else None
        if "route" in entry:
            row["route"] = f"{entry['route_length']:,.0f} m"
            row["time"] = duration(entry["route_seconds"])
        row["price"] = None if robot.price is None else money(robot.price)
        rows.append(row)
    return Table.of(rows)


def _failure_table(plan: Plan, weak: WeakPoints) -> Table:
    scenario = plan.scenario
    sights = zone_sight(scenario, plan.team) if scenario.asks_for_views else []
    rows = []
    for robot, value in enumerate(weak.without_each.tolist()):
        row = {
            "no.": robot + 1,
            "name": scenario.names[robot],
            "without it": brief(scenario, value),
        }
        shares = {s.zone.name: s.share_without(robot) for s in sights if s.zone.views}
        short = [f"{name}: {percent(share)}" for name, share in shares.items() if share < ENOUGH]
        rows.append(row | {"zones that lose views": ", ".join(short) if shares else None})
    return Table.of(rows)


def _worst_failure(scenario: Scenario, weak: WeakPoints) -> dict[str, Any]:
    robot = int(np.abs(weak.without_each - weak.all_working).argmax())
    before, after = (brief(scenario, v) for v in (weak.all_working, weak.without_each[robot]))
    return {"number": robot + 1, "name": scenario.names[robot], "before": before, "after": after}


def _polyline(history: tuple[float, ...]) -> str:
    """The corners of the search's progress for an SVG of 200 by 40; empty if it made none."""
    values = np.array(history[:: 1 + len(history) // 100], dtype=float)
    values = values[np.isfinite(values)]
    if len(values) < 2 or not np.ptp(values):
        return ""
    heights = 38 - 36 * (values - values.min()) / np.ptp(values)
    return " ".join(map("{:.1f},{:.1f}".format, np.linspace(1, 199, len(values)), heights))
