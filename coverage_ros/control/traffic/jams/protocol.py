"""How the robots in a jam agree on a joint plan, with no coordinator.

A robot that is jammed calls those around it. They stop and say their goals, one of them searches
for a plan while they all stand, and each then drives its part. Every member repeats its state in
each tick, so any message may be lost. A robot that two calls name follows the later, and a call
takes in the whole of any group that it touches, so groups that meet become one.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

from coverage_ros.control.filters.connectivity import binding_link
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.tracking.path_follower import Route
from coverage_ros.control.traffic.attempts import Attempts
from coverage_ros.control.traffic.jams import detection
from coverage_ros.control.traffic.jams.execution import Execution
from coverage_ros.control.traffic.jams.messages import Call, JamState, JointPlan, Phase
from coverage_ros.control.traffic.jams.planner import Jam, Outcome, plan_jointly
from coverage_ros.control.traffic.jams.problem import Work
from coverage_ros.control.traffic.jams.settings import SEARCH
from coverage_ros.control.traffic.progress_checker import Progress

_IN_GROUP = Phase.GATHERING, Phase.DRIVING


@dataclass
class _Membership:
    """This robot's part in a group. Times are on its own clock."""

    call: Call
    members: tuple[str, ...]
    since: float
    place: complex
    called: bool = False  # by this robot
    gathered: float = math.inf
    search: Work[Outcome] | None = None
    execution: Execution | None = None


class JointPlanning:
    """One robot's side of the protocol.

    Attributes:
        detector: knows whether the robot is in a jam that has no solution.
        standing: whether a member must stand still in this tick.
        goal: where the robot's behaviour wants it, as x + iy in metres.
    """

    def __init__(self, name: str, attempts: Attempts) -> None:
        self._name, self.detector, self.standing = name, detection.JamDetector(), True
        self._group: _Membership | None = None
        self._heard: dict[str, tuple[JamState, float]] = {}
        self._inbox: dict[str, JamState] = {}
        self._joined: deque[Call] = deque(maxlen=64)  # far more than can still be on the air
        self._farewell: tuple[JamState, float] | None = None
        self._attempts, self._number, self.goal = attempts, 0, 0j

    @property
    def destination(self) -> tuple[complex, tuple[complex, ...]]:
        """Where a member may drive to, and by which corners."""
        group = self._group
        assert group is not None
        execution = group.execution
        return (group.place, ()) if execution is None else (execution.place, execution.via)

    @property
    def unsolved(self) -> tuple[str, ...]:
        """The robots that this one is jammed with for want of a plan; none while it drives one."""
        return () if self._group and self._group.execution else self.detector.unsolved

    @property
    def goals(self) -> dict[str, complex]:
        """The goal of each other robot that is heard to be in a group."""
        return {name: self._heard[name][0].goal for name in self._busy()}

    def is_queueing(self, at: Situation) -> bool:
        """Return whether a robot close by is in a group."""
        busy = self._busy()
        return bool(busy) and any(at.fleet.names[n.row] in busy for n in detection.close_by(at))

    def hear(self, state: JamState, now: float) -> None:
        """Take in what a member of any group says."""
        if state.name != self._name:
            self._heard[state.name], self._inbox[state.name] = (state, now), state
            self._number = max(self._number, state.call.number)

    def message(self, now: float) -> JamState | None:
        """What to tell the others in this tick, if anything."""
        if (group := self._group) is None:
            return self._farewell[0] if self._farewell and now < self._farewell[1] else None
        state = JamState(self._name, group.call, Phase.GATHERING, group.members, self.goal)
        if (execution := group.execution) is None:
            return state
        plan = execution.plan if execution.progress.min() < 0 else None
        progress = tuple(execution.progress.tolist())
        return replace(state, phase=Phase.DRIVING, progress=progress, plan=plan)

    def step(self, goal: complex, route: Route, progress: Progress, at: Situation) -> bool:
        """Take one tick of the protocol. Return whether the robot is in a group now.

        Args:
            goal: where its behaviour wants it, as x + iy in metres.
            route: its route, which leads to the `destination` if it was in a group.
            progress: how it is getting on along that.
            at: what it knows.
        """
        self.goal, self.standing, before = goal, True, self._group
        execution = before.execution if before else None
        if self._heard:
            self._read_inbox(at)
        if (group := self._group) is None:
            self._watch(progress, at)
        elif group.execution is None and group.call.leader == self._name:
            self._lead(group, at)
        elif group.execution is None:
            self._expect([group.call.leader], group, at)
        elif group.execution is execution:
            self._drive(group, execution, route, progress, at)
        return self._group is not None

    def withdraw(self, at: Situation) -> None:
        """Break up the group if this robot called it. A member that still needs one calls anew."""
        if (group := self._group) is not None and group.called:
            self._leave(Phase.DISSOLVED, group.members, at)

    def _read_inbox(self, at: Situation) -> None:
        oldest = at.now - _timeout(at)
        self._heard = {name: last for name, last in self._heard.items() if last[1] > oldest}
        states, self._inbox = [self._inbox[name] for name in self._inbox if name in self._heard], {}
        for state in sorted(states, key=lambda state: state.call):
            if self._is_called(state):
                self._join(state.call, state.members, at)
            if (group := self._group) is None or state.call != group.call:
                continue
            if state.phase in (Phase.UNSOLVED, Phase.DISSOLVED):
                self._give_up(state.phase, state.members, at)
            elif self._name not in state.members:
                if state.name == group.call.leader:  # it plans without this robot
                    self._group = None
            elif state.plan is not None and group.execution is None:
                self._begin(group, state.members, state.plan, at)
            if group.execution is not None and len(state.progress) == len(group.members):
                group.execution.hear(state.progress)

    def _is_called(self, state: JamState) -> bool:
        if state.phase not in _IN_GROUP or self._name not in state.members:
            return False
        later = self._group is None or state.call > self._group.call
        return later and state.call not in self._joined

    def _watch(self, progress: Progress, at: Situation) -> None:
        close = len(detection.close_by(at)) if progress.blocked and self._attempts.left else 0
        if self.detector.is_jammed(close, bool(close) and self.is_queueing(at), at):
            self._call(set(), at)

    def _call(self, members: set[str], at: Situation) -> None:
        """Call `members`, the robots around, and all who are in a group with any of those."""
        members, busy = members | detection.queue_around(at), self._busy()
        calls = {call for name, call in busy.items() if name in members}
        members |= {name for name, call in busy.items() if call in calls}
        self._number += 1
        call = Call(self._number, detection.narrowest(members, at))
        self._join(call, tuple(sorted(members)), at).called = True

    def _join(self, call: Call, members: tuple[str, ...], at: Situation) -> _Membership:
        self._group = _Membership(call, members, at.now, at.position)
        self._joined.append(call)
        return self._group

    def _lead(self, group: _Membership, at: Situation) -> None:
        """Wait for the members to stop, and then search for a slice of each tick."""
        margins, busy = at.margins, self._busy()
        if any(busy.get(name, group.call) > group.call for name in group.members):
            self._call(set(group.members), at)  # a later call has taken some of them
            return
        if group.search is None:
            heard = (self._heard[name][0] for name in group.members if busy.get(name) == group.call)
            goals = {state.name: state.goal for state in heard}
            if {self._name, *goals} >= set(group.members) or at.now > group.since + _timeout(at):
                group.gathered = min(group.gathered, at.now)
            speed = float(at.fleet.max_speeds[[n in group.members for n in at.fleet.names]].max())
            if at.now >= group.gathered + speed / margins.braking + margins.delay + margins.tick:
                jam = self._jam(goals | {self._name: self.goal}, group, speed, at)
                group.search = plan_jointly(jam, margins)
            return
        allowance = min(SEARCH.pace * margins.tick, SEARCH.largest_slice)
        try:
            while allowance > 0:
                allowance -= next(group.search)
        except StopIteration as end:
            members, plan, partial = end.value
            self.detector.tried_partly |= partial
            if plan is not None:
                self._begin(group, members, plan, at)
            else:
                self._give_up(Phase.UNSOLVED if members else Phase.DISSOLVED, members, at)

    def _jam(
        self, goals: dict[str, complex], group: _Membership, speed: float, at: Situation
    ) -> Jam:
        members = detection.travellers(goals, at)
        members.sort(key=lambda member: member.name != self._name)
        deaf = set(group.members) - set(goals)
        others = detection.onlookers(goals, self._busy(), deaf, at)
        # Once a crowd is known to have no solution, those that can get out should.
        partly = (
            len(members) > 2 and bool(self.detector.unsolved) and not self.detector.tried_partly
        )
        return Jam(members, *others, speed, self.detector.blockings > SEARCH.recurring, partly)

    def _begin(
        self, group: _Membership, members: tuple[str, ...], plan: JointPlan, at: Situation
    ) -> None:
        group.members, group.since = members, at.now
        group.execution = Execution(plan, members.index(self._name), at.position, at.margins)

    def _drive(
        self,
        group: _Membership,
        execution: Execution,
        route: Route,
        progress: Progress,
        at: Situation,
    ) -> None:
        self.standing = execution.advance(route.remaining, progress.arrived)
        if execution.finished:
            self._leave(Phase.THROUGH, group.members, at)
        elif self.standing:
            self._expect([group.members[member] for member in execution.awaited], group, at)
        elif progress.blocked and binding_link(at, route.velocity(at.margins)):
            self._give_up(Phase.UNSOLVED, group.members, at)  # plans know nothing of radio links
        elif progress.blocked and detection.close_by(at) and self._attempts.left > 1:
            self.standing = True
            self._attempts.spend(at)
            self._call(set(), at)
        elif progress.blocked:
            self._give_up(Phase.DISSOLVED, group.members, at)

    def _expect(self, names: list[str], group: _Membership, at: Situation) -> None:
        """Break the group up if a robot that this one waits for is no longer heard in it."""
        calls = (self._heard[name][0].call if name in self._heard else None for name in names)
        if all(call == group.call for call in calls):
            group.since = at.now
        elif at.now > group.since + _timeout(at):
            self._leave(Phase.DISSOLVED, group.members, at)

    def _give_up(self, phase: Phase, members: tuple[str, ...], at: Situation) -> None:
        self.detector.note_failure(members if phase is Phase.UNSOLVED else (), at)
        self._attempts.spend(at)  # a plan that fails says more against a goal than a setback does
        self._leave(phase, members, at)

    def _leave(self, phase: Phase, members: tuple[str, ...], at: Situation) -> None:
        last = self.message(at.now)
        assert last is not None
        progress = last.progress if phase is Phase.THROUGH else ()
        last = replace(last, phase=phase, members=members, progress=progress, plan=None)
        self._group, self._farewell = None, (last, at.now + _timeout(at))

    def _busy(self) -> dict[str, Call]:
        """The other robots that are in a group, and its call."""
        states = (state for state, _ in self._heard.values())
        return {state.name: state.call for state in states if state.phase in _IN_GROUP}


def _timeout(at: Situation) -> float:
    """The seconds after which a robot that has not answered is taken to be out of the group."""
    return at.margins.control.peer_timeout + 2 * at.margins.delay
