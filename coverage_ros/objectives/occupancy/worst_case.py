"""The expected worst case on a floor plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import LinearSensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.occupancy.cells import find_cell
from coverage_ros.objectives.occupancy.distance_table import PartTables
from coverage_ros.objectives.occupancy.mesh import Mesh
from coverage_ros.objectives.occupancy.peaks import MeshPaths, Peaks, join
from coverage_ros.objectives.worst_case.cells import circle_centres
from coverage_ros.objectives.worst_case.failures import (
    Costing,
    FallibleWorstCase,
    Outcomes,
    own_bits,
    winning_chances,
)

_WORTH_A_WALK = 0.02  # of the radius of a robot's cell
_RISE = 2.0  # the most that a peak can be above the places round it, in sides of a tile

Bits = NDArray[np.int64]


class MapWorstCase(FallibleWorstCase):
    """C = Σ_A Pr(A) · max_q min_{i∈A} d(q, pᵢ) for the walking distance d, and its gradient.

    q ranges over the `counted_parts`. If no robot works in one of them, the cost is D.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._tables = PartTables(scenario, Mesh)

    def target(self, team: Team, index: int) -> Array:
        """The place from which the longest walk within the robot's cell is shortest.

        Each path is unfolded along its first leg, and the robot steps to the centre of the
        smallest circle round their ends. As for `centroid_target`, it may step from a landmark.
        A robot with no cell heads for the point that is farthest from the others.
        """
        alike = replace(team.all_working(), sensors=(LinearSensor(),) * len(team))
        mesh, same_part, index = self._tables.same_part(alike, index)
        (cell, *_), own = find_cell(mesh, same_part, index)
        if not len(cell):
            nearest = np.min([mesh.walks_from(place).lengths for place in same_part.positions], 0)
            return mesh.points[nearest.argmax()].copy()
        bases = [own, *mesh.landmarks_in(cell, own)]
        radii = np.array([walks.lengths[cell].max() for walks in bases])
        radii[0] *= 1.0 - _WORTH_A_WALK
        base = bases[radii.argmin()]
        ends = (mesh.departures(base, cell) * base.lengths[cell, None]).repeat(2, axis=0)
        (move,) = circle_centres(ends, np.zeros(len(ends), dtype=np.intp))
        return mesh.step(base, cell, move, lambda rows: rows.max(axis=1))

    def _every_outcome(self, team: Team) -> Outcomes:
        sure = team.reliabilities == 1.0
        bits, found = own_bits(sure), []
        for members, paths in self._by_part(team):
            if not sure[members].any():
                found.append((self._deserted(), bits[members].sum(keepdims=True)))
            if paths is not None:
                for peaks, closer in _candidates(paths, bits[members]):
                    found.append((peaks._replace(robots=members[peaks.robots]), closer))
        peaks, closer = join(each for each, _ in found), np.concatenate([each for _, each in found])
        reliabilities = team.reliabilities[~sure]
        chances = winning_chances(peaks.radii, closer, reliabilities, any_sure=bool(sure.any()))
        won = chances > 0
        return self._exact_outcomes(
            peaks.radii[won], chances[won], peaks.gradient(chances, len(team))
        )

    def _costing(self, team: Team) -> Costing:
        parts = list(self._by_part(team))

        def cost_of(working: Mask) -> tuple[float, Array]:
            found = []
            for members, paths in parts:
                if paths is None or not working[members].any():
                    found.append(self._deserted())
                else:
                    peaks = _highest(paths, working[members])
                    found.append(peaks._replace(robots=members[peaks.robots]))
            peaks = join(found)
            won = np.arange(len(peaks.radii)) == peaks.radii.argmax()
            return float(peaks.radii.max()), peaks.gradient(won.astype(float), len(team))

        return cost_of

    def _by_part(self, team: Team) -> Iterator[tuple[Indices, MeshPaths | None]]:
        """The robots in each counted part, and their paths if there are any."""
        parts, team = self._tables.placed(team)
        for part in self._tables.counted:
            mesh, members = self._tables.table(part), np.flatnonzero(parts == part)
            walks = [mesh.walks_from(position) for position in team.positions[members]]
            yield members, MeshPaths(mesh, walks) if walks else None

    def _deserted(self) -> Peaks:
        """What a part costs when no robot works in it."""
        radii = np.array([self.scenario.world.diameter])
        return Peaks(radii, np.zeros((1, 3), dtype=np.intp), np.zeros((1, 3, 2)))


def _highest(paths: MeshPaths, working: Mask) -> Peaks:
    """Some peaks, among them the farthest point when just the `working` robots do."""
    mesh, owners, gaps = paths.mesh, paths.nearest.copy(), paths.gaps.copy()
    orphans, able = np.flatnonzero(~working[owners]), np.flatnonzero(working)
    lengths = paths.lengths[np.ix_(able, orphans)]
    owners[orphans], gaps[orphans] = able[lengths.argmin(axis=0)], lengths.min(axis=0)
    high = gaps >= gaps.max() - _RISE * mesh.side
    groups = [faces[high[faces[:, 0]]] for faces in (mesh.stretches, mesh.triangles)]
    return join(
        paths.peaks(owners[each], each)[1] for each in (gaps.argmax().reshape(1, 1), *groups)
    )


def _candidates(paths: MeshPaths, bits: Bits) -> Iterator[tuple[Peaks, Bits]]:
    """Peaks that are farthest for some set of failures, and the robots that must fail for that.

    `bits` has one bit for each fallible robot, and 0 for a sure one. Rank k takes each place's
    k nearest robots to be down.
    """
    mesh, depth = paths.mesh, np.count_nonzero(bits) + 1
    owners = np.argsort(paths.lengths, axis=0)[:depth]
    gaps, own = np.take_along_axis(paths.lengths, owners, axis=0), bits[owners]
    closer = np.cumsum(own, axis=0) - own
    possible = np.cumsum(own == 0, axis=0) == (own == 0)  # no sure robot is closer

    rank, place = np.nonzero(possible & (gaps >= gaps[0].max() - _RISE * mesh.side))
    sets, group = np.unique(closer[rank, place], return_inverse=True)
    tops = np.zeros(len(sets))
    np.maximum.at(tops, group, gaps[rank, place])
    below = np.full(gaps.shape, np.inf)
    below[rank, place] = tops[group] - gaps[rank, place]

    singles = np.arange(len(mesh.points))[:, None]
    for faces, rise in ((singles, 0.0), (mesh.stretches, _RISE), (mesh.triangles, _RISE)):
        rank, face = np.nonzero((below <= rise * mesh.side)[:, faces[:, 0]])
        corners = rank[:, None], faces[face]
        rows, peaks = paths.peaks(owners[corners], faces[face])
        corners = rank[rows, None], faces[face[rows]]
        down = np.bitwise_or.reduce(closer[corners], axis=1)
        agreed = ((own[corners] & down[:, None] == 0) & possible[corners]).all(axis=1)
        yield Peaks(*(column[agreed] for column in peaks)), down[agreed]
