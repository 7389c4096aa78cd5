"""Every message between the robots and the coordinator: its name, type and direction.

The in-process loop, the simulated radio, the nodes and the recorder carry whatever is in this
table, and the channels that behaviours bring. `formats/messages/channels.py` encodes them.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, is_dataclass
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from coverage_ros.control.messages import Claims, Fleet, Goals, ObstacleReport, RobotState
from coverage_ros.control.state.density.estimator import Share
from coverage_ros.control.traffic.jams.messages import JamState
from coverage_ros.errors import InputError
from coverage_ros.model.fields import Described, check_settings
from coverage_ros.model.scenario import Scenario

M = TypeVar("M")


@dataclass(frozen=True, eq=False)
class Channel(Generic[M]):
    """One kind of message, and the way that it takes.

    Attributes:
        name: lower-case words joined by underscores, which also name its topic.
        type: the class of its messages. For a behaviour's own channel, that is a dataclass whose
            fields are numbers, text, flags or tuples of these.
        to: `peers` is from a robot to the others by radio, where a message can be late, lost or
            out of range; the coordinator hears it too. `coordinator` is from a robot and reliable.
            `robots` is from the coordinator and reliable, and its last message waits for robots
            that join later.
        streamed: whether a channel to `robots` goes by radio instead, as it is soon sent again.
        relayed: for a channel to `peers`, whether in a scenario only the coordinator hears it,
            and passes a summary on. That keeps a robot's load from growing with the team.
        used: whether a scenario has this channel; every scenario does if it is None.
        initial: what a coordinator says when it starts, to replace its predecessor's last message.

    Raises:
        InputError: if the name or the direction is not valid.
    """

    name: str
    type: type[M]
    to: Literal["peers", "coordinator", "robots"] = "peers"
    _: KW_ONLY
    streamed: bool = False
    relayed: Callable[[Scenario], bool] | None = None
    used: Callable[[Scenario], bool] | None = None
    initial: M | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z]+(_?[a-z0-9])*", self.name):
            raise InputError(f"a channel needs a name such as `dock_queue`, not {self.name!r}")
        if self.to not in ("peers", "coordinator", "robots"):
            raise InputError(f"a channel goes to peers, coordinator or robots, not {self.to!r}")

    @property
    def by_radio(self) -> bool:
        """Whether its messages can be late, lost or out of range."""
        return self.to == "peers" or self.streamed

    @property
    def latched(self) -> bool:
        """Whether its last message holds until the next."""
        return self.to == "robots" and not self.streamed

    def reaches_robots(self, scenario: Scenario) -> bool:
        """Whether the robots of `scenario` listen to it."""
        return self.to != "coordinator" and not (self.relayed and self.relayed(scenario))

    def checked(self, message: M) -> M:
        """`message`, once it is known to be one that could travel between nodes.

        Raises:
            InputError: if it is of another class, or a field is not what its annotation says.
        """
        if not isinstance(message, self.type):
            raise InputError(f"`{self.name}` carries a {self.type.__name__}, not {message!r}")
        if self not in BUILT_IN:
            if not is_dataclass(message):
                raise InputError(f"the messages of `{self.name}` must be of a dataclass")
            if not isinstance(message, Described):  # which was checked when it was made
                check_settings(message)
        return message


class Packet(NamedTuple):
    """A message on its way. The `sender` is a robot's name, or empty for the coordinator."""

    channel: Channel[Any]
    sender: str
    message: Any


def last_of(channel: Channel[M], packets: Sequence[Packet]) -> M | None:
    """The last message on `channel` among `packets`, if there is one."""
    return next((each.message for each in reversed(packets) if each.channel is channel), None)


def relays_peers(scenario: Scenario) -> bool:
    """Whether the robots hear of each other through the coordinator."""
    return scenario.control.relays(len(scenario.robots))


def _estimates(scenario: Scenario) -> bool:
    return scenario.estimation is not None


def _relays_shares(scenario: Scenario) -> bool:
    """With a limited range, a merged estimate would tell robots what they could not have heard."""
    ranged = scenario.simulation.radio_range is not None
    return _estimates(scenario) and relays_peers(scenario) and not ranged


STATES = Channel("states", RobotState, relayed=relays_peers)
JAMS = Channel("jams", JamState)
CLAIMS = Channel("claims", Claims, relayed=relays_peers)
SHARES = Channel("shares", Share, relayed=_relays_shares, used=_estimates)
OBSTACLE_REPORTS = Channel("obstacle_reports", ObstacleReport, "coordinator")
FLEET = Channel("fleet", Fleet, "robots", streamed=True)
MERGED_CLAIMS = Channel("merged_claims", Claims, "robots", streamed=True, used=relays_peers)
MERGED_SHARES = Channel("merged_shares", Share, "robots", streamed=True, used=_relays_shares)
GOAL_POSES = Channel("goal_poses", Goals, "robots")
GOALS = Channel("goals", Goals, "robots")
OBSTACLES = Channel("obstacles", frozenset, "robots", initial=frozenset[complex]())

BUILT_IN: tuple[Channel[Any], ...] = tuple(
    channel for channel in globals().values() if isinstance(channel, Channel)
)
