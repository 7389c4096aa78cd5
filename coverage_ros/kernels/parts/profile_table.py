"""Sums over tiles of the best f among unlike robots, and bounds on it within boxes."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked, indices
from coverage_ros.kernels.native import INFINITY, doubles, fabs, longs, sqrt
from coverage_ros.kernels.parts.rivals import Rivals


@cython.final
@cython.cclass
class ProfileTable:
    """Each robot's f, as straight pieces between knots that are even in √r, and steps.

    Args:
        pieces: each one's intercept and slope, indexed [kind, knot, 2]. The last goes on for ever.
        spans: the metres to each kind's last knot.
        steps: r² at a step's middle, half its ramp's width in r², and its height or 0, indexed
            [kind, step, 3].
        kinds: each robot's kind, shaped (n,).
    """

    _arrays: tuple
    robots: cython.long
    knots: cython.long
    steps: cython.long
    piece: cython.p_double
    scale: cython.p_double
    step: cython.p_double
    kind: cython.p_long

    def __init__(
        self, pieces: np.ndarray, spans: np.ndarray, steps: np.ndarray, kinds: np.ndarray
    ) -> None:
        pieces = checked(pieces, float, -1, -1, 2)
        steps, kinds = checked(steps, float, len(pieces), -1, 3), indices(kinds, len(pieces), -1)
        self.robots, self.knots, self.steps = len(kinds), pieces.shape[1], steps.shape[1]
        if not (self.knots and (steps[..., 1] > 0).all()):
            raise ValueError("a profile needs knots, and its ramps a width")
        scales = (self.knots - 1) ** 2 / checked(spans, float, len(pieces))
        self._arrays = pieces, scales, steps, kinds
        self.piece, self.scale = doubles(pieces), doubles(scales)
        self.step, self.kind = doubles(steps), longs(kinds)

    def values(self, robots: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """The f of some `robots` at their `distances`, both shaped (m,), with sharp steps."""
        robots = indices(robots, self.robots, -1)
        count: cython.long = len(robots)
        distances, found = checked(distances, float, count), np.empty(count)
        robot, r, value = longs(robots), doubles(distances), doubles(found)
        for each in range(count):
            value[each] = self._bound(robot[each], r[each], 0.0)
        return found

    def contenders(
        self,
        found: tuple,
        circles: tuple,
        team: tuple,
        negligible: cython.double,
        focus: cython.long,
    ) -> tuple:
        """Drop the robots that are outdone, all over a box, by others of which one is sure to work.

        Args:
            found: how many robots may count in each box, and those robots, by box.
            circles: the boxes' centres, shaped (b, 2), and the radius that holds each, in metres.
            team: the positions in metres and the reliabilities, shaped (n, 2) and (n,).
            negligible: the chance of counting below which a robot is dropped.
            focus: a robot without which a box keeps nobody, or −1.

        Returns:
            What is left of `found`.
        """
        counts, robots = self._checked_lists(found)
        positions, reliabilities = self._checked_team(team)
        centres, rivals = checked(circles[0], float, len(counts), 2), Rivals(self.robots)
        radius: cython.double = circles[1]
        boxes: cython.long = len(counts)
        counts, robots = counts.copy(), robots.copy()
        count, robot, centre = longs(counts), longs(robots), doubles(centres)
        place, works = doubles(positions), doubles(reliabilities)
        least, most = rivals.value, rivals.share
        first: cython.long = 0
        kept: cython.long = 0
        for box in range(boxes):
            rivals.begin(count[box])
            for rival in range(rivals.count):
                own = robot[first + rival]
                dx, dy = centre[2 * box] - place[2 * own], centre[2 * box + 1] - place[2 * own + 1]
                r = sqrt(dx * dx + dy * dy)
                least[rival] = self._bound(own, r + radius, -1.0)
                most[rival] = self._bound(own, max(r - radius, 0.0), 1.0)
            # The guards are those with the highest `least`, as many as it takes to be sure.
            missed, bar = 1.0, -INFINITY
            for rank in range(rivals.count):
                best = rank
                for other in range(rank + 1, rivals.count):
                    lead = least[rivals.order[other]] - least[rivals.order[best]]
                    if lead > 0 or (lead == 0 and rivals.order[other] < rivals.order[best]):
                        best = other
                guard = rivals.order[best]
                rivals.order[best], bar = rivals.order[rank], least[guard]
                most[guard] = INFINITY if most[guard] != 0 or bar != 0 else 0.0
                missed *= 1.0 - works[robot[first + guard]]
                if missed <= negligible:
                    break
            before, wanted = kept, focus < 0
            for rival in range(rivals.count):
                # One whose f is 0 all over the box is as good as down.
                if most[rival] > bar and (most[rival] != 0 or least[rival] != 0):
                    robot[kept] = robot[first + rival]
                    wanted |= robot[kept] == focus
                    kept += 1
            kept = kept if wanted else before
            first, count[box] = first + rivals.count, kept - before
        return counts, robots[:kept]

    def integrate(self, found: tuple, blocks: list, team: tuple, nearest: cython.double) -> tuple:
        """Equations (4) and (6) of `guruprasad_ghose.py`, summed over tiles.

        Args:
            found, team: as for `contenders`.
            blocks: the tiles of each box, indexed [x y or mass, tile], or None if it has no mass.
            nearest: a nearer tile counts as so many metres away, so that a cusp in f pins no robot.

        Returns:
            The expected value H, and each robot's ∂H/∂x, ∂H/∂y and mass M̃, shaped (n, 3).
        """
        counts, robots = self._checked_lists(found)
        positions, reliabilities = self._checked_team(team)
        boxes: cython.long = len(counts)
        if len(blocks) != boxes or not nearest > 0:
            raise ValueError("each box needs its tiles, and `nearest` must be above 0")
        moments, rivals, total = np.zeros((self.robots, 3)), Rivals(self.robots), 0.0
        nears, befores = np.empty((self.robots, 3)), np.empty(self.robots)
        circles = np.empty((self.robots * self.steps, 4))
        count, robot, moment = longs(counts), longs(robots), doubles(moments)
        place, works = doubles(positions), doubles(reliabilities)
        near, ramp, before = doubles(nears), doubles(circles), doubles(befores)
        end: cython.long = 0
        for box in range(boxes):
            first, end, block = end, end + count[box], blocks[box]
            if block is None or first == end:
                continue
            tiles: cython.long = block.size // 3
            tile = doubles(block)
            for rival in range(end - first):
                rivals.works[rival] = works[robot[first + rival]]
            rivals.begin(end - first)
            for each in range(tiles):
                x, y, mass = tile[each], tile[tiles + each], tile[2 * tiles + each]
                if mass == 0.0:
                    continue
                ramps: cython.long = 0
                for rival in range(rivals.count):
                    own = robot[first + rival]
                    dx, dy = x - place[2 * own], y - place[2 * own + 1]
                    r = sqrt(dx * dx + dy * dy)
                    at = self._piece(own, r)
                    rivals.value[rival] = self.piece[at] + self.piece[at + 1] * r
                    near[3 * rival], near[3 * rival + 1] = r, self.piece[at + 1]
                    for number in range(self.steps):
                        at = 3 * (self.kind[own] * self.steps + number)
                        if not self.step[at + 2]:
                            continue
                        depth = (self.step[at] - r * r) / self.step[at + 1]
                        if depth >= 1.0:
                            rivals.value[rival] += self.step[at + 2]
                        elif depth > -1.0 and self.step[at + 2] > 0.0:
                            ramp[4 * ramps], ramp[4 * ramps + 1] = depth, rival
                            ramp[4 * ramps + 2] = self.step[at + 2]
                            ramp[4 * ramps + 3] = -2.0 * r / self.step[at + 1]
                            ramps += 1
                expected = rivals.share_out()
                for rival in range(rivals.count):
                    near[3 * rival + 2] = rivals.share[rival] * near[3 * rival + 1]
                if ramps:
                    expected = _cross_ramps(rivals, expected, ramp, ramps, near, before)
                total += expected * mass
                for rival in range(rivals.count):
                    if near[3 * rival + 2] != 0.0:
                        own = robot[first + rival]
                        perceived = -mass * near[3 * rival + 2] / max(near[3 * rival], nearest)
                        moment[3 * own] += perceived * (x - place[2 * own])
                        moment[3 * own + 1] += perceived * (y - place[2 * own + 1])
                        moment[3 * own + 2] += perceived
        return total, moments

    @cython.cfunc
    def _checked_lists(self, found: tuple) -> tuple:
        counts = indices(found[0], self.robots + 1, -1)
        return counts, indices(found[1], self.robots, int(counts.sum()))

    @cython.cfunc
    def _checked_team(self, team: tuple) -> tuple:
        return checked(team[0], float, self.robots, 2), checked(team[1], float, self.robots)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _piece(self, robot: cython.long, r: cython.double) -> cython.long:
        """Where the robot's straight piece for a distance begins in `piece`."""
        kind = self.kind[robot]
        knot = sqrt(fabs(r * self.scale[kind]))
        number = cython.cast(cython.long, knot) if knot < self.knots else self.knots - 1
        return 2 * (kind * self.knots + number)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _bound(self, robot: cython.long, r: cython.double, lean: cython.double) -> cython.double:
        """The f with sharp steps. A `lean` of −1 or 1 puts them at an end of their ramps."""
        at = self._piece(robot, r)
        value = self.piece[at] + self.piece[at + 1] * r
        for number in range(self.steps):
            at = 3 * (self.kind[robot] * self.steps + number)
            if r * r < self.step[at] + lean * self.step[at + 1]:
                value += self.step[at + 2]
        return value


@cython.cfunc
@cython.exceptval(check=False)
def _cross_ramps(
    rivals: Rivals,
    expected: cython.double,
    ramp: cython.p_double,
    ramps: cython.long,
    near: cython.p_double,
    before: cython.p_double,
) -> cython.double:
    """Add the part of a tile that is inside jumps' circles, and return its expected value.

    The circles are entered one by one, the deepest first. Each gains what its step adds to the
    expected best f, over the share of the tile that is inside it. That gain times the share's
    derivative by r is the gradient's term along the circle.

    Args:
        rivals, expected: as they are outside all of the circles.
        ramp, ramps: for each circle, the tile's depth in it from −1 to 1, its rival, its step's
            height, and the depth's derivative by r; and how many there are.
        near: for each rival, its distance, f′, and the derivative of the expected value by r.
        before: room for each rival's share.
    """
    reached = expected
    for _ in range(ramps):
        at: cython.long = 0
        for other in range(ramps):
            at = 4 * other if ramp[4 * other] > ramp[at] else at
        depth, rival, ramp[at] = ramp[at], cython.cast(cython.long, ramp[at + 1]), -INFINITY
        square = depth * depth
        inside = 0.5 + depth * (35 + square * (-35 + square * (21 - 5 * square))) / 32
        for other in range(rivals.count):
            before[other] = rivals.share[other]
        rivals.value[rival] += ramp[at + 2]
        gain = rivals.share_out() - reached
        for other in range(rivals.count):
            won = inside * (rivals.share[other] - before[other])
            near[3 * other + 2] += won * near[3 * other + 1]
        rest = 1 - square
        near[3 * rival + 2] += gain * 35 / 32 * rest * rest * rest * ramp[at + 3]
        expected, reached = expected + inside * gain, reached + gain
    return expected
