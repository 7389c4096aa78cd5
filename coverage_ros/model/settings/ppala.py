"""The `planner.ppala` section."""

from dataclasses import dataclass

from coverage_ros.model.fields import Described, setting


@dataclass(frozen=True, kw_only=True)
class PpalaSettings(Described):
    """The primal-dual method of Agerman et al. All of these are free of units."""

    step: float | None = setting(
        "A constant primal step η; if absent, it follows the curvature.", None, exclusiveMinimum=0
    )
    omega: float = setting("The penalty ω.", 4.0, exclusiveMinimum=1)
    beta: float = setting(
        "The dual proximal parameter β.", 0.25, exclusiveMinimum=0, exclusiveMaximum=1
    )
    tolerance: float = setting("The KKT residual at which to stop.", 1e-4, exclusiveMinimum=0)
