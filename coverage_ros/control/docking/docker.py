"""The hook through which a robot's own docking takes over, for the last stretch onto a dock."""

from abc import ABC, abstractmethod
from concurrent.futures import Future

from coverage_ros.control.messages import Pose


class Docker(ABC):
    """Drives one robot from a dock's staging pose onto it, and off again.

    The controller sends no commands meanwhile. No method may block. `dock` and `undock` return a
    future, which gets any result on success, or else an exception that says what went wrong.

    Attributes:
        staging_offset: the metres from the staging pose to the dock, along the dock's yaw.
        staging_yaw: the radians by which the robot is turned from that yaw at the staging pose.
        seconds: how long docking or undocking usually takes, which the schedule allows for.
        timeout: the seconds after which either is cancelled, and has failed.
    """

    staging_offset: float = 0.7
    staging_yaw: float = 0.0
    seconds: float = 20.0
    timeout: float = 240.0

    @property
    def stopping(self) -> bool:
        """Whether a `cancel` has yet to be confirmed. A controller that shuts down waits for it."""
        return False

    @abstractmethod
    def dock(self, index: int, pose: Pose) -> "Future[None]":
        """Begin to dock.

        Args:
            index: the dock's place in the scenario's `docks`, from 0.
            pose: the dock's, in metres and radians in the world's frame.
        """

    @abstractmethod
    def undock(self) -> "Future[None]":
        """Begin to leave the dock, for about its staging pose."""

    @abstractmethod
    def cancel(self) -> None:
        """Stop whichever is under way, if either is, and the robot with it."""
