"""Telling the operator of jams that the robots cannot get out of."""

from coverage_ros.control.channels import JAMS, Packet
from coverage_ros.control.team.base import TeamService, TeamView
from coverage_ros.control.traffic.jams.messages import JamState, Phase


class UnsolvedJams:
    """Knows which robots are in a jam for which no joint plan was found."""

    def __init__(self) -> None:
        self._members: dict[str, tuple[str, ...]] = {}

    def is_new(self, state: JamState) -> bool:
        """Take in what a robot in a jam says. True for the first word of an unsolved one."""
        members = tuple(sorted(state.members))
        if state.phase is Phase.THROUGH:
            self._members.pop(state.name, None)
        if state.phase is not Phase.UNSOLVED or self._members.get(state.name) == members:
            return False
        self._members |= dict.fromkeys(members, members)
        return True


class JamReporter(TeamService):
    """Reports each jam that has no solution once."""

    hears = (JAMS,)

    def __init__(self) -> None:
        self._jams = UnsolvedJams()
        self._unreported: list[JamState] = []

    def hear(self, packet: Packet, now: float) -> None:
        if self._jams.is_new(packet.message):
            self._unreported.append(packet.message)

    def tick(self, view: TeamView) -> None:
        for state in self._unreported:
            detail = f"no joint plan was found for {', '.join(sorted(state.members))}"
            view.report("jammed", state.call.leader, detail)
        self._unreported = []
