"""The `planner.two_step` section."""

from dataclasses import dataclass

from coverage_ros.errors import InputError
from coverage_ros.model.fields import Described, setting


@dataclass(frozen=True, kw_only=True)
class TwoStepSettings(Described):
    """The two-step method of Greco, Gaeta and Piccoli."""

    clusters: int | None = setting(
        "How many clusters the first step moves, at most one a robot. If absent, one for every "
        "five robots, or with `planner.off_network` one for each.",
        None,
        minimum=1,
    )
    initial_radius: float | None = setting(
        "The radius R of a cluster's `tanh` sensor at first, in metres; if absent, twice the "
        "world's diameter over the square root of `clusters`.",
        None,
        exclusiveMinimum=0,
    )
    final_radius: float | None = setting(
        "The R that it shrinks to; matched to the robots' sensors if absent.",
        None,
        exclusiveMinimum=0,
    )
    iterations: int = setting("The steps over which R shrinks.", 50, minimum=2, maximum=10**5)
    collapse: float | None = setting(
        "The longest piece of the first step's collapsed network, in metres; if absent, "
        "`accuracy.collapse`, or else chosen from R and the density.",
        None,
        exclusiveMinimum=0,
    )
    spread: float | None = setting(
        "Metres around its cluster's centre within which a robot is put; chosen from R if absent.",
        None,
        minimum=0,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.initial_radius and self.final_radius and self.initial_radius < self.final_radius:
            raise InputError(
                f"initial_radius must be at least final_radius ({self.final_radius:g}), "
                f"not {self.initial_radius:g}"
            )
