"""Run nodes until a signal comes, and let them say their last words before ROS shuts down.

rclpy's own handlers close the context first, after which no zero command could be sent.
"""

import contextlib
import gc
import importlib
import math
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from coverage_ros.errors import CoverageError, InputError
from coverage_ros.ros import require_ros
from coverage_ros.ros.node import CoverageNode

try:  # several times cheaper for each message, but absent from the first releases of Jazzy
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:
    Executor = SingleThreadedExecutor

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_POLL = 0.05  # seconds between looks at whether to go on
_LAST_WORDS = 1.0  # seconds to wait for them to be heard
_CONFIRMATION = 3.0  # seconds to wait for a stop to be confirmed


class Session:
    """The nodes of one process."""

    def __init__(self, signals: list[int]) -> None:
        self.nodes: list[CoverageNode] = []
        self._signals, self._executor = signals, Executor()

    @property
    def interrupted(self) -> bool:
        """Whether a signal has asked the process to end."""
        return bool(self._signals)

    def add(self, node: CoverageNode) -> None:
        """Let `node` run."""
        self.nodes.append(node)
        self._executor.add_node(node)

    def spin_until(self, done: Callable[[], bool], seconds: float = math.inf) -> None:
        """Run callbacks until `done` says so, for at most `seconds`."""
        deadline = time.monotonic() + seconds
        while not done() and time.monotonic() < deadline:
            look_again = time.monotonic() + _POLL
            while (left := look_again - time.monotonic()) > 0:
                self._executor.spin_once(left)

    def close(self) -> None:
        """Stop and close every node, even if one of them fails."""
        with contextlib.ExitStack() as steps:  # which run last to first
            steps.callback(self._executor.shutdown)
            steps.callback(self._close_nodes)
            steps.callback(self.spin_until, self._all_stopped, _CONFIRMATION)
            for node in self.nodes:
                steps.callback(node.stop)

    def _all_stopped(self) -> bool:
        return not any(node.stopping for node in self.nodes)

    def _close_nodes(self) -> None:
        deadline = time.monotonic() + _LAST_WORDS
        with contextlib.ExitStack() as steps:
            for node in self.nodes:
                steps.callback(node.close, deadline)


@contextlib.contextmanager
def session(arguments: Sequence[str]) -> Iterator[Session]:
    """Start ROS with the command line `arguments`, and take over the signals."""
    importlib.import_module("scipy.optimize")  # or its first use would hold up a tick
    gc.freeze()  # or each full collection would hold up a tick to go through all that was imported
    heard: list[int] = []
    before = {number: signal.signal(number, lambda n, _: heard.append(n)) for number in _SIGNALS}
    try:
        _start_ros(arguments)
        with contextlib.closing(Session(heard)) as opened:
            yield opened
    finally:
        rclpy.try_shutdown()
        for number, handler in before.items():
            signal.signal(number, handler)


def _start_ros(arguments: Sequence[str]) -> None:
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS 2 did not start: {error}") from error


def serve(*makers: Callable[[], CoverageNode]) -> int:
    """Run the node that each of `makers` gives, and return the process's exit code."""
    try:
        require_ros()
        with session(sys.argv) as running:
            for make in makers:
                if not running.interrupted:
                    running.add(make())
            running.spin_until(
                lambda: running.interrupted or any(node.finished for node in running.nodes)
            )
    except (CoverageError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return getattr(error, "exit_code", 1)
    return 0
