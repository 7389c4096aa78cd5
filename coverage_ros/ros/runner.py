"""Run a graph to its end, record it, and tell the user what happens on the way."""

import contextlib
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from rclpy.parameter import Parameter

from coverage_ros.control.messages import Event
from coverage_ros.errors import CoverageError, InfeasibleError
from coverage_ros.formats.messages import team, topics
from coverage_ros.model.types import Progress
from coverage_ros.ros.bringup import Process
from coverage_ros.ros.events import TOLD, describe_event
from coverage_ros.ros.graph import Graph, private_domain
from coverage_ros.ros.isolation import override_notice
from coverage_ros.ros.node import CoverageNode
from coverage_ros.ros.process import session


class Runner:
    """Runs `processes` until the first of them ends or a signal comes, and tells `say` the news.

    Entering it gives a simulation a ROS domain of its own. With `sensors`, its bag also keeps
    the robots' poses, scans and TF.

    Attributes:
        saw_robots: whether any robot has been heard.
    """

    def __init__(
        self, processes: Sequence[Process], say: Callable[[str], None], *, sensors: bool = False
    ) -> None:
        self._processes, self._say, self._sensors = processes, say, sensors
        self._simulated = processes[0].executable == "simulator"
        self._held = contextlib.ExitStack()
        self.saw_robots = self._planned = False
        self._failure: CoverageError | None = None

    def __enter__(self) -> "Runner":
        if self._simulated:
            if notice := override_notice(os.environ):
                self._say(notice)
            domain = self._held.enter_context(private_domain())
            self._say(f"Starting {len(self._processes)} processes in ROS domain {domain}")
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def run(self, bag: Path | None, duration: float | None, progress: Progress) -> bool:
        """Return whether the run came to its own end. The bag is complete in every case.

        Args:
            bag: the folder to record into; None to record nothing.
            duration: the simulated seconds that the run should last, which only scale the progress.
            progress: is told the share that is done, if there is a `duration`.

        Raises:
            InfeasibleError: if a simulation's first plan cannot meet the constraints.
            CoverageError: if the first process fails, or any ends before a simulation starts.
        """
        with contextlib.closing(Graph(self._processes)) as graph, session([]) as ros:
            node = self._node(bag)
            node.listen(topics.EVENTS, team.decode_event, self._tell)
            ros.add(node)

            def over() -> bool:
                now = node.stamp()
                if duration:
                    progress("Running" if now else "Waiting for the nodes", now / duration)
                return ros.interrupted or node.finished or self._has_ended(graph, now)

            ros.spin_until(over)
            deadline = graph.terminate()  # and record their last commands
            ros.spin_until(lambda: not (graph.ended() or graph) or time.monotonic() > deadline)
        if self._failure:
            raise self._failure
        return not ros.interrupted

    def _node(self, bag: Path | None) -> CoverageNode:
        clock = Parameter("use_sim_time", value=self._simulated)
        if bag is None:
            return CoverageNode("runner", parameter_overrides=[clock])
        from coverage_ros.ros.recorder import Recorder  # which needs libraries from pip

        given = Parameter("bag", value=str(bag)), Parameter("sensors", value=self._sensors)
        return Recorder(parameter_overrides=[clock, *given])

    def _has_ended(self, graph: Graph, now: float) -> bool:
        for process, code in graph.ended():
            leading = process is self._processes[0]
            if leading and not code:
                return True
            robots = [word.partition("=")[2] for word in process.arguments]
            news = f"the {process.executable}{' of ' * bool(robots)}{', '.join(robots)} ended"
            news += f" on signal {-code}" if code < 0 else f" with exit code {code}"
            if leading or not now:
                self._failure = CoverageError(news)
                self._failure.exit_code = max(code, 1)
            else:
                self._say(news)
        return self._failure is not None

    def _tell(self, event: Event) -> None:
        self.saw_robots |= event.kind == "joined"
        self._planned |= event.kind == "planned"
        if event.kind == "infeasible" and self._simulated and not self._planned:
            self._failure = InfeasibleError(event.detail)
        elif event.kind in TOLD:
            words = describe_event(event)
            self._say(f"{event.time:6.1f} s  {words}" if self._simulated else words)
        elif event.kind == "joined" and not self._simulated:
            self._say(f"{event.robot} joined")
