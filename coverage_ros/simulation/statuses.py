"""What each robot said that it was doing, and why, over a run."""

from typing import NamedTuple

from coverage_ros.control.status import without_figures

LASTING = 0.5
"""The seconds for which a status must hold to be worth noting.

A stop is always noted, and so is a rest short of the goal.
"""


class StatusChange(NamedTuple):
    """What a robot said from `time` on, in seconds.

    Attributes:
        status: moving, settled, blocked, held or stopped.
        reason: why it stands, or what keeps it from its goal; empty if nothing does.
        warning: what was wrong besides, though it did not hold the robot back.
    """

    time: float
    robot: str
    status: str
    reason: str = ""
    warning: str = ""


class StatusHistory:
    """Keeps the changes among all that robots say. A reason with new figures replaces the old."""

    def __init__(self) -> None:
        self._changes: dict[str, list[StatusChange]] = {}

    def note(self, said: StatusChange) -> None:
        """Take in what a robot says. Times must not go back."""
        changes = self._changes.setdefault(said.robot, [])
        if changes and changes[-1][1:] == said[1:]:
            return
        if changes and _gist(changes[-1]) != _gist(said):
            last = changes[-1]
            telling = last.status == "stopped" or (last.status == "settled" and last.reason)
            if not telling and said.time - last.time < LASTING:
                changes.pop()
        if changes and _gist(changes[-1]) == _gist(said):
            said = said._replace(time=changes.pop().time)
        changes.append(said)

    @property
    def changes(self) -> tuple[StatusChange, ...]:
        """All of them, in order of time."""
        changes = (change for changes in self._changes.values() for change in changes)
        return tuple(sorted(changes, key=lambda change: change.time))


def _gist(change: StatusChange) -> tuple[str, ...]:
    return change.status, without_figures(change.reason), without_figures(change.warning)
