"""What a behaviour, a law or a target filter is given in each tick. Ours get no more."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coverage_ros.control.channels import Channel, M
from coverage_ros.control.docking.state import Docking
from coverage_ros.control.geometry import to_array
from coverage_ros.control.mailbox import Mailbox
from coverage_ros.control.messages import Fleet, Goals, Status
from coverage_ros.control.state.claims import ClaimTable
from coverage_ros.control.state.potential import Potential
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.state.teamwork import Teamwork
from coverage_ros.errors import InputError
from coverage_ros.model.estimate import Estimate
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array

PLACE = "place"
"""The kind of claim that says where its holder will stand and cover."""


class View:
    """What one robot knows in one tick: its own pose, and what it has heard from its peers.

    Attributes:
        situation: the same and more, in the form that the controller's own stages use.
    """

    def __init__(self, situation: Situation, teamwork: Teamwork | None = None) -> None:
        self.situation = situation
        if teamwork is None:
            teamwork = Teamwork(Mailbox(self.name))
            teamwork.update(situation)
        self._teamwork = teamwork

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
        return self._teamwork.goals

    @property
    def scenario(self) -> Scenario:
        """The world, the density in force, and every setting."""
        return self.situation.scenario

    @property
    def estimate(self) -> Estimate | None:
        """Under `estimation`, what the robot has learned of the density, with its uncertainty."""
        estimator = self.situation.density.estimator
        return None if estimator is None else estimator.estimate(self.time)

    @property
    def status(self) -> Status:
        """What the robot was doing in the last tick."""
        return Status(self.fleet.statuses.item(self.situation.row))

    @property
    def members(self) -> tuple[str, ...]:
        """The robots that are on duty and not known to have failed, whether heard or not."""
        return self._teamwork.roster.members

    @property
    def claims(self) -> ClaimTable:
        """The team's claims, to which this robot can add its own."""
        return self._teamwork.claims

    @property
    def docking(self) -> Docking:
        """The robot's `charge`, whether it is `urgent` to charge, and its `approach` to a dock."""
        return self._teamwork.docking

    @property
    def potential(self) -> Potential:
        """The records that a move must beat, so that the team comes to rest."""
        return self._teamwork.potential

    @property
    def believed(self) -> "View":
        """The view with the peers that are out of radio range, and without those off duty."""
        return self._with(self._teamwork.believed)

    @property
    def anticipated(self) -> "View":
        """The `believed` view, with each peer that has claimed a place already standing there.

        So is one that the traffic rules have sent aside: a robot that is only passing through
        should not push this one out of its cell.
        """
        fleet, diverted = self._teamwork.believed, self.situation.diverted
        claims = self.claims.of_kind(PLACE)
        if not (claims or diverted):
            return self.believed
        poses, own = fleet.poses.copy(), self.name
        for row, name in enumerate(fleet.names):
            if name in claims and name != own and fleet.alive[row]:
                poses[row] = claims[name].pose
            elif name in diverted:
                poses[row, :2] = to_array(diverted[name])
        return self._with(replace(fleet, poses=poses))

    def heard(self, channel: Channel[M]) -> Mapping[str, M]:
        """The last message on `channel` from each other robot, by name; the coordinator's is ""."""
        return self._teamwork.mailbox.heard(channel)

    def send(self, channel: Channel[M], message: M) -> None:
        """Send `message` at the end of this tick.

        Raises:
            InputError: if `channel` does not carry such a message from a robot.
        """
        if channel.to == "robots":
            raise InputError(f"only the coordinator sends on `{channel.name}`")
        self._teamwork.mailbox.send(channel, channel.checked(message))

    def _with(self, fleet: Fleet) -> "View":
        at = self.situation
        if fleet is at.fleet:
            return self
        row = at.row if fleet.names is at.fleet.names else fleet.names.index(self.name)
        return View(at._replace(fleet=fleet, row=row), self._teamwork)
