"""Check the places that a caller gives: one for each robot, and starts and goals in the world."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from coverage_ros.errors import InputError
from coverage_ros.model.robot import Robot
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World

_ROUNDING = 1e-6  # metres off the world that need no word


def slack_of(world: World) -> float:
    """How many metres a place may miss the world by, and still be meant to lie in it."""
    span = math.dist(world.bounds[:2], world.bounds[2:])
    if world.dimension == 1:
        return min(0.05 * span, 100.0)
    return min(1e-3 * span, 0.001 if world.georeference is None else 0.2)


def is_in(world: World, place: ArrayLike) -> bool:
    """Whether [x, y] in metres lies in the world, give or take its `slack_of`."""
    point = np.array([place], dtype=float)
    return bool(np.linalg.norm(world.project(point) - point) <= slack_of(world))


def settle_starts(
    robots: Sequence[Robot], world: World, refusal: Callable[[int, float], InputError]
) -> tuple[tuple[Robot, ...], tuple[str, ...]]:
    """Move starts that just miss the world onto it. Returns the robots, and a note if any moved.

    Args:
        robots: the team. Those without a `start` stay as they are.
        world: where they must start, give or take its `slack_of`.
        refusal: makes the error for a start that is too far off.

    Raises:
        InputError: what `refusal` makes of a robot's index and its metres from the world, if that
            is farther.
    """
    settled = list(robots)
    given = [index for index, robot in enumerate(robots) if robot.start is not None]
    if not given:
        return tuple(settled), ()
    starts = np.array([robots[index].start for index in given])
    nearest = world.project(starts)
    gaps = np.linalg.norm(nearest - starts, axis=1)
    moved = np.flatnonzero(gaps > _ROUNDING)
    for row in moved:
        if gaps[row] > slack_of(world):
            raise refusal(given[row], float(gaps[row]))
        settled[given[row]] = replace(robots[given[row]], start=nearest[row])
    note = f"starts moved onto the {world.kind}, by up to {gaps.max():.2g} m: {len(moved)}"
    return tuple(settled), (note,) if len(moved) else ()


def check_goals(robots: Sequence[Robot], world: World) -> None:
    """Raise `InputError` for a goal outside the world, or away from a robot that cannot move."""
    sent = [robot for robot in robots if robot.goal is not None]
    if not sent:
        return
    goals, slack = np.array([robot.goal for robot in sent]), slack_of(world)
    gaps = np.linalg.norm(world.project(goals) - goals, axis=1)
    for robot, goal, gap in zip(sent, goals, gaps, strict=True):
        if gap > slack:
            raise InputError(
                f"the goal of {robot.name} is {gap:.3g} m outside the world, at {robot.goal}"
            )
        if not robot.max_speed and (robot.start is None or math.dist(robot.start, goal) > slack):
            raise InputError(
                f"{robot.name} has `max_speed: 0` and cannot drive to its goal; "
                f"give it `start: [{goal[0]:g}, {goal[1]:g}]`"
            )


def checked_positions(positions: ArrayLike, count: int, name: str = "positions") -> Array:
    """A caller's `positions` as an array shaped (count, 2).

    Args:
        positions: rows of [x, y] in metres.
        count: how many robots there are.
        name: what the caller calls the argument.

    Raises:
        InputError: about `name`, unless there is one finite [x, y] for each robot.
    """
    try:
        places = np.array(positions, dtype=float)
    except (TypeError, ValueError):
        places = np.empty(0)
    if places.shape != (count, 2) or not np.isfinite(places).all():
        raise InputError(f"{name} needs a finite [x, y] for each of {count} robots")
    return places
