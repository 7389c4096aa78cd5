"""Where a robot may stand, given where the others do, and what standing there costs."""

import copy
import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from coverage_ros.model.links import linked, measure_links
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.constraints import Constraints, Regularization
from coverage_ros.model.team import Team
from coverage_ros.model.types import TOUCHING, Array, Indices, Mask
from coverage_ros.objectives import workload
from coverage_ros.planning.constrained.regularizer import Regularizer
from coverage_ros.planning.constrained.verify import breaches


class PlacementRules:
    """A scenario's constraints and regularization, and the robots' bodies, for one team.

    Args:
        scenario: gives the constraints, the regularization and the walls that block links.
        team: gives the bodies. To keep a margin between them, pad their radii.
        places: the candidates that `open_to` is about, in metres and shaped (s, 2).
        usable: where each robot fits and can get to, indexed [robot, place]. By default a robot
            that can move may use all places, and a fixed one none.
        link_margin: by how many metres a link from an open place is shorter than the range.

    Attributes:
        gaps: the least distance in metres between each two robots, shaped (n, n): `min_distance`,
            or their bodies. On sites it is never 0, since each holds one robot.
        regularizer: the cost of standing far from one place.
    """

    def __init__(
        self,
        scenario: Scenario,
        team: Team,
        places: Array | None = None,
        usable: Mask | None = None,
        link_margin: float = 0.0,
    ) -> None:
        self._world, self._team, self._link_margin = scenario.world, team, link_margin
        self._constraints = constraints = scenario.constraints
        self._radio = constraints.connectivity if constraints.linked else None
        self.places = np.empty((0, 2)) if places is None else places
        everywhere = np.repeat(~team.fixed[:, None], len(self.places), axis=1)
        self.usable = everywhere if usable is None else usable
        least = max(constraints.min_distance, TOUCHING * bool(constraints.sites or any(team.sites)))
        self.gaps = np.maximum(team.radii[:, None] + team.radii, least)
        self.gaps[np.ix_(team.fixed, team.fixed)] = 0.0  # no plan can change those
        self.regularizer = Regularizer(scenario.regularization, scenario.world, len(team))

    def only(self, places: Indices) -> "PlacementRules":
        """The same rules for some of the places."""
        some = copy.copy(self)
        some.places, some.usable = self.places[places], self.usable[:, places]
        for derived in "_tree", "_links_between_places":
            vars(some).pop(derived, None)
        return some

    def relaxed(self) -> "PlacementRules":
        """Rules under which robots ignore each other, and every usable place is free."""
        free = copy.copy(self)
        free._constraints, free._radio, free.gaps = Constraints(), None, np.zeros(self.gaps.shape)
        free.regularizer = Regularizer(Regularization(), self._world, len(self._team))
        return free

    @property
    def lists_all(self) -> bool:
        """Whether `open_to` knows every rule. A determinant's threshold is left to `allows`."""
        return self._constraints.log_threshold is None

    @property
    def work(self) -> float:
        """The work of `open_to`, in entries. Only radio links make it slow."""
        radio, count = self._radio, len(self._team)
        if not radio:
            return 0.0
        return workload.SMALL_ROUTINE * (3 + count * (radio.survives + 4 * radio.line_of_sight))

    def costs(self, places: Array) -> Array:
        """One robot's share of the regularization at each of `places`, shaped (m, 2)."""
        return self.regularizer.each(places)

    def positions(self, chosen: Indices) -> Array:
        """Where the team stands, shaped (n, 2), if each robot that can move is on its place."""
        return np.where(self._team.fixed[:, None], self._team.positions, self.places[chosen])

    def allows(self, positions: Array) -> bool:
        """Whether the team at `positions`, shaped (n, 2), keeps its gaps and its radio links."""
        if not np.isfinite(positions).all():
            return False
        if self.gaps.any() and np.triu(cdist(positions, positions) < self.gaps, 1).any():
            return False
        return self._radio is None or not breaches(self._constraints, positions, self._world)

    def allows_choice(self, chosen: Indices) -> bool:
        """The same for robots on the `chosen` places, shaped (n,), which must also be usable."""
        usable = self.usable[np.arange(len(chosen)), chosen] | self._team.fixed
        return bool(usable.all()) and self.allows(self.positions(chosen))

    def cost_of_move(self, robot: int, positions: Array, place: Array) -> float:
        """What a robot costs at any place; infinite if the team would then break a rule.

        Args:
            robot: its number in the team.
            positions: the team in metres, shaped (n, 2).
            place: where the robot would go, shaped (2,).
        """
        moved = positions.copy()
        moved[robot] = place
        return float(self.costs(place[None])[0]) if self.allows(moved) else math.inf

    def open_to(
        self,
        robot: int,
        positions: Array,
        present: Mask | None = None,
        *,
        spare: int | None = None,
        linked: bool = True,
    ) -> Mask:
        """The places, shaped (s,), to which a robot may move while the others stay.

        Args:
            robot: its number in the team.
            positions: the team in metres, shaped (n, 2).
            present: the robots that count; by default all.
            spare: for a team that is still being built, how many robots are yet to come. If no
                place completes the radio network, those are then open that do most for it.
            linked: whether radio links count at all.
        """
        open_, others = self.usable[robot].copy(), np.arange(len(positions)) != robot
        if self._team.fixed[robot]:
            return open_
        if present is not None:
            others &= present
        gaps = self.gaps[robot, others]
        if gaps.max(initial=0.0) > TOUCHING:
            open_ &= (cdist(positions[others], self.places) >= gaps[:, None]).all(axis=0)
        elif gaps.any():  # only the places that are taken are closed
            away, taken = self._tree.query(positions[others])
            open_[taken[away < gaps]] = False
        if linked and self._radio and (self._radio.hard or spare is not None):
            return self._joining(open_, positions[others], spare)
        return open_

    def _joining(self, open_: Mask, others: Array, spare: int | None) -> Mask:
        """Those open places that link all parts of the network, also after a failure if need be."""
        radio, world = self._radio, self._world
        assert radio is not None
        if not len(nodes := measure_links(others, radio).nodes):
            return open_
        links = linked(nodes, nodes, radio, world) | np.eye(len(nodes), dtype=bool)
        near = linked(nodes, self.places, radio, world)
        if self._link_margin:
            near &= cdist(nodes, self.places) <= radio.range - self._link_margin
        joined, reached = _joined(links), near.astype(np.float32)
        touched = joined @ reached > 0  # indexed [node, place]: whether it links to that part
        complete = open_ & touched.all(axis=0)
        if radio.survives:
            complete &= joined.all()  # or else the others would not survive this robot's failure
            for failed in range(len(others) if complete.any() else 0):
                left = np.arange(len(nodes)) != failed
                complete &= (_joined(links[left][:, left]) @ reached[left]).all(axis=0)
        if spare is None or complete.any():
            return complete

        parts = touched[np.unique(joined.argmax(axis=1))]
        if (counts := parts.sum(axis=0) * open_).max() > 1 or len(parts) == 1 or not spare:
            return np.asarray(counts == max(counts.max(), 1))
        frontier = parts[1:].any(axis=0)  # a shortest chain of relays leads on from the first part
        for _ in range(spare):
            frontier = self._links_between_places[frontier].any(axis=0)
            if (frontier & parts[0]).any():
                break
        return open_ & frontier & parts[0]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.places)

    @cached_property
    def _links_between_places(self) -> Mask:
        assert self._radio is not None
        return linked(self.places, self.places, self._radio, self._world)


def _joined(links: Mask) -> NDArray[np.float32]:
    """1 for each two nodes that a path joins, given which are linked or the same."""
    joined = links.astype(np.float32)
    for _ in range(max(len(joined) - 2, 0).bit_length()):
        joined = np.minimum(joined @ joined, 1)
    return joined
