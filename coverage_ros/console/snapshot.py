"""What the console knows of a team at one moment."""

import math
from dataclasses import dataclass, field

from coverage_ros.control.behaviors.orders.messages import OrderBook
from coverage_ros.control.messages import Fleet, Hold
from coverage_ros.control.routes import Routes
from coverage_ros.control.team.roll_call import RobotRow
from coverage_ros.model.densities import Density
from coverage_ros.model.scenario import Scenario

_WALL_CLOCK = 1e9  # seconds; a later stamp is a date, and an earlier one is simulated time


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The last that was heard on each topic. What is None has not been heard.

    Attributes:
        scenario: with the hot spots and zones in force.
        fleet: every robot's pose and sensor.
        time: the fleet's stamp in seconds.
        heard: when the fleet came, by `time.monotonic`.
        hold: whether the team may move.
        rows: every robot's status, reason, task and charge.
        off_duty: the robots that the others cover for.
        orders: those in force.
        value: the objective of the robots that work.
        estimate: under `estimation`, the density as the team believes it to be.
        obstacles: the centres of the cells in which robots found any, as x + iy in metres.
        routes: those that the coordinator has handed out.
        surveyed: what a survey has done, packed as in `Surveyed`.
    """

    scenario: Scenario | None = None
    fleet: Fleet | None = None
    time: float | None = None
    heard: float = -math.inf
    hold: Hold | None = None
    rows: tuple[RobotRow, ...] = ()
    off_duty: frozenset[str] = frozenset()
    orders: OrderBook = field(default_factory=OrderBook)
    value: float | None = None
    estimate: Density | None = None
    obstacles: frozenset[complex] = frozenset()
    routes: Routes | None = None
    surveyed: str = ""

    @property
    def simulated(self) -> bool:
        """Whether `time` counts from the start of a simulation."""
        return self.time is not None and self.time < _WALL_CLOCK

    @property
    def numbers(self) -> dict[str, int]:
        """Each robot's number, which gives its colour: the scenario's in order, and then others."""
        known = self.scenario.names if self.scenario else ()
        names = dict.fromkeys([*known, *(self.fleet.names if self.fleet else ())])
        return {name: number for number, name in enumerate(names)}
