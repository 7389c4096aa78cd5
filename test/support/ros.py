"""A laboratory for real node processes: a ROS domain of its own, and a node that looks on."""

import contextlib
import fcntl
import os
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import pytest
import yaml

from coverage_ros.errors import CoverageError
from coverage_ros.ros import require_ros
from coverage_ros.ros.bringup import (
    LOCAL_PROFILE,
    NODE_ENVIRONMENT,
    SIMULATION_ENVIRONMENT,
    Process,
)
from coverage_ros.ros.children import die_with_parent
from coverage_ros.ros.graph import command_line

try:
    require_ros()
except CoverageError as error:
    if os.environ.get("COVERAGE_ROS_REQUIRE_ROS"):
        raise
    pytest.skip(str(error), allow_module_level=True)

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from coverage_ros.formats.messages import topics
from coverage_ros.ros.messages import build, interface
from coverage_ros.ros.node import qos

PATIENCE = 120  # seconds; generous, since only a failing test waits that long

# Fast DDS 2.14 can go on writing to the shared memory of a process that was killed, so that its
# successor hears nothing. As the manual advises, a process that follows a kill receives by UDP.
_UDP_PROFILE = str(Path(__file__).with_name("localhost_udp.xml"))


def wait(condition, what=""):
    """Return the first true value of `condition`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what or condition}"
        time.sleep(0.02)
    return value


class Heard(list):
    """The messages of one topic. `sent` has the wall time at which each was published."""

    def __init__(self):
        super().__init__()
        self.sent = []

    def take(self, message, info):
        self.sent.append(info["source_timestamp"] / 1e9)
        self.append(message)

    def next(self, wanted=lambda message: True):
        """Wait for a message that comes after this call, and return it."""
        start = len(self)
        return wait(lambda: [message for message in self[start:] if wanted(message)])[0]

    def first(self, wanted=lambda message: True):
        """Return the first such message, waiting for it if need be."""
        return wait(lambda: [message for message in self if wanted(message)])[0]


class Processes:
    """Starts processes with their output in files, and ends those that it started."""

    def __init__(self, folder, environment):
        self.folder = folder
        self.environment = {**os.environ, **NODE_ENVIRONMENT, **environment}
        self.environment["ROS_LOG_DIR"] = str(folder / "log")
        self._logs = {}

    def write_scenario(self, **document):
        path = self.folder / "scenario.yaml"
        path.write_text(yaml.safe_dump(document))
        return str(path)

    def spawn(self, *words):
        log = self.folder / f"process_{len(self._logs)}.log"
        environment = self.environment
        if any(child.poll() == -signal.SIGKILL for child in self._logs):
            environment = {
                name: _UDP_PROFILE if value == LOCAL_PROFILE else value
                for name, value in environment.items()
            }
        with log.open("w") as output:
            child = subprocess.Popen(
                [str(word) for word in words],
                stdout=output,
                stderr=output,
                cwd=self.folder,
                env=environment,
                preexec_fn=die_with_parent,
            )
        self._logs[child] = log
        return child

    def command(self, *words):
        return self.spawn(sys.executable, "-m", "coverage_ros", *words)

    def outcome(self, *words):
        """The exit code and the output of a `command`."""
        child = self.command(*words)
        return child.wait(PATIENCE), self.log(child)

    def start(self, process):
        return self.spawn(*command_line(process))

    def node(self, executable, namespace="", **parameters):
        return self.start(Process(executable, parameters, namespace=namespace))

    def log(self, child):
        return self._logs[child].read_text()

    def close(self):
        for child in self._logs:
            child.terminate()
        for child in self._logs:
            try:
                child.wait(20)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()
            print(f"--- {' '.join(child.args[1:])}\n{self.log(child)}")  # shown on failure


class Lab(Processes):
    """Processes in one ROS domain, and `probe`, a node of the test's own that spins in a thread."""

    def __init__(self, folder, domain):
        super().__init__(folder, {**SIMULATION_ENVIRONMENT, "ROS_DOMAIN_ID": str(domain)})
        os.environ.update(SIMULATION_ENVIRONMENT, ROS_LOG_DIR=self.environment["ROS_LOG_DIR"])
        self._context = rclpy.Context()
        rclpy.init(
            args=[],
            context=self._context,
            domain_id=domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.probe = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.probe)
        self._open = True
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()

    def _spin(self):
        while self._open:
            self._executor.spin_once(0.05)

    def watch(self, topic):
        heard = Heard()
        profile = qos(topic._replace(depth=1000))
        self.probe.create_subscription(interface(topic.type), topic.name, heard.take, profile)
        return heard

    def speaker(self, topic, listeners=1):
        """A function that publishes fields on `topic`, once enough nodes listen."""
        publisher = self.probe.create_publisher(interface(topic.type), topic.name, qos(topic))
        wait(lambda: publisher.get_subscription_count() >= listeners, f"listeners to {topic.name}")
        return lambda fields: publisher.publish(build(topic.type, fields))

    def call(self, service, kind="std_srvs/srv/Trigger", **request):
        client = self.probe.create_client(interface(kind), service)
        wait(client.service_is_ready, service)
        asked = {}  # again every two seconds: a server that was killed still seems ready

        def answers():
            if not asked or time.monotonic() > max(asked) + 2:
                asked[time.monotonic()] = client.call_async(interface(kind).Request(**request))
            return [answer.result() for answer in asked.values() if answer.done()]

        return wait(answers, f"an answer from {service}")[0]

    def start_team(self):
        wait(lambda: self.call("/coverage/start").success, "every robot to be heard")

    def diagnosis(self, subject):
        """A function that waits for a new diagnosis with some words, and returns it."""
        heard = self.watch(topics.DIAGNOSTICS)

        def until(words):
            def tells(array):
                return array.status[0].hardware_id == subject and words in array.status[0].message

            return heard.next(tells)

        return until

    def close(self):
        super().close()
        self._open = False
        self._thread.join()
        self._executor.shutdown()
        self.probe.destroy_node()
        self._context.try_shutdown()


@contextlib.contextmanager
def laboratory(folder):
    """A `Lab` in a domain that no other test on this machine is using."""
    for domain in random.sample(range(20, 90), 70):
        with Path(tempfile.gettempdir(), f"coverage_ros-test-{os.getuid()}-{domain}").open(
            "a"
        ) as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            with contextlib.closing(Lab(folder, domain)) as lab:
                yield lab
            return
    raise RuntimeError("every test domain is taken")
