"""Whether a scenario's docks can keep its team going for ever, judged before anything drives."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coverage_ros.control.docking import schedule
from coverage_ros.control.docking.schedule import Need
from coverage_ros.control.docking.settings import SETTINGS
from coverage_ros.control.docking.ways import Ways
from coverage_ros.control.margins import Margins
from coverage_ros.control.traffic.rerouting import avoiding
from coverage_ros.errors import InfeasibleError
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Router
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array
from coverage_ros.objectives.survey.ground import Obstructions
from coverage_ros.planning.starts import starting_team


class Outlook(NamedTuple):
    """What the docks can do for a team.

    Attributes:
        docks: how many of them some robot can use.
        busy: how many the team keeps busy on average.
        sustained: whether no robot should ever run flat.
        spare: whether that still holds while a failed robot stands on one of the docks.
        problems: why it is not `sustained`, in words for the user.
    """

    docks: int
    busy: float
    sustained: bool
    spare: bool
    problems: tuple[str, ...]

    @property
    def headline(self) -> str:
        """The same in a sentence."""
        if not self.sustained:
            return f"The docks cannot sustain the team: {'; '.join(self.problems)}"
        blocked = "also" if self.spare else "but not"
        return (
            f"The docks sustain the team, which keeps {self.busy:.1f} of {self.docks} busy, "
            f"{blocked} while a failed robot blocks one"
        )


class _User(NamedTuple):
    """A robot's need at its start, with the seconds that `Ways` gives for it."""

    need: Need
    docks: frozenset[int]
    changeover: float
    least_reserve: float
    longest: float


def outlook(scenario: Scenario) -> Outlook | None:
    """Judge the docks of `scenario`; None if no robot has a battery.

    Robots are taken to drive onto the docks themselves, as they do in a simulation.
    """
    if not any(robot.battery for robot in scenario.robots):
        return None
    try:
        users = list(_users(scenario, starting_team(scenario).positions))
    except InfeasibleError as error:
        return Outlook(0, 0.0, False, False, (str(error),))
    problems = [*_single_problems(users), *_shortages(users, blocked=0)]
    if scenario.simulation.radio_range is not None and scenario.docks and len(users) > 1:
        problems.append("robots that are out of `radio_range` cannot agree on their turns")
    docks, busy = frozenset[int]().union(*(user.docks for user in users)), _load(users)
    spare = not (problems or any(_shortages(users, blocked=1)))
    return Outlook(len(docks), busy, not problems, spare, tuple(problems))


def _users(scenario: Scenario, starts: Array) -> Iterator[_User]:
    fixed = np.array([not robot.max_speed for robot in scenario.robots])
    bodies = Obstructions.among(scenario.robots, list(starts))
    longest: dict[tuple[Robot, frozenset[int]], float] = {}  # like robots share the search
    for robot, start in zip(scenario.robots, starts, strict=True):
        if (battery := robot.battery) is None:
            continue
        ways = Ways(scenario, robot, routes=_routes_round(bodies, scenario, robot, start))
        if not robot.max_speed and ways.docks.under(start) is not None:
            continue  # it is plugged in for good
        gaps = np.linalg.norm(ways.docks.places[:, None] - starts[fixed], axis=2)
        shut = (gaps < ways.docks.spacing + ways.docks.contact).any(axis=1)
        seconds = np.where(shut, math.inf, ways.seconds(start))
        docks = frozenset(np.flatnonzero(seconds < math.inf).tolist())
        kind = replace(robot, name="any", start=None, goal=None, yaw=0.0), docks
        if kind not in longest:
            longest[kind] = ways.longest(start) if docks else math.inf
        need = Need(robot.name, battery.charge, battery, tuple(seconds.tolist()))
        yield _User(need, docks, ways.changeover, ways.least_reserve, longest[kind])


def _routes_round(bodies: Obstructions, scenario: Scenario, robot: Robot, start: Array) -> Router:
    """The routes that are left to a robot at `start` by the `bodies` of those that cannot move."""
    margins = Margins.of(scenario, robot.radius)
    keep, discs = robot.radius + margins.body + 2 * margins.slack, bodies.discs_for(robot, scenario)
    grown = tuple(disc._replace(radius=disc.radius + keep) for disc in discs if robot.max_speed)
    return avoiding(margins.routes, grown, complex(*start))


def _single_problems(users: Sequence[_User]) -> Iterator[str]:
    """What no schedule could mend. Each kind is told once, of the first robot that has it."""
    found: dict[str, str] = {}
    for need, docks, _, least_reserve, longest in users:
        battery = need.battery
        usable = (1 - battery.reserve) * battery.endurance
        if not docks:
            seconds = battery.charge * battery.endurance
            kind, words = "dock", f"can get to no dock, and runs flat after {seconds:.0f} s"
        elif longest == math.inf:
            kind, words = "trap", "can drive to places from which no way leads to a dock"
        elif longest > schedule.least_work(battery):
            kind = "range"
            words = f"may be {longest:.0f} s from a dock, too far for a charge of {usable:.0f} s"
        elif battery.reserve * battery.endurance < least_reserve:
            kind = "reserve"
            words = f"needs a `reserve` of at least {least_reserve:.0f} s, to wait for a dock"
        else:
            continue
        found.setdefault(kind, f"{need.name} {words}")
    yield from found.values()


def _shortages(users: Sequence[_User], blocked: int) -> Iterator[str]:
    """Where robots need more of some docks than those can give, if so many are `blocked`."""
    for docks in sorted({user.docks for user in users if user.docks}, key=sorted):
        sharing, count = [user for user in users if user.docks <= docks and user.docks], len(docks)
        count -= blocked
        if (busy := _load(sharing)) > SETTINGS.occupancy * count:
            needed = math.ceil(busy / SETTINGS.occupancy)
            yield f"{len(sharing)} robots need {needed} docks between them, and have {count}"
            continue
        needs = schedule.in_order((user.need for user in sharing), 0.0)
        changeover = max(user.changeover for user in sharing)
        starts = schedule.latest_starts(needs, count, changeover, briefly=True)
        late = [need for need, start in zip(needs, starts, strict=True) if start < min(need.ways)]
        if late:
            yield f"{late[0].name} starts with too little `charge` to get its turn in time"


def _load(users: Sequence[_User]) -> float:
    return sum(schedule.load([user.need.battery], user.changeover) for user in users if user.docks)
