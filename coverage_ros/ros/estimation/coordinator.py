"""The coordinator publishes its estimate."""

import math

from coverage_ros.control.team.supervisor import Supervisor
from coverage_ros.formats.messages import estimation as codec
from coverage_ros.formats.messages import topics
from coverage_ros.model.estimate import Estimate
from coverage_ros.ros.node import CoverageNode, Publisher
from coverage_ros.ros.timebase import Timebase

_PERIOD = 1.0  # least seconds between two published estimates


class TeamEstimation:
    """Shows the supervisor's estimate to the bag and to RViz."""

    def __init__(self, node: CoverageNode, supervisor: Supervisor, time: Timebase) -> None:
        self._supervisor, self._time = supervisor, time
        shown = topics.ESTIMATE, topics.ESTIMATE_GRID, topics.EXPLORED, topics.MEASURED
        self._publishers = {topic: Publisher(node, topic) for topic in shown}
        self._shown: Estimate | None = None
        self._shown_at = -math.inf

    def tick(self, now: float) -> None:
        """Publish what is due."""
        estimator, stamp = self._supervisor.density.estimator, self._time.stamp()
        assert estimator is not None
        estimate = estimator.estimate(now)
        if estimate is not self._shown and abs(now - self._shown_at) >= _PERIOD - 1e-6:
            self._shown, self._shown_at = estimate, now
            for topic, message in codec.encode_estimate(estimate, stamp).items():
                self._publishers[topic].send(message)
