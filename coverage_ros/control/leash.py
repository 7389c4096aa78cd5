"""Radio links as a limit on speed: a link may break only once another path has replaced it.

This alone keeps a connected team connected, wherever its robots are sent. It asks for no
agreement on a spanning tree, which robots with old or partial news could not reach.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from coverage_ros.control.geometry import unit
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet, Status
from coverage_ros.control.safety import LAGS, MOST_SPREAD, Neighbour, safe_speed
from coverage_ros.model.links import measure_links, spanning_tree
from coverage_ros.model.types import Array

_BAND = 0.02  # of the range, between the length of a link at rest and its limit
_RESERVE = 0.003  # of the range, beyond the limit


@dataclass(frozen=True)
class LinkLengths:
    """What the length of a link means to a driving robot, in metres.

    Attributes:
        rest: goals are chosen so that no needed link is longer.
        sound: up to here, it can stand in for another link.
        limit: no robot stretches a needed link beyond this.
        heard: up to here it may still be a link, given the noise of positions.
    """

    rest: float
    sound: float
    limit: float
    heard: float

    @classmethod
    def of(cls, margins: Margins) -> "LinkLengths":
        """The lengths for a scenario with a hard range."""
        scenario = margins.scenario
        ranges = scenario.constraints.hard_range, scenario.simulation.radio_range
        reach = min(metres or math.inf for metres in ranges)
        limit = max((1 - _RESERVE) * reach - 4 * margins.noise, reach / 2)
        band = max(_BAND * reach, 6 * margins.tolerance(4), 8 * margins.noise)
        room = max(limit - scenario.constraints.min_distance, _RESERVE * reach)
        band = min(band, room / 2, limit / 4)
        return cls(limit - band, limit - band / 2, limit, reach + 4 * margins.noise)


class Leash:
    """The links that one robot must not stretch.

    Attributes:
        taut: those links in this tick, each as an obstacle that lies outward from the robot.
    """

    def __init__(self, margins: Margins, braking: float) -> None:
        self._margins, self._braking = margins, braking
        self._lengths = LinkLengths.of(margins)
        self._replaced_since: dict[str, float] = {}
        self.taut: list[Neighbour] = []

    def update(self, fleet: Fleet, index: int, now: float) -> None:
        """Decide which links of robot `index` bind it. The base has the row after the last."""
        margins, lengths = self._margins, self._lengths
        nodes = measure_links(fleet.poses[:, :2], margins.scenario.constraints.connectivity).nodes
        alive, ages = np.ones(len(nodes), dtype=bool), np.zeros(len(nodes))
        alive[: len(fleet.names)], ages[: len(fleet.names)] = fleet.alive, fleet.ages
        fresh = ages <= margins.hush + 3 * margins.tick
        lag = ages[fresh].max() + margins.delay + margins.reaction
        speed = fleet.max_speeds[fleet.alive].max()
        lead = 2 * speed * lag + speed**2 / self._braking  # what a link can gain on another, unseen
        slack = lengths.limit - (1 + MOST_SPREAD) * (LAGS * lag * speed + speed**2 / self._braking)

        distances = np.linalg.norm(nodes - nodes[index], axis=1)
        long = alive & (distances > max(slack, 0.0)) & (distances <= lengths.heard)
        waiting, self._replaced_since, self.taut = self._replaced_since, {}, []
        if not long.any():
            return
        weakest = np.full(len(nodes), np.inf)
        weakest[fresh] = _weakest_links(nodes[fresh], int(fresh[:index].sum()))
        for row in np.flatnonzero(long & (weakest > slack)).tolist():
            other = weakest[row]
            if other <= lengths.sound and distances[row] > min(other + lead, lengths.sound):
                # Wait until every robot has seen that this link no longer stands in for its own.
                name = fleet.names[row] if row < len(fleet.names) else ""
                self._replaced_since[name] = waiting.get(name, now)
                if now - self._replaced_since[name] > lag:
                    continue
            self.taut.append(self._obstacle(fleet, index, row, complex(*nodes[row])))

    def speed(self, direction: complex) -> float:
        """The top speed in `direction` at which the links hold, whatever their other ends do."""
        return safe_speed(self.taut, direction, self._braking)

    def holding(self, wanted: complex) -> Neighbour | None:
        """A link that leaves the robot little of its `wanted` velocity, if there is one."""
        for link in self.taut:
            if safe_speed([link], unit(wanted), self._braking) < abs(wanted) / 4:
                return link
        return None

    def _obstacle(self, fleet: Fleet, index: int, row: int, place: complex) -> Neighbour:
        margins, limit = self._margins, self._lengths.limit
        lag, speed, status = margins.reaction, fleet.max_speeds.item(index), None
        shift = speed * margins.reaction / 2 + speed**2 / (4 * self._braking)
        if row < len(fleet.names):
            lag += fleet.ages.item(row) + margins.delay
            status = Status(fleet.statuses.item(row))
            shift += fleet.max_speeds.item(row) * lag * (status != Status.SETTLED)
        outward = complex(*fleet.poses[index, :2]) - place
        gap, spread = limit - abs(outward), min(shift / abs(outward), MOST_SPREAD)
        return Neighbour(row, place, unit(outward), limit, gap, LAGS * lag, spread, place, status)


def _weakest_links(nodes: Array, root: int) -> Array:
    """For each node, the longest link on the best path to it from `root`."""
    distances, longest = cdist(nodes, nodes), np.zeros(len(nodes))
    for parent, child in spanning_tree(distances, root).tolist():
        longest[child] = max(longest[parent], distances[parent, child])
    return longest
