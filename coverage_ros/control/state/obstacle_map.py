"""The lasting obstacles that the world's map lacks, as cells of a grid."""

import cmath
from collections.abc import Iterable

import numpy as np

from coverage_ros.control.geometry import Places, to_rows
from coverage_ros.control.messages import CELL, ObstacleReport, Pose
from coverage_ros.control.state.situation import Situation
from coverage_ros.model.types import Mask

_RANGE = 2.5  # metres; farther off, an error in the yaw would misplace a return
_LASTING = 1.5  # seconds for which a cell must be occupied; someone who walks by is quicker
_FLICKER = 0.7  # seconds for which a cell that is not yet lasting may go unseen
_REPORT_PERIOD = 1.0  # seconds


class ObstacleMap:
    """What one robot has seen or bumped into, and what its team has. A cell is its centre, x + iy.

    A cell goes when the laser sees through it, when a teammate's does, or when nobody has seen it
    for `control.obstacle_memory`.

    Attributes:
        cells: every lasting obstacle.
    """

    def __init__(self) -> None:
        self._seen: dict[complex, tuple[float, float]] = {}  # when first, and when last
        self._bumped: dict[complex, float] = {}
        self._shared: set[complex] = set()
        self._cleared: set[complex] = set()
        self._reported = -np.inf
        self.cells: set[complex] = set()

    def update(self, at: Situation, pose: Pose | None) -> None:
        """Take in the laser's view as seen from `pose`; None if there is no new one to place."""
        oldest = at.now - at.margins.control.obstacle_memory
        if self._bumped:
            self._bumped = {cell: then for cell, then in self._bumped.items() if then > oldest}
            self._gather()
        if (view := at.laser) is None or pose is None:
            return
        position, heading = complex(pose.x, pose.y), cmath.rect(1.0, pose.yaw)
        near = position + heading * view.points[np.abs(view.points) < _RANGE]
        hits = np.unique(_snap(near))
        for cell in hits[_unexplained(hits, at)].tolist():
            self._seen[cell] = self._seen.get(cell, (at.now,))[0], at.now

        known = np.array([*{*self._seen, *self._shared}.difference(hits.tolist())], dtype=complex)
        places = (known - position) / heading
        empty = view.sees_through(places, CELL) & (np.abs(places) < 1.5 * _RANGE)
        gone = set(known[empty | (np.abs(places) < at.margins.radius)].tolist())
        self._cleared |= gone & self.cells
        self._shared -= gone
        self._seen = {
            cell: (first, last)
            for cell, (first, last) in self._seen.items()
            if cell not in gone
            and last > (oldest if last - first >= _LASTING else at.now - _FLICKER)
        }
        self._gather()

    def bump(self, at: Situation, direction: complex) -> None:
        """Note that the body has met something along `direction`, which no laser need show."""
        radius = at.margins.radius
        front = radius + CELL / 2 + 1j * radius * np.array([-0.8, 0.0, 0.8])
        self._bumped |= dict.fromkeys(_snap(at.position + direction * front).tolist(), at.now)
        self._gather()

    def share(self, cells: Iterable[complex], now: float) -> None:
        """Take in the team's cells. One that has left them goes, unless it is in plain view."""
        shared = set(cells)
        for cell in self._shared - shared - self._own(now - _FLICKER):
            self._seen.pop(cell, None)
        self._shared = shared - self._cleared
        self._gather()

    def report(self, name: str, now: float) -> ObstacleReport | None:
        """What to tell the team: at most once a second, and only if there is something."""
        if now < self._reported + _REPORT_PERIOD or not (
            self._seen or self._bumped or self._cleared
        ):
            return None
        occupied, cleared = self._own(self._reported), self._cleared
        self._reported, self._cleared = now, set()
        if not (occupied or cleared):
            return None
        return ObstacleReport(name, frozenset(occupied), frozenset(cleared - occupied))

    def _gather(self) -> None:
        self.cells = self._own(-np.inf) | self._shared

    def _own(self, since: float) -> set[complex]:
        """The lasting cells that this robot has met after `since`."""
        seen = self._seen.items()
        lasting = {
            cell for cell, (first, last) in seen if last > since and last - first >= _LASTING
        }
        return lasting | {cell for cell, then in self._bumped.items() if then > since}


def from_teammates(places: Places, at: Situation) -> Mask:
    """Which of `places`, as x + iy, may be on the body of another robot of the team."""
    fleet, others = at.fleet, np.arange(len(at.fleet.names)) != at.row
    centres = fleet.poses[others, 0] + 1j * fleet.poses[others, 1]
    reach = fleet.radii[others] + at.margins.body + CELL
    return (np.abs(places[:, None] - centres) < reach).any(axis=1)


def _unexplained(cells: Places, at: Situation) -> Mask:
    """Which of `cells` are neither a wall of the world nor a teammate, allowing for pose errors."""
    world, points = at.margins.world, to_rows(cells)
    kept = ~from_teammates(cells, at)
    if world.dimension == 2 and kept.any():
        clear = world.clearance(points[kept]) > at.margins.wall + CELL
        kept[kept] = clear & world.contains(points[kept])
    return kept


def _snap(places: Places) -> Places:
    """The centre of the cell that each place is in, rounded so that all robots agree on it."""
    columns, rows = np.floor(places.real / CELL), np.floor(places.imag / CELL)
    return np.round((columns + 0.5) * CELL, 3) + 1j * np.round((rows + 0.5) * CELL, 3)
