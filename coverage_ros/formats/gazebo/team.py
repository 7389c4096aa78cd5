"""What Gazebo makes of a scenario's robots."""

import math
from dataclasses import replace

from coverage_ros.errors import InputError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.simulation import Lidar, SimulationSettings
from coverage_ros.planning.starts import starting_team

_RADIUS = 0.1  # metres, for a robot that is a point: about that of a TurtleBot 3 Burger
_ACCELERATION = 1.0  # m/s², for a robot that states none; wheels would slip without a limit
_TURN_ACCELERATION = 3.0  # rad/s², likewise
_FARTHEST = 1e4  # metres from the origin; Gazebo draws scans in single precision


def with_bodies(scenario: Scenario) -> Scenario:
    """The scenario with robots that can be built, each with its start. Its notes say what changed.

    Raises:
        InputError: if the world has no floor, or lies too far from its origin.
        InfeasibleError: if there is no room for the robots.
    """
    world, simulation = scenario.world, scenario.simulation
    if world.dimension != 2:
        raise InputError("Gazebo needs a map or an area, and this world is a network")
    if max(map(abs, world.bounds)) > _FARTHEST:
        raise InputError(
            f"the world reaches over {_FARTHEST / 1000:g} km from its origin, where Gazebo's "
            "lidars are too coarse; give it in a local frame"
        )
    spacing = math.sqrt(world.size / len(scenario.robots))
    radius = min(_RADIUS, spacing / 8)  # so that a crowded team has room to pass
    built = replace(scenario, robots=tuple(_with_body(it, radius) for it in scenario.robots))
    starts = map(tuple, starting_team(built).positions.tolist())
    return replace(
        built,
        robots=tuple(replace(it, start=at) for it, at in zip(built.robots, starts, strict=True)),
        simulation=replace(simulation, lidar=simulation.lidar or Lidar()),
        notes=(*scenario.notes, *_differences(scenario, radius)),
    )


def _with_body(robot: Robot, radius: float) -> Robot:
    return replace(
        robot,
        drive="differential",
        radius=robot.radius or radius,
        max_acceleration=robot.max_acceleration or _ACCELERATION,
        max_turn_acceleration=robot.max_turn_acceleration or _TURN_ACCELERATION,
    )


def _differences(scenario: Scenario, radius: float) -> list[str]:
    """Where a run in Gazebo will differ from what the scenario says."""
    robots, simulation, usual = scenario.robots, scenario.simulation, SimulationSettings()
    ignored = [
        f"`simulation.{key}`"
        for key in ("failures", "loss", "radio_range", "command_timeout")
        if getattr(simulation, key) != getattr(usual, key)
    ]
    found = {
        "every robot has a differential drive": any(it.drive != "differential" for it in robots),
        f"a point has a radius of {radius:.2g} m": not all(it.radius for it in robots),
        f"there is no {' and no '.join(ignored)}": bool(ignored),
        "nothing measures the density for `estimation`": scenario.estimation is not None,
        "a walker does not wait for robots, and has no body but for lidars": any(
            obstacle.track for obstacle in simulation.obstacles
        ),
    }
    return [f"in Gazebo, {difference}" for difference, holds in found.items() if holds]
