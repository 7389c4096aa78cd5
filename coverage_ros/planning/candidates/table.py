"""A team on candidate places: what it is worth, and what an addition or a swap would gain."""

from collections import defaultdict

import numpy as np

from coverage_ros.model.sensors import Sensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives import workload
from coverage_ros.objectives.ranking import NOBODY, Ranking
from coverage_ros.objectives.worst_case.sampling import depth_for
from coverage_ros.planning.candidates.base import Candidates, Gains
from coverage_ros.planning.candidates.views import NO_VIEWS, RequiredViews

ELSEWHERE = -1
"""Stands for the candidate of a robot that is on none."""

_NEGLECTED = 0.02  # the chance that all of the robots that are ranked at a point are down
_MOST_RANKS = 5  # since the time of `gains` grows with them


class CandidateTable:
    """The expected coverage of weighted points by those robots of a team that have been placed.

    It begins with none. A robot is `put` on a candidate, or `arrange`d at any pose, and only the
    points that this concerns are ranked anew.

    Args:
        candidates: what a sensor gives each point from each place, dense or sparse.
        team: every robot that may be placed, with its sensor and reliability.
        masses: the weight of each point, shaped (m,).
        unseen: what a point is worth if no working robot senses it.
        views: the points that count by how many robots see them, and not by the best one.

    Attributes:
        placed: which robots count, shaped (n,).
        chosen: each robot's last candidate, or ELSEWHERE.
        poses: each robot's last [x, y, yaw] in metres and radians, shaped (n, 3).
        ranking: the best few robots at each point.
        work: how much has been done, in entries. Searches budget by it, not by a clock.
    """

    def __init__(
        self,
        candidates: Candidates,
        team: Team,
        masses: Array,
        unseen: float,
        views: RequiredViews = NO_VIEWS,
    ) -> None:
        self._views, self._covered = views, views.others(masses)
        self.candidates, self.team, self.masses, self.unseen = candidates, team, masses, unseen
        self.placed, self.chosen = np.zeros(len(team), dtype=bool), np.full(len(team), ELSEWHERE)
        self.poses, self.work = team.poses, 0.0
        with_nobody = np.append(team.reliabilities, team.reliabilities.mean())
        self._depth = min(max(depth_for(with_nobody, _NEGLECTED), 2), _MOST_RANKS)
        self._counting = 1 if team.reliable else self._depth
        self._values = np.full((len(masses), len(team)), -np.inf)
        self._earlier: dict[Sensor, Gains] = {}
        shape = self._depth, len(masses)
        self.ranking = Ranking(np.full(shape, unseen), np.zeros(shape), np.full(shape, NOBODY))
        self.ranking.chances[0] = 1.0

    @property
    def value(self) -> float:
        """The expected coverage by the robots that are placed, and their bonus for views."""
        levels, chances, _ = self.ranking
        value = float(np.vdot(levels[: self._counting], chances[: self._counting] * self._covered))
        return value + self._views.value(self._sightings) if len(self._views.rows) else value

    def put(self, robot: int, candidate: int, yaw: float | None = None) -> Indices:
        """Place one robot, and return the points whose ranking may have changed.

        Args:
            robot: its number in the team.
            candidate: its place's number.
            yaw: its heading in radians; by default it stays, as it does if it is locked.
        """
        self.placed[robot], self.chosen[robot] = True, candidate
        self.poses[robot, :2] = self.candidates.places[candidate]
        if yaw is not None and not self.team.locked[robot]:
            self.poses[robot, 2] = yaw
        row, sensor = slice(robot, robot + 1), self.team.sensors[robot]
        values = self.candidates.values(sensor, self.poses[row], self.chosen[row])
        return self._update(robot, values[:, 0])

    def remove(self, robot: int) -> Indices:
        """Take a robot out, and return the points whose ranking may have changed."""
        self.placed[robot] = False
        return self._update(robot, -np.inf)

    def assign(self, candidates: Indices) -> None:
        """Put the whole team on `candidates`, shaped (n,), at once."""
        self.chosen[:], self.poses[:, :2] = candidates, self.candidates.places[candidates]
        self._fill(np.arange(len(self.team)), on_candidates=True)

    def arrange(self, robots: Indices, poses: Array) -> None:
        """Place some `robots` anywhere, at their rows of `poses`, shaped (n, 3) or (n, 2)."""
        self.chosen[robots], self.poses[robots, : poses.shape[1]] = ELSEWHERE, poses[robots]
        self._fill(robots, on_candidates=False)

    def restore(self, robots: Indices, candidates: Indices, poses: Array) -> None:
        """Put some `robots` back on their `candidates` at once, with `poses` shaped (k, 3)."""
        self.chosen[robots], self.poses[robots] = candidates, poses
        self._fill(robots, on_candidates=False)

    def gains(self, robot: int, among: Indices | None = None) -> tuple[Array, Array]:
        """What adding a robot like this one gains at each candidate, or at those `among` them.

        Returns:
            The expected gains, and the headings in radians that give them.
        """
        sensor = self.team.sensors[robot]
        (levels, chances, holders), ranks = self.ranking, self._counting
        ranking = Ranking(levels[:ranks].copy(), chances[:ranks].copy(), holders[:0])
        if len(self._views.rows):
            ranking = self._views.in_ranking(ranking, self._sightings, self.unseen)
        earlier = self._earlier.get(sensor) if among is None else None
        yaw = float(self.poses[robot, 2]) if self.team.locked[robot] else None
        found = self.candidates.gains(sensor, ranking, self.masses, among, earlier, yaw)
        if among is None:
            self._earlier[sensor] = found
        self.work += found.work
        yaws = np.full(len(found.added), self.poses[robot, 2]) if found.yaws is None else found.yaws
        return self.team.reliabilities[robot] * found.added, yaws

    def swap_gains(self, robot: int) -> Array:
        """What moving a placed robot gains, for each candidate that it could go to."""
        value, values = self.value, self._values[:, robot].copy()
        self._update(robot, -np.inf)
        gains = self.gains(robot)[0] + (self.value - value)
        self._update(robot, values)
        return gains

    def losses(self) -> Array:
        """What would be lost without each robot, shaped (n,)."""
        losses = self.ranking.losses(self._covered, self.team.reliabilities)
        return losses + self._views.losses(self._sightings)

    def serving(self, points: Indices) -> list[int]:
        """The robots that serve any of `points` best."""
        robots = np.unique(self.ranking.holders[0, points])
        return robots[robots != NOBODY].tolist()

    @property
    def _sightings(self) -> Mask:
        return self._values[self._views.rows] > self.unseen

    def _fill(self, robots: Indices, *, on_candidates: bool) -> None:
        alike = defaultdict(list)
        for robot in robots.tolist():
            alike[self.team.sensors[robot]].append(robot)
        for sensor, members in alike.items():
            chosen = self.chosen[members] if on_candidates else None
            self._values[:, members] = self.candidates.values(sensor, self.poses[members], chosen)
        self.placed[robots] = True
        self._rank(robots)

    def _update(self, robot: int, values: Array | float) -> Indices:
        self._values[:, robot] = values
        return self._rank([robot])

    def _rank(self, robots: Indices | list[int]) -> Indices:
        """Rank the points anew at which any of `robots` was among the best, or now is."""
        only = int(robots[0]) if len(robots) == 1 else NOBODY
        points = self.ranking.update(self._values, self.team.reliabilities, self.unseen, only)
        self.work += workload.RANKING_UPDATE + len(points) * (len(self.team) + self._depth)
        return points
