"""When giving way in pairs has failed, and which robots that concerns."""

import math
from collections.abc import Collection, Iterable

import numpy as np

from coverage_ros.control.messages import Status
from coverage_ros.control.state.neighbours import Neighbour, least_distance
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.traffic.jams.planner import Traveller
from coverage_ros.control.traffic.progress_checker import HALTED
from coverage_ros.control.traffic.settings import TRAFFIC


class JamDetector:
    """Counts how often and how long others have blocked a robot since it last got nearer its goal.

    Attributes:
        blockings: how often.
        failures: how many calls have not helped.
        unsolved: the robots of a jam for which no plan was found, for as long as it lasts.
        tried_partly: whether it has led a plan that could not bring all home.
    """

    def __init__(self) -> None:
        self.blockings, self.failures, self.tried_partly = 0, 0, False
        self.unsolved: tuple[str, ...] = ()
        self._since: float | None = None
        self._next_call = -math.inf

    def note_progress(self, new_goal: bool, at: Situation) -> None:
        """Start afresh, but keep in mind a jam with no solution that it only pushes along."""
        self.blockings, names = 0, (at.fleet.names[other.row] for other in at.neighbours)
        if new_goal or set(self.unsolved).isdisjoint(names):
            self.unsolved, self.failures, self.tried_partly = (), 0, False
            self._next_call = -math.inf

    def is_jammed(self, close: int, queueing: bool, at: Situation) -> bool:
        """Return whether to call for a plan: the robot is blocked for long, again, or in a crowd.

        Args:
            close: how many robots are close to it if it is blocked, and otherwise 0.
            queueing: whether one of them has a plan already, which is given time to work.
            at: what it knows.
        """
        if not close:
            self._since = None
            return False
        if self._since is None:
            self._since, self.blockings = at.now, self.blockings + 1
        waits = (self.blockings == 1 and close == 1) + TRAFFIC.standoff * queueing
        return at.now >= max(self._since + waits * at.margins.control.patience, self._next_call)

    def note_failure(self, unsolved: tuple[str, ...], at: Situation) -> None:
        """A call has not helped, so giving way gets another turn before the next."""
        self._next_call = at.now + TRAFFIC.retry * at.margins.control.patience
        self.unsolved, self.failures = unsolved, self.failures + 1


def close_by(at: Situation) -> list[Neighbour]:
    """The robots that are near enough to be in the way, and could move out of it."""
    mobile = (other for other in at.neighbours if at.fleet.max_speeds[other.row])
    return [other for other in mobile if not other.silent and other.gap < other.keep]


def queue_around(at: Situation) -> set[str]:
    """This robot, and the working ones that a chain of near neighbours links it to."""
    fleet, places = at.fleet, at.fleet.poses[:, :2] @ np.array([1, 1j])
    free, rows = fleet.alive & (fleet.max_speeds > 0), [at.row]
    free[at.row] = False
    for row in rows:
        keep = least_distance(fleet.radii.item(row), float(fleet.radii.max()), at.margins)
        near = np.flatnonzero(free & (np.abs(places - places[row]) < TRAFFIC.queue_distance * keep))
        free[near] = False
        rows += near.tolist()
    return {fleet.names[row] for row in rows}


def narrowest(members: Collection[str], at: Situation) -> str:
    """The member to plan: this robot, unless a smaller one is awake, whose routes hold all ways."""
    fleet = at.fleet
    awake = fleet.alive & ~np.isin(fleet.statuses, HALTED)
    rows = [row for row in np.flatnonzero(awake).tolist() if fleet.names[row] in members]
    return fleet.names[min([at.row, *rows], key=fleet.radii.item)]


def travellers(goals: dict[str, complex], at: Situation) -> list[Traveller]:
    """The robots that have these `goals`, where they were last heard."""
    rows = [row for row, name in enumerate(at.fleet.names) if name in goals]
    return [each._replace(goal=goals[each.name]) for each in _standing(rows, at)]


def onlookers(
    members: Collection[str], busy: Collection[str], deaf: Collection[str], at: Situation
) -> tuple[list[Traveller], list[Traveller]]:
    """Return the other robots that rest and could join a plan, and those that will not move.

    Args:
        members: the names of the robots that the plan is for.
        busy: those that are in another plan.
        deaf: those that have not answered the call, and so will not move.
        at: what the leader knows.
    """
    fleet = at.fleet
    others = np.array([name not in members for name in fleet.names])
    idle = np.array([name not in busy for name in fleet.names])
    halted = np.isin(fleet.statuses, HALTED)
    halted |= np.array([name in deaf for name in fleet.names])
    immobile = others & (~fleet.alive | (fleet.max_speeds == 0) | halted)
    resting = others & idle & ~immobile & (fleet.statuses == Status.SETTLED)
    return _standing(np.flatnonzero(resting), at), _standing(np.flatnonzero(immobile), at)


def _standing(rows: Iterable[int], at: Situation) -> list[Traveller]:
    fleet = at.fleet
    places = {row: complex(*fleet.poses[row, :2]) for row in rows}
    return [Traveller(fleet.names[row], p, p, float(fleet.radii[row])) for row, p in places.items()]
