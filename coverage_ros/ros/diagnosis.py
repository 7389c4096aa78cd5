"""What a controller says of its robot on /diagnostics."""

from coverage_ros.control.pilot import Decision
from coverage_ros.control.status import Cause
from coverage_ros.formats.messages.diagnostics import Level, describe_status
from coverage_ros.ros.poses import PoseSource
from coverage_ros.ros.scans import ScanSource
from coverage_ros.ros.settings import ControllerParameters

_SKEW = 0.25  # seconds; half of the age at which diff_drive_controller drops a command


class Diagnosis:
    """Puts a decision into words, with what is wrong in the robot's wiring.

    Attributes:
        output_trouble: why commands may not reach the base; empty if they should.
        battery_trouble: what is wrong with the battery or the docking; empty if nothing is.
        skew: the seconds by which this computer's clock is ahead of the last pose's stamp.
    """

    def __init__(
        self, parameters: ControllerParameters, poses: PoseSource, scans: ScanSource
    ) -> None:
        self._parameters, self._poses, self._scans = parameters, poses, scans
        self.output_trouble, self.battery_trouble, self.skew = "", "", 0.0

    def of(self, decision: Decision) -> tuple[Level, str]:
        """The level and the message for one tick."""
        level, words = describe_status(decision.status, decision.reason)
        if decision.cause in (Cause.DOCKED, Cause.HANDED_OVER):
            level = Level.OK
        parts = [words]
        if decision.cause in (Cause.NO_POSE, Cause.STALE_POSE):
            parts.append(self._poses.hint)
        if decision.cause is Cause.MISLOCATED:
            parts.append(self._poses.remedy)
        if decision.cause in (Cause.NO_SCAN, Cause.STALE_SCAN):
            parts.append(self._scans.hint)
        if warnings := self.warnings():
            level = max(level, Level.WARN)
        if self.output_trouble:
            level, warnings = Level.ERROR, [self.output_trouble, *warnings]
        return level, "; ".join(parts + warnings)

    def warnings(self) -> list[str]:
        """What makes the robot less safe than its parameters suggest, but does not stop it."""
        given, found = self._parameters, [self.battery_trouble] if self.battery_trouble else []
        if given.scan_topic and not (self._scans.usable or given.require_scan):
            cause = self._scans.trouble or f"no scan has arrived; {self._scans.hint}"
            found.append(f"it sees no obstacles, since {cause}")
        if given.watchdog and not given.watchdog_topic:
            found.append("no watchdog runs: start it with robot.launch.py or `run --robot`")
        if given.output == "twist_stamped" and abs(self.skew) > _SKEW:
            found.append(
                f"the stamps of its poses are over {_SKEW:g} s from this computer's clock, and a "
                "base may drop a TwistStamped unless their clocks agree"
            )
        return found
