"""Going along with a robot whose way round an obstacle its radio link does not allow."""

from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet, Status
from coverage_ros.control.state.links import LinkLengths
from coverage_ros.control.state.neighbours import Neighbour

_REMEMBERED = 256


class LeaderFollowing:
    """Decides when a robot leaves its own way for a peer that it holds back.

    Of two that hold each other back, the later in the fleet's order follows. A follower that is
    held back in its turn gets a follower too, so a whole chain can come along.

    Args:
        margins: this robot's allowances.
        lengths: what a link's length means.
        attempts: as in `LinkKeepingSettings`.

    Attributes:
        most_attempts: those `attempts`, which may be changed.
    """

    def __init__(self, margins: Margins, lengths: LinkLengths, attempts: int) -> None:
        self._margins, self._lengths, self.most_attempts = margins, lengths, attempts
        self._attempts: dict[tuple[str, float, float], float] = {}
        self._leader, self._until = "", 0.0

    def leader(self, fleet: Fleet, index: int, links: list[Neighbour], now: float) -> int | None:
        """The row of the robot that robot `index` should stay beside, if there is one.

        Args:
            fleet: the last state of every robot that has been heard.
            index: this robot's row in `fleet`.
            links: the radio links that it must not stretch.
            now: seconds on the robot's own clock.
        """
        if self._leader:
            row = fleet.names.index(self._leader)
            trying = fleet.alive[row] and fleet.statuses[row] in (Status.MOVING, Status.BLOCKED)
            if trying and now < self._until:
                return row
            self._leader = ""
        blocked = fleet.statuses[index] == Status.BLOCKED
        for link in links:
            strained = link.gap < (self._lengths.limit - self._lengths.sound) / 2
            held = strained and link.status == Status.BLOCKED and (link.row < index or not blocked)
            if held and self._attempt(fleet, link.row, 1.0):
                self._leader = fleet.names[link.row]
                self._until = now + self._margins.span / fleet.max_speeds[[index, link.row]].min()
                return link.row
        return None

    def wanted(self, fleet: Fleet, index: int, goal: complex, seconds: float) -> bool:
        """Whether robot `index` is far from `goal`, and has not yet asked for a follower for long.

        Args:
            fleet: the last state of every robot that has been heard.
            index: this robot's row in `fleet`.
            goal: as x + iy in metres.
            seconds: the time since the last call.
        """
        if abs(goal - complex(*fleet.poses[index, :2])) < self._lengths.rest / 2:
            return False
        asking = seconds if fleet.statuses[index] == Status.BLOCKED else 0.0
        return self._attempt(fleet, index, asking / self._margins.control.patience)

    def _attempt(self, fleet: Fleet, row: int, count: float) -> bool:
        """Count attempts toward about the target of the robot in `row`; false once too many."""
        x, y = (fleet.targets[row] // self._lengths.rest).tolist()
        key = fleet.names[row], x, y
        self._attempts[key] = self._attempts.pop(key, 0.0) + count
        if len(self._attempts) > _REMEMBERED:
            del self._attempts[next(iter(self._attempts))]
        return self._attempts[key] <= self.most_attempts
