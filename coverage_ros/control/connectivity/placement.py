"""The projection of a team's targets onto the placements that are in radio contact.

Each robot tells its peers where its law would send it. From the targets that it hears, it works
out the nearest placement of the whole team that is connected, and heads for its own place in that.
So a relay gives way to the pull of robots that are many links from it.
"""

import math

import numpy as np
from scipy.spatial.distance import cdist

from coverage_ros.control.behaviors.base import TargetFilter
from coverage_ros.control.connectivity.deployment import TreeDeployment
from coverage_ros.control.connectivity.leader_following import LeaderFollowing
from coverage_ros.control.connectivity.rendezvous import Rendezvous
from coverage_ros.control.connectivity.settings import LinkKeepingSettings
from coverage_ros.control.geometry import to_array
from coverage_ros.control.margins import Margins
from coverage_ros.control.state.links import LinkLengths
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.target import Target
from coverage_ros.control.view import View
from coverage_ros.model.links import link_lengths, measure_links, radio_walls, spanning_tree
from coverage_ros.model.team import any_limited_view
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.constrained.quadratic import multipliers

_PINNED = 1e6  # the weight of a node that cannot move
_NEWTON_STEPS = 25


class ConnectedPlacement(TargetFilter):
    """Turns the target of one robot into one that keeps the team connected, or rejoins it."""

    def __init__(self, margins: Margins, settings: LinkKeepingSettings) -> None:
        self._settings = settings
        self._margins, self._lengths = margins, LinkLengths.of(margins)
        self._radio = margins.constraints.connectivity
        self._walls = radio_walls(self._radio, margins.world)
        self._rendezvous = Rendezvous(margins, self._lengths.heard, settings.slowness)
        self._following = LeaderFollowing(margins, self._lengths, settings.attempts)
        self._clear = max(margins.constraints.min_distance, 2 * margins.radius + margins.body)
        self._convoy = max(2 * self._clear, settings.convoy_gap * margins.span)
        self._deployment = self._walls and TreeDeployment(margins, self._walls, self._convoy)
        self._due = self._weighed = -math.inf
        self._masses = np.empty(0)
        self._goal: complex | None = None  # None while the law's own target will do
        self._insists = self._planned = False

    def apply(self, target: Target, view: View) -> Target:
        """Where the robot should head in this tick, if its behaviour says `target`.

        It insists on a planned goal, on looking for others, and for a while on a far target, so
        that a peer that holds it back comes along.
        """
        if self._margins.constraints.hard_range is None:
            return target
        if view.situation.in_keepout:
            return target._replace(insists=True)
        at, self._planned = view.situation, view.goals is not None
        if at.now >= self._due - 1e-9:
            self._due, self._insists = at.now + self._settings.period, target.committed
            if self._deployment and self._deployment.applies(at.fleet, view.goals):
                self._goal = None
                if (companion := self._deployment.companion(at)) is not None:
                    self._approach(to_array(at.position), companion, 1 / 2)
            else:
                self._find_place(target, at)
            self._follow_or_insist(target, view)
        if self._goal is None:
            return target._replace(insists=self._insists)
        # Peers project the behaviours' targets too, so they need this one's.
        turned = target._replace(place=self._goal, announced=target.place)
        return turned._replace(committed=False, insists=self._insists)

    def _follow_or_insist(self, target: Target, view: View) -> None:
        at = view.situation
        fleet, row = at.fleet, at.row
        late = int(view.goals is not None)  # only a goal that was given is then worth an attempt
        self._following.most_attempts = late if view.potential.overdue else self._settings.attempts
        if (leader := self._following.leader(fleet, row, at.links, at.now)) is not None:
            self._approach(fleet.poses[row, :2], fleet.poses[leader, :2], 1 / 2)
        elif not (self._insists or view.potential.overdue):
            goal = target.place if self._goal is None else self._goal
            self._insists = self._following.wanted(fleet, row, goal, self._settings.period)

    def _find_place(self, target: Target, at: Situation) -> None:
        """Head for the robot's own place in the connected placement nearest the targets."""
        fleet, index, now = at.fleet, at.row, at.now
        lengths, me = self._lengths, int(fleet.alive[:index].sum())
        nodes = measure_links(fleet.poses[fleet.alive, :2], self._radio).nodes
        targets, weights = nodes.copy(), np.full(len(nodes), _PINNED)
        mobile = np.flatnonzero(fleet.max_speeds[fleet.alive] > 0)
        targets[mobile], targets[me] = fleet.targets[fleet.alive][mobile], to_array(target.place)

        # Keep the links that hinder the targets least, and make those that the targets will need.
        apart, wanted = link_lengths(nodes, self._walls), cdist(targets, targets)
        kept = spanning_tree(np.where(apart <= lengths.heard, wanted, wanted.max() + apart))
        links = np.unique(np.sort(np.vstack([kept, spanning_tree(wanted)]), axis=1), axis=0)
        meeting, self._goal = self._rendezvous.meeting_place(fleet, now), None
        for first, second in kept[apart[tuple(kept.T)] > lengths.heard].tolist():
            if me in (first, second):  # the team is split, and this robot is nearest the rest
                self._approach(nodes[me], nodes[first + second - me], 0.0)
                return
        if meeting is None and wanted[tuple(links.T)].max(initial=0.0) <= lengths.rest:
            return
        weights[mobile] = self._weights(at)[mobile]
        if meeting is not None:
            searcher = mobile[np.linalg.norm(nodes[mobile] - meeting, axis=1).argmin()]
            if searcher == me:
                self._approach(nodes[me], meeting, 1 / 3)
                return
            targets[searcher], weights[searcher] = meeting, _PINNED
        place = nearest_linked(targets, weights, links, lengths.rest)[me]
        if np.linalg.norm(place - targets[me]) > self._margins.tolerance(len(nodes)) / 2:
            self._goal = complex(*place)

    def _approach(self, position: Array, place: Array, share: float) -> None:
        """Head for `place`, until within this `share` of a link of it, or beside a body there."""
        near = min(max(share * self._lengths.rest, 1.5 * self._clear), self._lengths.rest)
        if self._walls:  # a link gets round a corner only if its ends keep together
            near = min(near, self._convoy)
        arrived = link_lengths(np.array([position, place]), self._walls)[0, 1] <= near
        self._goal, self._insists = complex(*(position if arrived else place)), True

    def _weights(self, at: Situation) -> Array:
        """How much each living robot's target counts: the mass of its cell, where that is the law.

        The team then comes to rest where the constrained coverage is stationary.
        """
        scenario, fleet, now, count = at.scenario, at.fleet, at.now, int(at.fleet.alive.sum())
        if self._planned or scenario.objective != "coverage" or any_limited_view(scenario.robots):
            return np.ones(count)
        if len(self._masses) != count or now >= self._weighed + self._settings.weighing_period:
            masses = objective_for(scenario).evaluate(fleet.team.subset(fleet.alive)).mass
            masses = np.ones(count) if masses is None or not masses.max() > 0 else masses
            self._masses = np.maximum(masses / masses.max(), self._settings.least_weight)
            self._weighed = now
        return self._masses


def nearest_linked(targets: Array, weights: Array, links: Indices, reach: float) -> Array:
    """The places y that minimise Σ weightᵢ·|yᵢ − targetᵢ|² with no link above `reach` metres.

    Given each link's Lagrange multiplier, or tension, y solves a linear system. Newton's
    method finds the tensions.

    Args:
        targets: metres, shaped (n, 2).
        weights: above 0, shaped (n,).
        links: pairs of indices into `targets`, shaped (k, 2).
        reach: the longest that a link may be, in metres.
    """
    incidence = np.zeros((len(links), len(targets)))
    incidence[np.arange(len(links))[:, None], links] = 1.0, -1.0
    wanted, coupling = incidence @ targets, incidence / weights @ incidence.T
    tensions, spans, response = np.zeros(len(links)), wanted, coupling
    for _ in range(_NEWTON_STEPS):
        lengths = np.linalg.norm(spans, axis=1)
        strain = lengths / reach - 1
        if np.abs(np.where(tensions > 0, strain, np.maximum(strain, 0))).max(initial=0) < 1e-4:
            break
        curvature = response * (spans @ spans.T)
        tensions = multipliers(curvature, curvature @ tensions + lengths**2 * strain)
        inverse = np.linalg.inv(np.eye(len(links)) + coupling * tensions)
        spans, response = inverse @ wanted, inverse @ coupling
    return targets - incidence.T @ (tensions[:, None] * spans) / weights[:, None]
