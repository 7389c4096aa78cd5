"""The lists that a pilot, the supervisor and the transports are wired from.

A feature is added here or by an entry point, and nowhere else.
"""

import copy
import importlib
from typing import Any

from numpy.typing import ArrayLike

from coverage_ros.control import channels
from coverage_ros.control.behaviors.base import Behavior, ControlLaw, TargetFilter
from coverage_ros.control.behaviors.charging.clearing import KeepDocksFree
from coverage_ros.control.behaviors.rest_guard import RestGuard
from coverage_ros.control.behaviors.settling import Settling
from coverage_ros.control.channels import Channel
from coverage_ros.control.connectivity.placement import ConnectedPlacement
from coverage_ros.control.connectivity.settings import LinkKeepingSettings
from coverage_ros.control.margins import Margins
from coverage_ros.control.team.base import TeamService
from coverage_ros.control.team.jams import JamReporter
from coverage_ros.control.team.obstacles import SharedObstacles
from coverage_ros.control.team.replanning import Replanner
from coverage_ros.control.view import View
from coverage_ros.errors import InputError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario

_OVERRIDING: tuple[str, ...] = ("orders", "charging")
"""The behaviours that every robot has, and that come before those of `control.behaviors`."""


def behaviors_of(scenario: Scenario) -> dict[str, Behavior]:
    """New instances of one robot's behaviours by name, in order of priority. The law is last.

    Raises:
        InputError: if one is not installed, or lacks a setting.
    """
    control = scenario.control
    if scenario.by_routes:  # the behaviour of the objective's name takes the law's place
        names = *_OVERRIDING, *control.behaviors, scenario.objective
        return {name: copy.deepcopy(control.chosen(name)) for name in names}
    law = copy.deepcopy(control.chosen())
    law = law if isinstance(law, ControlLaw) else _PlainLaw(law)
    names = *_OVERRIDING, *control.behaviors, *law.leading_behaviors(scenario)
    return {name: copy.deepcopy(control.chosen(name)) for name in names} | {control.law: law}


def target_filters(margins: Margins) -> list[TargetFilter]:
    """New instances of the filters that one robot's every target goes through, in order."""
    if margins.constraints.connectivity:  # or its first use would stall a tick
        importlib.import_module("scipy.optimize")
    links = ConnectedPlacement(margins, LinkKeepingSettings())
    return [KeepDocksFree(), links, RestGuard(), Settling()]


def needs_goals(scenario: Scenario) -> bool:
    """Whether the law or a behaviour asks for the coordinator's goals."""
    return any(behavior.needs_goals for behavior in behaviors_of(scenario).values())


def services_of(scenario: Scenario) -> list[TeamService]:
    """New instances of the coordinator's services."""
    kinds: list[type[TeamService]] = [SharedObstacles, JamReporter]
    kinds += [Replanner] if needs_goals(scenario) else []
    kinds += [kind for behavior in behaviors_of(scenario).values() for kind in behavior.services]
    return [kind() for kind in dict.fromkeys(kinds)]


def channels_of(scenario: Scenario) -> tuple[Channel[Any], ...]:
    """The channels that the team of `scenario` talks on.

    Raises:
        InputError: if two have one name.
    """
    brought = (channel for each in behaviors_of(scenario).values() for channel in each.channels)
    by_name: dict[str, Channel[Any]] = {}
    for channel in (*channels.BUILT_IN, *brought):
        if by_name.setdefault(channel.name, channel) is not channel:
            raise InputError(f"two channels are called `{channel.name}`; rename one")
    return tuple(it for it in by_name.values() if it.used is None or it.used(scenario))


class _PlainLaw(ControlLaw):
    """A law that has `prepare` and `target`, but is no subclass of `ControlLaw`."""

    def __init__(self, law: Any) -> None:
        self._law = law

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        self._law.prepare(scenario, robot)

    def target(self, view: View) -> ArrayLike | None:
        target: ArrayLike | None = self._law.target(view)
        self.committed = getattr(self._law, "committed", False)
        return target
