"""What `count: auto` adds to a plan's output: the team that was chosen, and its curve."""

import math
from typing import Any

from coverage_ros.analysis.headline import brief, money
from coverage_ros.analysis.tables import Table
from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.ideal import share_of_ideal


def equipment_result(scenario: Scenario, details: dict[str, Any]) -> dict[str, Any]:
    """The `equipment` of result.json: its `details`, with shares and any bound in words."""
    curve = []
    for point in details["curve"]:
        share = share_of_ideal(scenario, point["value"])
        curve.append(point if share is None else point | {"share": share})
    result = details | {"curve": curve}
    lead = "Over the candidate places and headings, at the search's sample points, no team"
    if "least_price" in details:
        least = money(details["least_price"])
        cost = f"for less than {least}" if details["priced"] else f"with fewer than {least} more"
        result["proved"] = f"{lead} meets the demands {cost}"
    elif (share_of_ideal(scenario, details.get("most_value", math.inf)) or 1) < 0.9995:
        result["proved"] = (
            f"{lead} within the budget beats {brief(scenario, details['most_value'])}"
        )
    return result


def curve_table(equipment: dict[str, Any]) -> Table:
    """The rows of curve.csv, from the `equipment` of result.json."""
    return Table.of(
        [
            {key: point.get(key) for key in ("price", "value", "share", "zones_met", "chosen")}
            | {f"count_{name}": count for name, count in point["counts"].items()}
            for point in equipment["curve"]
        ]
    )
