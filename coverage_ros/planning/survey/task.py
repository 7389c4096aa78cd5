"""What a survey's planner is given, and the step that floors and networks share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from coverage_ros.model.motion import Motion
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Disc, Router
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Mask, Progress, quietly
from coverage_ros.objectives.survey.ground import Obstructions
from coverage_ros.planning.survey.settings import SurveyEffort
from coverage_ros.planning.tours.search import Arc, TourSearch, Vehicle

_SHARES = 8  # the fewest arcs in the slowest robot's part of the work, so that parts can be even


class Surveyor(NamedTuple):
    """A robot that is to get a route.

    Attributes:
        position: where it is, in metres.
        yaw: its heading, in radians.
        home: where it returns to, if the survey asks for that.
        goes_on: whether it has more to do after this route, so that it does not return yet.
    """

    robot: Robot
    position: Array
    yaw: float
    home: Array
    goes_on: bool = False


@dataclass(frozen=True, eq=False)
class SurveyTask:
    """A survey to plan, or what is left of one.

    Attributes:
        surveyors: the robots that take part.
        left: the cells of the scenario's ground that are still to be passed over; all if None.
        obstacles: what the world lacks, but bodies must keep out of.
        fixed: the bodies of the working robots that cannot move.
        deadline: the `time.monotonic` after which routes are no longer improved.
    """

    scenario: Scenario
    surveyors: Sequence[Surveyor]
    left: Mask | None = None
    obstacles: Sequence[Disc] = ()
    effort: SurveyEffort = field(default_factory=SurveyEffort)
    deadline: float = math.inf
    progress: Progress = quietly
    fixed: Sequence[Disc] = ()

    @property
    def in_the_way(self) -> Obstructions:
        """All that routes must keep clear of."""
        return Obstructions(tuple(self.obstacles), tuple(self.fixed))

    def seconds(self, surveyor: Surveyor, route: Array) -> float:
        """How long a robot takes over a `route` of corners."""
        motion = Motion.of(surveyor.robot, self.scenario)
        return float(motion.schedule(route, self.scenario.world, surveyor.yaw)[-1])

    def route(
        self, arcs: list[Arc], team: Sequence[Surveyor], router: Router, rng: np.random.Generator
    ) -> list[Array]:
        """Share arcs among a team, and return the corners of each one's route in metres.

        Args:
            arcs: what must be driven. For several robots, long ones are cut so that parts can be
                even.
            team: the surveyors, each of which can get to every arc.
            router: finds the ways between arcs, for all of them alike.
            rng: the source of every random choice.
        """
        scenario = self.scenario
        lines = [shapely.LineString(arc.corners) for arc in arcs]
        if len(team) > 1 and arcs:
            speeds = [surveyor.robot.max_speed for surveyor in team]
            part = max(min(speeds) / sum(speeds), 1 / (4 * len(team)))
            longest = part * sum(line.length for line in lines) / _SHARES + 1e-9
            pieces = [cut(line, longest) for line in lines]
            arcs = [
                arc._replace(corners=shapely.get_coordinates(piece))
                for arc, own in zip(arcs, pieces, strict=True)
                for piece in own
            ]
            lines = [piece for own in pieces for piece in own]
        urgencies = self.effort.urgency * len(team) * self._masses(lines)
        arcs = [arc._replace(urgency=it) for arc, it in zip(arcs, urgencies.tolist(), strict=True)]
        returns = scenario.survey.return_
        vehicles = [
            Vehicle(
                Motion.of(robot, scenario), position, yaw, home if returns and not more else None
            )
            for robot, position, yaw, home, more in team
        ]
        search = TourSearch(scenario.world, router, rng, self.deadline, int(self.effort.tour_moves))
        return search.routes(arcs, vehicles)

    def _masses(self, lines: list[shapely.LineString]) -> Array:
        """Each line's share of the density's mass along all of them; 0 if that is level."""
        if not lines:
            return np.empty(0)
        shares = np.linspace(0.05, 0.95, 10)
        points = shapely.line_interpolate_point(np.array(lines)[:, None], shares, normalized=True)
        values = self.scenario.density.at(shapely.get_coordinates(points)).reshape(len(lines), -1)
        masses = values.mean(axis=1) * shapely.length(lines)
        return masses / masses.sum() if np.ptp(values) and masses.any() else 0 * masses


def cut(line: shapely.LineString, longest: float) -> list[shapely.LineString]:
    """A line in equal pieces of at most `longest` metres."""
    count = math.ceil(line.length / longest)
    if count <= 1:
        return [line]
    pieces = (substring(line, n / count, (n + 1) / count, normalized=True) for n in range(count))
    return [shapely.LineString(piece.coords) for piece in pieces]
