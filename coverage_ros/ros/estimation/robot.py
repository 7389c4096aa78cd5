"""A controller's measurements of the density."""

from collections.abc import Callable
from typing import Any

import numpy as np

from coverage_ros.control.messages import Hold, Pose
from coverage_ros.control.pilot import Decision, Pilot
from coverage_ros.control.state.density.estimator import (
    Estimator,
    Measurement,
)
from coverage_ros.errors import InputError
from coverage_ros.formats.messages import estimation as codec
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.model.scenario import Scenario
from coverage_ros.ros.node import CoverageNode
from coverage_ros.ros.settings import ControllerParameters
from coverage_ros.ros.timebase import Timebase, TrackClock

_SILENCE = 10.0  # seconds of driving without a measurement that are worth a warning


class RobotEstimation:
    """Feeds a pilot's estimator. It has no topics unless the scenario has `estimation`."""

    def __init__(self, node: CoverageNode, given: ControllerParameters, time: Timebase) -> None:
        self._node, self._given, self._time = node, given, time
        self._tracks = TrackClock(time)
        self._pilot: Pilot | None = None
        self._topic: Topic | None = None
        self._pose: Pose | None = None
        self._measured = time.now()
        self._posed = False

    def set_scenario(self, pilot: Pilot, scenario: Scenario) -> None:
        """Serve `pilot` from now on."""
        self._pilot = pilot
        if scenario.estimation is None or self._topic is not None:
            return
        kind = self._given.measurement
        kind = codec.usual_measurement(scenario.estimation.footprint) if kind == "auto" else kind
        readers: dict[str, Callable[[Any, Estimator, Pose], Measurement]] = {
            "number": lambda message, _, pose: Measurement(
                np.array([pose[:2]]), np.array([message.data])
            ),
            "cloud": lambda message, _, pose: self._placed(
                codec.decode_cloud(message), message, pose
            ),
            "grid": lambda message, _, pose: self._placed(
                codec.decode_patch(message), message, pose
            ),
            "detections": self._count,
        }
        self._read = readers[kind]
        self._topic = Topic(self._given.measurement_topic, codec.MEASUREMENT_TYPES[kind], depth=5)
        self._node.listen(self._topic, lambda message: message, self._measure, reliable=False)

    def observe(self, pose: Pose) -> None:
        """Note where the robot is, which is where its measurements are made."""
        self._pose = pose

    def before_tick(self) -> None:
        """Tell the pilot the time of moving peaks."""
        assert self._pilot is not None
        self._pilot.density.track_offset = self._tracks.offset(self._pilot.hold)

    def after_tick(self, decision: Decision) -> None:
        """Warn if no measurements come. A robot without a valid pose takes none."""
        self._posed, now = decision.state is not None, self._time.now()
        if not (self._posed and self._topic and self._pilot and self._estimator):
            return
        if self._pilot.hold != Hold.RUNNING:
            self._measured = now
        elif now > self._measured + _SILENCE:
            self._node.complain(
                f"no {self._topic.type} on `{self._topic.name}` to learn the density from"
            )

    @property
    def _estimator(self) -> Estimator | None:
        return self._pilot.density.estimator if self._pilot else None

    def _measure(self, message: Any) -> None:
        self._measured = now = self._time.now()
        if not (self._posed and self._pose and (estimator := self._estimator)):
            return
        if warning := estimator.measure(self._read(message, estimator, self._pose), now):
            self._node.complain(warning, about=warning.translate(_NO_DIGITS))

    def _placed(self, measurement: Measurement, message: Any, pose: Pose) -> Measurement:
        frame, given = message.header.frame_id.lstrip("/"), self._given
        if frame == given.base_frame:
            return measurement._replace(points=codec.carried(measurement.points, pose))
        if frame not in ("", given.map_frame):
            raise InputError(
                f"its frame is '{frame}', not '{given.map_frame}' or '{given.base_frame}'"
            )
        return measurement

    def _count(self, message: Any, estimator: Estimator, pose: Pose) -> Measurement:
        places = codec.decode_detections(message)
        places = self._placed(Measurement(places, np.empty(0)), message, pose).points
        return estimator.count(places, np.array(pose[:2]))


_NO_DIGITS = str.maketrans("", "", "0123456789")
