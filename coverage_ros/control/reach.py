"""What a robot's body cannot reach, because the way there is too narrow for it."""

from functools import lru_cache

import numpy as np

from coverage_ros.control.geometry import to_array
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Status
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.status import Cause, Report
from coverage_ros.errors import InfeasibleError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Point
from coverage_ros.model.wording import listed
from coverage_ros.model.worlds import World
from coverage_ros.planning.starts import starting_team

_SAMPLES = 1000
_WORTH_A_WARNING = 0.05  # of the floor
_CORNER = 2.0  # times the clearance; a disc gets this near to the tip of a corner of 60°
_MOST_NAMED = 5


class ReachWarning:
    """A robot that comes to rest says so if its body keeps it from much of the floor."""

    def __init__(self) -> None:
        self._warning: str | None = None  # None while the robot is not at rest

    def add(self, report: Report, at: Situation) -> Report:
        """`report`, or the warning in its place. That is worked out once for each rest."""
        if report.status != Status.SETTLED or report.cause is Cause.GAVE_UP:
            self._warning = None
        elif self._warning is None:
            self._warning = shut_in(at.margins, at.position)
        return Report(Status.SETTLED, Cause.SHUT_IN, self._warning) if self._warning else report


def shut_in(margins: Margins, position: complex) -> str:
    """Say how much of the floor a robot at `position` is too wide to get to; empty if little."""
    world, clearance = margins.world, margins.route_clearance
    if not margins.radius or world.dimension != 2:
        return ""
    # Any place in the same piece of the floor gives the same landmark, so the answer is shared.
    landmark = world.router(clearance).approach(to_array(position), np.array(world.bounds[:2]))
    share, (x, y) = _out_of_reach(world, clearance, tuple(landmark.tolist()))
    if share < _WORTH_A_WARNING:
        return ""
    return (
        f"it cannot reach {share:.0%} of the floor, such as ({x:.1f}, {y:.1f}): with its margins "
        f"it needs a gap of {2 * clearance:.2f} m"
    )


def reach_warnings(scenario: Scenario) -> list[str]:
    """The same for each robot at its start, as one line for the robots that are shut in alike."""
    if not any(map(_has_moving_body, scenario.robots)):
        return []
    try:
        starts = starting_team(scenario).positions
    except InfeasibleError as error:
        return [str(error)]
    names: dict[str, list[str]] = {}
    for robot, (x, y) in zip(scenario.robots, starts, strict=True):
        margins = Margins.of(scenario, robot.radius)
        try:
            warning = shut_in(margins, complex(x, y)) if _has_moving_body(robot) else ""
        except InfeasibleError:
            gap = 2 * margins.route_clearance
            warning = f"it fits nowhere: with its margins it needs a gap of {gap:.2f} m"
        if warning:
            names.setdefault(warning, []).append(robot.name)
    return [f"{listed(some, _MOST_NAMED)}: {warning}" for warning, some in names.items()]


def _has_moving_body(robot: Robot) -> bool:
    return robot.radius > 0 and robot.max_speed > 0


@lru_cache(maxsize=64)
def _out_of_reach(world: World, clearance: float, start: Point) -> tuple[float, Point]:
    """The share of the floor that a point could reach from `start`, but not the body, and where."""
    goals = world.sample(_SAMPLES, np.random.default_rng(0), [Robot(name="any", start=start)])

    def shortfalls(radius: float) -> Array:
        nearest = world.router(radius).approaches(np.broadcast_to(start, goals.shape), goals)
        return np.linalg.norm(nearest - goals, axis=1)

    short = shortfalls(clearance)
    if (short > _CORNER * clearance).mean() >= _WORTH_A_WARNING:
        short[shortfalls(0.0) > 1e-3] = 0.0  # on an island, which no smaller body would help with
    x, y = goals[short.argmax()].tolist()
    return float((short > _CORNER * clearance).mean()), (x, y)
