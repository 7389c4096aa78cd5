"""Say on /diagnostics how a node is doing."""

import math
import time

from coverage_ros.control.status import without_figures
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.diagnostics import Level, encode_diagnostic
from coverage_ros.ros.node import CoverageNode, Publisher
from coverage_ros.simulation.statuses import LASTING

_PERIOD = 1.0  # seconds between reports that say the same


class Diagnostics:
    """Reports each change at once, and repeats the last report every second."""

    def __init__(self, node: CoverageNode, subject: str) -> None:
        self._node, self._subject = node, subject
        self._publisher = Publisher(node, topics.DIAGNOSTICS._replace(depth=10))
        self._told: tuple[Level, str] | None = None
        self._due = -math.inf

    def report(self, level: Level, message: str, **values: object) -> None:
        """Tell the present state. It may be called in every tick, since repeats are held back.

        Args:
            level: how bad the state is.
            message: the state in words. A change of this or of the level is sent at once.
            **values: details that go with it as keys and values. A change of these alone has to
                wait.
        """
        if (level, message) == self._told and time.monotonic() < self._due:
            return
        self._told, self._due = (level, message), time.monotonic() + _PERIOD
        stamp = self._node.stamp()
        self._publisher.send(encode_diagnostic(self._subject, level, message, stamp, **values))


class StatusLog:
    """Writes a robot's changes of status to its node's log, and so to its terminal."""

    def __init__(self, node: CoverageNode) -> None:
        self._logger = node.get_logger()
        self._logged = self._current = ""
        self._since = -math.inf

    def note(self, level: Level, message: str, now: float) -> None:
        """Take in the status at `now`, in seconds. A change of its figures alone is no news.

        Args:
            level: an error is logged at once, and any other status only once it has lasted.
            message: the status in words.
            now: the time in seconds, by which that lasting is measured.
        """
        if (gist := without_figures(message)) != self._current:
            self._current, self._since = gist, now
        if gist == self._logged or (level != Level.ERROR and 0 <= now - self._since < LASTING):
            return
        self._logged = gist
        if level == Level.OK:  # rclpy ties each line of code to one severity
            self._logger.info(message)
        else:
            self._logger.warning(message)
