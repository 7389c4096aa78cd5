"""The `planner.ppala` section."""

from dataclasses import dataclass

from coverage_ros.model.fields import Described, setting


@dataclass(frozen=True, kw_only=True)
class PpalaSettings(Described):
    """The primal-dual method of Agerman et al."""

    step: float | None = setting("The primal step.", None, exclusiveMinimum=0)
