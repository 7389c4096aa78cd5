"""Where a scenario's robots start."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.clearances import Clearances
from coverage_ros.model.docks import Docks
from coverage_ros.model.mounts import wall_mounts
from coverage_ros.model.robot import WALLS, Robot
from coverage_ros.model.routing.base import Projection, Router
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import TOUCHING, Array, Mask
from coverage_ros.model.worlds import World

_CANDIDATES = 64
_ROUNDS = 40
_BODY_GAP = 1.5  # random starts are this many times farther apart than touching
_LINK_SHARE = 0.8  # and within this share of the radio range of an earlier robot


def starting_team(scenario: Scenario) -> Team:
    """The robots at their `start`, with a seeded random place for each that has none.

    Random places keep bodies clear of walls, of the simulation's obstacles and of each other. Where
    there is room, they also keep `min_distance` and a hard radio range, so that a run begins within
    its constraints, and they are not in a trap that the robot could never leave.

    Raises:
        InfeasibleError: if there is no room for a robot's body.
    """
    rng = np.random.default_rng([scenario.seed, 1])
    team = Team.of(scenario.robots, scenario.world.sample(len(scenario.robots), rng))
    placed = np.array([robot.start is not None for robot in scenario.robots])
    for index in np.flatnonzero(placed).tolist():
        team.positions[index] = scenario.robots[index].start
    alone = not (team.radii.any() or scenario.constraints.min_distance)
    traps = cache(lambda radius: _traps(scenario, radius))
    for index in np.flatnonzero(~placed).tolist():
        robot, drawn = scenario.robots[index], team.positions[index]
        if robot.sites and not robot.max_speed:  # it could never drive to one
            site = _random_site(scenario, team.subset(placed), robot, rng)
            if site is not None:
                drawn[:], placed[index] = site, True
                continue
        is_trap = traps(robot.radius) if robot.max_speed else _never
        will_do = alone and not scenario.constraints.linked and not is_trap(drawn)
        will_do = will_do and not _needs_wall_gap(scenario, robot)
        if not (will_do and _clear_of_obstacles(scenario, robot, drawn[None])[0]):
            drawn[:] = _random_start(scenario, team.subset(placed), robot, is_trap, rng)
        placed[index] = True
    return team


def _random_site(
    scenario: Scenario, others: Team, robot: Robot, rng: np.random.Generator
) -> Array | None:
    """One of the robot's own sites at which its body fits and is clear of the others, if any."""
    if robot.sites == WALLS:
        places = wall_mounts(scenario.world).places(_CANDIDATES, robot.radius, rng)
    else:
        places = rng.permutation(np.array(robot.sites))
    gaps = np.linalg.norm(places[:, None] - others.positions, axis=2)
    least = np.maximum(_BODY_GAP * (others.radii + robot.radius), scenario.constraints.min_distance)
    good = (gaps > least).all(axis=1) & _clear_of_obstacles(scenario, robot, places)
    good &= scenario.world.clearance(places) >= robot.radius - TOUCHING
    return places[good.argmax()] if good.any() else None


def _random_start(
    scenario: Scenario,
    others: Team,
    robot: Robot,
    is_trap: Callable[[Array], bool],
    rng: np.random.Generator,
) -> Array:
    space = _room_to_start(scenario, robot)
    anchors, reach = _radio_anchors(scenario, others)
    fallbacks: dict[tuple[bool, bool], Array] = {}  # by whether within constraints, and free
    for attempt in range(_ROUNDS):
        if len(anchors) and (fallbacks or attempt < _ROUNDS // 2):
            offsets = rng.uniform(-reach, reach, (_CANDIDATES, 2))
            places = space.project(rng.choice(anchors, _CANDIDATES) + offsets)
        else:
            places = space.project(scenario.world.sample(_CANDIDATES, rng))
        gaps = np.linalg.norm(places[:, None] - others.positions, axis=2)
        clear = (gaps > _BODY_GAP * (others.radii + robot.radius)).all(axis=1)
        clear &= _clear_of_obstacles(scenario, robot, places)
        good = clear & (gaps >= scenario.constraints.min_distance).all(axis=1)
        if len(anchors):
            good &= _within(places, anchors, reach)
        for place in places[good] if good.any() else places[clear][:1]:
            fallbacks[bool(good.any()), not is_trap(place)] = place
            if (True, True) in fallbacks:
                return place
    if not fallbacks:
        raise InfeasibleError(
            f"there is no room for {robot.name} to start clear of the others"
            f"{' and of the obstacles' * bool(scenario.simulation.obstacles)}; "
            "use fewer or smaller robots, or give each a `start`"
        )
    return fallbacks[max(fallbacks)]


def _room_to_start(scenario: Scenario, robot: Robot) -> World | Router:
    """Where the body fits, if possible with the gap to the walls that a noisy pose needs.

    A robot that is nearer to a wall than its pose's error cannot tell which way is safe.
    """
    world = scenario.world
    if _needs_wall_gap(scenario, robot):
        with suppress(InfeasibleError):
            return world.router(robot.radius + Clearances.of(scenario, robot.radius).wall)
    return world.router(robot.radius) if robot.radius else world


def _needs_wall_gap(scenario: Scenario, robot: Robot) -> bool:
    """Whether a noisy pose could take the robot into a wall, as it can even a point."""
    can_touch = robot.radius or (robot.max_speed and scenario.world.dimension == 2)
    return bool(can_touch and Clearances.of(scenario, robot.radius).noise)


def _clear_of_obstacles(scenario: Scenario, robot: Robot, places: Array) -> Mask:
    clear = np.ones(len(places), dtype=bool)
    if scenario.docks and not robot.max_speed:  # it would shut one for good
        clear = Docks.of(scenario, robot.radius).are_clear(places)
    for obstacle in scenario.simulation.obstacles:
        gap = _BODY_GAP * Clearances.of(scenario, robot.radius).obstacle_distance
        clear &= np.linalg.norm(places - obstacle.place_at(0.0), axis=1) > obstacle.radius + gap
    return clear


def _traps(scenario: Scenario, radius: float) -> Callable[[Array], bool]:
    """Return a test of whether a place is behind too narrow a gap, or at the end of one-way edges.

    It is if a robot of this `radius` reaches less than half as much from there as from the best
    place in the same piece of the world. So an island is no trap.
    """
    world, clearance = scenario.world, Clearances.of(scenario, radius).route_clearance
    if not radius and world.dimension == 2:
        return _never
    try:
        routes = world.router(clearance, scenario.control.obey_one_way)
    except InfeasibleError:  # it can drive nowhere, and is told so elsewhere
        return _never
    if routes.on_lanes and not routes.directed:
        return _never
    probes = routes.project(world.sample(4 * _CANDIDATES, np.random.default_rng(0)))

    @cache
    def reached(limit: Projection | None) -> float:
        misses = np.linalg.norm(limit(probes) - probes, axis=1) if limit else np.zeros(1)
        return float((misses <= TOUCHING).mean())

    def piece_of(place: Array) -> Projection | None:
        return world.router(obey_one_way=False).within_reach(place)

    @cache
    def most(piece: Projection | None) -> float:
        rivals = (probe for probe in probes[:_CANDIDATES] if piece_of(probe) == piece)
        return max((reached(routes.within_reach(probe)) for probe in rivals), default=0.0)

    def is_trap(place: Array) -> bool:
        share = reached(routes.within_reach(place))
        return share < 0.5 and share < most(piece_of(place)) / 2

    return is_trap


def _never(place: Array) -> bool:
    return False


def _radio_anchors(scenario: Scenario, others: Team) -> tuple[Array, float]:
    """The places that a new robot should be near one of, and how near."""
    links = scenario.constraints.connectivity
    if links is None or not links.hard:
        return np.empty((0, 2)), 0.0
    base = np.reshape(links.base or (), (-1, 2))
    return np.vstack([others.positions, base]), _LINK_SHARE * links.range


def _within(places: Array, anchors: Array, reach: float) -> Mask:
    return (np.linalg.norm(places[:, None] - anchors, axis=2) <= reach).any(axis=1)
