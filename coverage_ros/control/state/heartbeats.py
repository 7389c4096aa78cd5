"""Whether a robot's radio contact is good enough to drive on."""

import math

from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet, RobotState, Status
from coverage_ros.control.status import Cause, Halt


class HeartbeatMonitor:
    """Notes when peers, the coordinator, and any other robot of the same name were last heard."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._fleet_heard = self._peer_heard = self._namesake_heard = -math.inf
        self._listening_since = math.inf
        self._own_age = math.inf  # of this robot's state, in the last fleet

    @property
    def hears_peers(self) -> bool:
        """Whether a peer has ever been heard directly."""
        return self._peer_heard > -math.inf

    def hear(self, state: RobotState, instance: int, now: float) -> None:
        """Note a state that arrived at `now`.

        Args:
            state: any robot's.
            instance: that of this robot's controller.
            now: when it arrived, in seconds.
        """
        if state.name != self._name:
            self._peer_heard = now
        elif state.instance != instance:
            self._namesake_heard = now

    def hear_fleet(self, fleet: Fleet, instance: int, now: float) -> None:
        """Note a fleet that arrived at `now`, in which a name may have two adjacent rows.

        Args:
            fleet: the coordinator's.
            instance: that of this robot's controller.
            now: when it arrived, in seconds.
        """
        self._fleet_heard, self._own_age = now, math.inf
        if self._name not in fleet.names:
            return
        first = fleet.names.index(self._name)
        for row in range(first, first + fleet.names[first : first + 2].count(self._name)):
            if fleet.instances[row] == instance:
                self._own_age = fleet.ages[row]
            else:
                self._namesake_heard = max(self._namesake_heard, now - fleet.ages[row])

    def start(self, now: float) -> None:
        """Note that the robot has a pose, so that its peers can hear of it from `now` on."""
        self._listening_since = min(self._listening_since, now)

    def check(self, fleet: Fleet, relayed: bool, margins: Margins, now: float) -> None:
        """Raise `Halt` unless the robot knows of its peers, and they know of it.

        Args:
            fleet: the last state of every robot that has been heard.
            relayed: whether peers are heard through the coordinator.
            margins: this robot's allowances.
            now: seconds on the robot's own clock.
        """
        timeout = margins.heartbeat_timeout
        listened = self._listening_since + timeout + margins.delay
        # A namesake that is heard any sooner is this robot's own former controller.
        if self._namesake_heard > max(listened, now - margins.control.peer_timeout):
            message = f"duplicate name: another robot is called {self._name}"
            raise Halt(Status.HELD, Cause.DUPLICATE_NAME, message)
        if now < listened + 2 * margins.tick * (self._namesake_heard > now - timeout):
            raise Halt(Status.HELD, Cause.LISTENING, "listening for peers")
        if relayed:
            self._check_relay(margins, now)
        elif self._is_cut_off(fleet, margins, now):
            raise Halt(Status.STOPPED, Cause.CUT_OFF, "cut off: all peers went silent at once")

    def _check_relay(self, margins: Margins, now: float) -> None:
        if now - self._fleet_heard > margins.heartbeat_timeout + 1e-9:
            message = "the fleet relay is lost: the coordinator is silent"
            raise Halt(Status.STOPPED, Cause.RELAY_LOST, message)
        oldest = max(margins.heartbeat_timeout - margins.delay, 2 * margins.tick)
        if margins.radius and self._own_age > oldest + 1e-9:  # peers expect its body to stand
            message = "the fleet relay is lost: this robot is not heard"
            raise Halt(Status.STOPPED, Cause.RELAY_LOST, message)

    def _is_cut_off(self, fleet: Fleet, margins: Margins, now: float) -> bool:
        """Whether several senders fell silent together, so that the fault is likely this robot's.

        The others then take it for a failed robot that stands still, so it must. Where radios have
        a known range, silence is to be expected instead.
        """
        silence = now - max(self._peer_heard, self._fleet_heard)
        ranged = margins.constraints.connectivity or margins.radio_range < math.inf
        if ranged or not margins.radius or not margins.heartbeat_timeout < silence < math.inf:
            return False
        lately = silence + margins.heartbeat_timeout
        peers = int((fleet.ages < lately).sum()) - 1
        return peers + (now - self._fleet_heard < lately) >= 2
