"""When one robot leaves its cell, and when it gives up.

Every few seconds, at a random moment, a robot scores every site as if all others stood on their
claims. It claims the best site if that is clearly better than its own, or else trades places with
a peer. It need not arrive before it looks again, so the team has agreed long before it has spread.

After the swap of p-median local search; Sadeghi, Asghar and Smith (2020) give a distributed form.
"""

import math
import zlib
from dataclasses import replace

import numpy as np

from coverage_ros.control.behaviors.relocation.choice import Choice
from coverage_ros.control.behaviors.relocation.claims import Claim, ClaimTable, latency
from coverage_ros.control.behaviors.relocation.moves import Placement
from coverage_ros.control.behaviors.relocation.sites import sites_for
from coverage_ros.control.geometry import route, to_array
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Status
from coverage_ros.control.state.situation import Situation
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Indices

LARGEST_TEAM = 250
"""In a larger team the sites are too coarse to judge a move by, so nobody relocates."""

_LOOKS = 1.2  # by the whole team, in the time that a claim takes to be heard
_IDLE_LOOKS = 4  # at one unchanged placement, after which a robot waits for a change
_EASY_MOVES = 12  # after so many moves the least gain has doubled, and it goes on rising
_MOST_MOVES = 60  # until the team or the density changes, so that every robot comes to rest
_GIVE_UP = 30.0  # times the patience, for which a robot tries to get nearer to its claim


class Relocator:
    """One robot's claim to a place outside its cell, if it has one."""

    def __init__(self, scenario: Scenario, robot: Robot) -> None:
        self._scenario, self._sites = scenario, sites_for(scenario)
        self._router = Margins.of(scenario, robot.radius).routes
        self._travel = self._sites.travel(self._router)
        self._goals = self._sites.standing_places(self._router)
        self._sites.table(robot.sensor)  # too slow for a tick
        self._claims = ClaimTable(self._sites, self._router)
        self._rng = np.random.default_rng([scenario.seed, zlib.crc32(robot.name.encode())])
        self._members: tuple[object, ...] = ()
        self._next_look: float | None = None
        self._nearest = math.inf, -math.inf  # the least way to its claim so far, and when that was
        self._start_afresh()

    def set_density(self, scenario: Scenario) -> None:
        """Judge by the density of `scenario` from now on.

        Each move refines an estimate a little, so moves are not forgotten for a new one of those.
        """
        self._scenario, self._seen = scenario, b""
        if scenario.estimation is None:
            self._start_afresh()

    def goal(self, at: Situation) -> complex | None:
        """The place that the robot is relocating to; None while it should follow its cell."""
        if len(at.fleet.names) > LARGEST_TEAM:
            return None
        claims = self._claims
        claims.hear(at)
        if (own := claims.own(at)) is not None and self._has_arrived(own, at):
            self._arrive(own, at)
        if self._next_look is None:  # first learn who is really there
            listened = at.now + at.margins.control.peer_timeout
            self._next_look = listened + self._pause(at) * self._rng.random()
        if claims.contested:
            soon = at.now + self._rng.uniform(0, 4) * latency(at)
            self._next_look, claims.contested = min(self._next_look, soon), False
        if at.now >= self._next_look and _may_look(at):
            self._next_look = at.now + self._pause(at)
            self._check_progress(at)
            self._look(at)
        own = claims.own(at)
        return None if own is None else complex(*self._goals[own.site])

    def anticipated(self, at: Situation) -> Situation:
        """The situation with the peers that are relocating or diverted already at their goals.

        A robot that is only passing through should not push this one out of its cell.
        """
        if not ((claimed := self._claims.of_peers(at)) or at.diverted):
            return at
        poses = at.fleet.poses.copy()
        for row, name in enumerate(at.fleet.names):
            if name in at.diverted:
                poses[row, :2] = to_array(at.diverted[name])
        poses[list(claimed), :2] = self._sites.places[list(claimed.values())]
        return at._replace(fleet=replace(at.fleet, poses=poses))

    def _start_afresh(self) -> None:
        self._left: list[int] = []  # the sites from which Lloyd's law has taken over
        self._moves, self._idle, self._seen = 0, 0, b""
        self._shut = np.zeros(len(self._travel), dtype=bool)

    def _pause(self, at: Situation) -> float:
        """Seconds to the next look: long enough that few robots look before a claim is heard."""
        return max(4, at.fleet.alive.sum() / _LOOKS) * latency(at) * self._rng.uniform(0.5, 1.5)

    def _has_arrived(self, own: Claim, at: Situation) -> bool:
        if at.now - own.since < 2 * latency(at):
            return False
        near = max(self._sites.gaps[own.site] / 2, 2 * at.tolerance)
        return at.fleet.statuses.item(at.row) == Status.SETTLED or (
            abs(complex(*self._goals[own.site]) - at.position) < near
            and self._travel[self._sites.nearest(at.position), own.site] < 4 * near
        )

    def _arrive(self, own: Claim, at: Situation) -> None:
        """Hand over to Lloyd's law, unless that has led the robot away from here before."""
        if not (self._travel[own.site, self._left] <= 3 * self._sites.gaps[own.site]).any():
            self._left.append(own.site)
            self._claims.withdraw(at)

    def _check_progress(self, at: Situation) -> None:
        """Give up a claim that the robot gets no nearer to, and all that lies beyond it."""
        if (own := self._claims.own(at)) is None or self._has_arrived(own, at):
            return
        metres, (least, then) = self._travel[self._sites.nearest(at.position)], self._nearest
        if metres[own.site] < least or then < own.since:
            self._nearest = metres[own.site], at.now
        elif at.now - then > _GIVE_UP * at.margins.control.patience:
            self._shut |= self._travel[own.site] < metres
            self._claims.withdraw(at)

    def _lloyds_reach(self, claimed: Indices, at: Situation) -> float:
        """The metres round its target within which the robot leaves the choice to Lloyd's law."""
        if self._claims.own(at) is not None:
            return 0.0
        own = claimed[at.fleet.alive[: at.row].sum()]
        close = 2 * self._sites.gaps[own]
        if at.fleet.statuses[at.row] == Status.SETTLED:
            return float(close)
        nearest_peer = np.sort(self._travel[own, claimed])[1:2].min(initial=self._sites.longest)
        return float(max(close, nearest_peer / 2))

    def _look(self, at: Situation) -> None:
        fleet, sites = at.fleet, self._sites
        if (members := (fleet.names, fleet.alive.tobytes())) != self._members:
            self._members = members
            self._start_afresh()
        places = self._claims.places(at)[fleet.alive]
        claimed = sites.all_nearest(places)
        self._idle = self._idle + 1 if claimed.tobytes() == self._seen else 0
        self._seen = claimed.tobytes()
        if self._idle >= _IDLE_LOOKS or self._moves >= _MOST_MOVES:
            return
        masses = sites.masses(self._scenario) * sites.seen_from(sites.nearest(at.position))
        team = fleet.team.subset(fleet.alive)
        placement = Placement(sites, masses, self._travel, team, claimed)
        known, reluctance = self._claims.known_to_all(at), 1 + (self._moves / _EASY_MOVES) ** 2
        choice = Choice(placement, places, known[fleet.alive], self._shut, reluctance, at)
        site = choice.best_site(self._lloyds_reach(claimed, at))
        if site is None:
            site = choice.best_trade(self._rng)
        if site is None:
            site = choice.shorter_trade()
        if site is None:
            return
        if route(self._router, at.position, complex(*self._goals[site])):
            self._claims.claim(site, at)
            self._moves += 1
        else:  # the robot is in a nook, which its nearest site is not
            self._shut[site] = True


def _may_look(at: Situation) -> bool:
    """Whether the robot knows well enough who is there, and where they will be.

    A peer that has only just timed out may be losing messages. Where radio links must hold, a robot
    need not get to the target that it tells, so the team must first have come to rest.
    """
    fleet, margins = at.fleet, at.margins
    if (~fleet.alive & (fleet.ages <= 2 * margins.control.peer_timeout)).any():
        return False
    linked = margins.constraints.hard_range is not None
    return not linked or bool((fleet.statuses[fleet.alive] == Status.SETTLED).all())
