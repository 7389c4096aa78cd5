"""Who is heading for which site, read from the targets that robots tell each other anyway.

A target that is exactly a site is a claim. It stands until its robot arrives or comes to rest,
whatever that robot heads for meanwhile, such as a refuge. To claim the site of another robot is to
trade places with it: every listener gives that robot the site that the claimant has left.
"""

import math
from typing import NamedTuple

import numpy as np

from coverage_ros.control.behaviors.relocation.sites import Sites
from coverage_ros.control.geometry import to_array
from coverage_ros.control.messages import Status
from coverage_ros.control.state.situation import Situation
from coverage_ros.model.routing import Router
from coverage_ros.model.types import Array, Indices, Mask

_UNDER_WAY = Status.MOVING, Status.BLOCKED


class Claim(NamedTuple):
    """A site, and the time at which it was claimed."""

    site: int
    since: float


class ClaimTable:
    """The claims that one robot knows of, its own included, by name.

    Attributes:
        contested: whether an earlier robot has claimed this robot's site at the same moment.
    """

    def __init__(self, sites: Sites, router: Router) -> None:
        self._sites, self._sites_at = sites, sites.index(router)
        self._claims: dict[str, Claim] = {}
        self._names: tuple[str, ...] = ()
        self._rows: dict[str, int] = {}
        self._targets: Array = np.empty((0, 2))
        self.contested = False

    def own(self, at: Situation) -> Claim | None:
        """This robot's claim, if it has one."""
        return self._claims.get(at.fleet.names[at.row])

    def claim(self, site: int, at: Situation) -> None:
        """Claim a site for this robot."""
        self._note(at.row, site, at)

    def withdraw(self, at: Situation) -> None:
        """Drop this robot's claim."""
        self._claims.pop(at.fleet.names[at.row], None)

    def hear(self, at: Situation) -> None:
        """Take in the targets that have changed since the last tick."""
        fleet = at.fleet
        if fleet.names != self._names:
            self._names, self._targets = fleet.names, fleet.poses[:, :2]
            self._rows = {name: row for row, name in enumerate(fleet.names)}
            self._claims = {name: it for name, it in self._claims.items() if name in self._rows}
        targets = fleet.targets.copy() if at.diverted else fleet.targets
        for name in at.diverted.keys() & self._rows.keys():
            targets[self._rows[name]] = to_array(at.diverted[name])
        moved = targets != self._targets
        changed = np.flatnonzero(moved[:, 0] | moved[:, 1])
        sites = dict(zip(changed.tolist(), self._sites_at(targets[changed]), strict=True))
        for name, claim in list(self._claims.items()):
            row = self._rows[name]
            if row != at.row and self._has_ended(claim, row, sites.get(row, claim.site), at):
                del self._claims[name]
        for row, site in sites.items():
            if site is not None and row != at.row and fleet.statuses.item(row) in _UNDER_WAY:
                self._note(row, site, at)
        self._targets = targets

    def places(self, at: Situation) -> Array:
        """Where each robot of the fleet will be, in metres and shaped (n, 2)."""
        fleet = at.fleet
        under_way = (fleet.statuses == Status.MOVING) | (fleet.statuses == Status.BLOCKED)
        places = np.where((under_way & fleet.alive)[:, None], self._targets, fleet.poses[:, :2])
        claimed = self.of_peers(at)
        if (own := self.own(at)) is not None:
            claimed[at.row] = own.site
        places[list(claimed)] = self._sites.places[list(claimed.values())]
        return places

    def of_peers(self, at: Situation) -> dict[int, int]:
        """The site of each peer that is relocating, by its row in the fleet."""
        rows = (self._rows[name] for name in self._claims)
        return {row: self._claims[self._names[row]].site for row in rows if row != at.row}

    def known_to_all(self, at: Situation) -> Mask:
        """Which robots of the fleet have no claim so new that some peers may not know of it."""
        claims = (self._claims.get(name) for name in at.fleet.names)
        return np.array([claim is None or not _is_new(claim, at) for claim in claims])

    def _note(self, row: int, site: int, at: Situation) -> None:
        fleet, name = at.fleet, at.fleet.names[row]
        if name in self._claims and self._claims[name].site == site:
            return
        places = self.places(at)
        for other in self._standing_on(site, places, at).tolist():
            rival = self._claims.get(fleet.names[other])
            if rival is not None and _is_new(rival, at):
                self.contested |= at.row == max(row, other)  # neither had heard the other
            elif other != row:
                left = self._sites.nearest(complex(*places[row]))
                self._claims[fleet.names[other]] = Claim(left, at.now)
                break
        self._claims[name] = Claim(site, at.now)

    def _standing_on(self, site: int, places: Array, at: Situation) -> Indices:
        """The rows of the robots that can move, and that `site` stands for."""
        sites, fleet = self._sites, at.fleet
        near = np.hypot(*(places - sites.places[site]).T) <= 3 * sites.gaps[site]
        rows = np.flatnonzero(near & fleet.alive & (fleet.max_speeds > 0))
        return rows[[sites.nearest(complex(*places[row])) == site for row in rows.tolist()]]

    def _has_ended(self, claim: Claim, row: int, heading_for: int | None, at: Situation) -> bool:
        """Whether a peer has come to rest, has failed, or has arrived and now follows its cell."""
        fleet, sites = at.fleet, self._sites
        status = fleet.statuses.item(row)
        if status == Status.SETTLED or fleet.ages.item(row) > 2 * at.margins.control.peer_timeout:
            return at.now - claim.since > 3 * latency(at)
        if heading_for is not None or status not in _UNDER_WAY:
            return False
        return (
            math.dist(fleet.poses[row, :2], sites.places[claim.site]) < 2 * sites.gaps[claim.site]
        )


def _is_new(claim: Claim, at: Situation) -> bool:
    return at.now - claim.since < 2 * latency(at)


def latency(at: Situation) -> float:
    """The seconds until the peers have heard of a claim."""
    return at.margins.delay + 2 * at.margins.tick
