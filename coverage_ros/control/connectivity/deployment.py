"""Taking a team to its goals along their tree of links, when walls block links.

Robots that drove straight for their goals could wind the chain of links round a wall, and then
hold each other back for good. So the team deploys from the root of the goals' tree outward. Each
robot sets out from beside its parent, along the link that it will keep, and those below it in the
tree come along.
"""

import math

import numpy as np
from scipy.sparse.csgraph import shortest_path

from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet, Goals
from coverage_ros.control.state.links import LinkLengths
from coverage_ros.control.state.sight_lines import SightLines
from coverage_ros.control.state.situation import Situation
from coverage_ros.model.links import measure_links
from coverage_ros.model.types import Array, Indices
from coverage_ros.model.visibility import Occluders

_STRAINED, _MISSING = 3.0, 1e3  # the costs of such links in a path, against 1 for a sound one


class TreeDeployment:
    """Says whom one robot should stay beside, until it is its turn to drive to its goal.

    Args:
        margins: this robot's allowances.
        walls: what blocks the links.
        beside: the metres within which robots count as beside each other, or at a goal.
    """

    def __init__(self, margins: Margins, walls: Occluders, beside: float) -> None:
        self._margins, self._walls, self._beside = margins, walls, beside
        self._lengths = LinkLengths.of(margins)
        self._goals: Goals | None = None
        self._set_out = False

    def applies(self, fleet: Fleet, goals: Goals | None) -> bool:
        """Whether the coordinator has given goals to just the robots that are working."""
        if goals is not self._goals:
            self._goals, self._set_out = goals, False
        working = {name for name, alive in zip(fleet.names, fleet.alive, strict=True) if alive}
        return goals is not None and working == set(goals.names)

    def companion(self, at: Situation) -> Array | None:
        """The place in metres that the robot should be beside; None if it may drive to its goal."""
        fleet, radio, rows = (
            at.fleet,
            self._margins.constraints.connectivity,
            np.flatnonzero(at.fleet.alive),
        )
        assert self._goals is not None
        order = [self._goals.names.index(fleet.names[row]) for row in rows.tolist()]
        nodes = measure_links(fleet.poses[rows, :2], radio).nodes
        goals = measure_links(self._goals.positions[order], radio).nodes
        me, pinned = int(rows.searchsorted(at.row)), np.ones(len(nodes), dtype=bool)
        pinned[: len(rows)] = fleet.max_speeds[rows] == 0

        hops, toward = self._paths(goals)
        root = int(np.where(pinned | ~pinned.any(), hops.sum(axis=1), np.inf).argmin())
        parents, arrived = toward[root], np.hypot(*(nodes - goals).T) <= self._beside
        leader = next((node for node in _path(parents, me)[::-1] if not arrived[node]), me)
        if leader == me and (me == root or arrived[me] or self._set_out):
            return None
        toward = self._paths(nodes)[1]
        if leader != me:
            self._set_out = False
            relaying = leader != root and me in _path(toward[parents[leader]], leader)
            return nodes[me if relaying else toward[leader, me]]
        parent = parents[me]
        if toward[parent, me] == parent:
            ahead = self._walls.in_sight(nodes[me, None], goals[me, None]).item()
            self._set_out = ahead or math.dist(nodes[me], nodes[parent]) <= 1.2 * self._beside
        return None if self._set_out else nodes[toward[parent, me]]

    def _paths(self, nodes: Array) -> tuple[Array, Indices]:
        """The cost of the best chain of links, and its next node, each indexed [end, start]."""
        lengths = self._lengths
        strains = SightLines(self._walls, nodes, lengths.heard, lengths.corner).strains(
            lengths.limit
        )
        costs = np.select(
            [strains <= lengths.sound, strains <= lengths.heard], [1.0, _STRAINED], _MISSING
        )
        metres = np.hypot(*(nodes[:, None] - nodes).T) / self._margins.span
        return shortest_path(costs + metres, directed=False, return_predecessors=True)


def _path(toward: Indices, node: int) -> list[int]:
    """The nodes from `node` to the root of a tree, in which each has the next one `toward` it."""
    path = [node]
    while toward[path[-1]] >= 0:
        path.append(int(toward[path[-1]]))
    return path
