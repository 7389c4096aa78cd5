"""Why traffic ends: a robot has only so many attempts at getting nearer its goal than ever before.

An attempt lasts while the way to the goal keeps shrinking at some least rate, so it is finite. It
fails when the way stops shrinking or grows, or when the robot leaves it for a manoeuvre, which has
a deadline. Only a way that is a whole stride shorter than the shortest so far gives the attempts
back, and a way of L metres has room for no more than L / stride such records. A robot that has no
attempts left starts no manoeuvre and asks nobody for one. It only ever shortens its way.

So for goals and obstacles that stay put, a team drives a bounded distance, whatever its robots hear
of each other.
"""

import math

from coverage_ros.control.state.neighbours import least_distance
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.traffic.progress_checker import HALTED, Progress
from coverage_ros.model.routing import Router


class Attempts:
    """Counts a robot's failed attempts since it was last nearer its goal than ever before.

    Attributes:
        left: how many more it may make.
        stands: whether it has none left, and going on has not shortened its way either.
        dithers: whether its last attempt ran out of time while it seemed to get on, as it does when
            it swerves to and fro. It then counts as blocked until its next attempt begins.
    """

    def __init__(self) -> None:
        self.left, self.stands, self.dithers = 1, False, False
        self._goal, self._record = complex(math.inf), math.inf
        self._routes: Router | None = None
        self._remaining, self._awake = 0.0, 0
        self._abandoned = complex(math.inf), 0j  # the last goal given up, and where the robot was
        self._aim, self._shortest, self._seconds, self._interrupted = 0j, math.inf, 0.0, False

    def is_new(self, goal: complex, at: Situation) -> bool:
        """Return whether `goal` is another than the one that the attempts are counted for."""
        return abs(goal - self._goal) > 2 * _stride(at)

    def interrupt(self) -> None:
        """Note that the robot has left its route for a manoeuvre."""
        self._interrupted, self.dithers = True, False

    def spend(self, at: Situation) -> None:
        """Use up one attempt."""
        self.left, self._awake = max(self.left - 1, 0), _awake(at)
        if not self.left:
            self._abandoned = self._goal, at.position

    def forgo(self) -> None:
        """Make no more attempts, since the goal is not worth them."""
        self.left, self.dithers = 0, False

    def follow(
        self, goal: complex, remaining: float, progress: Progress, excused: bool, at: Situation
    ) -> bool:
        """Take in a tick in which the robot heads for its goal. Return whether it starts afresh.

        It does so at a record, for a new goal, and if it has given up and a teammate that could
        not move then can move now. A goal that comes back before the robot has left is not new.

        Args:
            goal: as x + iy in metres.
            remaining: the metres of the route there.
            progress: how the robot is getting on.
            excused: whether the time does not count, since it waits for others or for a constraint.
            at: what it knows.
        """
        margins, stride = at.margins, _stride(at)
        if margins.routes is not self._routes and self.left:  # it has learned of an obstacle
            change = remaining - self._remaining
            self._record, self._shortest = self._record + change, self._shortest + change
        self._routes, self._remaining = margins.routes, remaining
        record = progress.arrived or remaining < self._record - stride
        new, helped = self.is_new(goal, at), not self.left and _awake(at) > self._awake
        abandoned, place = self._abandoned
        if new and abs(goal - abandoned) <= 2 * stride and abs(at.position - place) <= stride:
            self.left, self._goal, self._record = 0, goal, remaining
            self._begin(goal, remaining)
        elif record or new or helped:
            self.left, self.stands, self._goal = margins.control.attempts, False, goal
            self._record = math.inf if progress.arrived else remaining
            self._begin(goal, remaining)
            return True

        self._seconds += 0.0 if excused else margins.tick
        gain = self._shortest - remaining + abs(goal - self._aim)  # a goal may move away
        set_back = gain < -stride and not self._interrupted
        if not self.left:
            self.stands |= set_back or (progress.blocked and not excused)
        elif set_back or self._interrupted or self._seconds > progress.longest_wait:
            self.spend(at)
            self.stands = set_back and not self.left
            unexplained = not (set_back or self._interrupted or progress.blocked)
            self._begin(goal, remaining)
            self.dithers = unexplained and self.left > 0
        gaining = gain >= min(progress.stride, at.tolerance) and not progress.blocked
        if gaining or self._interrupted:
            self._begin(goal, remaining)
        return False

    def _begin(self, goal: complex, remaining: float) -> None:
        """Measure the attempt's gains from here on."""
        self._aim, self._shortest, self._seconds, self._interrupted = goal, remaining, 0.0, False
        self.dithers = False


def _stride(at: Situation) -> float:
    """The metres that are more than a robot gains or loses by shuffling about."""
    radius, seen = at.margins.radius, 2 * at.obstacle_distance if at.laser else 0.0
    return max(least_distance(radius, radius, at.margins), seen, 4 * at.tolerance)


def _awake(at: Situation) -> int:
    """How many robots could move."""
    statuses = at.fleet.statuses[at.fleet.alive].tolist()
    return sum(status not in HALTED for status in statuses)
