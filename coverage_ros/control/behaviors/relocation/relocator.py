"""When one robot leaves its cell, and when it gives up.

Every few seconds, at a random moment, a robot scores every site as if all others stood on their
claims. It claims the best site if that is clearly better than its own, or else trades places with
a peer. It need not arrive before it looks again, so the team has agreed long before it has spread.

After the swap of p-median local search; Sadeghi, Asghar and Smith (2020) give a distributed form.
"""

import math
import zlib
from dataclasses import dataclass

import numpy as np

from coverage_ros.control.behaviors.base import Behavior
from coverage_ros.control.behaviors.relocation.choice import Choice, SiteChange
from coverage_ros.control.behaviors.relocation.settings import RelocationSettings
from coverage_ros.control.behaviors.relocation.sites import Sites, sites_for
from coverage_ros.control.behaviors.trips import TripWatch
from coverage_ros.control.geometry import route, to_array
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Claim, Pose, Status
from coverage_ros.control.state.claims import latency
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.traffic.jams.settings import SEARCH
from coverage_ros.control.traffic.rerouting import routes_round_bodies
from coverage_ros.control.view import PLACE, View
from coverage_ros.errors import UnsupportedError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import any_limited_view
from coverage_ros.model.types import Array, Indices, Mask

_MEASURE, _SITE = "relocation", "site "


@dataclass(kw_only=True)
class Relocation(RelocationSettings, Behavior):
    """Heads for a claimed site outside the robot's cell, and passes once the robot is there.

    It also passes while the density moves or is being explored, since a far site would be out of
    date on arrival.
    """

    comes_to_rest = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._laid: Sites | None = None
        self._claim: Claim | None = None
        self._site, self._epoch = 0, -1  # the site of that claim
        self._nearest = math.inf, math.inf  # the least way to it so far, and when that was
        self._next_look: float | None = None
        self._trips = TripWatch()

    def check_scenario(self, scenario: Scenario) -> None:
        if any_limited_view(scenario.robots):
            raise UnsupportedError("`relocate` cannot judge a limited view; use `best_response`")
        if key := scenario.sites_key:
            raise UnsupportedError(f"`relocate` cannot honour {key}; use `planned`")

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        """The sites are laid once, for the first density."""
        if self._laid is None:
            self._laid = self._sites = sites_for(scenario)
            self._router = Margins.of(scenario, robot.radius).routes
            self._travel = self._sites.travel(self._router)
            self._goals = self._sites.standing_places(self._router)
            self._sites.prepare(robot.sensor)
            self._rng = np.random.default_rng([scenario.seed, zlib.crc32(robot.name.encode())])

    def propose(self, view: View) -> Array | None:
        at = view.situation
        if not at.density.is_steady(at.now) or len(at.fleet.names) > self.largest_team:
            view.claims.release(PLACE)
            return None
        if view.potential.epoch != self._epoch:
            self._start_afresh(view.potential.epoch)
        hopeless = self._trips.is_hopeless(view)
        if len(at.jammed) <= SEARCH.crowd:
            self._impassable.update(at.jammed)
        if view.status == Status.SETTLED and not at.jammed and self._crowded.any():
            self._crowded[:], self._seen = False, b""
        if (own := self._own_claim(view)) is not None and not view.claims.is_new(own):
            if hopeless:
                self._give_up(view)
            else:
                self._check_arrival(view)
        if self._is_due(view):
            self._check_progress(view)
            self._look(view.believed)
        self.committed = self._own_claim(view) is not None
        if self.committed:
            return np.asarray(self._goals[self._site])
        if at.is_diverted:  # a robot that makes way for another comes back
            return to_array(at.diverted[view.name])
        return None

    def on_preempted(self, view: View) -> None:
        if (own := view.claims.own(PLACE)) is not None and own.item.startswith(_SITE):
            view.claims.release(PLACE)

    def _start_afresh(self, epoch: int) -> None:
        self._epoch, self._idle, self._seen = epoch, 0, b""
        self._left: list[int] = []  # the sites from which the law has taken over
        self._impassable: set[str] = set()  # the robots that it has failed to get past
        self._shut = np.zeros(len(self._travel), dtype=bool)
        self._crowded: Mask = self._shut.copy()  # the sites that a crowd keeps it from for now

    def _own_claim(self, view: View) -> Claim | None:
        """The robot's claim, which a partner may have made for it, and `_site` with it."""
        if (own := view.claims.own(PLACE)) is not None and own != self._claim:
            self._site = self._sites.nearest(complex(*own.pose[:2]))
            self._claim, self._nearest = own, (math.inf, view.time)
        return own

    def _is_due(self, view: View) -> bool:
        """Whether to look now. Looks are so far apart that few come before a claim is heard."""
        at, own = view.situation, view.claims.own(PLACE)
        if self._next_look is None:  # first learn who is really there
            listened = at.now + at.margins.control.peer_timeout
            self._next_look = listened + self._pause(at) * self._rng.random()
        soon = 4 * latency(at.margins)
        if own is not None and self._next_look > at.now + soon and view.claims.is_contested(own):
            self._next_look = at.now + soon * self._rng.random()
        if at.now < self._next_look or not _may_look(view.believed.situation):
            return False
        self._next_look = at.now + self._pause(at)
        return True

    def _pause(self, at: Situation) -> float:
        turns = max(4, at.fleet.alive.sum() / self.looks)
        return float(turns * latency(at.margins) * self._rng.uniform(0.5, 1.5))

    def _has_arrived(self, at: Situation) -> bool:
        near = max(self._sites.gaps[self._site] / 2, 2 * at.tolerance)
        return bool(
            abs(complex(*self._goals[self._site]) - at.position) < near
            and self._travel[self._sites.nearest(at.position), self._site] < 4 * near
        )

    def _check_arrival(self, view: View) -> None:
        """Hand over to the law, unless that has led the robot away from here before."""
        site, gap = self._site, self._sites.gaps[self._site]
        at, rests = view.situation, view.status == Status.SETTLED
        if rests and abs(complex(*self._goals[site]) - at.position) > 3 * gap + at.tolerance:
            self._give_up(view)
        elif (rests or self._has_arrived(at)) and (self._travel[site, self._left] > 3 * gap).all():
            self._left.append(site)
            view.claims.release(PLACE)

    def _check_progress(self, view: View) -> None:
        """Give up a claim that the robot gets no nearer to."""
        at = view.situation
        if self._own_claim(view) is None or view.status == Status.SETTLED:
            return
        metres, (least, then) = self._travel[self._sites.nearest(at.position)], self._nearest
        if metres[self._site] < least or at.is_diverted:  # a jam is the traffic rules' to end
            self._nearest = min(metres[self._site], least), at.now
        elif at.now - then > self.persistence * at.margins.control.patience:
            self._give_up(view)

    def _give_up(self, view: View) -> None:
        """Drop the claim, and for good the sites that are nearer to it than to the robot.

        The search for a joint plan does not try everything in a crowd, and a crowd disperses. So
        after a jam in one, those sites are shut only until the robot has come to rest.
        """
        at = view.situation
        shut = self._crowded if len(at.jammed) > SEARCH.crowd else self._shut
        between = np.minimum(self._travel[self._site], self._travel[:, self._site])
        shut |= between < self._travel[self._sites.nearest(at.position)]
        shut[self._site], self._seen = True, b""
        view.claims.release(PLACE)
        view.potential.forget(_MEASURE)

    def _look(self, view: View) -> None:
        at, places = view.situation, _destinations(view)
        claimed = self._sites.all_nearest(places)
        seen = claimed.tobytes() + bytes([view.status == Status.SETTLED])  # it then looks nearer
        self._idle, self._seen = self._idle + 1 if seen == self._seen else 0, seen
        if self._idle >= self.idle_looks:
            return
        routes = self._router, routes_round_bodies(at)
        choice = Choice(self, self._sites, routes, places, self._shut | self._crowded, view)
        for move in choice.moves(self._laws_reach(claimed, view), self._impassable, self._rng):
            if not route(routes[1], at.position, complex(*self._goals[move.site])):
                self._shut[move.site] = True  # the robot is in a nook, which its site is not
            elif view.potential.admits(_MEASURE, choice.potential, move.gain, move.margin):
                self._make(move, claimed, view)
                return

    def _make(self, move: SiteChange, claimed: Indices, view: View) -> None:
        sites = {view.name: move.site}
        if move.partner is not None:
            row = np.flatnonzero(view.fleet.alive)[move.partner]
            sites[view.fleet.names[row]] = int(claimed[view.index])
        for holder, site in sites.items():
            pose = Pose(*self._sites.places[site].tolist())
            view.claims.claim(PLACE, f"{_SITE}{site}", pose, holder=holder)

    def _laws_reach(self, claimed: Indices, view: View) -> float:
        """The metres round its target within which the robot leaves the choice to the law."""
        if view.claims.own(PLACE) is not None:
            return 0.0
        own = claimed[view.index]
        close = 2 * self._sites.gaps[own]
        if view.status == Status.SETTLED:
            return float(close)
        nearest_peer = np.sort(self._travel[own, claimed])[1:2].min(initial=self._sites.longest)
        return float(max(close, nearest_peer / 2))


def _destinations(view: View) -> Array:
    """Where each working robot will be, in metres and shaped (n, 2)."""
    fleet, diverted, claims = view.fleet, view.situation.diverted, view.claims.of_kind(PLACE)
    under_way = (fleet.statuses == Status.MOVING) | (fleet.statuses == Status.BLOCKED)
    places = np.where(under_way[:, None], fleet.targets, fleet.poses[:, :2])
    for row, name in enumerate(fleet.names):
        if name in claims:
            places[row] = claims[name].pose[:2]
        elif name in diverted:
            places[row] = to_array(diverted[name])
    return places[fleet.alive]


def _may_look(at: Situation) -> bool:
    """Whether the robot knows well enough who is there, and where they will be.

    A peer that has only just timed out may be losing messages. Where radio links must hold, a robot
    need not get to the target that it tells, so the team must first have come to rest.
    """
    fleet, timeout = at.fleet, at.margins.control.peer_timeout
    if (~fleet.alive & (fleet.ages > timeout) & (fleet.ages <= 2 * timeout)).any():
        return False
    linked = at.margins.constraints.hard_range is not None
    return not linked or bool((fleet.statuses[fleet.alive] == Status.SETTLED).all())
