"""Surveys of areas and maps: lanes, then tours over them, and then a polish of every corner."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, repeat
from typing import NamedTuple, TypeVar

import numpy as np
import shapely

from coverage_ros.kernels.swaths import RoutePolisher
from coverage_ros.model.clearances import Clearances
from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.motion import Motion, legs_of, straightened
from coverage_ros.model.routing import Router
from coverage_ros.model.types import Array, Mask
from coverage_ros.objectives.survey.ground import FloorGround, half_swath, legs_along
from coverage_ros.planning.survey.lanes import LaneSearch
from coverage_ros.planning.survey.task import Surveyor, SurveyTask
from coverage_ros.planning.tours.search import Arc

T = TypeVar("T")

_FEW_LANES = 20  # for each robot
_LANE_CELLS = 4.5  # to half a swath; that is fine enough to choose lanes on
_STAGES = 12  # of the polishing, between which the price of a missed cell is set anew
_VISITS = 30  # to each cell, which a search may make besides its budget


class Crew(NamedTuple):
    """What robots have in common that can drive each other's lanes.

    Attributes:
        router, room: where they can go.
        clearance: the metres that they keep from walls.
        radius: half the metres from one lane to the next.
        blocked: whether walls cut their swaths short.
    """

    router: Router
    room: Room
    clearance: float
    radius: float
    blocked: bool


def plan_floor(task: SurveyTask, ground: FloorGround, left: Mask) -> list[Array]:
    """The route of each of the task's surveyors, all of which can move, over the cells `left`.

    Args:
        task: gives the surveyors, the obstacles, and how long to search.
        ground: the scenario's area or map as cells.
        left: the cells still to pass over, shaped like `ground.wanted`. Those out of reach are
            skipped.
    """
    members: dict[Crew, list[int]] = {}
    for index, surveyor in enumerate(task.surveyors):
        members.setdefault(_crew_of(surveyor, task, ground), []).append(index)
    reaches = [left & ground.within_reach(it.room, it.radius, it.blocked) for it in members]
    teams = [[task.surveyors[index] for index in indices] for indices in members.values()]
    rng = np.random.default_rng(task.scenario.seed)

    def plan(task: SurveyTask, parts: Sequence[Mask]) -> list[list[Array]]:
        jobs = zip(members, teams, parts, strict=True)
        return [_CrewPlanner(task, ground, crew, team, rng).plan(part) for crew, team, part in jobs]

    if len(members) == 1 or np.sum(reaches, axis=0, dtype=np.uint16).max() <= 1:
        best = plan(task, reaches)
    else:
        division = _Division(ground, list(members), teams, reaches)
        effort = task.effort.scaled(0.3)
        # Once the usual rounds have settled the bands, what is uneven lies within a crew.
        efforts = chain(repeat(replace(effort, rounds=1), effort.rounds), repeat(effort))

        def attempt() -> tuple[list[list[Array]], Array]:
            routes = plan(replace(task, effort=next(efforts)), division.parts())
            pairs = zip(teams, routes, strict=True)
            seconds = [list(map(task.seconds, team, own)) for team, own in pairs]
            division.even_out(np.array(list(map(np.mean, seconds))))
            return routes, np.concatenate(seconds)

        best = _most_even(attempt, task.effort.rounds, task)
    order = np.argsort([index for indices in members.values() for index in indices])
    flat = [route for routes in best for route in routes]
    return [flat[place] for place in order]


def _most_even(attempt: Callable[[], tuple[T, Array]], rounds: int, task: SurveyTask) -> T:
    """The best of some plans, each of which comes with its robots' seconds. An even one will do."""
    plans, spread = [], task.effort.spread
    for attempts in range(1, 2 * rounds + 1):
        routes, seconds = attempt()
        gap, last = np.ptp(seconds), seconds.max()
        plans.append(((gap > 2 * spread * last, last + gap / 3), routes))
        (uneven, _), best = min(plans, key=lambda plan: plan[0])
        enough = attempts >= rounds and not (uneven and rounds > 1)
        if enough or gap <= spread * last or time.monotonic() > task.deadline:
            break
    return best


def _crew_of(surveyor: Surveyor, task: SurveyTask, ground: FloorGround) -> Crew:
    robot, position, scenario = surveyor.robot, surveyor.position, task.scenario
    gaps = Clearances.of(scenario, robot.radius)
    router = ground.router_round(task.in_the_way, robot, position)
    room = router.room_at(position)
    assert room is not None
    radius = half_swath(robot, scenario) * (1 - scenario.survey.overlap)
    stray = task.effort.stray * (gaps.slack if gaps.noise or robot.radius else 0.0)
    radius = min(radius, max(half_swath(robot, scenario) - stray, 0.75 * radius))
    return Crew(router, room, gaps.route_clearance, radius, ground.is_blocked(robot))


class _Division:
    """Divides a floor among crews into bands, which run the way that its lanes mostly will."""

    def __init__(
        self,
        ground: FloorGround,
        crews: list[Crew],
        teams: list[list[Surveyor]],
        reaches: list[Mask],
    ) -> None:
        cells = np.flatnonzero(np.any(reaches, axis=0))
        box = shapely.MultiPoint(ground.scenario.world.outline).convex_hull.oriented_envelope
        along = max(np.diff(shapely.get_coordinates(box), axis=0) @ (1, 1j), key=abs)
        places = ground.places(cells) @ (1, 1j) / along * abs(along)
        bands = (places.imag - places.imag.min()) // (2 * max(crew.radius for crew in crews))
        self._cells = cells[np.lexsort((places.real, bands))]
        sides = [np.mean([complex(*it.position) / along for it in team]).imag for team in teams]
        self._order, self._shape = np.argsort(sides, kind="stable").tolist(), ground.shape
        self._reaches = np.array([reach.ravel()[self._cells] for reach in reaches])
        speeds = [sum(surveyor.robot.max_speed for surveyor in team) for team in teams]
        self._quotas = np.array([crew.radius for crew in crews]) * speeds

    def parts(self) -> list[Mask]:
        """Each crew's cells: those that no later one can reach, and the next up to its quota."""
        parts = [np.zeros(self._shape, dtype=bool) for _ in self._order]
        free = np.ones(len(self._cells), dtype=bool)
        for turn, crew in enumerate(self._order):
            own = free & self._reaches[crew]
            shared = own & self._reaches[self._order[turn + 1 :]].any(axis=0)
            quota = free.sum() * self._quotas[crew] / self._quotas[self._order[turn:]].sum()
            own &= ~shared | (np.cumsum(shared) <= quota - (own & ~shared).sum())
            parts[crew].flat[self._cells[own]] = True
            free &= ~own
        return parts

    def even_out(self, seconds: Array) -> None:
        """Give more to the crews that have finished early."""
        self._quotas *= (1 / np.maximum(seconds / (seconds.mean() + 1e-9), 0.25)) ** 0.9


class _CrewPlanner:
    """Plans for the robots of one crew."""

    def __init__(
        self,
        task: SurveyTask,
        ground: FloorGround,
        crew: Crew,
        team: list[Surveyor],
        rng: np.random.Generator,
    ) -> None:
        self._task, self._ground, self._crew, self._team, self._rng = task, ground, crew, team, rng
        self._motions = [Motion.of(surveyor.robot, task.scenario) for surveyor in team]
        self._walls = legs_along(crew.room.roadmap.walls)

    def plan(self, part: Mask) -> list[Array]:
        """Each robot's corners, which pass over the cells of `part`."""
        task, crew = self._task, self._crew
        allowed = task.effort.tolerance * np.count_nonzero(self._ground.wanted)
        allowed *= len(self._team) / len(task.surveyors)
        task.progress("Laying lanes", 0.0)
        lanes, price = self._lanes(part, allowed)
        task.progress("Putting the lanes in order", 0.4)
        # A robot may stand nearer to a wall than routes keep. It first leaves that place.
        starts, homes = (
            crew.room.roadmap.project(np.array([it[at] for it in self._team])) for at in (1, 3)
        )
        entered = [
            surveyor._replace(position=start, home=home)
            for surveyor, start, home in zip(self._team, starts, homes, strict=True)
        ]
        arcs = [Arc(lane.reshape(2, 2)) for lane in lanes]

        def attempt() -> tuple[list[Array], Array]:
            routes = task.route(arcs, entered, crew.router, self._rng)
            routes = self._polish(routes, part, price, allowed) if arcs else routes
            routes = list(map(self._joined, self._team, routes))
            return routes, np.array(list(map(task.seconds, self._team, routes)))

        # Polishing shortens some routes more than others. With few lanes, that matters.
        few = 0 < len(arcs) < _FEW_LANES * len(self._team) and len(arcs) < 5 * _FEW_LANES
        return _most_even(attempt, max(task.effort.rounds // 2 * few, 1), task)

    def _joined(self, surveyor: Surveyor, route: Array) -> Array:
        """The route from the robot's true place, and to its true home if that is as close."""
        returns, near = self._task.scenario.survey.return_, 2 * self._crew.clearance
        if len(straightened(route)) == 1 and (
            not returns or math.dist(surveyor.position, surveyor.home) <= near
        ):
            return surveyor.position[None]
        at_home = returns and math.dist(route[-1], surveyor.home) <= near
        return straightened(np.vstack([surveyor.position, route, *[surveyor.home] * at_home]))

    def _lanes(self, part: Mask, allowed: float) -> tuple[Array, float]:
        """Lanes in metres, and the seconds that a cell was worth to them."""
        ground, crew, effort = self._ground, self._crew, self._task.effort
        stride = max(int(crew.radius / ground.side / _LANE_CELLS), 1)
        side, counts = ground.side * stride, ground.new_record(part[::stride, ::stride])
        cover = ground.counter(counts, crew.radius, crew.blocked, self._walls, stride)
        motion = Motion(*np.mean(self._motions, axis=0).tolist())
        smooth = crew.room.roadmap.shape.simplify(min(crew.radius / 8, crew.clearance))
        search = LaneSearch(
            np.asarray(counts),
            cover,
            crew.radius / side,
            motion._replace(speed=motion.speed / side),
            ground.to_cells(legs_along(smooth)) / stride,
            max(0.98 * crew.radius - crew.clearance, 0.02 * crew.radius) / side,
            self._rng,
        )
        cells = np.count_nonzero(counts == 0)
        patch = effort.patch * min(
            (2 * crew.radius / side) ** 2, ground.size_of(ground.wanted) / side**2
        )
        search.cover_all(patch + 1e-9, max(0.03 * cells, allowed / stride**2))
        work = effort.lane_work + _VISITS * cells
        search.improve(int(effort.trials * len(search.lanes)), work, self._task.deadline)
        return ground.to_metres(search.lanes * stride), search.price / stride**2

    def _polish(self, routes: list[Array], part: Mask, price: float, allowed: float) -> list[Array]:
        """Improve the corners, at a `price` for missed cells that leaves at most `allowed`."""
        task, ground, crew = self._task, self._ground, self._crew
        counts, side = ground.new_record(part), ground.side
        cover = ground.counter(counts, crew.radius, crew.blocked, self._walls)
        routes = [route if len(route) > 1 else route[[0, 0]] for route in routes]
        cells = [ground.to_cells(route) for route in routes]
        cover.paint(np.vstack(list(map(legs_of, cells))), True, True)
        # Even a robot that needs no time to stop loses a tick or two at a corner.
        least = 2 / task.scenario.control.rate
        motions = [
            (speed / side, ramp, turning, pause if ramp else max(pause, least))
            for speed, ramp, turning, pause in self._motions
        ]
        seed, closed = int(self._rng.integers(2**30)), task.scenario.survey.return_
        polisher = RoutePolisher(cover, cells, closed, np.array(motions), seed)
        moves = int(task.effort.moves * sum(map(len, routes)) / _STAGES)
        work = int((task.effort.polish_work + _VISITS * np.count_nonzero(part)) / _STAGES)
        lowest = price = 2 * price
        for stage in range(2 * _STAGES):
            task.progress("Polishing the routes", 0.6 + 0.2 * stage / _STAGES)
            missed = np.column_stack(np.divmod(np.flatnonzero(counts == 0), ground.shape[1])[::-1])
            finished = stage >= _STAGES or time.monotonic() > task.deadline
            if finished and len(missed) <= allowed:
                break
            if stage > 1:
                excess = len(missed) / (0.92 * allowed + 1e-9)
                price = max(price * min(max(excess, 0.7), 1.7) * (1 + 0.3 * finished), lowest)
            seconds = np.array(list(map(task.seconds, self._team, routes))) + 1e-9
            weights = 0.3 + (seconds / seconds.max()) ** 24
            heat = 0.04 * crew.radius / self._motions[0].speed * max(1 - stage / (_STAGES - 3), 0)
            polisher.polish(moves, work, missed, price, heat, weights / weights.mean())
            routes = [ground.to_metres(corners) for corners in polisher.corners()]
        return routes
