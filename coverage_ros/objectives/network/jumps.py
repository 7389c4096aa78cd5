"""What a sensor with a jump gains and loses along the circle of that jump."""

from functools import cached_property

import numpy as np

from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.network.density import DensityAlong
from coverage_ros.objectives.network.groups import Points, joined, matches, sums
from coverage_ros.objectives.network.partition import rank
from coverage_ros.objectives.network.sensing import TeamSensors
from coverage_ros.objectives.network.stretches import Spans, Stretches, half_chord
from coverage_ros.objectives.network.tree import CircleTree

_OFFSETS = np.array([2e-3, 0.01, 0.04, 0.125, 0.25, 0.5, 0.75])
_BANDS = np.concatenate([1 - _OFFSETS[::-1], 1 + _OFFSETS, [2.0]])  # in radii
_AT_AN_END = 1e-9  # metres from the end of a stretch


class JumpTerms:
    """Every jump of some robots' sensors, with the stretches near its circle.

    Args:
        network, tree, density: the stretches, their index, and φ along them.
        team, wanted: all robots, and a mask of those whose jumps are wanted.
        reach: stretches count within so many times a jump's radius.
    """

    def __init__(
        self,
        network: Stretches,
        tree: CircleTree,
        density: DensityAlong,
        team: TeamSensors,
        wanted: Mask,
        reach: float,
    ) -> None:
        self._network, self._density, self._team = network, density, team
        robots = wanted.nonzero()[0].tolist()
        jumps = [(i, *jump) for i in robots for jump in team.sensors[team.kinds[i]].jumps]
        owners, self._radii, self._inside, self._outside = np.reshape(jumps, (-1, 4)).T
        self._robots = owners.astype(np.intp)
        self._centres, self._reach = team.positions[self._robots], reach * self._radii
        self._stretches, self._circles = tree.near(self._centres, self._reach)
        self._feet = network.relative(self._stretches, self._centres[self._circles])

    def gradient_terms(self) -> tuple[Indices, Points, Array]:
        """The jump term of the gradient: Σ mass·(q − p) over the points q where a circle crosses.

        With unit direction w, the mass is the jump times φ(q) / |w·(q − p)|. Theorems 17 and 19
        print this without the divisor, which is how fast the crossing slides along the segment.

        Returns:
            The robot, q and the mass of each crossing.
        """
        half = half_chord(self._radii[self._circles], self._feet.imag)
        along = self._feet.real + np.array([-half, half])
        inset = np.minimum(along, self._network.lengths[self._stretches] - along)
        side, rows = ((inset > -_AT_AN_END) & (half > 0)).nonzero()
        shared = np.where(inset[side, rows] < _AT_AN_END, 0.5, 1.0)  # with the next stretch
        circles, points = (
            self._circles[rows],
            self._network.at(self._stretches[rows], along[side, rows]),
        )
        payoffs = self._payoffs(circles, self._stretches[rows], along[side, rows])
        return self._robots[circles], points, shared * payoffs / half[rows]

    def bands(self) -> "JumpBands":
        """The stretches in pieces that are shortest near the circle, for the line search."""
        spans, radii = self._network.whole(self._stretches), self._radii[self._circles]
        own = spans.ring_crossings(self._feet, radii[:, None] * _BANDS)
        rows, pieces = spans.cut(*joined(own, self._rival_crossings(spans)))
        within = np.abs(self._feet[rows] - pieces.middles) < self._reach[self._circles[rows]]
        circles, pieces = self._circles[rows[within]], pieces.take(within)
        middles = self._network.at(pieces.stretches, pieces.middles)
        return JumpBands(
            self._robots[circles],
            self._radii[circles],
            middles,
            self._network.directions[pieces.stretches],
            (pieces.high - pieces.low) / 2,
            self._payoffs(circles, pieces.stretches, pieces.middles),
        )

    def _rival_crossings(self, spans: Spans) -> tuple[Indices, Array]:
        """The cuts where the jumps of other robots cross `spans`."""
        team, (circles, rivals) = self._team, self._rivals
        which, rows = matches(self._circles, circles)
        feet = self._network.relative(self._stretches[which], team.positions[rivals[rows]])
        crossed, at = spans.take(which).circle_crossings(feet, team.jumps[team.kinds[rivals[rows]]])
        return which[crossed], at

    def _payoffs(self, circles: Indices, stretches: Indices, along: Array) -> Array:
        """Each point's value inside its circle: φ times the jump, less what others make up."""
        team, inside, outside = self._team, self._inside[circles], self._outside[circles]
        points, (rival_circles, rivals) = self._network.at(stretches, along), self._rivals
        which, rows = matches(circles, rival_circles)
        distances = np.abs(points[which] - team.positions[rivals[rows]])
        made_up = np.minimum(team.value(rivals[rows], distances), inside[which]) - outside[which]
        some = made_up > 0
        which, robots = which[some], rivals[rows[some]]
        ranking = rank(team, which, robots, distances[some])
        expected = ranking.turns * (team.reliabilities[robots] * made_up[some])[ranking.order]
        left = inside - outside - sums(which[ranking.order], expected, len(circles))
        return self._density.at(stretches, along) * np.maximum(left, 0.0)

    @cached_property
    def _rivals(self) -> tuple[Indices, Indices]:
        """Pairs of a circle and another robot that can beat the value just outside it."""
        team, everyone = self._team, np.arange(len(self._team))
        gaps = np.abs(team.positions[:, None] - self._centres) - self._reach
        margins = team.value(everyone, np.maximum(gaps, 0.0)) - self._outside
        rivalling = margins > 1e-12 * (self._inside - self._outside)
        circles, rivals = (rivalling & (everyone[:, None] != self._robots)).T.nonzero()
        return circles, rivals


class JumpBands:
    """Short pieces of the network around circles, sorted by robot.

    Args:
        robots, radii: whose circle each piece lies by, and its radius in metres.
        middles, directions, half_lengths: each piece's place and size in metres.
        payoffs: its value per metre inside the circle.
    """

    def __init__(
        self,
        robots: Indices,
        radii: Array,
        middles: Points,
        directions: Points,
        half_lengths: Array,
        payoffs: Array,
    ) -> None:
        some = payoffs > 0
        self._robots, self._radii, self._payoffs = robots[some], radii[some], payoffs[some]
        self._middles, self._backs = middles[some], directions[some].conj()
        self._half_lengths = half_lengths[some]

    def enclosed(self, robots: Indices, places: Points) -> Array:
        """The worth inside the circles of each of `robots`, if it alone moved to its place."""
        which, rows = matches(robots, self._robots)
        feet = (places[which] - self._middles[rows]) * self._backs[rows]
        half, ends = half_chord(self._radii[rows], feet.imag), self._half_lengths[rows]
        lengths = np.minimum(feet.real + half, ends) - np.maximum(feet.real - half, -ends)
        return sums(which, self._payoffs[rows] * np.maximum(lengths, 0.0), len(robots))
