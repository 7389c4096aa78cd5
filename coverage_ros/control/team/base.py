"""A service on the coordinator, and what it is given. Ours and a plugin's are alike in this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from coverage_ros.control.channels import Channel, M, Packet
from coverage_ros.control.mailbox import Mailbox
from coverage_ros.control.messages import Event, Fleet
from coverage_ros.control.state.claims import ClaimTable
from coverage_ros.errors import CoverageError, InputError
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Indices

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class TeamView:
    """What the coordinator knows in one tick.

    Attributes:
        time: seconds on its own clock.
        scenario: the world, the density in force, and every setting.
        fleet: the last state of every robot that was ever heard.
        available: the rows of `fleet` that work, are on duty, and have a name to themselves.
        claims: what the robots have claimed.
    """

    time: float
    scenario: Scenario
    fleet: Fleet
    available: Indices
    claims: ClaimTable
    _mailbox: Mailbox
    _events: list[Event]
    _executor: Executor | None

    def heard(self, channel: Channel[M]) -> Mapping[str, M]:
        """The last message on `channel` from each robot, by name."""
        return self._mailbox.heard(channel)

    def send(self, channel: Channel[M], message: M) -> None:
        """Send `message` to the robots at the end of this tick.

        Raises:
            InputError: if `channel` does not carry such a message from the coordinator.
        """
        if channel.to != "robots":
            raise InputError(f"only robots send on `{channel.name}`")
        self._mailbox.send(channel, channel.checked(message))

    def report(self, kind: str, robot: str = "", detail: str = "") -> None:
        """Tell the operator and the bag of an event.

        Args:
            kind: one word for what happened.
            robot: whom it concerns; empty for the whole team.
            detail: the same in a sentence.
        """
        self._events.append(Event(self.time, kind, robot, detail))

    def submit(self, work: Callable[..., T], *arguments: Any) -> "Future[T]":
        """Start slow `work`, which must pickle, beside the tick, or at once in a simulation."""
        future: Future[T] = Future()
        try:
            if self._executor is not None:
                return self._executor.submit(work, *arguments)
            future.set_result(work(*arguments))
        except Exception as error:
            if self._executor is None and not isinstance(error, CoverageError):
                raise
            future.set_exception(error)
        return future


class TeamService(ABC):
    """Work that the coordinator does for the team. A behaviour names it among its `services`.

    Attributes:
        hears: the channels whose every message is given to `hear`.
        busy: set it while work is under way, so that the team does not count as at rest.
        value: under an objective about routes, set it to the value that the team is heading for.
    """

    hears: ClassVar[Sequence[Channel[Any]]] = ()
    busy: bool = False
    value: float | None = None

    @abstractmethod
    def tick(self, view: TeamView) -> None:
        """Do this tick's work."""

    def prepare(self, scenario: Scenario) -> None:  # noqa: B027 (it is optional)
        """Get ready for `scenario`. It is called again when the scenario changes."""

    def hear(self, packet: Packet, now: float) -> None:  # noqa: B027
        """Take in a message that arrived at `now`, in seconds."""

    def close(self) -> None:  # noqa: B027
        """Give up any work under way, since the service is dropped."""
