"""Where a robot that adds nothing should go. The papers leave it where it is."""

import numpy as np

from coverage_ros.model.routing import Router
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.network.groups import Points, to_rows
from coverage_ros.objectives.network.sensing import TeamSensors

_SITES = 512  # few enough to route to all of them in a tick


class RelocationSites:
    """Sites among `points` that each stand for an equal share of their `masses`."""

    def __init__(self, points: Points, masses: Array) -> None:
        shares = (np.arange(_SITES) + 0.5) / _SITES * masses.sum()
        picked = np.unique(masses.cumsum().searchsorted(shares))
        self._sites = points[picked[masses[picked] > 0]]

    def choose(self, team: TeamSensors, robots: Indices, router: Router | None) -> Points:
        """For some robots, a poorly served site that is not far, or else their own places.

        Args:
            team, robots: all robots, and those that choose. Those on one spot choose differently.
            router: if given, only sites that it can reach count.
        """
        sites, places = self._sites, team.positions[robots]
        if not len(sites):
            return places
        distances = np.abs(team.positions[:, None] - sites)
        served = team.value(np.arange(len(team)), distances).max(axis=0)
        needs = team.value(robots, np.zeros((len(robots), 1))) - served
        trips = distances[robots]
        if router is not None:
            trips = router.travel(to_rows(places), to_rows(sites))
        appeal = needs / (trips + distances.mean() + 1e-12)
        turns = np.maximum(_earlier_twins(team, robots) - 1, 0)
        turns %= np.maximum((appeal > 0).sum(axis=1), 1)
        rows = np.arange(len(robots))
        chosen = (-appeal).argsort(axis=1, kind="stable")[rows, turns]
        return np.where(appeal[rows, chosen] > 0, sites[chosen], places)


def coincident(team: TeamSensors, robots: Indices) -> Mask:
    """Which of `robots` stand exactly on an earlier one of their kind, and would follow it."""
    return _earlier_twins(team, robots) > 0


def _earlier_twins(team: TeamSensors, robots: Indices) -> Indices:
    own = robots[:, None]
    alike = (team.positions[own] == team.positions) & (team.kinds[own] == team.kinds)
    return (alike & (np.arange(len(team)) < own)).sum(axis=1)
