"""The routes that the coordinator hands out, whatever they are for."""

from dataclasses import dataclass

from coverage_ros.control.channels import Channel
from coverage_ros.errors import InputError
from coverage_ros.model.types import Array


@dataclass(frozen=True, eq=False)
class Routes:
    """A route for each named robot.

    Attributes:
        revision: above that of all earlier routes.
        corners: each robot's, in metres and shaped (k, 2).
        seconds: how long each is planned to take.

    Raises:
        InputError: unless each robot has one or more corners, and a time.
    """

    revision: int
    names: tuple[str, ...]
    corners: tuple[Array, ...]
    seconds: tuple[float, ...]

    def __post_init__(self) -> None:
        fitting = all(len(route) and all(len(xy) == 2 for xy in route) for route in self.corners)
        if not (fitting and len(self.names) == len(self.corners) == len(self.seconds)):
            raise InputError("each robot of `routes` needs corners as [x, y], and its seconds")

    def of(self, name: str) -> Array | None:
        """The corners for the robot called `name`, if it has any."""
        return self.corners[self.names.index(name)] if name in self.names else None


ROUTES = Channel("routes", Routes, "robots")
"""A behaviour that drives routes lists this channel. Bags, plots and RViz then show them."""
