"""Where a robot should head so that its team stays in radio contact, or regains it.

Each robot tells its peers its wish: where its law would send it. From the wishes that it hears,
it works out the nearest placement of the whole team that is connected, and heads for its own
place in that. So a relay gives way to the pull of robots that are many links from it.
"""

import math

import numpy as np
from scipy.spatial.distance import cdist

from coverage_ros.control.escort import Escort
from coverage_ros.control.geometry import to_array
from coverage_ros.control.leash import Leash, LinkLengths
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet
from coverage_ros.control.reunion import Reunion
from coverage_ros.model.links import measure_links, spanning_tree
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.constrained.quadratic import multipliers

_PERIOD = 0.3  # seconds between two looks at the team
_WEIGHING = 1.5  # and between two estimates of the masses of its cells
_LIGHTEST = 0.02  # the least weight of a wish, against 1 for the heaviest
_PINNED = 1e6  # the weight of a node that cannot move
_NEWTON_STEPS = 25


class Tether:
    """Turns the goal of one robot's law into one that keeps the team connected.

    Attributes:
        leash: limits its speed meanwhile.
    """

    def __init__(self, margins: Margins, braking: float) -> None:
        self._margins, self._lengths = margins, LinkLengths.of(margins)
        self._radio = margins.scenario.constraints.connectivity
        self._reunion = Reunion(margins, self._lengths.heard)
        self._escort = Escort(margins, self._lengths)
        self._due = self._weighed = -math.inf
        self._masses = np.empty(0)
        self._goal: complex | None = None
        self.leash, self._insists = Leash(margins, braking), False

    def goal(self, fleet: Fleet, index: int, wish: complex, now: float) -> complex:
        """Where robot `index` should head in this tick, if its law says `wish`."""
        self.leash.update(fleet, index, now)
        if now >= self._due - 1e-9:
            self._due = now + _PERIOD
            self._insists = self._margins.scenario.control.law == "planned"
            self._find_place(fleet, index, wish, now)
            if (leader := self._escort.leader(fleet, index, self.leash.taut, now)) is not None:
                self._approach(fleet.poses[index, :2], fleet.poses[leader, :2], 1 / 2)
            elif not self._insists:
                goal = wish if self._goal is None else self._goal
                self._insists = self._escort.wanted(fleet, index, goal, _PERIOD)
        return wish if self._goal is None else self._goal

    def rests(self, wanted: complex) -> bool:
        """Whether a stalled robot may rest, since a link keeps it from its `wanted` velocity.

        One that has a planned goal, looks for others or wants an escort is blocked instead.
        """
        return not self._insists and self.leash.holding(wanted) is not None

    def blame(self, wanted: complex, fleet: Fleet) -> str:
        """Why the robot is blocked, if a link keeps it from its `wanted` velocity; else empty."""
        link = self.leash.holding(wanted)
        if link is None:
            return ""
        return f"held back by its radio link to {(*fleet.names, 'the base')[link.row]}"

    def _find_place(self, fleet: Fleet, index: int, wish: complex, now: float) -> None:
        """Head for the robot's own place in the connected placement that is nearest the wishes."""
        lengths, me = self._lengths, int(fleet.alive[:index].sum())
        nodes = measure_links(fleet.poses[fleet.alive, :2], self._radio).nodes
        wishes, weights = nodes.copy(), np.full(len(nodes), _PINNED)
        mobile = np.flatnonzero(fleet.max_speeds[fleet.alive] > 0)
        wishes[mobile], wishes[me] = fleet.targets[fleet.alive][mobile], to_array(wish)

        # Keep the links that hinder the wishes least, and make those that the wishes will need.
        apart, wished = cdist(nodes, nodes), cdist(wishes, wishes)
        kept = spanning_tree(np.where(apart <= lengths.heard, wished, wished.max() + apart))
        links = np.unique(np.sort(np.vstack([kept, spanning_tree(wished)]), axis=1), axis=0)
        meeting, self._goal = self._reunion.meeting_place(fleet, now), None
        for first, second in kept[apart[tuple(kept.T)] > lengths.heard].tolist():
            if me in (first, second):  # the team is split, and this robot is nearest the rest
                self._approach(nodes[me], nodes[first + second - me], 0.0)
                return
        if meeting is None and wished[tuple(links.T)].max(initial=0.0) <= lengths.rest:
            return
        weights[mobile] = self._weights(fleet, now)[mobile]
        if meeting is not None:
            envoy = mobile[np.linalg.norm(nodes[mobile] - meeting, axis=1).argmin()]
            if envoy == me:
                self._approach(nodes[me], meeting, 1 / 3)
                return
            wishes[envoy], weights[envoy] = meeting, _PINNED
        place = nearest_linked(wishes, weights, links, lengths.rest)[me]
        if np.linalg.norm(place - wishes[me]) > self._margins.tolerance(len(nodes)) / 2:
            self._goal = complex(*place)

    def _approach(self, position: Array, place: Array, share: float) -> None:
        """Head for `place`, until within this `share` of a link of it, or beside a body there."""
        margins = self._margins
        clear = max(margins.scenario.constraints.min_distance, 2 * margins.radius + margins.body)
        near = min(max(share * self._lengths.rest, 1.5 * clear), self._lengths.rest)
        arrived = np.linalg.norm(place - position) <= near
        self._goal, self._insists = complex(*(position if arrived else place)), True

    def _weights(self, fleet: Fleet, now: float) -> Array:
        """How much each living robot's wish counts: the mass of its cell, where that is the law.

        The team then comes to rest where the constrained coverage is stationary.
        """
        scenario, count = self._margins.scenario, int(fleet.alive.sum())
        if scenario.control.law == "planned" or scenario.objective != "coverage":
            return np.ones(count)
        if len(self._masses) != count or now >= self._weighed + _WEIGHING:
            masses = objective_for(scenario).evaluate(fleet.team.subset(fleet.alive)).mass
            masses = np.ones(count) if masses is None or not masses.max() > 0 else masses
            self._masses, self._weighed = np.maximum(masses / masses.max(), _LIGHTEST), now
        return self._masses


def nearest_linked(wishes: Array, weights: Array, links: Indices, reach: float) -> Array:
    """The places y that minimise Σ weightᵢ·|yᵢ − wishᵢ|² with no link above `reach` metres.

    Given each link's tension, y solves a linear system. Newton's method finds the tensions.
    """
    incidence = np.zeros((len(links), len(wishes)))
    incidence[np.arange(len(links))[:, None], links] = 1.0, -1.0
    wished, coupling = incidence @ wishes, incidence / weights @ incidence.T
    tensions, spans, response = np.zeros(len(links)), wished, coupling
    for _ in range(_NEWTON_STEPS):
        lengths = np.linalg.norm(spans, axis=1)
        strain = lengths / reach - 1
        if np.abs(np.where(tensions > 0, strain, np.maximum(strain, 0))).max(initial=0) < 1e-4:
            break
        curvature = response * (spans @ spans.T)
        tensions = multipliers(curvature, curvature @ tensions + lengths**2 * strain)
        inverse = np.linalg.inv(np.eye(len(links)) + coupling * tensions)
        spans, response = inverse @ wished, inverse @ coupling
    return wishes - incidence.T @ (tensions[:, None] * spans) / weights[:, None]
