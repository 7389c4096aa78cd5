"""When a robot drops a trip of its own choosing. A goal that it was given gets more attempts."""

from coverage_ros.control.messages import Status
from coverage_ros.control.view import View


class TripWatch:
    """Watches the traffic on one robot's trips. It must be asked in every tick."""

    def __init__(self) -> None:
        self._was_jammed, self._held_up = False, 0.0

    def is_hopeless(self, view: View) -> bool:
        """Whether a jam has just proved to have no solution, or holds up a team that is overdue."""
        at = view.situation
        newly_jammed, self._was_jammed = bool(at.jammed) and not self._was_jammed, bool(at.jammed)
        waits = view.potential.overdue and (view.status == Status.BLOCKED or at.is_diverted)
        self._held_up = self._held_up + at.margins.tick if waits else 0.0
        return newly_jammed or self._held_up > at.margins.control.patience
