"""The `accuracy` section."""

from dataclasses import dataclass

from coverage_ros.model.fields import Described, setting


@dataclass(frozen=True, kw_only=True)
class AccuracySettings(Described):
    """How finely the objective is computed."""

    resolution: float | None = setting(
        "The spacing in metres at which areas and maps are integrated; chosen from the sensors "
        "and the density if absent.",
        None,
        exclusiveMinimum=0,
    )
    collapse: float | None = setting(
        "Replace a network by points, one for each piece of at most this many metres.",
        None,
        exclusiveMinimum=0,
    )
    failures: str = setting(
        "Whether `worst_case` sums over every set of failures or samples them.",
        "auto",
        enum=("auto", "exact", "sampled"),
    )
    samples: int = setting("How many sets of failures to sample.", 400, minimum=2, maximum=10**6)
    confidence: float = setting(
        "The confidence of a sampled value's interval.",
        0.95,
        exclusiveMinimum=0,
        exclusiveMaximum=1,
    )
