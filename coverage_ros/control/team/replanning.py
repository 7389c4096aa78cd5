"""When to plan: for a new team or scenario, and to untangle robots that block each other."""

import math
from collections import Counter
from collections.abc import Hashable
from concurrent.futures import Future
from dataclasses import replace

import numpy as np

from coverage_ros.control.channels import GOAL_POSES, GOALS, JAMS, Packet
from coverage_ros.control.messages import Fleet, Status
from coverage_ros.control.team.base import TeamService, TeamView
from coverage_ros.control.team.goal_assignment import Assignment, PlanRequest, assign
from coverage_ros.control.team.jams import UnsolvedJams
from coverage_ros.errors import CoverageError
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Indices
from coverage_ros.planning.assignment import kinds_of
from coverage_ros.planning.reach import bodies_of

_PLANS_KEPT = 64
_RETRY = 10.0  # seconds until planning is tried again, after the executor itself has failed


class Replanner(TeamService):
    """Keeps the coordinator's goals up to date, with one job in the executor at a time.

    Robots that cannot get past each other swap goals, however unlike they are.
    """

    hears = (JAMS,)

    def __init__(self) -> None:
        self._job: tuple[PlanRequest, Future[Assignment]] | None = None
        self._current: Assignment | None = None
        self._members: tuple[object, ...] = ((),)
        self._due = self._untangled = math.inf
        self._jams, self._jammed = UnsolvedJams(), frozenset[str]()

    def prepare(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._plans: dict[Hashable, dict[Hashable, list[Array]]] = {}
        self._due = -math.inf

    def hear(self, packet: Packet, now: float) -> None:
        if self._jams.is_new(packet.message):
            self._jammed = frozenset(packet.message.members)

    def tick(self, view: TeamView) -> None:
        fleet, rows, now = view.fleet, view.available, view.time
        names = tuple(fleet.names[row] for row in rows.tolist())
        members = names, [fleet.sensors[row] for row in rows.tolist()]
        if members != self._members:
            self._members, self._due = members, now + self._wait_for_others(names)
        if self._job is None and names and (request := self._request(fleet, rows, names, now)):
            self._job = request, view.submit(assign, request)
        if self._job is not None and self._job[1].done():
            (request, future), self._job = self._job, None
            self._collect(request, future, view)
        self.busy = self._job is not None

    def close(self) -> None:
        if self._job is not None:
            self._job[1].cancel()

    def _wait_for_others(self, names: tuple[str, ...]) -> float:
        """Robots come up one by one, and the first plan should be for all of them."""
        expected = self._current is None and not set(self._scenario.names) <= set(names)
        return self._scenario.control.peer_timeout if expected else 0.0

    def _request(
        self, fleet: Fleet, rows: Indices, names: tuple[str, ...], now: float
    ) -> PlanRequest | None:
        jammed = (
            now >= self._untangled + self._scenario.control.patience / 2
            and (fleet.statuses[rows] == Status.BLOCKED).any()
        )
        if now < self._due and not jammed:
            return None
        request = self._for_team(fleet, rows, names)
        if now >= self._due:
            self._due = math.inf
            return replace(request, places=self._recall(request))
        if self._current is None or self._current.goals.names != names:
            return None
        stuck, self._jammed = self._jammed, frozenset()
        return replace(request, places=self._current.places, untangle=True, jammed=stuck)

    def _for_team(self, fleet: Fleet, rows: Indices, names: tuple[str, ...]) -> PlanRequest:
        """A robot with a `goal` of its own counts as a sensor that is installed there."""
        described = {robot.name: robot for robot in self._scenario.robots}
        robots = [described.get(name) for name in names]
        team = replace(
            fleet.team.subset(rows),
            fixed=fleet.max_speeds[rows] == 0,
            locked=np.array([bool(robot and not robot.max_turn_rate) for robot in robots]),
            sites=tuple(robot.sites if robot else None for robot in robots),
        )
        still = ~fleet.alive | (fleet.max_speeds == 0)
        bodies = bodies_of(fleet.poses[still, :2], fleet.radii[still])
        return PlanRequest(self._scenario, names, team.at_goals(robots), bodies)

    def _collect(self, request: PlanRequest, future: "Future[Assignment]", view: TeamView) -> None:
        # A plan for an earlier density serves until the next, or a stream would starve the team.
        if request.scenario is not self._scenario and not self._is_streaming(request):
            return
        self._untangled, error = view.time, future.exception()
        if isinstance(error, CoverageError):
            view.report("infeasible", detail=str(error))
        elif error is not None:
            self._due = min(self._due, view.time + _RETRY)
            view.report("infeasible", detail=f"planning broke down: {error!r}")
        else:
            self._hand_out(request, future.result(), view)

    def _hand_out(self, request: PlanRequest, after: Assignment, view: TeamView) -> None:
        before, self._current = self._current, after
        if request.untangle and before is not None and np.array_equal(before.places, after.places):
            return
        if not (request.untangle or after.limited) and request.scenario is self._scenario:
            self._remember(request, after.places)
        if after.goals.yaws is not None:
            view.send(GOAL_POSES, after.goals)
        view.send(GOALS, after.goals)
        who = "jammed" if request.jammed else "like"
        what = f"{who} robots swapped goals" if request.untangle else f"{len(request.names)} robots"
        view.report("planned", detail=what)
        for name in after.unreachable:
            view.report(
                "unreachable", name, "no route leads to its goal, so it goes as near as it can"
            )

    def _is_streaming(self, request: PlanRequest) -> bool:
        """Whether only the density has changed since `request`, and had done so before it."""
        return request.scenario.base is not None and request.scenario.base is self._scenario.base

    def _remember(self, request: PlanRequest, places: Array) -> None:
        """Keep a plan that would serve any team of the same kinds, wherever that stands."""
        scenario = self._scenario
        if scenario.planner.method == "auto" and not request.team.fixed.any():
            kinds = kinds_of(request.team, scenario.objective)
            by_kind: dict[Hashable, list[Array]] = {}
            for kind, place in zip(kinds, places, strict=True):
                by_kind.setdefault(kind, []).append(place)
            self._plans[frozenset(Counter(kinds).items())] = by_kind
            if len(self._plans) > _PLANS_KEPT:
                del self._plans[next(iter(self._plans))]

    def _recall(self, request: PlanRequest) -> Array | None:
        kinds = kinds_of(request.team, self._scenario.objective)
        by_kind = self._plans.get(frozenset(Counter(kinds).items()))
        if by_kind is None or request.team.fixed.any():
            return None
        places = {kind: iter(some) for kind, some in by_kind.items()}
        return np.array([next(places[kind]) for kind in kinds])
