"""From the robots of a jam to a joint plan, in a window of the world around them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coverage_ros.control.geometry import length, route, route_toward, to_array, to_rows
from coverage_ros.control.margins import Margins
from coverage_ros.control.state.neighbours import least_distance
from coverage_ros.control.traffic.jams.messages import JointPlan, Move
from coverage_ros.control.traffic.jams.problem import (
    Agent,
    Body,
    JamProblem,
    Paths,
    Space,
    Step,
    Work,
)
from coverage_ros.control.traffic.jams.search import solve
from coverage_ros.control.traffic.jams.settings import SEARCH, WEIGHTS, Round
from coverage_ros.control.traffic.jams.shortening import shorten, straighten
from coverage_ros.model.routing.roadmaps import Sampling


class Traveller(NamedTuple):
    """A robot as the planner sees it. Places are x + iy in metres."""

    name: str
    place: complex
    goal: complex
    radius: float


class Jam(NamedTuple):
    """What to plan for.

    Attributes:
        members: the robots that stand and wait for the plan.
        bystanders: robots at rest, which join the plan if it has to move them.
        obstacles: robots that will not move.
        speed: the top speed of the members, in m/s.
        recurring: whether plans have not helped for long, so that this one should look farther.
        partly: whether a plan will do that only brings more robots home than are home now.
    """

    members: Sequence[Traveller]
    bystanders: Sequence[Traveller]
    obstacles: Sequence[Traveller]
    speed: float
    recurring: bool = False
    partly: bool = False


class Outcome(NamedTuple):
    """The end of a search.

    Attributes:
        members: the robots that the plan is for, or without one, those that have no way out.
        plan: None if there is no way, or no move to make.
        partial: whether the plan leaves some away from home.
    """

    members: tuple[str, ...]
    plan: JointPlan | None
    partial: bool = False


def plan_jointly(jam: Jam, margins: Margins) -> Work[Outcome]:
    """Search for a plan, with the routes and allowances of the narrowest member."""
    routes = []
    for member in jam.members:
        trip = margins.routes, member.place, member.goal
        routes.append(route(*trip) or route_toward(*trip))
        yield WEIGHTS.route
    urgent: set[int] = set()
    for effort in SEARCH.rounds:
        travellers, problem = yield from _pose(jam, routes, effort, margins)
        last = effort is SEARCH.rounds[-1]
        if not last and any(agent.cut_off for agent in problem.agents):
            continue  # a wider window may hold a way round the obstacles
        work = effort.work * min(len(travellers), SEARCH.crowd)
        partly = jam.partly and last
        steps, stuck = yield from solve(problem, work, partly, urgent)
        urgent.update(index for index in stuck if index < len(jam.members))
        if not stuck:
            break
    away = sum(not problem.is_home(*each) for each in enumerate(problem.start))
    if len(stuck) < away and (partly or not stuck):
        outcome = yield from _finish(travellers, problem, steps, len(jam.members))
        return outcome._replace(partial=bool(stuck))
    return Outcome(tuple(member.name for member in jam.members) if stuck else (), None)


def _finish(
    travellers: list[Traveller], problem: JamProblem, steps: list[Step], called: int
) -> Work[Outcome]:
    steps = yield from shorten(problem, steps)
    ways = yield from straighten(problem, steps)
    rows = sorted({*range(called), *(step.agent for step in steps)})
    moves = (Move(rows.index(s.agent), tuple(way)) for s, way in zip(steps, ways, strict=True))
    ends = {step.agent: step.path[-1] for step in steps}
    agents = problem.agents
    plan = JointPlan(
        moves=tuple(moves),
        radii=tuple(travellers[row].radius for row in rows),
        cushion=problem.cushion,
        stays=tuple(not agents[row].exits or ends.get(row) != agents[row].goal for row in rows),
    )
    return Outcome(tuple(travellers[row].name for row in rows), plan)


def _pose(
    jam: Jam, routes: list[list[complex]], effort: Round, margins: Margins
) -> Work[tuple[list[Traveller], JamProblem]]:
    """The problem for the members and the bystanders in the window, in that order."""
    widest = max(member.radius for member in jam.members)
    keep = least_distance(widest, widest, margins)
    lag = margins.delay + margins.reaction + margins.tick
    cushion = effort.cushion * min(keep / 4, jam.speed * lag / 2 + 2 * margins.slack)
    separation = keep + cushion
    reach = SEARCH.rounds[-1].reach if jam.recurring else effort.reach
    reach *= separation * (SEARCH.lane_reach if margins.routes.on_lanes else 1.0)
    window = _window([member.place for member in jam.members], reach)
    inner = window.buffer(-keep / 4, join_style="mitre")  # leaves no room to wait beyond an exit

    near = [each for each in jam.bystanders if shapely.intersects_xy(window, *to_array(each.place))]
    travellers = [*jam.members, *near]
    ends = [_end_within(way, inner) for way in routes] + [(each.place, False) for each in near]
    stops = [*(each.place for each in travellers), *(end for end, _ in ends)]
    spacing = _spacing(window, separation, margins)
    sampling = Sampling(window, spacing, to_rows(stops), margins.slack / 2)
    spaces = {}
    for radius in {each.radius for each in travellers}:
        roadmap = margins.routes.roadmap(sampling._replace(widening=radius - margins.radius))
        yield WEIGHTS.sampled * len(roadmap.places)
        bodies = [Body(o.place, least_distance(radius, o.radius, margins)) for o in jam.obstacles]
        spaces[radius] = Space(roadmap, cushion, bodies), roadmap.stops.reshape(2, -1).T.tolist()
        yield WEIGHTS.fenced * len(roadmap.places)

    radii = [each.radius for each in travellers]
    keeps = np.array([[least_distance(a, b, margins) for b in radii] for a in radii])
    agents: dict[int, Agent] = {}
    # Of two that want one place, the nearer has it.
    for index in sorted(range(len(radii)), key=lambda i: abs(ends[i][0] - stops[i])):
        space, vertices = spaces[radii[index]]
        taken = [
            Body(agent.space.places.item(agent.goal), keeps.item(index, other) + cushion)
            for other, agent in agents.items()
            if not agent.exits
        ]
        start, goal = vertices[index]
        agents[index] = _agent(space, start, goal, ends[index][1], taken, separation)
        yield 2 * agents[index].homeward.effort
    return travellers, JamProblem([agents[index] for index in range(len(radii))], keeps, cushion)


def _agent(
    space: Space, start: int, goal: int, exits: bool, taken: list[Body], separation: float
) -> Agent:
    """An agent whose goal is the nearest to `goal` that it can reach, and that is not `taken`."""
    reached = np.isfinite(space.paths(start).metres)
    misses = np.where(reached, np.abs(space.places - space.places[goal]), math.inf)
    if misses.min() > 1.5 * separation:
        anywhere = Paths(np.zeros(len(misses)), np.full(len(misses), -1))
        return Agent(space, start, start, anywhere, exits=False, cut_off=True)
    goal = goal if reached[goal] else int(misses.argmin())
    homeward = space.paths(goal, inward=True)
    if not exits and homeward.metres[start] >= separation / 2:
        metres = np.where(reached, homeward.metres, math.inf)
        for place, keep in taken:
            metres[np.abs(space.places - place) < keep] = math.inf
        if math.isfinite(metres.min()) and metres.argmin() != goal:
            goal = int(metres.argmin())
            homeward = space.paths(goal, inward=True)
    return Agent(space, start, goal, homeward, exits)


def _window(places: list[complex], reach: float) -> BaseGeometry:
    squares = shapely.buffer(shapely.points(to_rows(places)), reach, cap_style="square")
    window = shapely.union_all(squares)
    shapely.prepare(window)
    return window


def _end_within(way: list[complex], window: BaseGeometry) -> tuple[complex, bool]:
    """Where a route ends, or else where it first leaves `window`; and whether it does leave."""
    # Some versions of GEOS find a line of no length to be in no polygon.
    if length(way) and not window.covers(line := shapely.LineString(to_rows(way))):
        crossings = shapely.get_coordinates(line.intersection(window.boundary))
        first = np.argmin(shapely.line_locate_point(line, shapely.points(crossings)))
        return complex(*crossings[first]), True
    return way[-1], False


def _spacing(window: BaseGeometry, separation: float, margins: Margins) -> float:
    world = margins.world
    overlap = shapely.box(*world.bounds).buffer(separation, join_style="mitre")
    size = world.size * window.intersection(overlap).area / overlap.area
    finest, coarsest = (share * separation for share in SEARCH.spacings)
    return float(np.clip((size / SEARCH.vertices) ** (1 / world.dimension), finest, coarsest))
