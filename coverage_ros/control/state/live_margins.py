"""The margins in force, which follow the localizer's error and the lasting obstacles."""

import math

from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Status
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.status import Cause, Halt
from coverage_ros.control.tracking.path_follower import Route
from coverage_ros.control.traffic.rerouting import Rerouting
from coverage_ros.errors import InfeasibleError


class LiveMargins:
    """New margins need new routers, which take about a second on a large map.

    So a robot that moves is first stopped, and they are made in the next tick.

    Attributes:
        briefed: what the scenario alone calls for.
        current: what is in force.
    """

    def __init__(self, briefed: Margins) -> None:
        self.briefed = self.current = briefed
        self._rerouting = Rerouting()
        self._due = self._braking = False
        self._too_wide = math.inf  # the least error with which the robot has fitted nowhere

    def review(self, cells: set[complex], route: Route, at: Situation) -> None:
        """Note whether the obstacles call for other routes. A later `update` acts on that.

        Args:
            cells: the obstacles that the robot knows of, each as x + iy in metres.
            route: the one that the robot follows now.
            at: this tick's situation, with the robot's position and its peers.
        """
        self._due = self._due or self._rerouting.is_due(cells, route, at)

    def update(
        self, error: float, sees_peers: bool, cells: set[complex], position: complex, moving: bool
    ) -> Margins:
        """Return the margins for this tick.

        Args:
            error: the σ of the position to allow for, in metres.
            sees_peers: whether a laser keeps the robot from its teammates whatever that is.
            cells: the centres of the lasting obstacles, as x + iy in metres.
            position: where the robot is, likewise.
            moving: whether it must brake before a slow change.

        Raises:
            Halt: if the robot must first stop, or no place is wide enough for such an error.
        """
        error = max(error, self.briefed.error)
        if error >= self._too_wide:
            message = f"the robot is lost: it fits nowhere with a σ of {error:.2f} m"
            raise Halt(Status.STOPPED, Cause.LOST, message)
        if error == self.current.error and not self._due:
            return self.current
        if moving and not self._braking:
            self._braking = True
            raise Halt(Status.MOVING, Cause.REROUTING)
        self._due = self._braking = False
        widened = self.briefed.widened(error, sees_peers)
        try:
            _ = widened.routes
        except InfeasibleError:
            self._too_wide = error
            return self.update(error, sees_peers, cells, position, moving)
        self.current = self._rerouting.around(cells, position, widened)
        return self.current
