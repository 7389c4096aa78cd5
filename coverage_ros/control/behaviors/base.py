"""Behaviours, laws and target filters. Ours and a plugin's are alike in all of this."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from coverage_ros.control.channels import Channel
from coverage_ros.control.target import Target
from coverage_ros.control.team.base import TeamService
from coverage_ros.control.view import View
from coverage_ros.model.fields import check_settings
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario


class TargetFilter(ABC):
    """Adjusts the target that a behaviour has proposed. Each robot has an instance of its own."""

    @abstractmethod
    def apply(self, target: Target, view: View) -> Target:
        """Where the robot should head in this tick, instead of `target`."""


class Behavior(ABC):
    """Says where one robot should head, or passes. Each robot has an instance of its own.

    Behaviours are asked in order of priority. The first answer wins, and the law comes last. The
    controller finds the route, gives way to others, and applies every safety filter. A behaviour
    that raises an error, or proposes anything but a finite place, stops its robot.

    To give one settings, make it a dataclass whose fields are declared with `setting`.

    Attributes:
        committed: set it while the target stays the same wherever the robot goes. The robot may
            then take a long way round a jam, which a target that moves with it would undo.
        comes_to_rest: set it if the behaviour looks for a place to stay. The robot then stops
            when it goes round in circles with no gain in `View.potential`.
        onward: set it while the robot is to go on from its target. It then drives up to that
            briskly and does not rest there, so the behaviour must see when it has arrived.
        includes_fixed: whether it is asked even for a sensor that can neither move nor turn.
        needs_goals: whether the coordinator must plan, and hand out `View.goals`.
        channels: the channels of its own, on which it uses `View.send` and `View.heard`.
        services: what must run on the coordinator for it.
    """

    committed: bool = False
    comes_to_rest: bool = False
    onward: bool = False
    includes_fixed: ClassVar[bool] = False
    needs_goals: ClassVar[bool] = False
    channels: ClassVar[Sequence[Channel[Any]]] = ()
    services: ClassVar[Sequence[type[TeamService]]] = ()

    def __post_init__(self) -> None:
        check_settings(self)

    @abstractmethod
    def propose(self, view: View) -> ArrayLike | None:
        """Where to head in this tick, if no earlier behaviour has answered.

        Returns:
            [x, y] in metres, or [x, y, yaw] to turn to a heading in radians on arrival. None
            leaves the choice to the later behaviours.
        """

    def check_scenario(self, scenario: Scenario) -> None:  # noqa: B027 (it is optional)
        """Raise `UnsupportedError`, naming the clash, if it cannot honour `scenario`."""

    def prepare(self, scenario: Scenario, robot: Robot) -> None:  # noqa: B027
        """Do slow work before the robot moves. It is called again when the scenario changes.

        Args:
            scenario: the world, the density in force, and every setting.
            robot: the one that this instance drives.
        """

    def on_preempted(self, view: View) -> None:  # noqa: B027
        """Take the place of `propose` in each tick in which an earlier behaviour has answered."""

    def target_filters(self, scenario: Scenario) -> Sequence[TargetFilter]:
        """New filters for this behaviour's own targets, which come before those for all."""
        return ()


class ControlLaw(Behavior):
    """The last behaviour, which `control.law` chooses. Where it has no target, the robot waits.

    Attributes:
        ignored_settings: those of `relocation` and `feedforward` that have no effect under it.
            A scenario file that turns one on in `control` gets a note.
    """

    ignored_settings: ClassVar[Sequence[str]] = ()

    @abstractmethod
    def target(self, view: View) -> ArrayLike | None:
        """Where to head in this tick.

        Returns:
            [x, y] in metres, or [x, y, yaw] to turn to a heading in radians on arrival. With None,
            the robot waits where it is.
        """

    def propose(self, view: View) -> ArrayLike | None:
        return self.target(view)

    def leading_behaviors(self, scenario: Scenario) -> Sequence[str]:
        """The names of the behaviours that come with the law, and are asked just before it."""
        return ()
