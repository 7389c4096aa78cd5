"""Keeping the docks free: a robot that would rest on one rests beside it."""

import numpy as np

from coverage_ros.control.behaviors.base import TargetFilter
from coverage_ros.control.geometry import to_array
from coverage_ros.control.messages import Status
from coverage_ros.control.target import Target
from coverage_ros.control.view import View
from coverage_ros.model.types import Array, Mask


class KeepDocksFree(TargetFilter):
    """Moves a target off the docks, unless the robot has claimed one or only passes through.

    A behaviour that does not look for a place to stay may have to see its robot arrive, as at the
    end of a route. Its target is moved only once the robot has stood there for a while.
    """

    def __init__(self) -> None:
        self._moved: tuple[complex, complex] | None = None  # from where, and to where
        self._rested = 0.0  # seconds

    def apply(self, target: Target, view: View) -> Target:
        at = view.situation
        if not at.scenario.docks or target.onward or view.docking.procedure.wanted:
            self._moved, self._rested = None, 0.0
            return target
        # A target that moves with its robot must not draw that to and fro across the edge.
        if (
            self._moved
            and abs(target.place - self._moved[0]) > view.docking.ways.docks.clearance / 2
        ):
            self._moved = None
        if self._moved is None:
            self._rested = self._rested + at.margins.tick if view.status == Status.SETTLED else 0.0
            stays = target.comes_to_rest or self._rested > at.margins.control.patience
            if not stays or is_clear(view, target.place):
                return target
            self._moved = target.place, clear_place(view, target.place)
        place = self._moved[1]
        return target._replace(place=place, goal=None if target.goal is None else place)


def is_clear(view: View, place: complex) -> bool:
    """Whether a robot at `place`, as x + iy in metres, leaves docks and staging poses free."""
    return bool(_are_clear(view, to_array(place)[None])[0])


def clear_place(view: View, place: complex) -> complex:
    """The clear place nearest `place` that the robot can get to, or else `place` itself."""
    if is_clear(view, place):
        return place
    at, docks, wanted = view.situation, view.docking.ways.docks, to_array(place)
    routes = view.docking.ways.routes
    places = (routes.within_reach(view.position) or routes.project)(docks.around(wanted))
    places = places[_are_clear(view, places, room=2 * at.tolerance)]
    if not len(places):
        return place
    others = np.delete(at.fleet.poses[:, :2], at.row, axis=0)
    taken = (np.linalg.norm(places[:, None] - others, axis=2) < docks.spacing).any(axis=1)
    metres = routes.travel(wanted[None], places)[0] + 2 * docks.clearance * taken
    metres += np.linalg.norm(places - view.position, axis=1) / 10  # a tie goes to its own side
    return complex(*places[metres.argmin()])


def _are_clear(view: View, places: Array, room: float = 0.0) -> Mask:
    ways = view.docking.ways
    docks = ways.docks
    centres = np.vstack([docks.places[docks.usable], ways.entries[docks.usable]])
    gaps = np.linalg.norm(places[:, None] - centres, axis=2)
    return np.asarray((gaps >= docks.clearance + room).all(axis=1))
