"""How `distributed` places sensors that walls block, or that face one way.

What such a sensor sees has no useful centroid. Instead each robot in turn claims the pose that
adds most to what its peers have claimed, and drives there. Every change raises the team's
coverage, so the claims settle, mostly long before the robots arrive.
"""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from coverage_ros.control.behaviors.base import Behavior
from coverage_ros.control.behaviors.trips import TripWatch
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Pose, Status
from coverage_ros.control.state.claims import latency
from coverage_ros.control.state.links import with_slack
from coverage_ros.control.view import PLACE, View
from coverage_ros.errors import UnsupportedError
from coverage_ros.model.fields import setting
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Router
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.team import Team, any_limited_view
from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds import World
from coverage_ros.objectives.registry import objective_for
from coverage_ros.objectives.sight.coverage import REFINING, SEARCHING, SightCoverage
from coverage_ros.objectives.sight.points import SensedPoints
from coverage_ros.objectives.sight.response import Response, ScoredPose
from coverage_ros.planning.candidates.sparse import SparseCandidates, candidate_places
from coverage_ros.planning.candidates.table import CandidateTable
from coverage_ros.planning.rules import PlacementRules

_PLACES = 1_500
_TURNS = 8  # robots that take turns; in a larger team, several choose at once
_NEARBY = 12  # spacings of the points, within which a climb finds the best place
_TRIALS = 20  # positions tried in one climb
_MEASURE = "best_response"


@dataclass(kw_only=True)
class BestResponse(Behavior):
    """Claim the best pose, given the claims of the others; with `relocation`, anywhere."""

    committed = comes_to_rest = True

    least_gain: float = setting(
        "The share of what a robot adds that a new pose must gain.", 0.005, exclusiveMinimum=0
    )
    trip_price: float = setting(
        "The further share that a drive across the whole world must gain.", 0.03, minimum=0
    )
    idle_looks: int = setting(
        "Looks in a row that change nothing, after which a robot waits for a change.", 4, minimum=1
    )
    persistence: float = setting(
        "The times `control.patience` for which a robot may be blocked on the way to its claim.",
        6.0,
        exclusiveMinimum=0,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._pose: Array | None = None  # the claim, which a new density leaves standing
        self._began = self._due = self._blocked_since = math.inf
        self._trips, self._hopeless = TripWatch(), False
        self._stranded = False  # short of its last claim, and not yet off to another
        self._late_failures = 0  # claims that it has not reached since the team was overdue

    def check_scenario(self, scenario: Scenario) -> None:
        if not any_limited_view(scenario.robots):
            raise UnsupportedError("`best_response` needs a `fov` or `line_of_sight`")
        if key := scenario.sites_key:
            raise UnsupportedError(f"`best_response` cannot honour {key}; use `planned`")

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        objective = objective_for(scenario)
        assert isinstance(objective, SightCoverage)
        self._objective, self._robot, self._scenario = (
            objective,
            robot,
            with_slack(scenario, len(scenario.robots)),
        )
        self._routes = Margins.of(scenario, robot.radius, robot.max_acceleration).routes
        self._table = None
        if robot.max_speed and scenario.control.relocation:
            points = objective.points(SEARCHING).points.tobytes()
            self._table = _table(
                scenario.world,
                scenario.robots,
                points,
                objective.unseen,
                robot.sensor,
                self._routes,
            )
        objective.points(REFINING).footprint(robot.sensor, scenario.world.centroid, 0.0)
        self._seen, self._idle = b"", 0
        self._rng = np.random.default_rng([scenario.seed, zlib.crc32(robot.name.encode())])
        self._usable: Mask | None = None
        self._shut: list[tuple[Array, float]] = []  # places not reached, and by how many metres

    def propose(self, view: View) -> Array | None:
        margins, now, names = view.situation.margins, view.time, view.fleet.names
        turn = latency(margins) + margins.tick
        if self._pose is None:
            self._began = min(self._began, now)
            self._due = self._began + turn * (1 + sorted(names).index(view.name) % _TURNS)
        self._hopeless |= self._trips.is_hopeless(view)
        if now >= self._due - 1e-9:
            self._review(view.believed)
            self._hopeless = False
            self._due = now + turn * min(len(names), _TURNS) * self._rng.uniform(0.5, 1.0)
        return None if self._pose is None else self._pose[: 2 + self._robot.sensor.directional]

    def on_preempted(self, view: View) -> None:
        if self._pose is not None:
            view.claims.release(PLACE)
        self._pose, self._began = None, math.inf

    def _review(self, view: View) -> None:
        """Change the claim if another pose is clearly better."""
        pose = self._pose
        self._late_failures *= view.potential.overdue
        if pose is None or self._has_failed(view, pose):
            here = view.position[None]
            place = self._routes.project(here) if self._robot.max_speed else here
            pose = np.append(place, view.yaw)
        team = _claimed_team(view, pose, turns=self._robot.max_turn_rate > 0)
        if team.poses.tobytes() != self._seen:
            self._seen, self._idle = team.poses.tobytes(), 0
        if self._idle < self.idle_looks:
            self._idle += 1
            pose = self._best_pose(view, team)
        if self._pose is None or (pose != self._pose).any():
            view.claims.claim(PLACE, f"pose of {view.name}", Pose(*pose.tolist()))
        self._pose = pose

    def _best_pose(self, view: View, team: Team) -> Array:
        margins, me = view.situation.margins, len(team) - 1
        padded = replace(team, radii=team.radii + margins.body)
        rules = PlacementRules(self._scenario, padded, self._table.places if self._table else None)
        response = self._objective.response(team, me, REFINING)
        claimed, yaw = team.positions[me].copy(), float(team.yaws[me])
        gain, works = response.gain(claimed, yaw), max(self._robot.reliability, 1e-9)

        def cost(place: Array) -> float:
            moves = (place != claimed).any()
            if moves and any(math.dist(place, shut) < short for shut, short in self._shut):
                return math.inf
            trip = self.trip_price * gain * math.dist(place, view.position) / margins.span
            return rules.cost_of_move(me, team.positions, place) / works + trip

        choices = [response.aim(claimed, yaw)]
        if self._robot.max_speed and self._late_failures <= 1:  # or else it only turns
            if (far := self._best_candidate(view, team, rules)) is not None:
                choices.append(response.aim(far, yaw))
            choices = [self._climb(response, choice, view, cost) for choice in choices]
        best = max(choices, key=lambda choice: choice.gain - cost(choice.position))
        paid = cost(best.position) - cost(claimed) if self._robot.max_speed else 0.0
        more, least = works * (best.gain - gain - paid), works * self.least_gain * gain
        if more > least:
            value = self._objective.value(team, REFINING) - rules.costs(team.positions).sum()
            least /= view.potential.reluctance if self._stranded else 1.0
            # A pose that breaks a rule is left whatever the record, for one that does not.
            if more == math.inf or view.potential.admits(_MEASURE, value, more, least):
                self._stranded = False
                return np.append(best.position, best.yaw)
        return team.poses[me]

    def _climb(
        self, response: Response, start: ScoredPose, view: View, cost: Callable[[Array], float]
    ) -> ScoredPose:
        spacing = self._objective.spacing(REFINING)

        def project(places: Array) -> Array:
            return self._routes.approaches(np.tile(view.position, (len(places), 1)), places)

        return response.climb(start, (6 * spacing, spacing), _TRIALS, project, self._rng, cost)

    def _best_candidate(self, view: View, team: Team, rules: PlacementRules) -> Array | None:
        """The place of the table at which the robot would add most, away from its own claim."""
        if (table := self._table) is None:
            return None
        me, places = len(team) - 1, table.places
        points = self._objective.points(SEARCHING)
        others = CandidateTable(table, team, points.masses, points.unseen)
        others.arrange(np.arange(me), team.poses)
        gains = others.gains(me)[0]
        usable = self._reachable(view) & rules.open_to(me, team.positions, spare=0)
        if self._pose is not None:
            usable &= np.hypot(*(places - self._pose[:2]).T) > _NEARBY * self._objective.spacing(
                REFINING
            )
        worth = gains * self._rng.lognormal(0.0, 0.03, len(gains))
        worth = np.where(usable, worth - rules.costs(places), -np.inf)
        return places[worth.argmax()] if usable.any() else None

    def _reachable(self, view: View) -> Mask:
        """Which places of the table the robot can drive to, as far as it knows."""
        assert self._table is not None
        if self._usable is None:
            places, routes = self._table.places, self._routes
            if routes.on_lanes:
                self._usable = np.isfinite(routes.travel(view.position[None], places)[0])
            else:
                ends = routes.approaches(np.tile(view.position, (len(places), 1)), places)
                self._usable = np.hypot(*(ends - places).T) < 1e-3
        return self._usable

    def _has_failed(self, view: View, pose: Array) -> bool:
        """Whether the robot cannot get to its claim. It then tries no other place near that."""
        at, status = view.situation, view.status
        self._blocked_since = (
            min(self._blocked_since, at.now) if status == Status.BLOCKED else math.inf
        )
        short = math.dist(view.position, pose[:2])
        stuck = at.now - self._blocked_since > self.persistence * at.margins.control.patience
        ended = self._hopeless or status == Status.SETTLED
        if not (stuck or (ended and short > 4 * at.tolerance)):
            return False
        if self._table is not None:
            near = np.hypot(*(self._table.places - pose[:2]).T) < max(short, 0.05 * at.margins.span)
            self._usable = self._reachable(view) & ~near
        self._shut.append((pose[:2], max(short, 4 * at.tolerance)))
        view.potential.forget(_MEASURE)
        self._late_failures += view.potential.overdue
        self._stranded = self._late_failures <= 1
        return True


def _claimed_team(view: View, own: Array, *, turns: bool) -> Team:
    """The peers at their claims, and last this robot at its `own` [x, y, yaw].

    A peer that is held has claimed nothing yet, and is left out. Unless this robot `turns`, its
    heading is locked.
    """
    fleet, me = view.anticipated.fleet, view.situation.row
    others = fleet.alive & (fleet.statuses != Status.HELD) & (np.arange(len(fleet.names)) != me)
    rows = np.append(np.flatnonzero(others), me)
    poses = np.vstack([fleet.poses[others], own])
    fixed = fleet.max_speeds[rows] == 0
    team = replace(fleet.team.subset(rows), fixed=fixed, locked=(rows == me) & (not turns))
    return replace(team, positions=poses[:, :2], yaws=poses[:, 2])


@lru_cache(maxsize=8)
def _table(
    world: World,
    robots: tuple[Robot, ...],
    points: bytes,
    unseen: float,
    sensor: Sensor,
    routes: Router,
) -> SparseCandidates:
    """What a sensor sees from each candidate place. It takes no density, so robots can share it.

    Args:
        world: where the places are laid.
        robots: the team, whose starts say which parts of the world count.
        points: the bytes of the points of demand, in metres and shaped (m, 2).
        unseen: what a point is worth if nobody senses it.
        sensor: the robot's own.
        routes: moves the places to where the robot's body fits.
    """
    places = routes.project(candidate_places(world, robots, _PLACES, np.random.default_rng(0)))
    demand = np.frombuffer(points).reshape(-1, 2)
    sensed = SensedPoints(world, demand, np.ones(len(demand)), unseen)
    return SparseCandidates(sensed, [sensor], places, memory=0.5)
