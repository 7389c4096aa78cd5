"""A result in one sentence, in the user's terms. Terminal, pictures and pages all show it."""

import math
from typing import Any

import numpy as np

from coverage_ros.model.densities import PointsTerm, UniformTerm
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import DiskSensor, LinearSensor, QuadraticSensor
from coverage_ros.model.team import any_limited_view
from coverage_ros.objectives.base import Coverage
from coverage_ros.objectives.ideal import share_of_ideal
from coverage_ros.objectives.registry import objective_for

_PLACES = {"area": "the area", "map": "the floor", "network": "the network"}


def headline(scenario: Scenario, result: dict[str, Any]) -> str:
    """A sentence without a full stop, such as "89.5% of calls are within 4 minutes".

    Args:
        scenario: says what is covered, and with what.
        result: what result.json holds. Where its `objective` has a `realized` value, failures have
            really happened, so that one is told and not the value that allows for more of them.
    """
    objective = result["objective"]
    if survey := result.get("survey"):
        place, seconds = _PLACES[scenario.world.kind], objective["value"]
        return f"{percent(survey['share'])} of {place} is passed over in {duration(seconds)}"
    if scenario.objective == "patrol":
        return _patrol_headline(scenario, result["patrol"])
    if "realized" in objective:
        working = [robot["alive"] for robot in result["robots"]]
        words = outcome(scenario, objective["realized"])
        return f"{words}, with {sum(working)} of {len(working)} working at the end"
    fallible = any(robot.reliability < 1 for robot in scenario.robots)
    return outcome(scenario, objective["value"]) + ", allowing for failures" * fallible


def outcome(scenario: Scenario, value: float) -> str:
    """What a `value` of the scenario's objective means."""
    if scenario.objective == "worst_case":
        return f"Every place is within {distance(scenario, value)} of a robot"
    sensors = {robot.sensor for robot in scenario.robots}
    if (share := share_of_ideal(scenario, value)) is None:
        if (typical := typical_distance(scenario, value)) is None:
            return f"The coverage is {value:,.6g}"
        return f"The nearest robot is typically {distance(scenario, typical)} away"
    if not all(isinstance(sensor, DiskSensor) for sensor in sensors):
        return f"{percent(share)} of the best possible sensing is reached"
    reaches = {sensor.reach for sensor in sensors}
    near = f"within {distance(scenario, min(reaches))}" if len(reaches) == 1 else "within range"
    return f"{percent(share)} of {_subject(scenario)} " + (
        "seen" if any_limited_view(scenario.robots) else near
    )


def zone_headline(scenario: Scenario, zone: dict[str, Any]) -> str:
    """What an entry of the `zones` in result.json says, such as "100.0% is seen twice"."""
    if zone.get("keepout"):
        return f"robots keep out of its {zone['size']:,.1f} {scenario.world.unit}"
    if "worst_case" in zone:
        return f"every place is within {distance(scenario, zone['worst_case'])} of a robot"
    if scenario.objective == "patrol":
        asked = f" ({duration(zone['revisit'])} asked for)" if "revisit" in zone else ""
        if "worst_idleness" not in zone:
            return f"nothing in it is watched{asked}"
        return f"unseen for at most {duration(zone['worst_idleness'])}{asked}"
    if "share" not in zone:
        return "it has no figure"
    views, share = zone.get("views", 1), percent(zone["share"])
    if scenario.objective == "survey":
        return f"{share} is passed over"
    if any_limited_view(scenario.robots):
        return f"{share} is seen" + {1: "", 2: " twice"}.get(views, f" {views} times")
    return f"{share} is within range" + f" of {views} robots" * (views > 1)


def brief(scenario: Scenario, value: float) -> str:
    """The figure alone that `outcome` tells of, for a table."""
    if scenario.objective == "worst_case":
        return distance(scenario, value)
    if (share := share_of_ideal(scenario, value)) is not None:
        return percent(share)
    typical = typical_distance(scenario, value)
    return f"{value:,.6g}" if typical is None else distance(scenario, typical)


def percent(share: float) -> str:
    """A share to a tenth of a per cent. Only what is all but whole becomes 100%."""
    return f"{min(share, 0.999) if share < 0.9999 else share:.1%}"


def distance(scenario: Scenario, amount: float) -> str:
    """A distance of the scenario's world, which is in metres or else in seconds."""
    if not math.isfinite(amount):
        return "no finite distance"
    if scenario.world.in_seconds:
        return duration(amount)
    return f"{amount:,.0f} m" if amount >= 100 else f"{amount:.3g} m"


def duration(seconds: float) -> str:
    """A time in seconds, minutes or hours, whichever reads best."""
    units = ("hour", 3600, 7200), ("minute", 60, 60), ("second", 1, -math.inf)
    unit, length = next((unit, length) for unit, length, least in units if seconds >= least)
    amount = f"{round(seconds / length, 1):g}"
    return f"{amount} {unit}{'s' * (amount != '1')}"


def money(amount: float) -> str:
    """A price. A scenario names no currency."""
    return f"{amount:,.2f}".removesuffix(".00")


def _patrol_headline(scenario: Scenario, patrol: dict[str, Any]) -> str:
    place, longest = "point" if scenario.patrol.points else "place", patrol["worst_idleness"]
    if patrol["out_of_sight"] > 0.9999:
        return f"No {place} can be seen"
    words = f"No {place} goes unseen for more than {duration(longest)}"
    if not longest:
        words = f"Every {place} is seen all the time"
    elif patrol.get("never_seen"):
        words = f"{_some(patrol['never_seen'])} is never seen in {duration(longest)}"
    hidden = patrol["out_of_sight"]
    return words + (f", apart from {_some(hidden).lower()} that is out of sight" if hidden else "")


def _some(share: float) -> str:
    return percent(share) if share >= 0.001 else "Under 0.1%"


def _subject(scenario: Scenario) -> str:
    """What a share is of, with its verb."""
    terms, world = scenario.density.terms, scenario.world
    if all(isinstance(term, UniformTerm) for term in terms):
        subject = "the roads are" if world.in_seconds else f"{_PLACES[world.kind]} is"
        whole = percent(world.counted_size(scenario.robots) / world.size) == percent(1.0)
        return subject if whole else subject.replace("the", "the connected", 1)
    if world.in_seconds:
        return "calls are"
    if all(isinstance(term, PointsTerm) for term in terms):
        return "the demand is"
    return f"{_PLACES[world.kind]}, weighted by importance, is"


def typical_distance(scenario: Scenario, value: float) -> float | None:
    """The mean distance for like linear sensors, and its root mean square for quadratic ones."""
    sensor, *others = {robot.sensor for robot in scenario.robots}
    if others or not isinstance(sensor, LinearSensor | QuadraticSensor):
        return None
    objective = objective_for(scenario)
    assert isinstance(objective, Coverage)
    if sensor.range or sensor.limited_view or not (mass := objective.total_mass()):
        return None
    fall = max((sensor.offset - value / mass) / sensor.scale, 0.0)
    return float(np.sqrt(fall)) if isinstance(sensor, QuadraticSensor) else fall
