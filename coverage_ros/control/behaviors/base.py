"""What a control law is given, and what it returns. Ours and a plugin's are alike in this."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from coverage_ros.control.geometry import to_array
from coverage_ros.control.messages import Fleet, Goals
from coverage_ros.control.state.situation import Situation
from coverage_ros.model.estimate import Estimate
from coverage_ros.model.fields import check_settings
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array


class View:
    """What one robot knows in one tick: its own pose, and what it has heard from its peers.

    Attributes:
        situation: the same and more, in the form that the controller's own stages use.
    """

    def __init__(self, situation: Situation) -> None:
        self.situation = situation

    @property
    def time(self) -> float:
        """Seconds on the robot's own clock."""
        return self.situation.now

    @property
    def position(self) -> Array:
        """Where the robot believes it is: [x, y] in metres."""
        return to_array(self.situation.position)

    @property
    def yaw(self) -> float:
        """Its heading, in radians from the x axis."""
        return self.situation.yaw

    @property
    def name(self) -> str:
        """Its name."""
        return self.fleet.names[self.situation.row]

    @property
    def peers(self) -> Array:
        """Where each other working robot was last heard, in metres and shaped (k, 2)."""
        return np.delete(self.team.positions, self.index, axis=0)

    @property
    def team(self) -> Team:
        """The working robots with their sensors, this one included."""
        fleet = self.fleet
        return fleet.team if fleet.alive.all() else fleet.team.subset(fleet.alive)

    @property
    def index(self) -> int:
        """This robot's index in `team`."""
        return int(self.fleet.alive[: self.situation.row].sum())

    @property
    def fleet(self) -> Fleet:
        """The last state of every robot that was ever heard, failed ones too."""
        return self.situation.fleet

    @property
    def goals(self) -> Goals | None:
        """The goals that the coordinator has handed out, if any."""
        return self.situation.goals

    @property
    def scenario(self) -> Scenario:
        """The world, the density in force, and every setting."""
        return self.situation.scenario

    @property
    def estimate(self) -> Estimate | None:
        """Under `estimation`, what the robot has learned of the density, with its uncertainty."""
        estimator = self.situation.estimator
        return None if estimator is None else estimator.estimate(self.time)


class ControlLaw(ABC):
    """Says where one robot should head. Each robot has an instance of its own.

    The controller finds the route there, gives way to others, and applies every safety filter. A
    law that raises an error, or returns anything but a finite place, stops its robot.

    To give a law settings, make it a dataclass whose fields are declared with `setting`.

    Attributes:
        committed: set it while the target stays the same wherever the robot goes. The robot may
            then take a long way round a jam, which a target that moves with it would undo.
    """

    committed: bool = False

    def __post_init__(self) -> None:
        check_settings(self)

    def prepare(self, scenario: Scenario, robot: Robot) -> None:  # noqa: B027 (it is optional)
        """Do slow work before the robot moves. It is called again when the scenario changes."""

    @abstractmethod
    def target(self, view: View) -> ArrayLike | None:
        """Where to head in this tick.

        Returns:
            [x, y] in metres, or [x, y, yaw] to turn to a heading in radians on arrival. With None,
            the robot waits where it is.
        """
