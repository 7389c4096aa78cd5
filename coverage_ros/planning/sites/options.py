"""The choice of sites as an integer programme, for the bound and for `exact`."""

from dataclasses import dataclass

import numpy as np

from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices
from coverage_ros.planning.candidates.table import CandidateTable
from coverage_ros.planning.rules import PlacementRules


@dataclass(frozen=True, eq=False)
class Options:
    """Maximise Σₖ max(floorₖ, max of valuesⱼₖ over the chosen options j), for robots that work.

    An option is a site together with a kind of robot that may stand there.

    Attributes:
        values: wₖ·f, indexed [option, point].
        floors: what each point is worth with the fixed robots alone.
        sites: each option's site.
        kinds: each option's kind, ascending.
        robots: the robots of each kind. So many of its options are to be chosen.
    """

    values: Array
    floors: Array
    sites: Indices
    kinds: Indices
    robots: list[Indices]

    @classmethod
    def of(cls, table: CandidateTable, rules: PlacementRules) -> "Options":
        """Read them from a `table` in which no robot has been placed yet."""
        team, robots = table.team, alike_robots(table.team, rules)
        table.arrange(np.flatnonzero(team.fixed), team.poses)
        sites = [
            np.flatnonzero(rules.open_to(alike[0], team.positions, team.fixed, linked=False))
            for alike in robots
        ]
        blocks = [
            table.candidates.values(team.sensors[alike[0]], rules.places[own], own).T
            for alike, own in zip(robots, sites, strict=True)
        ]
        values = np.concatenate(blocks, out=np.empty((sum(map(len, sites)), len(table.masses))))
        np.maximum(values, table.unseen, out=values)
        values *= table.masses
        floors = table.ranking.levels[0] * table.masses
        kinds = np.repeat(np.arange(len(robots)), list(map(len, sites)))
        return cls(values, floors, np.concatenate(sites), kinds, robots)

    def served(self, chosen: Indices) -> Array:
        """What each point is worth under the `chosen` options."""
        return np.maximum(self.values[chosen].max(axis=0), self.floors)

    def to_sites(self, chosen: Indices, team_size: int) -> Indices:
        """Each robot's site under a full choice of options; 0 for a fixed robot."""
        sites = np.zeros(team_size, dtype=np.intp)
        sites[np.concatenate(self.robots)] = self.sites[np.sort(chosen)]
        return sites

    def from_sites(self, sites: Indices) -> Indices:
        """The inverse of `to_sites`."""
        chosen = [
            (self.kinds == kind) & np.isin(self.sites, sites[robots])
            for kind, robots in enumerate(self.robots)
        ]
        return np.flatnonzero(np.any(chosen, axis=0))


def alike_robots(team: Team, rules: PlacementRules) -> list[Indices]:
    """The robots that can move, in groups that have one sensor, one size and the same sites."""
    groups: dict[object, list[int]] = {}
    for robot in np.flatnonzero(~team.fixed).tolist():
        kind = team.sensors[robot], team.radii[robot], rules.usable[robot].tobytes()
        groups.setdefault(kind, []).append(robot)
    return list(map(np.array, groups.values()))
