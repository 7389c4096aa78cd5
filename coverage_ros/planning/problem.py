"""What a planning method is given, and what it returns."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from scipy.spatial.distance import cdist

from coverage_ros.model.docks import Docks
from coverage_ros.model.robot import Sites
from coverage_ros.model.routing.base import Projection
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices, Mask, Progress, quietly
from coverage_ros.objectives.base import Objective
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.constrained.verify import sites_of
from coverage_ros.planning.reach import Reach

_ON_SITE = 1e-4  # metres by which a place may be outside the world


@dataclass(frozen=True, eq=False)
class Problem:
    """A team to place.

    Attributes:
        team: the robots at their starting places. They may be only some of the scenario's.
            Those that are `fixed` count toward the objective and the constraints, but must stay.
        rng: the source of every random choice.
        deadline: the `time.monotonic` at which to return the best placement so far.
        reach: where robots can drive to from their starts; None if they may be put anywhere.
    """

    scenario: Scenario
    team: Team
    rng: np.random.Generator
    deadline: float = math.inf
    progress: Progress = quietly
    reach: Reach | None = None

    @cached_property
    def objective(self) -> Objective:
        """What scores a placement during the search."""
        return objective_for(self.scenario).for_fitting()

    @cached_property
    def sites(self) -> list[Sites | None]:
        """The sites that bind each robot: its own, or else those of `constraints`, if any."""
        return sites_of(self.scenario, self.team)

    @property
    def expired(self) -> bool:
        """Whether the time limit has passed."""
        return time.monotonic() >= self.deadline

    @cached_property
    def limited(self) -> bool:
        """Whether some robot cannot drive to every place where it could stand."""
        return any(self._limits)

    def project(self, positions: Array) -> Array:
        """The nearest place to each of `positions` where that robot may stand.

        Both are in metres and shaped (n, 2), in the team's order. A fixed robot may stand only
        where it is, and one that has to drive only where it can get to.
        """
        allowed = np.where(self.team.fixed[:, None], self.team.positions, positions).astype(float)
        for project, robots in self._spaces.items():
            allowed[robots] = project(allowed[robots])
        return allowed

    def project_one(self, robot: int, places: Array) -> Array:
        """The nearest place to each of `places`, shaped (m, 2), where a mobile robot may stand."""
        if self.scenario.planner.off_network:
            return np.array(places, dtype=float)
        return (self._limits[robot] or self._fitting(float(self.team.radii[robot])))(places)

    def can_stand(self, places: Array) -> Mask:
        """Where among `places`, shaped (m, 2), each robot fits and can get to: [robot, place].

        It must also leave the docks free.
        """
        allowed = self.can_reach(places)
        for radius in np.unique(self.team.radii).tolist() if self.scenario.docks else ():
            allowed[self.team.radii == radius] &= Docks.of(self.scenario, radius).are_clear(places)
        if not self.scenario.planner.off_network:
            for radius in np.unique(self.team.radii).tolist():
                moved = np.linalg.norm(self._fitting(radius)(places) - places, axis=1)
                allowed[self.team.radii == radius] &= moved <= _ON_SITE
        return allowed

    def can_reach(self, places: Array) -> Mask:
        """Which of `places`, shaped (m, 2), each robot can get as near to as it fits."""
        if self.reach is None or not self.limited:
            return np.ones((len(self.team), len(places)), dtype=bool)
        return self.reach.allows(self.team, places)

    def fit_layout(self, places: Array) -> Array:
        """Give the team an even layout of `places`, shaped (n, 2), and `project` it.

        Each fixed robot stands in for a place near it, and the others take the rest: in order, or
        so that most can reach theirs.
        """
        fixed, positions = self.team.fixed, self.team.positions.copy()
        match = scipy.optimize.linear_sum_assignment
        taken = match(cdist(positions[fixed], places, "sqeuclidean"))[1]
        positions[~fixed] = rest = np.delete(places, taken, axis=0)
        if self.limited and not (reached := self.can_reach(rest)[~fixed]).all():
            positions[~fixed] = rest[match(reached, maximize=True)[1]]
        return self.project(positions)

    @cached_property
    def _limits(self) -> list[Projection | None]:
        if self.reach is None or self.scenario.planner.off_network:
            return [None] * len(self.team)
        return self.reach.limits(self.team)

    @cached_property
    def _spaces(self) -> dict[Projection, Indices]:
        """The robots that can move, by the projection onto the places open to them."""
        spaces: dict[Projection, list[int]] = {}
        if not self.scenario.planner.off_network:
            for robot in np.flatnonzero(~self.team.fixed).tolist():
                project = self._limits[robot] or self._fitting(float(self.team.radii[robot]))
                spaces.setdefault(project, []).append(robot)
        return {project: np.array(robots) for project, robots in spaces.items()}

    def _fitting(self, radius: float) -> Projection:
        world = self.scenario.world
        return (world.router(radius) if radius else world).project


@dataclass(frozen=True, eq=False)
class Solution:
    """Where a method left the team.

    Attributes:
        positions: metres, shaped (n, 2).
        converged: whether the method stopped because it was done, not at a limit.
        history: the objective after each iteration; for a global search, the best so far.
        paths: the positions after each iteration, shaped (k, n, 2), if robots moved by steps.
        details: what else the method reports, as plain values for result.json.
        yaws: each robot's heading in radians, shaped (n,), if the method chose them.
        notes: what the user should know about the result, in words.
        routes: each robot's corners in metres, shaped (k, 2), if the objective is about routes.
    """

    positions: Array
    converged: bool
    history: tuple[float, ...] = ()
    paths: Array | None = None
    details: dict[str, Any] = field(default_factory=dict)
    yaws: Array | None = None
    notes: tuple[str, ...] = ()
    routes: tuple[Array, ...] = ()


Method = Callable[[Problem], Solution]
