"""A robot's battery, as a scenario describes it."""

from dataclasses import dataclass

from coverage_ros.model.fields import Described, setting


@dataclass(frozen=True, kw_only=True)
class Battery(Described):
    """A battery that runs down at a steady rate while its robot works, and fills on a dock."""

    endurance: float = setting("The seconds from full to empty.", exclusiveMinimum=0)
    recharge: float = setting("The seconds on a dock from empty to full.", exclusiveMinimum=0)
    charge: float = setting("The share of full at the start.", 1.0, exclusiveMinimum=0, maximum=1)
    reserve: float = setting(
        "The share of full that should be left when charging begins.", 0.1, minimum=0, maximum=0.8
    )
