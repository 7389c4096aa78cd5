"""Which of its radio links a robot must keep: a link may break only once a path has replaced it.

This asks for no agreement on a spanning tree, which robots with old or partial messages could not
reach.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from coverage_ros.control.geometry import unit
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet, Status
from coverage_ros.control.state.neighbours import LAGS, MOST_SPREAD, Neighbour
from coverage_ros.control.state.sight_lines import SightLines
from coverage_ros.model.links import measure_links, spanning_tree
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array

_BAND = 0.02  # of the range, between the length of a link at rest and its limit
_RESERVE = 0.003  # of the range, beyond the limit
_SIGHT_BAND = 0.1  # metres; the most for links that need a line of sight, so that they pass doors
_GRAZING = 0.01  # metres by which such a link misses a corner at its limit


@dataclass(frozen=True)
class LinkLengths:
    """What the length of a link means to a driving robot, in metres.

    Attributes:
        rest: goals are chosen so that no needed link is longer.
        sound: up to here, it can stand in for another link.
        limit: no robot stretches a needed link beyond this.
        heard: up to here it may still be a link, given the noise of positions.
        corner: how near to a corner a link that needs a line of sight may pass.
    """

    rest: float
    sound: float
    limit: float
    heard: float
    corner: float

    @classmethod
    def of(cls, margins: Margins) -> "LinkLengths":
        """The lengths for a scenario with a hard range."""
        reach = min(margins.constraints.hard_range or margins.span, margins.radio_range)
        limit = max((1 - _RESERVE) * reach - 4 * margins.noise, reach / 2)
        radio = margins.constraints.connectivity
        usual = min(_BAND * reach, _SIGHT_BAND) if radio and radio.line_of_sight else _BAND * reach
        band = max(usual, 6 * margins.tolerance(4), 8 * margins.noise)
        room = max(limit - margins.constraints.min_distance, _RESERVE * reach)
        band = min(band, room / 2, limit / 4)
        corner = (radio.clearance if radio else 0.0) + _GRAZING + 3 * margins.noise
        return cls(limit - band, limit - band / 2, limit, reach + 4 * margins.noise, corner)


def with_slack(scenario: Scenario, team_size: int, *, along_links: bool = False) -> Scenario:
    """The scenario with a slightly weaker radio, so that goals for it hold when robots rest.

    Args:
        scenario: has the radio.
        team_size: how many robots there are, which sets how near to its goal each one rests.
        along_links: whether robots drive out along the links, which then need room for a body.
    """
    radio, margins = scenario.constraints.connectivity, Margins.of(scenario, 0.0)
    if radio is None or not (radio.hard or scenario.constraints.log_threshold is not None):
        return scenario
    lengths = LinkLengths.of(margins)
    short_of_goals = max(radio.range - 2 * margins.tolerance(team_size), radio.range / 2)
    radio = replace(radio, range=lengths.rest if radio.hard else short_of_goals)
    if radio.line_of_sight:
        clearance = lengths.corner + lengths.limit - lengths.rest
        if along_links:
            widest = Margins.of(scenario, max(robot.radius for robot in scenario.robots))
            clearance = max(clearance, widest.radius + widest.wall + 2 * widest.slack)
        radio = replace(radio, clearance=clearance)
    return replace(scenario, constraints=replace(scenario.constraints, connectivity=radio))


class LinkMonitor:
    """Watches the links of one robot, for those that the team's connectivity depends on."""

    def __init__(self, margins: Margins) -> None:
        self._margins, self._lengths = margins, LinkLengths.of(margins)
        self._replaced_since: dict[str, float] = {}
        radio = margins.constraints.connectivity
        self._walls = margins.world.occluders if radio and radio.line_of_sight else None

    def needed(self, fleet: Fleet, index: int, now: float) -> list[Neighbour]:
        """The long links that robot `index` must not stretch, each as an obstacle outward from it.

        A link that needs a line of sight is also an obstacle toward the corners beside it.
        The base has the row after the last. Without a hard range, no link is needed.

        Args:
            fleet: the last state of every robot that has been heard.
            index: this robot's row in `fleet`.
            now: seconds on the robot's own clock.
        """
        margins, lengths = self._margins, self._lengths
        if margins.constraints.hard_range is None:
            return []
        nodes = measure_links(fleet.poses[:, :2], margins.constraints.connectivity).nodes
        alive, ages = np.ones(len(nodes), dtype=bool), np.zeros(len(nodes))
        alive[: len(fleet.names)], ages[: len(fleet.names)] = fleet.alive, fleet.ages
        fresh = ages <= margins.heartbeat_timeout + 3 * margins.tick
        lag = ages[fresh].max() + margins.delay + margins.reaction
        speed = fleet.max_speeds[fleet.alive].max()
        lead = (
            2 * speed * lag + speed**2 / margins.braking
        )  # what a link can gain on another, unseen
        slack = lengths.limit - (1 + MOST_SPREAD) * (
            LAGS * lag * speed + speed**2 / margins.braking
        )

        sight = self._walls and SightLines(self._walls, nodes, lengths.heard, lengths.corner)
        strains = sight.strains(lengths.limit) if sight else None
        distances = (
            np.linalg.norm(nodes - nodes[index], axis=1) if strains is None else strains[index]
        )
        long = alive & (distances > max(slack, 0.0)) & (distances <= lengths.heard)
        waiting, self._replaced_since = self._replaced_since, {}
        if not long.any():
            return []
        links = []
        weakest = np.full(len(nodes), np.inf)
        among = cdist(nodes[fresh], nodes[fresh]) if strains is None else strains[fresh][:, fresh]
        weakest[fresh] = _weakest_links(among, int(fresh[:index].sum()))
        for row in np.flatnonzero(long & (weakest > slack)).tolist():
            other = weakest[row]
            if other <= lengths.sound and distances[row] > min(other + lead, lengths.sound):
                # Wait until every robot has seen that this link no longer stands in for its own.
                name = fleet.names[row] if row < len(fleet.names) else ""
                self._replaced_since[name] = waiting.get(name, now)
                if now - self._replaced_since[name] > lag:
                    continue
            links.append(link := self._obstacle(fleet, index, row, complex(*nodes[row])))
            sides = sight.room(index, row) if sight else []
            links += [link._replace(bearing=way, gap=room, spread=0.0) for way, room in sides]
        return links

    def _obstacle(self, fleet: Fleet, index: int, row: int, place: complex) -> Neighbour:
        margins, limit = self._margins, self._lengths.limit
        lag, speed, status = margins.reaction, fleet.max_speeds.item(index), None
        shift = speed * margins.reaction / 2 + speed**2 / (4 * margins.braking)
        if row < len(fleet.names):
            lag += fleet.ages.item(row) + margins.delay
            status = Status(fleet.statuses.item(row))
            shift += fleet.max_speeds.item(row) * lag * (status != Status.SETTLED)
        outward = complex(*fleet.poses[index, :2]) - place
        gap, spread = limit - abs(outward), min(shift / abs(outward), MOST_SPREAD)
        return Neighbour(row, place, unit(outward), limit, gap, LAGS * lag, spread, place, status)


def _weakest_links(distances: Array, root: int) -> Array:
    """For each node, the longest link on the best path to it from `root`."""
    longest = np.zeros(len(distances))
    for parent, child in spanning_tree(distances, root).tolist():
        longest[child] = max(longest[parent], distances[parent, child])
    return longest
