"""What a robot knows of the team's work: the goals, the claims, and who can be counted on."""

import math
from dataclasses import replace

from coverage_ros.control import channels
from coverage_ros.control.docking.docker import Docker
from coverage_ros.control.docking.state import Docking
from coverage_ros.control.mailbox import Mailbox
from coverage_ros.control.messages import Fleet, Goals
from coverage_ros.control.state.claims import ClaimTable
from coverage_ros.control.state.potential import Potential
from coverage_ros.control.state.roster import Roster
from coverage_ros.control.state.situation import Situation
from coverage_ros.model.robot import Robot


class Teamwork:
    """The part of one robot's state that only its behaviours and target filters read.

    Attributes:
        goals: the coordinator's. It is the same object for as long as they do not change.
        believed: the fleet in which just those are alive that are believed to cover.
    """

    believed: Fleet

    def __init__(
        self, mailbox: Mailbox, robot: Robot | None = None, docker: Docker | None = None
    ) -> None:
        self.mailbox, self.claims, self.potential = mailbox, ClaimTable(mailbox.name), Potential()
        self.docking = Docking(robot or Robot(name=mailbox.name), mailbox, self.claims, docker)
        self.goals: Goals | None = None
        self._aimed: Goals | None = None
        self._places: list[list[float]] = []  # of the goals, whoever has which
        self.roster, self._updated = Roster(), -math.inf
        for channel in channels.GOAL_POSES, channels.GOALS:
            mailbox.listen(channel, self._hear_goals)
        for claims in channels.CLAIMS, channels.MERGED_CLAIMS:
            mailbox.listen(claims, self.claims.hear)

    def update(self, at: Situation) -> None:
        """Bring all of it up to the tick of `at`."""
        fleet, margins, estimator = at.fleet, at.margins, at.density.estimator
        self.claims.update(at.now, margins)
        listeners = fleet.poses[fleet.alive if channels.relays_peers(at.scenario) else [at.row], :2]
        off_duty = self.claims.off_duty - {self.mailbox.name}
        self.believed = self.roster.update(fleet, listeners, off_duty, margins, at.now)
        if estimator is not None and estimator.relays_states:
            self.believed = everyone = estimator.everyone(fleet, at.position, at.now)
            if off_duty:
                serving = [name not in off_duty for name in everyone.names]
                self.believed = replace(everyone, alive=everyone.alive & serving)
        self.docking.update(at, self.believed)
        only_learned = estimator is not None and not estimator.settings.memory
        told = at.density.given if only_learned else at.scenario
        self.potential.update(self.roster.members, self._places, told)
        self.potential.revalue(at.scenario, self.goals)
        if at.now - self._updated > 2 * margins.control.peer_timeout:  # the team went on without it
            self.potential.clear()
        self._updated = at.now

    def speak(self, now: float) -> None:
        """Send the battery's report and the claims, if they are due at `now`."""
        self.docking.speak(now)
        self.mailbox.send(channels.CLAIMS, self.claims.message(now))

    def _hear_goals(self, goals: Goals, now: float) -> None:
        """Goals come with their headings on one channel and without on another, in either order."""
        if goals.yaws is not None:
            self._aimed = goals
        elif (aimed := self._aimed) and goals.equals(Goals(aimed.names, aimed.positions)):
            goals = aimed
        if self.goals is None or not goals.equals(self.goals):
            self.goals, self._places = goals, sorted(goals.positions.tolist())
