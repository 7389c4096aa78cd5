"""One robot's controller, without a clock or I/O: tell it what arrives, and ask it each tick."""

import math
from typing import NamedTuple

from coverage_ros.control.drive import Drive
from coverage_ros.control.law import DistributedLaw, PlannedLaw
from coverage_ros.control.localization import Localization
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Command, Fleet, Goals, Hold, Pose, RobotState, Status
from coverage_ros.control.motion import Motion, Move, Situation
from coverage_ros.control.roster import Roster
from coverage_ros.control.tether import Tether
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Point

_HOLDS = {
    Hold.HELD: "held until the team is started",
    Hold.PAUSED: "the team is paused",
    Hold.EMERGENCY: "emergency stop",
}


class Decision(NamedTuple):
    """What a robot does in one tick.

    Attributes:
        state: what to tell the peers; None without a fresh, valid pose.
        reason: why it is blocked, held or stopped.
        goal: where it is heading or resting; None while it is held or stopped.
    """

    command: Command
    state: RobotState | None
    status: Status
    reason: str
    goal: Point | None


class _Guidance:
    """The parts of a pilot that depend on the scenario."""

    def __init__(self, robot: Robot, scenario: Scenario, drive: Drive) -> None:
        self.margins = margins = Margins.of(scenario, robot.radius)
        planned, links = scenario.control.law == "planned", scenario.constraints.connectivity
        mobile = robot.max_speed > 0
        self.law = (PlannedLaw if planned else DistributedLaw)(margins) if mobile else None
        self.motion = Motion(robot, margins, drive) if mobile else None
        self.tether = Tether(margins, drive.braking) if links is not None and links.hard else None


class Pilot:
    """Decides how one robot moves: law, then safety, then drive.

    Every `now` is seconds on the caller's own clock, taken when the news arrived, so the clocks of
    the team need not agree. When that clock jumps back, the pilot starts afresh.

    Attributes:
        instance: tells this controller from another that uses the same name.
        hold: whether the team may move.
        gain: overrides `control.gain`, unless it is None.
        relayed: whether peers are heard through the coordinator, so that its silence is a fault.
    """

    def __init__(self, robot: Robot, *, instance: int = 0, hold: Hold = Hold.RUNNING) -> None:
        self.robot, self.instance, self.hold = robot, instance, hold
        self.gain: float | None = None
        self.relayed = False
        self._guidance: _Guidance | None = None
        self._goals: Goals | None = None
        self.reset()

    def reset(self) -> None:
        """Forget every pose and peer. The scenario, the goals and the hold stay."""
        self._roster, self._localization = Roster(), Localization()
        self._drive = Drive(self.robot)
        self._now = self._fleet_heard = self._peer_heard = self._twin_heard = -math.inf
        self._started = math.inf
        self._unheard = math.inf  # how old the coordinator's news of this robot was, at last word
        self._move = Move(Command(), Status.HELD, 0j)
        if self._guidance is not None:
            self.brief(self._guidance.margins.scenario)

    def brief(self, scenario: Scenario) -> None:
        """Take on a world, density and settings. On a large map this takes seconds."""
        self._guidance = _Guidance(self.robot, scenario, self._drive)
        self._pass_on_goal()

    def assign(self, goals: Goals) -> None:
        """Take this robot's goal, if it has one, from the coordinator's."""
        known, self._goals = self._goals, goals
        same = known is not None and known.names == goals.names
        if known is None or not same or (known.positions != goals.positions).any():
            self._pass_on_goal()

    def observe(self, pose: Pose, now: float) -> None:
        """Take in the robot's own measured pose."""
        self._keep_time(now)
        noise = 0.0 if self._guidance is None else self._guidance.margins.noise
        self._localization.observe(pose, now, self._drive.velocity, noise)

    def hear(self, state: RobotState, now: float) -> None:
        """Take in a peer's state. The robot's own is ignored."""
        self._keep_time(now)
        if state.name != self.robot.name:
            self._roster.hear(state, now)
            self._peer_heard = now
        elif state.instance != self.instance:
            self._twin_heard = now

    def hear_fleet(self, fleet: Fleet, now: float) -> None:
        """Take in the coordinator's fleet.

        Where peers are heard directly it only fills gaps, such as a robot that failed before this
        one joined.
        """
        self._keep_time(now)
        self._fleet_heard = now
        second_hand = not self.relayed and self._peer_heard > -math.inf
        lead = self._guidance.margins.hush if second_hand and self._guidance else 0.0
        self._roster.merge(fleet, now, lead)
        self._unheard = math.inf
        if self.robot.name in fleet.names:
            first = fleet.names.index(self.robot.name)
            for row in range(first, min(first + 2, len(fleet.names))):
                if fleet.names[row] != self.robot.name:
                    continue
                if fleet.instances[row] != self.instance:
                    self._twin_heard = max(self._twin_heard, now - fleet.ages[row])
                else:
                    self._unheard = fleet.ages[row]

    def step(self, now: float) -> Decision:
        """Decide the command for the tick that starts at `now`."""
        self._keep_time(now)
        guidance = self._guidance
        if guidance is None:
            return Decision(Command(), None, Status.HELD, "waiting for the world", None)
        if fault := self._localization.fault(now, guidance.margins):
            self._move = self._halt(guidance, Status.STOPPED, fault)
            return Decision(Command(), None, Status.STOPPED, fault, None)
        self._started = min(self._started, now)
        pose = self._localization.reckon(now, self._drive.velocity, self._drive.motion.turn)
        self._roster.put(self._state(pose), now)
        fleet = self._roster.fleet(now, guidance.margins.scenario.control.peer_timeout)
        if objection := self._objection(guidance.margins, fleet, now):
            self._move = self._halt(guidance, *objection)
        else:
            self._move = self._advance(guidance, fleet, pose, now)
        command, status, _, reason = self._move
        state = self._state(pose)
        goal = None if status in (Status.HELD, Status.STOPPED) else state.target
        return Decision(command, state, status, reason, goal)

    def _objection(self, margins: Margins, fleet: Fleet, now: float) -> tuple[Status, str] | None:
        """Why a robot with a good pose must not move."""
        listened = self._started + margins.hush + margins.delay
        timeout = margins.scenario.control.peer_timeout
        if self.hold != Hold.RUNNING:
            return Status.HELD, _HOLDS[self.hold]
        if self._twin_heard > max(listened, now - timeout):  # sooner, it is its own former self
            return Status.HELD, f"duplicate name: another robot is called {self.robot.name}"
        if now < listened + 2 * margins.tick * (self._twin_heard > now - margins.hush):
            return Status.HELD, "listening for peers"
        if self.relayed and now - self._fleet_heard > margins.hush + 1e-9:
            return Status.STOPPED, "the fleet relay is lost: the coordinator is silent"
        unheard = self._unheard > max(margins.hush - margins.delay, 2 * margins.tick) + 1e-9
        if self.relayed and self.robot.radius and unheard:  # peers expect its body to stand still
            return Status.STOPPED, "the fleet relay is lost: this robot is not heard"
        if not self.relayed and self._cut_off(margins, fleet, now):
            return Status.STOPPED, "cut off: all peers went silent at once"
        return None

    def _cut_off(self, margins: Margins, fleet: Fleet, now: float) -> bool:
        """Whether several voices ceased together, so that the fault is likely this robot's own.

        The others then take it for a failed robot that stands still, so it must. Where radios have
        a known range, silence is to be expected instead.
        """
        scenario, silence = margins.scenario, now - max(self._peer_heard, self._fleet_heard)
        ranged = scenario.constraints.connectivity or scenario.simulation.radio_range
        if ranged or not self.robot.radius or not margins.hush < silence < math.inf:
            return False
        lately = silence + margins.hush
        peers = int((fleet.ages < lately).sum()) - 1
        return peers + (now - self._fleet_heard < lately) >= 2

    def _advance(self, guidance: _Guidance, fleet: Fleet, pose: Pose, now: float) -> Move:
        law, motion, tether = guidance.law, guidance.motion, guidance.tether
        if law is None or motion is None:
            return self._halt(guidance, Status.SETTLED, "")
        index = self._roster.index(self.robot.name)
        goal = law.goal(fleet, index, now)
        if goal is None:
            return self._halt(guidance, Status.HELD, "waiting for a goal")
        place = goal if tether is None else tether.goal(fleet, index, goal, now)
        gain = guidance.margins.scenario.control.gain if self.gain is None else self.gain
        situation = Situation(now, complex(pose.x, pose.y), pose.yaw, fleet, index, tether)
        move = motion.toward(place, gain, situation)
        if move.status == Status.SETTLED and isinstance(law, PlannedLaw):
            law.arrive(now)
        return move if place == goal else move._replace(target=goal)  # peers need its wish

    def _halt(self, guidance: _Guidance, status: Status, reason: str) -> Move:
        command = self._drive.stop(self._localization.yaw, guidance.margins.tick)
        return Move(command, status, self._localization.position, reason)

    def _state(self, pose: Pose) -> RobotState:
        robot, move = self.robot, self._move
        return RobotState(
            name=robot.name,
            instance=self.instance,
            pose=pose,
            target=(move.target.real, move.target.imag),
            status=move.status,
            sensor=robot.sensor,
            reliability=robot.reliability,
            radius=robot.radius,
            max_speed=robot.max_speed,
            reason=move.reason,
        )

    def _pass_on_goal(self) -> None:
        guidance, goals = self._guidance, self._goals
        if guidance is None or goals is None or not isinstance(guidance.law, PlannedLaw):
            return
        if guidance.motion is not None and self.robot.name in goals.names:
            goal = complex(*goals.positions[goals.names.index(self.robot.name)])
            guidance.law.assign(goal, len(goals.names))
            guidance.motion.redirect(goal)
        else:
            guidance.law.assign(None, 0)

    def _keep_time(self, now: float) -> None:
        if now < self._now - 1e-6:
            self.reset()
        self._now = now
