"""The `patrol` section."""

from dataclasses import dataclass

from coverage_ros.errors import InputError
from coverage_ros.model.fields import Described, setting
from coverage_ros.model.types import Point


@dataclass(frozen=True, kw_only=True)
class PatrolSettings(Described):
    """What a patrol watches."""

    points: tuple[Point, ...] | None = setting(
        "The places to watch; all that the sensors can see if absent.", None, minItems=1
    )
    dwell: float = setting(
        "The seconds for which a robot stays at each place that it looks from.", 0.0, minimum=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.points == ():
            raise InputError("points must be one or more [x, y] pairs")
