"""The `console` node: feeds the operator's page, and passes its commands on."""

import sys
import threading
import time
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from coverage_ros.console.access import Access
from coverage_ros.console.commands import Request
from coverage_ros.console.server import ConsoleServer
from coverage_ros.console.snapshot import Snapshot
from coverage_ros.control.behaviors.survey.messages import SURVEYED
from coverage_ros.control.channels import Packet
from coverage_ros.control.messages import Event, Fleet, Hold
from coverage_ros.control.routes import ROUTES
from coverage_ros.errors import CoverageError
from coverage_ros.formats.messages import obstacles, team, topics
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.formats.messages.scenario import decode_density
from coverage_ros.formats.messages.standard import decode_time
from coverage_ros.ros.calls import Caller
from coverage_ros.ros.channels import ChannelPort
from coverage_ros.ros.children import BackgroundProcess
from coverage_ros.ros.events import ALARMS, describe_event
from coverage_ros.ros.node import CoverageNode, Publisher
from coverage_ros.ros.parameters import declare
from coverage_ros.ros.process import serve
from coverage_ros.ros.scenario_subscriber import follow_scenario
from coverage_ros.ros.settings import ConsoleParameters
from coverage_ros.ros.team_status import TeamStatus

_PERIOD = 0.2  # wall seconds between two states for the pages
_CLEAR_LINE = "\r\x1b[2K"  # of a progress bar, which `run` then draws again below


class Console(CoverageNode):
    """Only listens and calls services, so the team neither waits for it nor misses it."""

    def __init__(self) -> None:
        super().__init__("console")
        given = declare(self, ConsoleParameters)
        access = Access(given.host, given.port, given.allowed_hosts.replace(",", " ").split())
        self._snapshot = Snapshot()
        self._status, self._caller = TeamStatus(self), Caller(self)
        self._direct_stop = DirectStop(self)
        self._worker = BackgroundProcess()
        self._server = ConsoleServer(access, self._command, self._worker)

        follow_scenario(self, lambda scenario: self._note(scenario=scenario))
        self.listen(topics.FLEET, _decode_stamped, self._take_fleet, reliable=False)
        self.listen(topics.METRICS, team.decode_metrics, lambda it: self._note(value=it.realized))
        self.listen(topics.ESTIMATE, decode_density, lambda it: self._note(estimate=it))
        self.listen(
            topics.OBSTACLES, obstacles.decode_obstacles, lambda it: self._note(obstacles=it)
        )
        self.listen(topics.EVENTS, team.decode_event, self._take_event)
        self._port = ChannelPort(self, self._take_packet)
        self._port.listen({channel: codec_of(channel).topic for channel in (ROUTES, SURVEYED)})
        self.every(_PERIOD, self._show)
        # Not through the logger, which would publish the secrets on /rosout.
        print(_CLEAR_LINE * sys.stdout.isatty() + access.announcement(), flush=True)

    def close(self, deadline: float) -> None:
        self._server.close()
        self._worker.shutdown()

    def _note(self, **news: Any) -> None:
        self._snapshot = replace(self._snapshot, **news)

    def _take_fleet(self, stamped: tuple[float, Fleet]) -> None:
        self._note(time=stamped[0], fleet=stamped[1], heard=time.monotonic())

    def _take_packet(self, packet: Packet) -> None:
        if packet.channel is ROUTES:
            self._note(routes=packet.message)
        elif packet.message.cells or not packet.message.lacking:
            self._note(surveyed=packet.message.cells)

    def _take_event(self, event: Event) -> None:
        told = event.time, describe_event(event), event.kind in ALARMS
        self._server.post(self._server.board.tell, *told)

    def _show(self) -> None:
        status, rows = self._status, tuple(self._status.rows())
        off_duty = frozenset(row.name for row in rows if not row.on_duty)
        self._note(hold=status.hold, rows=rows, off_duty=off_duty, orders=status.orders)
        self._server.post(self._server.board.show, self._snapshot)

    def _command(self, command: Request) -> Future[str]:
        """This runs in the server's thread."""
        if not isinstance(command, str):
            return self._caller.order(command)
        if command == "emergency_stop":
            self._direct_stop.send()
            return _with_hint(self._caller.trigger(command), "the robots were also told directly")
        return self._caller.trigger(command)


class DirectStop:
    """Tells the robots of an emergency stop, even if the coordinator is busy or gone.

    The message is latched. It is withdrawn once the coordinator holds the stop itself, or it would
    stop the team again whenever a robot joined after the release.
    """

    def __init__(self, node: CoverageNode) -> None:
        self._node, self._lock = node, threading.Lock()
        self._publisher, self._sent = Publisher(node, topics.HOLD), False
        node.listen(topics.HOLD, _is_coordinators_stop, self._withdraw)

    def send(self) -> None:
        """Stop every robot. Any thread may call this."""
        with self._lock:
            self._sent = True
            self._publisher.send(team.encode_hold(Hold.EMERGENCY, self._node.stamp()))

    def _withdraw(self, taken_over: bool) -> None:
        with self._lock:
            if self._sent and taken_over:
                self._publisher.close()
                self._publisher, self._sent = Publisher(self._node, topics.HOLD), False


def _is_coordinators_stop(message: Any) -> bool:
    return team.decode_hold(message) == Hold.EMERGENCY and message.revision > 0


def _decode_stamped(message: Any) -> tuple[float, Fleet]:
    return decode_time(message.header.stamp), team.decode_fleet(message)


def _with_hint(call: Future[str], hint: str) -> Future[str]:
    """The outcome of `call`, with `hint` after the words of its failure."""
    outcome: Future[str] = Future()

    def finish(_: object) -> None:
        if error := call.exception():
            outcome.set_exception(CoverageError(f"{error}, but {hint}"))
        else:
            outcome.set_result(call.result())

    outcome.set_running_or_notify_cancel()
    call.add_done_callback(finish)
    return outcome


def main() -> int:
    """Run the console."""
    return serve(Console)


if __name__ == "__main__":
    sys.exit(main())
