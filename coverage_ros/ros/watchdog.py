"""The `watchdog` node: passes a controller's commands on, and stops the base when they cease.

It is a process of its own, so that it outlives a controller that is killed, crashes or hangs.
"""

import math
import sys
import time

from coverage_ros.control.messages import Command
from coverage_ros.formats.messages.standard import decode_command
from coverage_ros.ros.diagnostics import Diagnostics, Level
from coverage_ros.ros.nav2 import DOCKING_ACTIONS, Cancellation
from coverage_ros.ros.node import CoverageNode, Publisher
from coverage_ros.ros.outputs import direct_output, watchdog_topics
from coverage_ros.ros.parameters import declare
from coverage_ros.ros.process import serve
from coverage_ros.ros.settings import ControllerParameters, WatchdogParameters
from coverage_ros.ros.timebase import Timebase

_RATE = 25.0  # looks at the time, each second


class Watchdog(CoverageNode):
    """Stands between a controller and its base. It cancels Nav2's goal or docking, too."""

    def __init__(self) -> None:
        super().__init__("watchdog")
        given = declare(self, WatchdogParameters)
        self._timeout, self._heard = given.watchdog_timeout, -math.inf
        self._output = direct_output(self, ControllerParameters(**vars(given)))
        commands, answers, hand_overs = watchdog_topics(given.watchdog_topic)
        self._answers = Publisher(self, answers)
        self._diagnostics = Diagnostics(self, f"{self.get_namespace().strip('/')} watchdog")
        self._time = Timebase(self, self._tick)
        self._time.run_at(_RATE)
        self._docking: list[Cancellation] = []  # made when the robot is first handed over
        self._handed_over = False
        self.listen(commands, decode_command, self._relay)
        self.listen(hand_overs, lambda message: message, self._hand_over)

    @property
    def stopping(self) -> bool:
        return self._output.stopping

    def stop(self) -> None:
        self._timeout = -math.inf
        self._output.halt()

    def close(self, deadline: float) -> None:
        self._output.flush(deadline - time.monotonic())

    def _relay(self, command: Command) -> None:
        if self._timeout > 0:
            self._heard, self._handed_over = self._time.now(), False
            self._output.relay(command if all(map(math.isfinite, command)) else Command())
            self._answers.send({})

    def _hand_over(self, _: object) -> None:
        if self._timeout > 0:
            self._heard, self._handed_over = self._time.now(), True
            self._docking = self._docking or [
                Cancellation(self, action, lasting=False) for action in DOCKING_ACTIONS
            ]
            for cancellation in self._docking:
                cancellation.withdraw()
            self._output.hand_over()
            self._answers.send({})

    def _tick(self, now: float) -> None:
        if now < self._heard:  # the clock has jumped back
            self._heard = -math.inf
        if now - self._heard < self._timeout - 1e-6:
            self._diagnostics.report(Level.OK, "commands are coming")
            return
        self._output.halt()
        for cancellation in self._docking if self._handed_over else ():
            cancellation.request()
        self._handed_over = False
        if self._heard == -math.inf:
            self._diagnostics.report(Level.WARN, "held: waiting for the controller")
        else:
            self._diagnostics.report(Level.ERROR, "stopped: the controller is silent")


def main() -> int:
    """Run the watchdog."""
    return serve(Watchdog)


if __name__ == "__main__":
    sys.exit(main())
