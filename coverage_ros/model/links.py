"""The radio graph of a team: its real links, and the smooth determinant of Agerman et al."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist, pdist
from scipy.special import expit, log_expit

from coverage_ros.model.settings.constraints import Connectivity
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.visibility import Occluders
from coverage_ros.model.worlds import World

BLOCKED = 1e9
"""The metres that are added to the length of a link that a wall blocks."""

_FAINT = -10.0  # if a link of a lower log-weight is needed, the Laplacian loses too many digits


@dataclass(frozen=True, eq=False)
class Links:
    """Who can reach whom. Links are straight lines.

    Attributes:
        nodes: the robots' positions in metres, followed by the base if there is one.
        connectivity: the radio. Without one, no two nodes are linked.
        walls: what blocks links, if anything does.
    """

    nodes: Array
    connectivity: Connectivity | None
    walls: Occluders | None = None

    @cached_property
    def pairs(self) -> Indices:
        """Every two nodes that are within range, and in sight if they must be, shaped (m, 2)."""
        reach = self.connectivity.range if self.connectivity else -1.0
        return np.argwhere(np.triu(self.lengths <= reach, 1))

    @cached_property
    def tree(self) -> Indices:
        """The shortest links that would connect all nodes, in range or not, shaped (m, 2)."""
        return spanning_tree(self.lengths)

    @cached_property
    def longest_link(self) -> float:
        """The least range in metres that would connect all nodes; infinite if walls part them."""
        return self._longest(self.tree)

    @property
    def connected(self) -> bool:
        """Whether links within range join all nodes."""
        return self.connectivity is not None and self.longest_link <= self.connectivity.range

    @cached_property
    def needed(self) -> Indices:
        """Links, shaped (m, 2), that are all in range exactly if the radio's demand is met.

        They are the `tree`, and with `survives` the spare links for the failure of each robot.
        """
        radio = self.connectivity
        if radio is None or not radio.survives:
            return self.tree
        spares = spare_links(self.lengths, self.tree, len(self.nodes) - bool(radio.base))
        return np.vstack([self.tree, spares])

    @property
    def longest_needed(self) -> float:
        """The length of the longest of the `needed` links in metres."""
        return self._longest(self.needed)

    @property
    def survives(self) -> bool:
        """Whether `survives` is demanded, and no single robot's failure would split the rest."""
        radio = self.connectivity
        return radio is not None and bool(radio.survives) and self.longest_needed <= radio.range

    @cached_property
    def algebraic_connectivity(self) -> float:
        """λ₂ of the Laplacian of `pairs`: above 0 if they join two or more; NaN with no radio."""
        if self.connectivity is None:
            return math.nan
        if len(self.nodes) < 2 or not self.connected:
            return 0.0
        first, second = self.pairs.T
        laplacian = _laplacian(len(self.nodes), first, second, np.ones(len(first)))
        return float(np.linalg.eigvalsh(laplacian)[1])

    @property
    def closest(self) -> float:
        """The least distance between two robots in metres; infinite if there are not two."""
        robots = self.nodes[:-1] if self.connectivity and self.connectivity.base else self.nodes
        return float(pdist(robots).min(initial=math.inf))

    @cached_property
    def log_determinant(self) -> float | None:
        """log det(PᵀLP) of the smooth graph; None if the radio has no `steepness`."""
        radio = self.connectivity
        if radio is None or radio.steepness is None:
            return None
        return log_determinant(self.nodes, radio.range, radio.steepness)[0]

    def _longest(self, links: Indices) -> float:
        longest = float(self.lengths[tuple(links.T)].max(initial=0.0))
        return longest if longest < BLOCKED else math.inf

    @cached_property
    def lengths(self) -> Array:
        """The `link_lengths` between all nodes, shaped (n, n)."""
        return link_lengths(self.nodes, self.walls)


def measure_links(
    positions: Array, connectivity: Connectivity | None, world: World | None = None
) -> Links:
    """The radio graph of the robots and the base.

    Args:
        positions: the robots' places in metres, shaped (n, 2).
        connectivity: the radio's range and base; None if the scenario has no radio.
        world: gives the walls. Without it, none blocks a link.
    """
    base = connectivity.base if connectivity else None
    nodes = np.vstack([positions, np.reshape(base or (), (-1, 2))])
    return Links(nodes, connectivity, None if world is None else radio_walls(connectivity, world))


def radio_walls(connectivity: Connectivity | None, world: World) -> Occluders | None:
    """What blocks the radio's links: the world's walls, if links need a line of sight."""
    if not (connectivity and connectivity.line_of_sight and world.occluders):
        return None
    return world.occluders.padded(connectivity.clearance)


def link_lengths(nodes: Array, walls: Occluders | None) -> Array:
    """The metres between each two `nodes`, plus BLOCKED where `walls` are between them."""
    lengths = cdist(nodes, nodes)
    if walls is not None and len(nodes):
        seen = walls.in_sight(nodes, nodes)
        lengths[~(seen & seen.T)] += BLOCKED
    return lengths


def linked(nodes: Array, others: Array, connectivity: Connectivity, world: World) -> Mask:
    """Whether each of `nodes` has a link to each of `others`, indexed [node, other].

    Args:
        nodes: metres, shaped (n, 2).
        others: metres, shaped (m, 2).
        connectivity: the range, and whether a link needs a line of sight.
        world: gives the walls.
    """
    near, walls = cdist(nodes, others) <= connectivity.range, radio_walls(connectivity, world)
    return near if walls is None else near & walls.in_sight(nodes, others, connectivity.range)


def spanning_tree(costs: Array, root: int = 0) -> Indices:
    """The cheapest tree under the symmetric matrix `costs`, by Prim's algorithm.

    Each row is (parent, child), and a parent is the root or the child of an earlier row.
    """
    count = len(costs)
    tree = np.empty((max(count - 1, 0), 2), dtype=np.intp)
    parents, cheapest = np.full(count, root), np.full(count, np.inf)
    outside, node = np.ones(count, dtype=bool), root
    for row in range(count - 1):
        outside[node], cheapest[node] = False, np.inf
        better = outside & (costs[node] < cheapest)
        parents[better], cheapest[better] = node, costs[node, better]
        node = int(cheapest.argmin())
        tree[row] = parents[node], node
    return tree


def spare_links(costs: Array, tree: Indices, robots: int) -> Indices:
    """The cheapest links that mend a spanning tree when any one robot is taken out.

    Without a node the tree falls into branches, which Prim's algorithm joins again. The result
    lists each link once, as two node numbers, shaped (m, 2).

    Args:
        costs: of a link between each two nodes, shaped (n, n).
        tree: the `spanning_tree` of `costs`, as [parent, child], shaped (n - 1, 2).
        robots: how many of the nodes, from the first, can fail.
    """
    below = np.eye(len(costs), dtype=bool)  # indexed [node, descendant]
    for parent, child in tree[::-1].tolist():
        below[parent] |= below[child]
    spares = set()
    for node in np.unique(tree[:, 0][tree[:, 0] < robots]).tolist():
        branches = below[tree[tree[:, 0] == node, 1]]
        joined = branches[0].copy() if below[node].all() else ~below[node]
        while (rest := np.flatnonzero(branches.any(axis=0) & ~joined)).size:
            inside = np.flatnonzero(joined)
            row, column = divmod(int(costs[np.ix_(inside, rest)].argmin()), len(rest))
            spares.add(tuple(sorted((inside[row], rest[column]))))
            joined |= branches[branches[:, rest[column]].argmax()]
    return np.array(sorted(spares), dtype=np.intp).reshape(-1, 2)


def log_determinant(
    nodes: Array, reach: float, steepness: float, rounding: float = 0.0
) -> tuple[float, Array]:
    """log det(PᵀLP) for the weights aᵢⱼ = σ(steepness·(reach − dᵢⱼ)), and its gradient.

    The determinant is n times the total weight of all spanning trees. So the derivative of its
    logarithm by log aᵢⱼ is the share of that weight in trees that use the link, which equals aᵢⱼ
    times the effective resistance between i and j. Both results are finite wherever nodes stand.

    Args:
        nodes: metres, shaped (n, 2). The gradient has the same shape, per metre.
        reach: the distance ε in metres at which a link has half its weight.
        steepness: w, per metre.
        rounding: distances below this many metres follow a parabola, which removes the kink
            where two nodes meet. That can only lower the determinant.
    """
    count = len(nodes)
    if count < 2:
        return 0.0, np.zeros((count, 2))
    distances = cdist(nodes, nodes)
    radii = np.maximum(distances, rounding or np.finfo(float).eps * reach)
    distances = (distances**2 / radii + radii) / 2
    first, second = np.nonzero(~np.tri(count, dtype=bool))
    margins = steepness * (reach - distances)
    logs = log_expit(margins)
    tree = spanning_tree(distances) if logs.min() < _FAINT else None
    if tree is None or logs[tuple(tree.T)].min() >= _FAINT:
        value, shares = _by_laplacian(logs, first, second)
    else:
        value, shares = _by_tree(logs, first, second, tree)
    pulls = np.zeros((count, count))
    pulls[first, second] = pulls[second, first] = shares
    pulls *= steepness * expit(-margins) / radii
    return value, np.einsum("ij,ijk->ik", pulls, nodes - nodes[:, None])


def _by_laplacian(logs: Array, first: Indices, second: Indices) -> tuple[float, Array]:
    """The log-determinant and each link's share, from det(PᵀLP) = det(L + 11ᵀ/n)."""
    weights = np.exp(logs[first, second])
    matrix = _laplacian(len(logs), first, second, weights) + 1 / len(logs)
    inverse = np.linalg.inv(matrix)
    resistances = inverse[first, first] + inverse[second, second] - 2 * inverse[first, second]
    return float(np.linalg.slogdet(matrix)[1]), weights * resistances


def _by_tree(logs: Array, first: Indices, second: Indices, tree: Indices) -> tuple[float, Array]:
    """The same, in the basis of the strongest tree's links, each scaled by its own weight.

    No link is stronger than one on the tree's path between its ends. So in this basis the
    Laplacian is the identity plus terms of at most 1, however small the weights are.
    """
    paths = np.zeros((len(logs), len(tree)))
    for link, (parent, child) in enumerate(tree.tolist()):
        paths[child] = paths[parent]
        paths[child, link] = 1.0
    strongest = logs[tuple(tree.T)]
    ratios = np.minimum(logs[first, second, None] - strongest, 0.0)
    rows = (paths[first] - paths[second]) * np.exp(np.maximum(ratios / 2, -100.0))
    matrix = rows.T @ rows
    value = math.log(len(logs)) + strongest.sum() + np.linalg.slogdet(matrix)[1]
    return float(value), np.einsum("ij,ij->i", rows @ np.linalg.inv(matrix), rows)


def _laplacian(count: int, first: Indices, second: Indices, weights: Array) -> Array:
    adjacency = np.zeros((count, count))
    adjacency[first, second] = adjacency[second, first] = weights
    return np.diag(adjacency.sum(axis=1)) - adjacency
