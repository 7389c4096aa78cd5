"""Taking the waste out of a plan: waits nearer by, fewer moves, and straight lines."""

import math

import numpy as np
import shapely

from coverage_ros.control.geometry import to_rows
from coverage_ros.control.traffic.jams.problem import JamProblem, Placement, Step, Work, passable
from coverage_ros.control.traffic.jams.settings import SEARCH, WEIGHTS
from coverage_ros.model.routing.roadmaps import covers_segments
from coverage_ros.model.types import Array


def shorten(problem: JamProblem, steps: list[Step]) -> Work[list[Step]]:
    """Move each place at which an agent waits to where it costs that agent the least way."""
    steps = list(steps)
    for _ in range(SEARCH.passes):
        before = list(steps)
        for first in reversed(range(len(steps))):
            yield _rechoose(problem, steps, first)
        steps = [step for step in steps if len(step.path) > 1]
        if steps == before:
            break
    return steps


def _rechoose(problem: JamProblem, steps: list[Step], first: int) -> float:
    """Choose anew the end of one step, which the agent's next begins at. Returns the effort."""
    index, path = steps[first]
    later = (n for n in range(first + 1, len(steps)) if steps[n].agent == index)
    if (second := next(later, None)) is None:
        return 0.0
    space, onward = problem.agents[index].space, steps[second].path
    placements = _placements(problem, steps)
    there = space.paths(path[0], problem.bodies(placements[first], index).values())
    back = space.paths(onward[-1], problem.bodies(placements[second], index).values(), inward=True)
    metres = 1.001 * there.metres + back.metres  # in a tie it stays, and makes one move of two
    if passing := steps[first + 1 : second]:
        ways = [problem.agents[step.agent].space.way(step.path) for step in passing]
        keep = max(problem.keeps.item(index, step.agent) for step in passing)
        metres[space.zone(np.concatenate(ways), keep)] = math.inf
    if problem.agents[index].exits:
        metres[problem.agents[index].goal] = math.inf
    present = np.abs(np.diff(space.places[path + onward])).sum()
    if metres.min() < 1.002 * present:
        wait = int(metres.argmin())
        steps[first] = Step(index, there.to_root(wait)[::-1])
        steps[second] = Step(index, back.to_root(wait))
    return there.effort + 2 * back.effort


def _placements(problem: JamProblem, steps: list[Step]) -> list[Placement]:
    """The placement before each step."""
    placements = [problem.start]
    for index, path in steps[:-1]:
        placements.append(problem.after(placements[-1], index, path[-1]))
    return placements


def straighten(problem: JamProblem, steps: list[Step]) -> Work[list[list[complex]]]:
    """The corners of each step, with as few as the walls and the standing agents allow."""
    ways = []
    for step, placement in zip(steps, _placements(problem, steps), strict=False):
        places = problem.agents[step.agent].space.places[step.path]
        corners = _pull_taut(problem, step.agent, placement, places)
        ways.append(corners)
        yield WEIGHTS.corner * len(corners) * (3 + len(placement) / 2)
    return ways


def _pull_taut(
    problem: JamProblem, index: int, placement: Placement, places: Array
) -> list[complex]:
    floor, points = problem.agents[index].space.floor, to_rows(places)
    if floor is None:
        line = shapely.simplify(shapely.linestrings(points), 1e-6, preserve_topology=False)
        return [complex(x, y) for x, y in shapely.get_coordinates(line).tolist()]
    kept, bodies = [0], problem.bodies(placement, index).values()
    while (last := kept[-1]) < len(places) - 1:
        ahead = np.arange(last + 1, min(last + SEARCH.foresight, len(places)))
        clear = covers_segments(floor, points[np.column_stack([np.full_like(ahead, last), ahead])])
        for body in bodies:
            clear &= passable(places[last], places[ahead] - places[last], body, problem.cushion)
        kept.append(int(ahead[clear].max(initial=last + 1)))
    return places[kept].tolist()
