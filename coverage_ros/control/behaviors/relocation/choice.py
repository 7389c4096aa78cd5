"""One robot's look at the team: which site it should claim, if any."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from coverage_ros.control.behaviors.relocation.moves import Placement
from coverage_ros.control.state.links import LinkLengths
from coverage_ros.control.state.situation import Situation
from coverage_ros.model.links import linked, measure_links
from coverage_ros.model.types import Array, Mask

# Gains and prices are shares of the objective, divided by the number of robots.
_LEAST_GAIN = 0.01
_PRICE = 0.1  # of the longest trip in the world; a trip of half the length costs a quarter
_MEETING = 0.03  # for each robot that has to be passed on the way
_TRADES = 2  # unlike peers that are considered closely, besides one at random
_LEAST_SAVING = 0.1  # of its squared way, for which a robot trades with a like one


class Choice:
    """The moves that are open to one robot.

    Args:
        placement: the working robots on their claims.
        places: where exactly those will be, in metres and shaped (n, 2).
        known: which of them have claims that all peers have heard, so that they can be traded.
        shut: the sites that the robot has failed to get to.
        reluctance: 1 or more, which multiplies the least gain for which it moves.
    """

    def __init__(
        self,
        placement: Placement,
        places: Array,
        known: Mask,
        shut: Mask,
        reluctance: float,
        at: Situation,
    ) -> None:
        self._placement, self._places, self._at = placement, places, at
        self._known = known
        self._me = me = int(at.fleet.alive[: at.row].sum())
        sites, team, travel = placement.sites, placement.team, placement.travel
        self._metres = travel[sites.all_nearest(team.positions)]
        self._open = np.isfinite(self._metres[me]) & ~shut & self._linked()
        unit, longest = sites.sensitivity * abs(placement.value) / len(team), sites.longest
        way = np.minimum(self._metres, 2 * longest)
        self._prices = unit * (_PRICE * (way / longest) ** 2 + _MEETING * _crowding(at) * way)
        coarseness = len(team) / len(sites.places) / 4  # about what a site's offset can cost
        self._least = unit * (_LEAST_GAIN + coarseness) * reluctance

    def best_site(self, reach: float) -> int | None:
        """The site that adds most, if that is clearly more than the robot's own does.

        The robot is taken to find the best site within `reach` metres of its own by itself.
        """
        placement, me = self._placement, self._me
        own, scores = (
            placement.claimed[me],
            placement.moving(me) - self._prices[me] - self._regularization(),
        )
        nearby = placement.travel[own] <= reach
        gains = scores - scores[nearby].max(initial=scores[own])
        gains[~(self._open & self._clear())] = 0.0
        return int(gains.argmax()) if gains.max() > self._least else None

    def best_trade(self, rng: np.random.Generator) -> int | None:
        """The site of an unlike robot, if the two would do clearly better after a trade."""
        placement, me = self._placement, self._me
        others = np.flatnonzero(self._partners & ~self._alike)
        if not len(others):
            return None
        hopes = (placement.trading_at_a_glance(me) + self._savings)[others]
        chosen = {*others[np.argsort(-hopes)[:_TRADES]].tolist(), int(rng.choice(others))}
        gain, other = max((placement.trading(me, row) + self._savings[row], row) for row in chosen)
        return int(placement.claimed[other]) if gain > self._least else None

    def shorter_trade(self) -> int | None:
        """The site of a like robot, if a trade shortens their ways.

        Since long ways cost most, a chain of robots then shifts by one cell each, and like robots
        do not have to pass each other.
        """
        placement, me = self._placement, self._me
        savings, own = (
            np.where(self._partners & self._alike, self._savings, 0.0),
            placement.claimed[me],
        )
        near = self._metres[me, own] < 4 * placement.sites.gaps[own]
        if near or savings.max() <= _LEAST_SAVING * self._prices[me, own]:
            return None
        return int(placement.claimed[savings.argmax()])

    @cached_property
    def _savings(self) -> Array:
        """By how much a trade with each robot lowers the price of both ways."""
        prices, me = self._prices[:, self._placement.claimed], self._me
        return np.asarray(prices[me, me] + prices.diagonal() - prices[me] - prices[:, me])

    @cached_property
    def _partners(self) -> Mask:
        """The robots with which this one could trade places."""
        fleet, claimed = self._at.fleet, self._placement.claimed
        can_come = np.isfinite(self._metres[:, claimed[self._me]])
        can_come &= (fleet.max_speeds[fleet.alive] > 0) & self._known & self._known[self._me]
        return can_come & self._open[claimed] & (claimed != claimed[self._me])

    @cached_property
    def _alike(self) -> Mask:
        team, me = self._placement.team, self._me
        alike = team.reliabilities == team.reliabilities[me]
        if self._at.scenario.objective == "worst_case":
            return alike
        return alike & [sensor == team.sensors[me] for sensor in team.sensors]

    def _regularization(self) -> Array | float:
        """The robot's share of the regularization on each site. No trade changes the sum."""
        scenario, placement = self._at.scenario, self._placement
        settings = scenario.regularization
        if not settings.weight:
            return 0.0
        offsets = placement.sites.places - (settings.toward or scenario.world.centroid)
        norms = np.abs(offsets) if settings.norm == "l1" else offsets**2
        return np.asarray(settings.weight / len(placement.team) * norms.sum(axis=1))

    def _clear(self) -> Mask:
        """The sites that no other robot has, and that are far enough from every body."""
        margins, fleet, placement = self._at.margins, self._at.fleet, self._placement
        bodies = margins.radius + fleet.radii.max() + margins.body
        others = np.vstack(
            [np.delete(self._places, self._me, axis=0), fleet.poses[~fleet.alive, :2]]
        )
        distances = cdist(placement.sites.places, others).min(axis=1, initial=np.inf)
        distances[placement.claimed] = -1.0
        return np.asarray(distances >= max(margins.constraints.min_distance, bodies))

    def _linked(self) -> Mask | bool:
        """The sites from which the robot would join all the others by radio."""
        margins, radio = self._at.margins, self._at.margins.constraints.connectivity
        if radio is None or not radio.hard:
            return True
        lengths = LinkLengths.of(margins)
        others = np.delete(measure_links(self._places, radio).nodes, self._me, axis=0)
        joined = linked(others, others, replace(radio, range=lengths.heard), margins.world)
        count, parts = connected_components(joined, directed=False)
        sites = self._placement.sites.places
        near = linked(others, sites, replace(radio, range=lengths.rest), margins.world)
        return np.all([near[parts == part].any(axis=0) for part in range(count)], axis=0)


def _crowding(at: Situation) -> float:
    """How many bodies a robot would meet in a metre, if the team were evenly spread."""
    world, width = at.margins.world, 2 * (at.margins.radius + at.fleet.radii.mean())
    return len(at.fleet.names) * width ** (world.dimension - 1) / world.size if width else 0.0
