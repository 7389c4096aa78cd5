"""Building a feasible placement robot by robot, where small steps cannot reach one."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from coverage_ros.model.links import Links, measure_links
from coverage_ros.model.types import Array, Indices
from coverage_ros.planning.constrained.descent import restore
from coverage_ros.planning.constrained.formulation import Formulation
from coverage_ros.planning.rules import PlacementRules

_RING = np.exp(2j * np.pi * np.arange(24) / 24)[:, None].view(float)
_NEAREST = 4  # how many placed robots a new one first tries to stand beside
_SAMPLES = 200  # random places, tried if none beside a placed robot will do
_MOST_RELAY_PLACES = 1_500  # since the graph of their links grows with the square


def repair(form: Formulation, positions: Array) -> Array | None:
    """A feasible placement that resembles `positions`; None if none is found."""
    restored = restore(form, positions)
    return restore(form, grow(form, positions)) if restored is None else restored


def grow_on_sites(form: Formulation, sites: PlacementRules, targets: Array) -> Indices:
    """The number of each robot's site, when the team is grown on those.

    Args:
        form, sites, targets: as for `grow`.
    """
    return np.asarray(cdist(grow(form, targets, sites), sites.places).argmin(axis=1))


def grow(form: Formulation, targets: Array, sites: PlacementRules | None = None) -> Array:
    """Place each robot as near its target as the robots before it allow.

    The team grows from the base and the fixed robots, or else from its middle. Gaps between those
    are bridged first. A robot for which there is no place stays at its target, so the result can
    be infeasible.

    Args:
        form: the constraints.
        targets: metres, shaped (n, 2) like the result.
        sites: if given, robots stand only on the places that they can use among these.
    """
    radio, floor = form.constraints.connectivity, form.constraints.log_threshold
    if radio is None or floor is None:
        return _Growth(form, targets, sites, form.constraints.hard_range or np.inf).run()
    reach = radio.range + 4 / (radio.steepness or np.inf)
    while True:  # shorter and shorter links, until their determinant is large enough
        grown, reach = _Growth(form, targets, sites, reach).run(), 0.7 * reach
        if form.rules.allows(grown) or reach < max(form.rules.gaps.max(), 1e-3 * form.unit):
            return grown


class _Growth:
    """The robots and the base, of which some have been placed."""

    def __init__(
        self, form: Formulation, targets: Array, sites: PlacementRules | None, reach: float
    ) -> None:
        self._form, self._radio = form, form.constraints.connectivity
        self._sites = sites
        self._reach, self._count = reach - form.margin * (sites is None), len(targets)
        self._nodes = measure_links(targets, self._radio).nodes
        self._placed = np.arange(len(self._nodes)) >= self._count
        self._placed[: self._count] = form.problem.team.fixed
        if not self._placed.any():
            first = int(np.linalg.norm(targets - targets.mean(axis=0), axis=1).argmin())
            self._nodes[first] = self._place(first) if sites else targets[first]
            self._placed[first] = True

    def run(self) -> Array:
        nodes, placed = self._nodes, self._placed
        while self._reach < np.inf and not placed.all() and self._bridge_a_gap():
            pass
        away = cdist(nodes, nodes[placed]).min(axis=1)
        while not placed.all():
            robot = int(np.where(placed, np.inf, away).argmin())
            nodes[robot], placed[robot] = self._place(robot), True
            away = np.minimum(away, np.linalg.norm(nodes - nodes[robot], axis=1))
        return nodes[: self._count]

    def _bridge_a_gap(self) -> bool:
        """Put the fewest relays into the longest link that the placed nodes lack, if any."""
        links = Links(self._nodes[self._placed], self._radio)
        if links.longest_needed <= self._reach + self._form.margin * (self._sites is None):
            return False
        pairs = links.nodes[links.needed]
        ends = pairs[np.linalg.norm(pairs[:, 0] - pairs[:, 1], axis=1).argmax()]
        waiting = np.flatnonzero(~self._placed)
        widest = int(waiting[self._form.problem.team.radii[waiting].argmax()])
        hops = np.ceil(np.linalg.norm(ends[1] - ends[0]) / self._reach)
        line = ends[0] + np.arange(1, hops)[:, None] / hops * (ends[1] - ends[0])
        nearby = np.vstack([line, self._beside(widest, np.vstack([ends, line])), self._anywhere()])
        relays = fewest_relays(ends, self._clear_places(widest, nearby), self._reach)
        for place in relays[: len(waiting)]:
            away = np.linalg.norm(self._nodes - place, axis=1)
            robot = np.where(self._placed, np.inf, away).argmin()
            self._nodes[robot], self._placed[robot] = place, True
        return bool(len(relays))

    def _place(self, robot: int) -> Array:
        """The place nearest the robot's target that is clear of all, and linked well enough."""
        target, others = self._nodes[robot], self._nodes[self._placed]
        wanted = min(1 + (self._radio.survives if self._radio else 0), len(others))
        links = np.where(np.flatnonzero(self._placed) < self._count, 1, 2)  # the base cannot fail
        nearest = others[np.argsort(np.linalg.norm(others - target, axis=1))[:_NEAREST]]
        for candidates in (
            lambda: target[None],
            lambda: self._beside(robot, nearest),
            lambda: np.vstack([self._beside(robot, others), self._anywhere()]),
        ):
            places = self._clear_places(robot, candidates())
            places = places[(cdist(places, others) <= self._reach) @ links >= wanted]
            if len(places):
                return places[np.linalg.norm(places - target, axis=1).argmin()]
        return target

    def _beside(self, robot: int, anchors: Array) -> Array:
        """Rings of places around `anchors`: just clear of them, just in range, and between."""
        radii = [self._gaps(robot).max() + 2 * self._form.margin]
        if self._reach < np.inf:
            radii += [self._reach - self._form.margin, (radii[0] + self._reach) / 2]
        rings = np.concatenate([radius * _RING for radius in radii])
        return (anchors[:, None] + rings).reshape(-1, 2)

    def _anywhere(self) -> Array:
        return self._form.problem.scenario.world.sample(_SAMPLES, self._form.problem.rng)

    def _clear_places(self, robot: int, candidates: Array) -> Array:
        """The `candidates`, moved to where the robot may stand, that are clear of placed robots.

        If there are sites, they are the candidates.
        """
        if self._sites is None:
            places = self._form.problem.project_one(robot, candidates)
        else:
            places = self._sites.places[self._sites.usable[robot]]
        return places[(cdist(places, self._nodes[self._placed]) >= self._gaps(robot)).all(axis=1)]

    def _gaps(self, robot: int) -> Array:
        return np.pad(self._form.rules.gaps[robot], (0, len(self._nodes) - self._count))[
            self._placed
        ]


def fewest_relays(ends: Array, places: Array, reach: float) -> Array:
    """The fewest places that link two ends, in the most even chain; none if they cannot.

    Args:
        ends, places: metres, shaped (2, 2) and (m, 2).
        reach: the longest link in metres.
    """
    detours = cdist(places, ends).sum(axis=1)
    nodes = np.vstack([ends, places[np.argsort(detours)[:_MOST_RELAY_PLACES]]])
    lengths = cdist(nodes, nodes)
    costs = np.where(lengths <= reach, 1 + (lengths / reach) ** 2 / len(nodes), 0.0)
    previous = dijkstra(csr_array(costs), indices=0, return_predecessors=True)[1]
    chain = [1]
    while previous[chain[-1]] > 0:
        chain.append(previous[chain[-1]])
    return nodes[chain[:0:-1]]
