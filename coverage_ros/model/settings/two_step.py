"""The `planner.two_step` section."""

from dataclasses import dataclass

from coverage_ros.model.fields import Described, setting


@dataclass(frozen=True, kw_only=True)
class TwoStepSettings(Described):
    """The two-step method of Greco, Gaeta and Piccoli."""

    clusters: int | None = setting("How many clusters the first step moves.", None, minimum=1)
