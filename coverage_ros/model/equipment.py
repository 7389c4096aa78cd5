"""Groups with `count: auto`, and what a team costs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from coverage_ros.model.robot import Robot, numbered
from coverage_ros.model.scenario import Scenario


def models_of(scenario: Scenario) -> list[Robot]:
    """The robots with `count: auto`, each of which stands for any number like it."""
    return [robot for robot in scenario.robots if robot.count == "auto"]


def with_counts(scenario: Scenario, counts: Sequence[int]) -> Scenario:
    """The scenario with so many of each of its `models_of`, which keep their place in the team."""
    robots: list[Robot] = []
    wanted = iter(counts)
    for robot in scenario.robots:
        if robot.count != "auto":
            robots.append(robot)
            continue
        model = replace(robot, count=None, group=robot.group or robot.name)
        robots += [replace(model, name=name) for name in numbered(robot.name, next(wanted))]
    return replace(scenario, robots=tuple(robots))


def with_named(scenario: Scenario, names: Iterable[str]) -> Scenario:
    """The scenario with as many of each model as there are among `names`, as a plan has them."""
    given = set(names) - {robot.name for robot in scenario.robots if robot.count != "auto"}
    groups = [name.rpartition("_")[0] for name in given if name.rpartition("_")[2].isdecimal()]
    models = [robot.name for robot in models_of(scenario)]
    return with_counts(scenario, [groups.count(name) or int(name in given) for name in models])


def price_of(robots: Iterable[Robot]) -> float:
    """What the robots cost together. One without a `price` is owned already."""
    return round(sum(robot.price or 0.0 for robot in robots), 9)
