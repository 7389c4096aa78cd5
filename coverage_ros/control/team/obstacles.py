"""The lasting obstacles that the whole team knows of."""

from coverage_ros.control.channels import OBSTACLE_REPORTS, OBSTACLES, Packet
from coverage_ros.control.messages import ObstacleReport
from coverage_ros.control.team.base import TeamService, TeamView

_PERIOD = 1.0  # the least seconds between two announcements
_IN_VIEW = 1.5  # seconds after its last report, in which a cell stays although another clears it


class ObstacleReports:
    """The cells that robots have reported as occupied, and that none has seen through since."""

    def __init__(self) -> None:
        self._reported: dict[complex, tuple[float, str]] = {}  # when last, and by whom

    def hear(self, report: ObstacleReport, now: float) -> None:
        """Take in a report that arrived at `now`, in seconds."""
        for cell in report.cleared & self._reported.keys():
            then, name = self._reported[cell]
            if name == report.name or now - then > _IN_VIEW:
                del self._reported[cell]
        self._reported |= dict.fromkeys(report.occupied, (now, report.name))

    def cells(self, oldest: float) -> frozenset[complex]:
        """The centres, as x + iy, of those reported after the time `oldest`. Others are dropped."""
        self._reported = {cell: last for cell, last in self._reported.items() if last[0] > oldest}
        return frozenset(self._reported)


class SharedObstacles(TeamService):
    """Merges the robots' reports. A cell is forgotten `control.obstacle_memory` after its last."""

    hears = (OBSTACLE_REPORTS,)

    def __init__(self) -> None:
        self._reports = ObstacleReports()
        self._announced, self._due = frozenset[complex](), float("-inf")

    def hear(self, packet: Packet, now: float) -> None:
        self._reports.hear(packet.message, now)

    def tick(self, view: TeamView) -> None:
        if view.time < self._due:
            return
        self._due, oldest = view.time + _PERIOD, view.time - view.scenario.control.obstacle_memory
        if (cells := self._reports.cells(oldest)) != self._announced:
            self._announced = cells
            view.send(OBSTACLES, cells)
