"""The `robots` section: groups become named robots that start in the world."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import Frame
from coverage_ros.formats.places.headings import radians
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.limits import ROBOTS
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.formats.scenario.settings import build
from coverage_ros.model.robot import Robot, numbered
from coverage_ros.model.starts import settle_starts
from coverage_ros.model.types import Point
from coverage_ros.model.zones import Zone, kept_out


def read_robots(
    groups: list[dict[str, Any]],
    spot: Spot,
    frame: Frame,
    notes: list[str],
    *,
    anywhere: bool,
    sites: Callable[[dict[str, Any], Spot], dict[str, Any]],
    zones: tuple[Zone, ...] = (),
) -> tuple[Robot, ...]:
    """The robots of all groups, in order.

    Args:
        groups: the checked `robots` section.
        spot: where that stands in the file, for errors.
        frame: the world, and how written places are put into it.
        notes: gets a line for each thing that the user should know.
        anywhere: whether they may start outside the world.
        sites: takes the sites out of a group's keys, and gives them as fields that are ready.
        zones: the scenario's, to name the one that a start is kept out of.
    """
    counts = [group_size(group, spot / number) for number, group in enumerate(groups)]
    with blame(spot):
        ROBOTS.check(sum(counts))
    if not sum(counts):
        raise spot.error("there are no robots; give a group a `count` of 1 or more")
    robots: dict[str, Robot] = {}
    spots: list[Spot] = []
    for number, (group, count) in enumerate(zip(groups, counts, strict=True)):
        here = spot / number
        shared = {key: group[key] for key in group.keys() - {"count", "name", "start", "goal"}}
        ready = sites(shared, here) | {"name": "robot", "group": group.get("name", str(number))}
        model = build(Robot, shared, here, frame, **ready)
        notes += _check_yaws(model, here)
        names = _names(group.get("name"), count, first=len(robots))
        auto = "auto" if group.get("count") == "auto" else None
        if auto and "name" not in group:
            names = [f"model_{number}"]
        starts, goals = (_places(group, key, count, here, frame) for key in ("start", "goal"))
        for name, (start, at), (goal, _) in zip(names, starts, goals, strict=True):
            if name in robots:
                raise (here / "name").error(f"two robots are called '{name}'; rename one")
            with blame(here):
                robots[name] = replace(model, name=name, start=start, goal=goal, count=auto)
            spots.append(at)
    team = tuple(robots.values())

    def refusal(index: int, gap: float) -> InputError:
        robot = team[index]
        where = kept_out(zones, robot.start) or frame.miss(np.array(robot.start))
        return spots[index].error(f"{robot.name} starts {where}")

    if not anywhere:
        team, moved = settle_starts(team, frame.world, refusal)
        notes += moved
    return team


def group_size(group: dict[str, Any], spot: Spot) -> int:
    """How many robots a group has, by its `count` or its list of starts or goals; 1 for `auto`."""
    count: int | None = 1 if group.get("count") == "auto" else group.get("count")
    for key in "start", "goal":
        given = group.get(key, [])
        pairs = sum(isinstance(item, list) for item in given)
        if given and pairs != len(given) and (pairs or len(given) != 2):
            raise (spot / key).error("expected [x, y], or a list of such pairs")
        if pairs and count is None:
            count = pairs
        if pairs and pairs != count:
            known = f"`count` is {group['count']}" if "count" in group else f"`start` lists {count}"
            raise (spot / key).error(
                f"{known} but `{key}` lists {pairs}; "
                "give one [x, y] for each robot, or a single [x, y] for all"
            )
    return 1 if count is None else count


def _check_yaws(robot: Robot, spot: Spot) -> list[str]:
    """Degrees are refused where they would turn a sensor, and elsewhere get a note."""
    notes = []
    for key in "yaw", "goal_yaw":
        try:
            radians(getattr(robot, key) or 0.0)
        except InputError as error:
            if robot.sensor.directional:
                raise (spot / key).error(str(error)) from None
            notes.append(f"{(spot / key).dotted}: {error}")
    return notes


def _names(name: str | None, count: int, first: int) -> list[str]:
    if name is None:
        return [f"robot_{first + index}" for index in range(count)]
    return numbered(name, count)


def _places(
    group: dict[str, Any], key: str, count: int, spot: Spot, frame: Frame
) -> list[tuple[Point | None, Spot]]:
    """Each robot's start or goal in the world's metres, and where it was written."""

    def place(pair: list[float], at: Spot) -> tuple[Point | None, Spot]:
        with blame(at):
            x, y = frame.place(np.array([pair]))[0].tolist()
        return (x, y), at

    if key not in group:
        return [(None, spot)] * count
    if not isinstance(group[key][0], list):
        return [place(group[key], spot / key)] * count
    return [place(pair, spot / key / index) for index, pair in enumerate(group[key])]
