"""The `planner` section."""

from dataclasses import dataclass
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.model.fields import setting
from coverage_ros.model.plugins import PLANNERS, Registry
from coverage_ros.model.settings.choosing import Choosing
from coverage_ros.model.settings.ppala import PpalaSettings
from coverage_ros.model.settings.two_step import TwoStepSettings

METHOD_NAMES = PLANNERS.built_in


@dataclass(frozen=True, kw_only=True)
class PlannerSettings(Choosing):
    """How the best positions are searched for. `method` also takes a `Planner` or a function."""

    choice, registry = "method", PLANNERS
    method: str = setting("The search. A plugin can add methods.", "auto")
    time_limit: float | None = setting(
        "Seconds after which the best placement so far is taken. For `plan` they count from the "
        "start of the command; preparing the world is never cut short. Without a limit, the same "
        "seed gives the same plan.",
        None,
        exclusiveMinimum=0,
    )
    max_iterations: int | None = setting(
        "The most iterations of a local search; each method has its own default.", None, minimum=1
    )
    off_network: bool = setting(
        "Let the sensors of a network stand anywhere in the plane. For plans only.", False
    )
    two_step: TwoStepSettings = setting("Settings of `two_step`.", TwoStepSettings())
    ppala: PpalaSettings = setting("Settings of `ppala`.", PpalaSettings())

    @classmethod
    def check_plugin(cls, plugin: Any, registry: Registry) -> None:
        if not callable(plugin):
            raise InputError(f"a method must be a name, a Planner or a function, not {plugin!r}")
        if getattr(plugin, "__abstractmethods__", None):
            raise InputError(f"{plugin.__name__} needs a method `__call__(self, problem)`")
