"""All that a robot knows in one tick, as the one value that every later stage reads."""

from collections.abc import Mapping, Set
from typing import NamedTuple

from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet
from coverage_ros.control.state.density.tracker import DensityTracker
from coverage_ros.control.state.laser import LaserView
from coverage_ros.control.state.neighbours import Neighbour
from coverage_ros.model.scenario import Scenario


class Situation(NamedTuple):
    """What a robot knows at `now`, in seconds on its own clock.

    Attributes:
        position: where it is, as x + iy in metres.
        yaw: its heading in radians.
        fleet: the last state of every robot that it has heard, itself included.
        row: its own index in `fleet`.
        neighbours: the robots that are near enough to collide with.
        links: the radio links that it must not stretch.
        density: how the density in `scenario` has changed, and its estimator.
        laser: what its laser shows, if it has one.
        gain: k in u = k(target − position), per second, as it is set now.
        diverted: the law's target of each robot that the traffic rules have sent elsewhere, as far
            as it is known, by name. The `fleet` tells only where such a robot is driving now.
        jammed: the robots of its jam, itself included, if no joint plan was found for them.
        off_duty: the robots that cover nothing for now.
        in_keepout: whether it has yet to leave a keep-out zone that an operator has added. The
            world of its `margins` then lacks such zones, unlike that of the `scenario`.
    """

    now: float
    position: complex
    yaw: float
    fleet: Fleet
    row: int
    neighbours: list[Neighbour]
    links: list[Neighbour]
    density: DensityTracker
    scenario: Scenario
    margins: Margins
    laser: LaserView | None = None
    gain: float = 1.0
    diverted: Mapping[str, complex] = {}
    jammed: tuple[str, ...] = ()
    off_duty: Set[str] = frozenset()
    in_keepout: bool = False

    @property
    def is_diverted(self) -> bool:
        """Whether the traffic rules have sent this robot elsewhere than its law asks."""
        return self.fleet.names[self.row] in self.diverted

    @property
    def tolerance(self) -> float:
        """How near its target the robot comes to rest, in metres."""
        return self.margins.tolerance(len(self.fleet.names))

    @property
    def obstacle_distance(self) -> float:
        """How far its centre keeps from what the laser shows, so that this also stays in view."""
        blind = self.laser.blind_radius if self.laser else 0.0
        return max(self.margins.obstacle_distance, blind)
