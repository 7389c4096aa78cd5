"""What all our nodes share: topics that speak in plain values, and guarded callbacks."""

import time
import traceback
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from coverage_ros.errors import CoverageError, InputError
from coverage_ros.formats.messages.standard import Fields
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.ros.messages import build, interface

T = TypeVar("T")

HEARTBEAT = 3.0  # wall seconds that Fast DDS may take to resend a lost message
_REPEAT_AFTER = 10.0  # seconds before the same complaint is logged again


def qos(topic: Topic, *, reliable: bool = True) -> QoSProfile:
    """The quality of service of `topic`. A best-effort subscription matches every publisher."""
    return QoSProfile(
        depth=topic.depth,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE,
    )


class Publisher:
    """A publisher that takes a message's fields."""

    def __init__(self, node: Node, topic: Topic) -> None:
        self._node, self._type = node, topic.type
        self._publisher = node.create_publisher(interface(topic.type), topic.name, qos(topic))
        self.name: str = self._publisher.topic_name

    @property
    def listeners(self) -> int:
        """How many subscribe."""
        return self._publisher.get_subscription_count()

    def send(self, fields: Fields) -> None:
        """Publish one message."""
        self._publisher.publish(build(self._type, fields))

    def close(self) -> None:
        """Withdraw the topic, and with it a latched message."""
        self._node.destroy_publisher(self._publisher)

    def flush(self, seconds: float) -> None:
        """Wait up to `seconds` for reliable subscribers to confirm all that was sent."""
        self._publisher.wait_for_all_acked(Duration(seconds=max(seconds, 0.0)))


class CoverageNode(Node):
    """A node that drops a bad message with a warning, and goes on.

    Attributes:
        finished: set by a node whose work is done, to end its process.
    """

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.finished = False
        self._complained: dict[str, float] = {}
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)

    def listen(
        self,
        topic: Topic,
        decode: Callable[[Any], T],
        take: Callable[[T], object],
        *,
        reliable: bool = True,
        shared: "SharedDecoder | None" = None,
    ) -> Any:
        """Subscribe, and call `take` with each decoded message.

        Args:
            topic: gives the name, the type and the quality of service.
            decode: turns a ROS message into a value.
            take: is given that value. If either raises an error, the message is dropped with a
                warning.
            reliable: false to listen best-effort, which matches every publisher.
            shared: lets the nodes of one process decode each message only once.
        """

        def receive(message: Any) -> None:
            try:
                take(shared(topic.type, decode, message) if shared else decode(message))
            except Exception as error:
                expected = isinstance(error, CoverageError)
                cause = error if expected else traceback.format_exc()
                self.complain(f"dropped a message on {topic.name}: {cause}", about=topic.name)

        profile = qos(topic, reliable=reliable)
        return self.create_subscription(
            interface(topic.type), topic.name, receive, profile, raw=shared is not None
        )

    def offer(self, kind: str, name: str, act: Callable[[Any], str]) -> None:
        """Offer a service that answers with what `act` returns, or with its `CoverageError`.

        Args:
            kind: the service's type, whose response must have `success` and `message`.
            name: under which clients call it.
            act: is given each request, and returns the words of a successful answer.
        """

        def answer(request: Any, response: Any) -> Any:
            try:
                response.message, response.success = act(request), True
            except CoverageError as error:
                response.message, response.success = str(error), False
            return response

        self.create_service(interface(kind), name, answer)

    def every(self, seconds: float, callback: Callable[[], None]) -> Any:
        """Make a timer that runs on wall time, whatever /clock does."""
        return self.create_timer(seconds, callback, clock=self._steady_clock)

    def stamp(self) -> float:
        """The ROS time in seconds, for a header."""
        return self.get_clock().now().nanoseconds / 1e9

    def complain(self, text: str, about: str = "") -> None:
        """Log a warning, unless there has just been one `about` the same thing."""
        now = time.monotonic()
        self._complained = {key: due for key, due in self._complained.items() if due > now}
        if (about or text) not in self._complained:
            self._complained[about or text] = now + _REPEAT_AFTER
            self.get_logger().warning(text)

    @property
    def stopping(self) -> bool:
        """Whether, after `stop`, the node still needs its callbacks to run."""
        return False

    def stop(self) -> None:
        """Say the last words, at once. Every node of a process stops before any closes."""

    def close(self, deadline: float) -> None:
        """Wait for the last words to be heard, until `time.monotonic` reaches `deadline`."""


SharedDecoder = Callable[[str, Callable[[Any], Any], bytes], Any]


def shared_decoder(messages: int) -> SharedDecoder:
    """A decoder that remembers some `messages`, so that a process of many nodes reads each once."""

    @lru_cache(maxsize=messages)
    def decoded(kind: str, decode: Callable[[Any], Any], data: bytes) -> Any:
        try:
            message = deserialize_message(data, interface(kind))
        except RuntimeError as error:
            raise InputError(f"the bytes are not a {kind}") from error
        return decode(message)

    return decoded
