"""How a robot's base is told to move, and to stop."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

from coverage_ros.control.messages import Command, Pose
from coverage_ros.formats.messages.standard import encode_command, encode_header, encode_pose
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.model.types import Point
from coverage_ros.ros.nav2 import Cancellation
from coverage_ros.ros.node import CoverageNode, Publisher
from coverage_ros.ros.settings import GOAL_STEP, ControllerParameters

if TYPE_CHECKING:  # a watchdog needs no pilot, and should start quickly
    from coverage_ros.control.pilot import Decision

_OUTPUT_FOR = {
    "geometry_msgs/msg/Twist": "twist",
    "geometry_msgs/msg/TwistStamped": "twist_stamped",
}
_RECHECK = 5.0  # seconds; asking who subscribes costs more the larger the graph is
_GOAL_PERIOD = 1.0  # the least seconds between two goals
_GOAL_TURN = 0.1  # radians by which a heading must change to be worth a new goal
_GOAL_RETRY = 10.0  # seconds after which a goal that is not reached is sent again


class Output(ABC):
    """One way of commanding a base."""

    def __init__(self, node: CoverageNode, parameters: ControllerParameters, topic: Topic) -> None:
        self._node, self._parameters, self._type = node, parameters, topic.type
        self._publisher = Publisher(node, topic)
        self._types_agreed = -math.inf

    @abstractmethod
    def send(self, decision: "Decision") -> None:
        """Carry out one tick's decision."""

    @abstractmethod
    def relay(self, command: Command) -> None:
        """Pass on what a watchdog has heard from its controller."""

    @abstractmethod
    def halt(self) -> None:
        """Stop the base at once."""

    def hand_over(self) -> None:  # noqa: B027 (silence is all that most need)
        """Leave the base to the robot's own docking for this tick."""

    @property
    def stopping(self) -> bool:
        """Whether a halt has yet to be confirmed, by someone who is there to confirm it."""
        return False

    @property
    def fault(self) -> str:
        """Why the robot must not be driven through this output now; empty if it may."""
        return ""

    def flush(self, seconds: float) -> None:
        """Wait up to `seconds` for all that was sent to arrive."""
        self._publisher.flush(seconds)

    def trouble(self) -> str:
        """Says so if a subscriber wants another type, since ROS then fails in silence."""
        topic = self._publisher.name
        if self._publisher.listeners and time.monotonic() < self._types_agreed + _RECHECK:
            return ""
        for info in self._node.get_subscriptions_info_by_topic(topic):
            if (wanted := info.topic_type) != self._type:
                cure = f"; set `output: {_OUTPUT_FOR[wanted]}`" if wanted in _OUTPUT_FOR else ""
                return f"{info.node_name} wants {wanted} on {topic}{cure}"
        self._types_agreed = time.monotonic()
        return ""


class _Velocity(Output):
    """`Twist` or `TwistStamped`, in the robot's own frame."""

    def __init__(self, node: CoverageNode, parameters: ControllerParameters) -> None:
        [kind] = (kind for kind, output in _OUTPUT_FOR.items() if output == parameters.output)
        super().__init__(node, parameters, Topic(parameters.command_topic, kind))

    def send(self, decision: "Decision") -> None:
        self.relay(decision.command)

    def halt(self) -> None:
        self.relay(Command())

    def relay(self, command: Command) -> None:
        twist = encode_command(command)
        if self._parameters.output == "twist_stamped":
            header = encode_header(self._node.stamp(), self._parameters.base_frame)
            twist = {"header": header, "twist": twist}
        self._publisher.send(twist)


class _GoalPose(Output):
    """Goals for Nav2, which then does the driving and the avoiding."""

    def __init__(self, node: CoverageNode, parameters: ControllerParameters) -> None:
        topic = Topic(parameters.goal_topic, "geometry_msgs/msg/PoseStamped")
        super().__init__(node, parameters, topic)
        self._cancellation = Cancellation(node)
        self._goal: Point | None = None
        self._heading: float | None = None
        self._pose: Pose | None = None
        self._sent = -math.inf

    def send(self, decision: "Decision") -> None:
        self._pose = decision.state.pose if decision.state else self._pose
        if decision.goal is None or self._pose is None:
            self.halt()
        elif self._publisher.listeners and self._is_news(
            decision.goal, decision.heading, self._pose
        ):
            self._goal, self._heading, self._sent = (
                decision.goal,
                decision.heading,
                time.monotonic(),
            )
            self._cancellation.withdraw()
            x, y = decision.goal
            onward = math.atan2(y - self._pose.y, x - self._pose.x)
            self._send_goal(Pose(x, y, onward if self._heading is None else self._heading))

    def relay(self, command: Command) -> None:
        self._cancellation.withdraw()  # the controller is alive, and sends its goals itself

    def halt(self) -> None:
        """Cancel every goal or, where there is no Nav2 to ask, make the last pose the goal."""
        self._cancellation.request()
        if self._goal is not None and self._pose is not None and not self._cancellation.possible:
            self._send_goal(self._pose)
        self._goal = None

    def hand_over(self) -> None:
        if self._goal is not None:
            self.halt()
        elif not self._cancellation.pending:
            self._cancellation.withdraw()  # the docking may use the navigator itself

    @property
    def stopping(self) -> bool:
        return self._cancellation.pending and self._cancellation.possible

    def trouble(self) -> str:
        if self._cancellation.overdue:
            return "Nav2 has not confirmed that its goal is cancelled, and may drive on"
        return super().trouble()

    def _is_news(self, goal: Point, heading: float | None, pose: Pose) -> bool:
        age = time.monotonic() - self._sent
        turned = (
            abs(math.remainder((heading or 0.0) - (self._heading or 0.0), math.tau)) > _GOAL_TURN
        )
        if self._goal is None or turned or math.dist(goal, self._goal) > GOAL_STEP:
            return age > _GOAL_PERIOD
        short = math.dist(goal, pose[:2]) > self._parameters.goal_tolerance + GOAL_STEP
        return age > _GOAL_RETRY and short

    def _send_goal(self, pose: Pose) -> None:
        header = encode_header(self._node.stamp(), self._parameters.map_frame)
        self._publisher.send({"header": header, "pose": encode_pose(*pose)})


class _Watched(Output):
    """Commands go through a watchdog, which answers each. A halt also goes straight to the base.

    So whichever of the two processes dies, the other stops the robot.
    """

    def __init__(
        self, node: CoverageNode, parameters: ControllerParameters, clock: Callable[[], float]
    ) -> None:
        commands, answers, hand_overs = watchdog_topics(parameters.watchdog_topic)
        super().__init__(node, parameters, commands)
        self._hand_overs = Publisher(node, hand_overs)
        self._direct, self._clock = direct_output(node, parameters), clock
        self._unanswered_since = -math.inf
        node.listen(answers, lambda message: message, self._hear_answer)

    def send(self, decision: "Decision") -> None:
        if self.fault:
            self.halt()
            return
        self.relay(decision.command)
        if self._parameters.output == "goal_pose":
            self._direct.send(decision)

    def relay(self, command: Command) -> None:
        self._unanswered_since = min(self._unanswered_since, self._clock())
        self._publisher.send(encode_command(command))

    def halt(self) -> None:
        self.relay(Command())
        self._direct.halt()

    def hand_over(self) -> None:
        self._unanswered_since = min(self._unanswered_since, self._clock())
        self._hand_overs.send({})
        self._direct.hand_over()

    @property
    def stopping(self) -> bool:
        return self._direct.stopping

    @property
    def fault(self) -> str:
        if self._clock() - self._unanswered_since <= self._parameters.watchdog_timeout:
            return ""
        return f"the watchdog does not answer on {self._publisher.name}"

    def flush(self, seconds: float) -> None:
        self._direct.flush(seconds)

    def trouble(self) -> str:
        return self._direct.trouble()

    def _hear_answer(self, _: object) -> None:
        self._unanswered_since = math.inf


def watchdog_topics(name: str) -> tuple[Topic, Topic, Topic]:
    """The topics of a controller's commands to its watchdog, of the answers, and of hand-overs.

    While the robot's own docking drives it, a word on the last takes the place of each command.
    """
    answers = Topic(f"{name}/ack", "std_msgs/msg/Empty")
    return Topic(name, "geometry_msgs/msg/Twist"), answers, answers.named(f"{name}/handed_over")


def direct_output(node: CoverageNode, parameters: ControllerParameters) -> Output:
    """The output that speaks to the base, or to Nav2, itself."""
    return (_GoalPose if parameters.output == "goal_pose" else _Velocity)(node, parameters)


def make_output(
    node: CoverageNode, parameters: ControllerParameters, clock: Callable[[], float]
) -> Output:
    """What carries the controller's commands to the base.

    Args:
        node: publishes them.
        parameters: choose the kind of output. With a `watchdog_topic`, it goes through the
            watchdog.
        clock: gives the seconds by which silence is timed.
    """
    if parameters.watchdog_topic:
        return _Watched(node, parameters, clock)
    return direct_output(node, parameters)
