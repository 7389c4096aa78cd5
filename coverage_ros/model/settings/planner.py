"""The `planner` section."""

from dataclasses import dataclass

from coverage_ros.model.fields import Described, setting
from coverage_ros.model.settings.ppala import PpalaSettings
from coverage_ros.model.settings.two_step import TwoStepSettings

METHOD_NAMES = (
    "auto", "gradient", "two_step", "ppala", "subgradient", "farthest_point", "grid", "random",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class PlannerSettings(Described):
    """How the best positions are searched for."""

    method: str = setting("The search.", "auto", enum=METHOD_NAMES)
    time_limit: float | None = setting(
        "Seconds after which the best placement so far is taken. Without a limit, the same seed "
        "gives the same plan.",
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
