"""The moves of p-median local search, for one robot: go elsewhere, or trade places with another.

Every move raises one potential, the value of the team's claims less a price for the ways to them.
So moves that are made one at a time cannot go round in circles.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coverage_ros.control.behaviors.relocation.sites import Sites, Table
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices

_RANKS = 3  # of unreliable robots that count at a point; the last is taken to work
_VICINITY = 16  # sites round a claim, among which its holder is expected to find the best
_CHUNK = 60_000  # so many entries of a table stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Placement:
    """The working robots, each on the site that it is heading for.

    Attributes:
        masses: the weight of each of the sites' points.
        travel: the metres between sites, indexed [from, to].
        claimed: each robot's site.
    """

    sites: Sites
    masses: Table
    travel: Table
    team: Team
    claimed: Indices

    @cached_property
    def value(self) -> float:
        """The expected value of the team."""
        best, weights = self._ranking(self._values)
        return float(np.vdot(best.astype(float), weights))

    def moving(self, robot: int) -> Array:
        """The `value` with `robot` on each of the sites instead, shaped (s,)."""
        table = self.sites.table(self.team.sensors[robot])
        return self._adding(self._without(robot), robot, table)

    def trading(self, robot: int, other: int) -> float:
        """What two robots gain by trading places, if each then finds the best site nearby."""
        pair = min(robot, other), max(robot, other)  # so that both reckon alike
        return self._settling(pair, pair[::-1]) - self._settling(pair, pair)

    def trading_at_a_glance(self, robot: int) -> Array:
        """For each other robot, the `value` after a trade, if none could fail or would move on."""
        sites, sensors, values = self.sites, self.team.sensors, self._without(robot)
        second, best = np.partition(values, -2, axis=0)[-2:]
        others = np.where(values[:-1] == best, second, best)
        here = {sensor: sites.values(sensor, self.claimed[[robot]])[0] for sensor in set(sensors)}
        traded = np.maximum(sites.table(sensors[robot])[self.claimed], [here[s] for s in sensors])
        return np.asarray(np.maximum(others, traded) @ self.masses, dtype=float)

    def _settling(self, robots: tuple[int, ...], hosts: tuple[int, ...]) -> float:
        """The `value` once each of `robots` is on its best site near the claim of its host."""
        values = self._without(*robots)
        for robot, host in zip(robots, hosts, strict=True):
            near = np.argsort(self.travel[self.claimed[host]])[:_VICINITY]
            table = self.sites.values(self.team.sensors[robot], near)
            totals = self._adding(values, robot, table)
            values[robot] = table[totals.argmax()]
        return float(totals.max())

    @cached_property
    def _values(self) -> Table:
        """What each robot is worth at each point, and then a row for no robot at all."""
        values = np.full((len(self.team) + 1, len(self.masses)), self.sites.unseen, np.float32)
        for sensor in set(self.team.sensors):
            rows = [row for row, each in enumerate(self.team.sensors) if each == sensor]
            values[rows] = self.sites.values(sensor, self.claimed[rows])
        return values

    def _without(self, *robots: int) -> Table:
        values = self._values.copy()
        values[list(robots)] = -np.inf
        return values

    def _ranking(self, values: Table) -> tuple[Table, Table]:
        """Each point's best few values, and the mass that each is expected to serve."""
        if self.team.reliable:
            return values.max(axis=0)[None], self.masses[None]
        chances = np.append(self.team.reliabilities, 1.0).astype(np.float32)
        values, points, left = values.T.copy(), np.arange(len(self.masses)), self.masses
        best, weights = np.empty((2, _RANKS, len(points)), dtype=np.float32)
        for rank in range(_RANKS):
            holders = values.argmax(axis=1)
            best[rank] = np.maximum(values[points, holders], self.sites.unseen)
            weights[rank] = left * chances[holders] if rank + 1 < _RANKS else left
            values[points, holders], left = -np.inf, left - weights[rank]
        return best, weights

    def _adding(self, values: Table, robot: int, table: Table) -> Array:
        """The expected value of `values` and one more robot, for each row of its `table`."""
        ranking, working = self._ranking(values), np.zeros(len(table))
        step = 1 + _CHUNK // table.shape[1]
        for best, weights in zip(*ranking, strict=True):
            for first in range(0, len(table), step):
                rows = slice(first, first + step)
                working[rows] += np.maximum(table[rows], best) @ weights
        chance = self.team.reliabilities[robot]
        return chance * working + (1 - chance) * np.vdot(ranking[0].astype(float), ranking[1])
