"""Handing a robot over at a dock's staging pose: to Nav2's docking server, or to a user's hook."""

from concurrent.futures import Future
from functools import partial
from importlib import import_module
from typing import Any

from rclpy.action import ActionClient

from coverage_ros.control.docking.docker import Docker
from coverage_ros.control.messages import Pose
from coverage_ros.errors import CoverageError, InputError
from coverage_ros.formats.messages.standard import encode_header, encode_pose
from coverage_ros.ros.messages import build, interface
from coverage_ros.ros.nav2 import DOCKING_ACTIONS, Cancellation
from coverage_ros.ros.node import CoverageNode
from coverage_ros.ros.settings import ControllerParameters


class Nav2Docker(Docker):
    """Sends `DockRobot` and `UndockRobot` to the docking server in the robot's namespace.

    Raises:
        InputError: if nav2_msgs is not installed.
    """

    def __init__(self, node: CoverageNode, parameters: ControllerParameters) -> None:
        try:
            self._types = [interface(f"nav2_msgs/action/{it}Robot") for it in ("Dock", "Undock")]
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"`docking: nav2` needs nav2_msgs, of Jazzy or later: {error}"
            ) from None
        self._node, self._given = node, parameters
        self._docking, self._undocking = map(
            partial(ActionClient, node), self._types, DOCKING_ACTIONS
        )
        self._cancellations = [Cancellation(node, it, lasting=False) for it in DOCKING_ACTIONS]
        self._job: Future[None] | None = None

    @property
    def stopping(self) -> bool:
        return any(it.pending and it.possible for it in self._cancellations)

    def dock(self, index: int, pose: Pose) -> "Future[None]":
        given, goal = self._given, self._types[0].Goal(navigate_to_staging_pose=False)
        goal.use_dock_id = bool(given.dock_ids)
        if not given.dock_ids:
            header = encode_header(0.0, given.map_frame)  # a dock stays put, so any time will do
            fields = {"header": header, "pose": encode_pose(*pose)}
            goal.dock_pose = build("geometry_msgs/msg/PoseStamped", fields)
            goal.dock_type = given.dock_type
        elif index < len(given.dock_ids):
            goal.dock_id = given.dock_ids[index]
        else:
            raise InputError(f"`dock_ids` has no name for dock {index}")
        return self._send(self._docking, goal)

    def undock(self) -> "Future[None]":
        return self._send(self._undocking, self._types[1].Goal(dock_type=self._given.dock_type))

    def cancel(self) -> None:
        if self._job is not None and self._job.cancel():
            for cancellation in self._cancellations:
                cancellation.request()

    def _send(self, client: Any, goal: Any) -> "Future[None]":
        if not client.server_is_ready():
            raise CoverageError(f"there is no docking server in {self._node.get_namespace()}")
        for cancellation in self._cancellations:
            cancellation.withdraw()
        self._job = job = Future[None]()
        client.send_goal_async(goal).add_done_callback(partial(self._await_result, job, client))
        return job

    def _await_result(self, job: "Future[None]", client: Any, sent: Any) -> None:
        if (handle := sent.result()).accepted:
            handle.get_result_async().add_done_callback(partial(self._conclude, job, client))
        elif not job.done():
            job.set_exception(CoverageError("Nav2 turned the goal down; is its server active?"))

    def _conclude(self, job: "Future[None]", client: Any, answered: Any) -> None:
        """The server aborts an undocking that is not needed, with a result that has no error."""
        status, result = answered.result().status, answered.result().result
        ended = interface("action_msgs/msg/GoalStatus")
        needless = client is self._undocking and status == ended.STATUS_ABORTED
        if job.done():
            return
        if (
            result.success
            and not result.error_code
            and (needless or status == ended.STATUS_SUCCEEDED)
        ):
            job.set_result(None)
        else:
            job.set_exception(CoverageError(f"Nav2 says {_words_for(result)}"))


def _words_for(result: Any) -> str:
    """The name of a result's error code, and its message. Jazzy leaves the message empty."""
    codes = (name for name in dir(result) if name.isupper() and name != "NONE")
    code = next((name for name in codes if getattr(result, name) == result.error_code), "")
    words = [code, getattr(result, "error_msg", "")]
    return ": ".join(filter(None, words)) or "that it was cancelled"


def make_docker(node: CoverageNode, parameters: ControllerParameters) -> Docker | None:
    """The docker that `parameters` ask for; None if the controller drives onto docks itself.

    Raises:
        InputError: if a hook cannot be loaded, or is no `Docker`.
    """
    if parameters.docking == "none":
        return None
    docker = Nav2Docker(node, parameters) if parameters.docking == "nav2" else None
    docker = docker or _hook(parameters.docking)(node)
    for name in "staging_offset", "staging_yaw":
        if (value := getattr(parameters, name)) is not None:
            setattr(docker, name, value)
    return docker


def _hook(name: str) -> Any:
    module, _, attribute = name.partition(":")
    try:
        kind = getattr(import_module(module), attribute)
    except (ImportError, AttributeError) as error:
        raise InputError(f"parameter `docking`: cannot load {name}: {error}") from None
    if not (isinstance(kind, type) and issubclass(kind, Docker)):
        raise InputError(f"parameter `docking`: {name} must be a subclass of coverage_ros.Docker")
    return kind
