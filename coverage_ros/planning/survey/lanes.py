"""Straight lanes that cover a floor in the least time, in a direction of its own for each part.

It starts from the best family of parallel lanes, as a lawnmower drives them, and adds lanes for
what that misses. Then it takes up the lanes in one small part after another, and lays them anew in
another direction or along a wall, wherever that saves time. Lengths are in cells of the lattice.
"""

import math
import time
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from coverage_ros.kernels.swaths import LaneFitter, SwathCounts
from coverage_ros.model.motion import Motion
from coverage_ros.model.types import Array, Indices, Mask

_NONE = np.empty((0, 4))
_DIRECTIONS = 6  # of the walls, that are tried for the first family; as many others are
_REGION = 7.0  # swaths; the largest radius within which lanes are taken up


class LaneSearch:
    """Chooses lanes, which are rows of (x0, y0, x1, y1).

    Args:
        counts: the record that `cover` keeps.
        cover: counts the swaths.
        radius: half of a swath.
        motion: the robot's, with its speed in cells a second.
        guides: the walls of where the robot may be, simplified, with the inside on their left.
        standoff: how far from those a lane just reaches the true walls.
        rng: the source of every random choice.

    Attributes:
        lanes: those chosen so far. They are painted on `cover`.
    """

    def __init__(
        self,
        counts: Indices,
        cover: SwathCounts,
        radius: float,
        motion: Motion,
        guides: Array,
        standoff: float,
        rng: np.random.Generator,
    ) -> None:
        self._counts, self._cover, self._width, self._rng = counts, cover, 2 * radius, rng
        self._guides, self._standoff, self._speed = guides, standoff, motion.speed
        turn = motion.leg_seconds(np.array(2 * radius)) + motion.pause + math.pi * motion.turning
        self._fitter = LaneFitter(cover, motion.speed, motion.ramp, float(turn))
        self._shortest = float(turn + motion.leg_seconds(np.array(2 * radius)))
        self.lanes = _NONE

    @property
    def price(self) -> float:
        """The seconds that covering one cell is worth."""
        return float(self._fitter.price)

    def cover_all(self, patch: float, enough: float) -> None:
        """Lay the first lanes.

        Args:
            patch: how many cells are just worth a short lane.
            enough: while more cells than this are uncovered, smaller patches get lanes too.
        """
        self._fitter.price = self._shortest / patch
        if len(cells := _places(self._counts == 0)):
            families = (it for angle in self._main_angles() for it in self._families(cells, angle))
            self.lanes = self._best(cells, list(families))
            self._cover.paint(self.lanes, True, True)
            self.lanes = self._refit(self.lanes, self.lanes)
        for _ in range(6):
            self._mend()
            if np.count_nonzero(self._counts == 0) <= enough:
                break
            self._fitter.price *= 2

    def improve(self, trials: int, work: float, deadline: float) -> None:
        """Try changes to the lanes until one of three limits is reached.

        Args:
            trials: the most changes to try. Toward the last, ever fewer bad ones are accepted.
            work: the most cells that they may visit, a limit that is the same on any machine.
            deadline: the `time.monotonic` after which no change is begun.
        """
        begun = self._cover.work
        for trial in range(trials):
            done = max(trial / trials, (self._cover.work - begun) / work)
            if done >= 1 or not len(self.lanes) or time.monotonic() > deadline:
                break
            self._try_change(0.1 * self._shortest * (1 - done) * self._rng.exponential())

    def _mend(self) -> None:
        """Give lanes to each connected patch that is left, if it is large enough."""
        labels = ndimage.label(self._counts == 0, np.ones((3, 3)))[0]
        sizes, boxes = np.bincount(labels.ravel())[1:], ndimage.find_objects(labels)
        for label in np.flatnonzero(sizes * self.price > self._shortest / 2).tolist():
            rows, columns = box = boxes[label]
            cells = _places(labels[box] == label + 1) + np.array([columns.start, rows.start])
            added = self._fill(cells, _NONE, rounds=3 + int(sizes[label] / self._width**2 / 2))
            self.lanes = np.vstack([self.lanes, self._refit(added, added)])
        self._cover.keep()

    def _try_change(self, allowance: float) -> None:
        """Change the lanes near a random one, and keep that unless it costs over `allowance`."""
        rng, lanes, cover, width = self._rng, self.lanes, self._cover, self._width
        spans = lanes[:, 2:] - lanes[:, :2]
        lengths = np.hypot(*spans.T) + 1e-9
        chosen = min(rng.integers(len(lanes), size=2).tolist(), key=lengths.item)
        centre = lanes[chosen, :2] + spans[chosen] * min(max(2 * rng.random() - 0.5, 0), 1)
        taken, forced = np.zeros(len(lanes), dtype=bool), _NONE
        if rng.random() < 0.2:
            changed = forced = self._lane_beside(centre, lanes[chosen])
        else:
            taken = _gaps(centre, lanes) < width * _REGION * rng.random() ** 1.5 + 1e-6
            taken &= lengths <= lengths[chosen] * (1 + rng.exponential()) + width
            if rng.random() < 0.4:
                taken &= np.abs(spans @ spans[chosen]) > 0.99 * lengths * lengths[chosen]
            taken[chosen] = True
            changed = lanes[taken]
        if not len(changed):
            return
        corners = changed.reshape(-1, 2)
        low, high = corners.min(axis=0) - 3 * width, corners.max(axis=0) + 3 * width
        ends_near = ((lanes >= np.tile(low, 2)) & (lanes <= np.tile(high, 2))).reshape(-1, 2, 2)
        local = np.any(ends_near.all(axis=2), axis=1)
        before, kept = self._fitter.seconds(lanes[local]), lanes[local & ~taken]

        cover.paint(lanes[taken], False)
        cover.paint(forced, True)
        if len(forced) or rng.random() < 0.5:  # the others first grow into the gap, or make room
            bid = 1 / (self._speed * width * rng.uniform(0.3, 0.8))
            kept = self._fitter.refit(kept, changed, math.dist(low, high), bid)
        added = np.vstack([forced, self._fill(cover.uncovered(changed), lanes[local], rounds=3)])
        after = self._refit(np.vstack([kept, added]), np.vstack([changed, added]))
        if self._fitter.seconds(after) - before + self.price * cover.lost < allowance:
            cover.keep()
            self.lanes = np.vstack([lanes[~local], after])
        else:
            cover.undo()

    def _refit(self, lanes: Array, near: Array) -> Array:
        return self._fitter.refit(lanes, near, 3 * self._width, self.price)

    def _lane_beside(self, centre: Array, lane: Array) -> Array:
        """A long lane next to another, or along the wall nearest `centre`; perhaps none."""
        rng, offset = self._rng, 0.99 * self._width * self._rng.choice([-1, 1])
        if along_wall := rng.random() < 0.6:
            lane, offset = self._guide_near(centre), self._standoff
        along = (lane[2:] - lane[:2]) / (math.dist(lane[:2], lane[2:]) + 1e-9)
        left = along[::-1] * (-1, 1)
        if along_wall:
            offset -= float((centre - lane[:2]) @ left)

        def reach(place: Array, move: Array) -> Array:
            return place + self._cover.free_share(*place.tolist(), *move.tolist()) * move

        middle, far = reach(centre, offset * left), 30 * self._width * along
        return np.append(reach(middle, -far), reach(middle, far))[None]

    def _guide_near(self, place: Array) -> Array:
        gaps = _gaps(place, self._guides) + self._width * self._rng.random(len(self._guides))
        return self._guides[gaps.argmin()]

    def _fill(self, cells: Array, examples: Array, rounds: int) -> Array:
        """Paint and return lanes for `cells`, in the directions of walls or of some `examples`."""
        rng, added = self._rng, [_NONE]
        for _ in range(rounds):
            columns, rows = cells.astype(np.intp).T
            cells = cells[self._counts[rows, columns] == 0]
            if len(cells) * self.price < self._shortest / 2:
                break
            guide = self._guide_near(cells[rng.integers(len(cells))])
            (xx, xy), (_, yy) = (centred := cells - cells.mean(axis=0)).T @ centred
            families = [
                self._beside(cells, guide, self._standoff * rng.choice([1, 1, rng.random(), 0.02])),
                *self._families(cells, _angle(guide)),
                next(self._families(cells, math.atan2(2 * xy, xx - yy) / 2)),
            ]
            if len(examples):
                example = examples[rng.integers(len(examples))]
                families += [self._beside(cells, example, 0.0)]
                families += self._families(cells, _angle(example))
            added.append(self._best(cells, families))
            self._cover.paint(added[-1], True)
        return np.vstack(added)

    def _best(self, cells: Array, families: list[tuple[float, float, float, int]]) -> Array:
        laid = (self._fitter.lay(cells, *family) for family in families)
        return np.asarray(max(laid, key=lambda option: option[1])[0])

    def _families(self, cells: Array, angle: float) -> Iterator[tuple[float, float, float, int]]:
        """Lines over `cells` as `LaneFitter.lay` takes them: spread evenly, and from one side."""
        across, width = cells @ (-math.sin(angle), math.cos(angle)), self._width
        low, high = float(across.min()), float(across.max())
        count = int((high - low) / width) + 1
        spare = (count * width - (high - low)) / (count + 1)
        yield angle, low - spare + width / 2, width - spare, count
        if count > 1:
            first = (
                low + 0.49 * width if self._rng.random() < 0.5 else high - (count - 0.51) * width
            )
            yield angle, first, width, count

    def _beside(self, cells: Array, leg: Array, offset: float) -> tuple[float, float, float, int]:
        """Lines over `cells`, one of which would lie `offset` to the left of `leg`."""
        angle, width = _angle(leg), self._width
        left = -math.sin(angle), math.cos(angle)
        anchor = float(leg[:2] @ left) + offset
        across = cells @ left
        first, last = (round((side - anchor) / width) for side in (across.min(), across.max()))
        return angle, anchor + first * width, width, last - first + 1

    def _main_angles(self) -> list[float]:
        """The directions that the walls have most, and some that are evenly spread."""
        spans = (self._guides[:, 2:] - self._guides[:, :2]) @ (1, 1j)
        spans = spans[np.argsort(-np.abs(spans), kind="stable")]
        angles = np.angle(spans) % math.pi
        _, longest, sector = np.unique(angles // 0.03, return_index=True, return_inverse=True)
        common = np.argsort(-np.bincount(sector, np.abs(spans)), kind="stable")[:_DIRECTIONS]
        others = np.arange(_DIRECTIONS) * math.pi / _DIRECTIONS
        return [*angles[longest[common]].tolist(), *others.tolist()]


def _places(cells: Mask) -> Array:
    return np.ascontiguousarray(np.argwhere(cells)[:, ::-1], dtype=float)


def _angle(leg: Array) -> float:
    return math.atan2(leg[3] - leg[1], leg[2] - leg[0])


def _gaps(place: Array, legs: Array) -> Array:
    """How far `place` is from each of `legs`."""
    starts, ends = np.ascontiguousarray(legs).view(complex).T
    offsets, spans = complex(*place) - starts, ends - starts + 1e-9
    return np.abs(offsets - (offsets / spans).real.clip(0, 1) * spans)
