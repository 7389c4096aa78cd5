"""One robot's look at the team: the moves of p-median local search that are open to it.

It can go to a free site, or trade places with another robot. Each move raises one potential, the
value of the team's claims less a price for the ways to them.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from coverage_ros.control.behaviors.relocation.settings import RelocationSettings
from coverage_ros.control.behaviors.relocation.sites import Sites
from coverage_ros.control.geometry import to_array
from coverage_ros.control.state.links import LinkLengths
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.view import PLACE, View
from coverage_ros.model.routing import Router
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.planning.rules import PlacementRules

_TRADES = 2  # unlike peers that are considered closely, besides one at random
_VICINITY = 16  # sites round a claim, among which its holder is expected to find the best
_MOMENTS = (np.arange(4) + 0.5) / 4  # of a trip, at which the loss on the way is taken


class SiteChange(NamedTuple):
    """Going to `site`, while the `partner` there, if any, takes the robot's own.

    Attributes:
        gain: what it adds to the potential, less the price of the coverage lost on the way.
        margin: the least gain that makes it worthwhile.
    """

    site: int
    partner: int | None
    gain: float
    margin: float


class Choice:
    """The moves that are open to one robot.

    Args:
        settings: the prices.
        sites: where robots may stand.
        routes: the robot's router, and that which also goes round failed robots' bodies.
        places: where exactly the working robots will be, in metres and shaped (n, 2).
        shut: the sites that the robot has failed to get to.
        view: what it believes of the team.

    Attributes:
        claimed: the site that stands for each of the `places`.
        potential: the value of the team's claims, less the prices of the ways to them.
    """

    def __init__(
        self,
        settings: RelocationSettings,
        sites: Sites,
        routes: tuple[Router, Router],
        places: Array,
        shut: Mask,
        view: View,
    ) -> None:
        at, team, me = view.situation, view.team, view.index
        self._settings, self._sites, self._view, self._me = settings, sites, view, me
        self.claimed, self._starts = sites.all_nearest(places), sites.all_nearest(team.positions)
        self._table = sites.table(at.scenario, team, self._starts[me])
        self._table.assign(self.claimed)
        self._travel = sites.travel(routes[0])
        self._metres = metres = self._travel[self._starts].astype(float)
        if routes[1] is not routes[0]:  # a partner is taken to need the same detour as this robot
            detours = routes[1].travel(to_array(at.position)[None], sites.places)[0]
            plain, own = np.nan_to_num(metres[me], posinf=0.0), self.claimed[me]
            metres[me] = np.maximum(metres[me], detours)
            others = np.arange(len(team)) != me
            metres[others, own] += (metres[me] - plain)[self._starts[others]]
        self._reachable = np.isfinite(metres[me]) & ~shut
        self._rules, self._places = _rules(sites, view), places
        self._costs = self._rules.costs(sites.places)

        unit = sites.sensitivity * abs(self._table.value) / len(team)
        way = np.minimum(metres, 2 * sites.longest)
        meetings = settings.meeting_price * _crowding(at) * way
        self._prices = unit * (settings.trip_price * (way / sites.longest) ** 2 + meetings)
        coarseness = len(team) / len(sites.places) / 4  # about what a site's offset can cost
        self._least = unit * (settings.least_gain + coarseness)
        owed = self._prices[np.arange(len(team)), self.claimed] + self._costs[self.claimed]
        self.potential = self._table.value - float(owed.sum())

    def moves(
        self, reach: float, impassable: Collection[str], rng: np.random.Generator
    ) -> Iterator[SiteChange]:
        """The best move of each kind that pays, in the order in which they should be tried.

        Args:
            reach: the metres round its own site within which the robot finds the best by itself.
            impassable: the robots that it cannot get past, and so cannot change places with.
            rng: picks a further partner to consider.
        """
        for find in lambda: self._best_site(reach), lambda: self._best_trade(impassable, rng):
            if (move := find()) is not None and move.gain > move.margin:
                gain = move.gain - self._loss_on_the_way(move) / self._settings.payback
                if gain > move.margin:
                    yield move._replace(gain=gain)
        if (move := self._shorter_trade()) is not None:
            yield move

    def _best_site(self, reach: float) -> SiteChange:
        """The free site that adds most."""
        me, own, fleet = self._me, self.claimed[self._me], self._view.fleet
        scores = self._table.swap_gains(me) - self._prices[me] - self._costs
        gains = scores - scores[self._travel[own] <= reach].max(initial=scores[own])
        free = self._reachable & self._rules.open_to(me, self._places)
        margins, failed = self._view.situation.margins, ~fleet.alive
        gaps = cdist(self._sites.places, fleet.poses[failed, :2]) - fleet.radii[failed]
        free &= (gaps >= margins.radius + margins.body).all(axis=1)
        free[self.claimed] = False
        gains[~free] = 0.0
        return SiteChange(int(gains.argmax()), None, float(gains.max()), self._least)

    def _best_trade(
        self, impassable: Collection[str], rng: np.random.Generator
    ) -> SiteChange | None:
        """The trade with an unlike robot that adds most."""
        fleet = self._view.fleet
        passable = np.array([name not in impassable for name in fleet.names])[fleet.alive]
        others = np.flatnonzero(self._partners & ~self._alike & passable)
        if not len(others):
            return None
        hopes = self._at_a_glance(others) + self._savings[others]
        chosen = {*others[np.argsort(-hopes)[:_TRADES]].tolist(), int(rng.choice(others))}
        gain, other = max((self._trading(row) + self._savings[row], row) for row in chosen)
        return SiteChange(int(self.claimed[other]), other, gain, self._least)

    def _shorter_trade(self) -> SiteChange | None:
        """A trade with a like robot that shortens their ways, so that they need not pass."""
        savings, me = np.where(self._partners & self._alike, self._savings, 0.0), self._me
        own, other = self.claimed[me], int(savings.argmax())
        least = self._settings.least_saving * self._prices[me, own]
        if self._metres[me, own] < 4 * self._sites.gaps[own] or savings[other] <= least:
            return None
        return SiteChange(int(self.claimed[other]), other, savings[other], least)

    def _at_a_glance(self, others: Indices) -> Array:
        """The value after a trade with each of `others`, if none could fail or would move on."""
        table, me, sensors = self._table, self._me, self._table.team.sensors
        table.remove(me)
        levels, _, holders = table.ranking
        rest = np.where(holders[0, :, None] == others, levels[1, :, None], levels[0, :, None])
        table.put(me, self.claimed[me])
        mine = table.candidates.values(sensors[me], table.poses[others], self.claimed[others])
        here = {
            sensor: table.candidates.values(sensor, table.poses[[me]], self.claimed[[me]])
            for sensor in {sensors[other] for other in others}
        }
        theirs = np.hstack([here[sensors[other]] for other in others])
        return np.asarray(table.masses @ np.maximum(rest, np.maximum(mine, theirs)))

    def _trading(self, other: int) -> float:
        """What a trade with `other` gains, if each of the two then finds the best site nearby."""
        table, pair = self._table, sorted((self._me, other))  # so that both reckon alike
        values = []
        for hosts in pair[::-1], pair:
            for robot, host in zip(pair, hosts, strict=True):
                table.put(robot, self.claimed[host])
            for robot, host in zip(pair, hosts, strict=True):
                table.remove(robot)
                near = np.argsort(self._travel[self.claimed[host]])[:_VICINITY]
                table.put(robot, near[table.gains(robot, near)[0].argmax()])
            values.append(table.value)
        for robot in pair:
            table.put(robot, self.claimed[robot])
        return values[0] - values[1]

    def _loss_on_the_way(self, move: SiteChange) -> float:
        """By how much the team's value is lower during the trip than before it, on average."""
        table, ends, values = self._table, {self._me: move.site}, []
        if move.partner is not None:
            ends[move.partner] = int(self.claimed[self._me])
        for share in 0.0, *_MOMENTS:
            for robot, end in ends.items():
                behind, ahead = self._travel[self._starts[robot]], self._travel[:, end]
                way = min(behind[end], 2 * self._sites.longest)
                offsets = abs(behind - share * way) + abs(ahead - (1 - share) * way)
                table.put(robot, int(offsets.argmin()))
            values.append(table.value)
        for robot in ends:
            table.put(robot, self.claimed[robot])
        return float(np.maximum(values[0] - np.array(values[1:]), 0.0).mean())

    @cached_property
    def _savings(self) -> Array:
        """By how much a trade with each robot lowers the price of both ways."""
        prices, me = self._prices[:, self.claimed], self._me
        return np.asarray(prices[me, me] + prices.diagonal() - prices[me] - prices[:, me])

    @cached_property
    def _partners(self) -> Mask:
        """The robots that this one could trade with. Neither may have a claim that is still new."""
        view, claimed, me = self._view, self.claimed, self._me
        fleet, claims = view.fleet, view.claims.of_kind(PLACE)
        new = np.array(
            [name in claims and view.claims.is_new(claims[name]) for name in fleet.names]
        )
        heard = fleet.ages <= view.scenario.control.peer_timeout
        willing = ((fleet.max_speeds > 0) & heard & ~new)[fleet.alive]
        can_come = np.isfinite(self._metres[:, claimed[me]]) & willing & willing[me]
        return np.asarray(can_come & self._reachable[claimed] & (claimed != claimed[me]))

    @cached_property
    def _alike(self) -> Mask:
        team, me = self._table.team, self._me
        same_sensor = [sensor == team.sensors[me] for sensor in team.sensors]
        return np.asarray((team.reliabilities == team.reliabilities[me]) & same_sensor)


def _rules(sites: Sites, view: View) -> PlacementRules:
    """Where the robot may stand, with its margin to other bodies, and its links short of rest."""
    scenario, margins, team = view.scenario, view.situation.margins, view.team
    padded, shorter = replace(team, radii=team.radii + margins.body / 2), 0.0
    if (radio := scenario.constraints.connectivity) is not None and radio.hard:
        lengths = LinkLengths.of(margins)
        heard = replace(scenario.constraints, connectivity=replace(radio, range=lengths.heard))
        scenario = replace(scenario, constraints=heard, check_team=False)
        shorter = lengths.heard - lengths.rest
    return PlacementRules(scenario, padded, sites.places, link_margin=shorter)


def _crowding(at: Situation) -> float:
    """How many bodies a robot would meet in a metre, if the team were evenly spread."""
    world, width = at.margins.world, 2 * (at.margins.radius + at.fleet.radii.mean())
    return len(at.fleet.names) * width ** (world.dimension - 1) / world.size if width else 0.0
