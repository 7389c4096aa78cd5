"""The simulated robots: bodies that follow commands within their limits, fail, and collide."""

import math
from dataclasses import dataclass, replace

import numpy as np

from coverage_ros.control.messages import Command, Event, Pose, Scan
from coverage_ros.control.state.battery import BatteryReading
from coverage_ros.control.tracking.drive import attainable, chord
from coverage_ros.errors import InputError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.simulation import Obstacle
from coverage_ros.model.types import Array
from coverage_ros.planning.starts import starting_team
from coverage_ros.simulation.batteries import Batteries
from coverage_ros.simulation.contacts import touching_pairs, touching_walls
from coverage_ros.simulation.failures import FailureSchedule
from coverage_ros.simulation.lidar import RayCaster
from coverage_ros.simulation.obstacles import Obstacles
from coverage_ros.simulation.record import Truth

_STILL = Command()


@dataclass
class _Body:
    robot: Robot
    pose: Pose
    alive: bool = True
    motion: Command = _STILL
    command: Command = _STILL
    commanded: float = 0.0


class Plant:
    """Every robot of a scenario, moved one tick of 1/`control.rate` at a time.

    Like a real base, a robot keeps its last command unless `simulation.command_timeout` is set.
    A failed robot stops dead, as does one whose battery is flat. Collisions are counted, once for
    each contact, but stop nothing.

    Attributes:
        obstacles: the things that are not on the map, where they are now.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._rng = np.random.default_rng([scenario.seed, 3])
        self._schedule = FailureSchedule(scenario)
        self._world, self._batteries = scenario.world, Batteries(scenario)
        self.obstacles, self._lidar = Obstacles(scenario.simulation.obstacles), None
        if lidar := scenario.simulation.laser:
            rng = np.random.default_rng([scenario.seed, 5])
            self._lidar = RayCaster(lidar, scenario.world, rng)
        self._bodies: dict[str, _Body] = {}
        self._contacts: set[tuple[str, str]] = set()
        self._ticks = self._collisions = 0
        self._judged = np.empty((0, 2))
        starts = starting_team(scenario).positions.tolist()
        for robot, (x, y) in zip(scenario.robots, starts, strict=True):
            self._place(robot, x, y)

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._ticks / self._scenario.control.rate

    def add(self, robot: Robot) -> None:
        """Bring in a late joiner at its `start`, or without one at a place clear of the others.

        Raises:
            InputError: if its name is taken, or it starts outside the world.
            InfeasibleError: if there is no room for it.
        """
        if robot.name in self._bodies:
            raise InputError(f"there is already a robot called {robot.name!r}")
        if robot.start and not self._scenario.world.contains(np.array([robot.start]))[0]:
            raise InputError(f"{robot.name} would start outside the world, at {robot.start}")
        present = [replace(body.robot, start=body.pose[:2]) for body in self._bodies.values()]
        discs = zip(self.obstacles.centres.tolist(), self.obstacles.radii.tolist(), strict=True)
        obstacles = tuple(Obstacle(center=center, radius=radius) for center, radius in discs)
        now = replace(self._scenario.simulation, obstacles=obstacles)
        team = starting_team(replace(self._scenario, robots=(*present, robot), simulation=now))
        self._place(robot, *team.positions[-1].tolist())

    def command(self, name: str, command: Command) -> None:
        """Set the velocity that a robot aims for. A failed robot ignores it.

        Raises:
            InputError: if there is no such robot, or the command is not finite, which stops it.
        """
        body = self._body(name)
        if not all(map(math.isfinite, command)):
            body.command = _STILL
            raise InputError(f"the command for {name} is not finite")
        if body.alive:
            body.command, body.commanded = command, self.time

    def set_alive(self, name: str, alive: bool) -> list[Event]:
        """Fail or revive a robot; no event is told if it already is so.

        To revive one that is flat gives it a full battery.

        Raises:
            InputError: if there is no such robot.
        """
        if alive and self._batteries.is_flat(name):
            self._batteries.swap(name)
        events = self._switch(name, alive)
        self._schedule.override(name, alive, self.time)
        return events

    def step(self) -> list[Event]:
        """Advance by one tick, and tell the failures, recoveries and collisions in it."""
        before = self._poses()[:, :2]
        for body in self._bodies.values():
            if body.command != _STILL or body.motion != _STILL:
                self._move(body)
        self._ticks += 1
        if len(self.obstacles.radii):
            self.obstacles.advance(self.time, self._poses()[:, :2], self._radii())
        events = self._collide(before, self._poses()[:, :2])
        for name, alive in self._schedule.due(self.time):
            events += self._switch(name, alive and not self._batteries.is_flat(name))
        return events + self._drain()

    def batteries(self) -> dict[str, BatteryReading]:
        """What the battery of each robot says that has one, and works."""
        names = (name for name in self._batteries if self._bodies[name].alive)
        return {name: self._batteries.reading(name) for name in names}

    def truth(self) -> Truth:
        """Where the robots really are."""
        alive = np.array([body.alive for body in self._bodies.values()], dtype=bool)
        return Truth(tuple(self._bodies), self._poses(), alive, self._collisions)

    def odometry(self) -> dict[str, Pose]:
        """The measured pose of each robot that works, with fresh noise at every call."""
        poses = {name: body.pose for name, body in self._bodies.items() if body.alive}
        if not (sigma := self._scenario.simulation.pose_noise):
            return poses
        errors = self._rng.normal(0.0, sigma, (len(poses), 2)).tolist()
        return {
            name: Pose(pose.x + dx, pose.y + dy, pose.yaw)
            for (name, pose), (dx, dy) in zip(poses.items(), errors, strict=True)
        }

    def scans(self) -> dict[str, Scan]:
        """The scan of each robot that works, in the ticks in which the lidars finish one."""
        if self._lidar is None or not self._lidar.is_due(self.time):
            return {}
        centres = np.vstack([self._poses()[:, :2], self.obstacles.centres])
        radii = np.concatenate([self._radii(), self.obstacles.radii])
        return {  # no ray meets the body that it starts in
            name: self._lidar.scan(body.pose, centres, radii)
            for name, body in self._bodies.items()
            if body.alive
        }

    def _place(self, robot: Robot, x: float, y: float) -> None:
        self._bodies[robot.name] = _Body(robot, Pose(x, y, robot.yaw))
        self._schedule.add(robot.name, self.time)
        self._batteries.add(robot)

    def _body(self, name: str) -> _Body:
        if name not in self._bodies:
            raise InputError(f"there is no robot called {name!r}")
        return self._bodies[name]

    def _poses(self) -> Array:
        return np.array([body.pose for body in self._bodies.values()], dtype=float).reshape(-1, 3)

    def _radii(self) -> Array:
        return np.array([body.robot.radius for body in self._bodies.values()])

    def _switch(self, name: str, alive: bool) -> list[Event]:
        body = self._body(name)
        if body.alive == alive:
            return []
        body.alive, body.motion, body.command = alive, _STILL, _STILL
        return [Event(self.time, "recover" if alive else "fail", name)]

    def _drain(self) -> list[Event]:
        events = []
        for name in self._batteries:
            if (body := self._bodies[name]).alive:
                self._batteries.step(name, body.pose, not (body.motion.forward or body.motion.left))
                if self._batteries.is_flat(name):
                    events.append(Event(self.time, "flat", name, "its battery is empty"))
                    events += self._switch(name, False)
        return events

    def _move(self, body: _Body) -> None:
        tick, timeout = 1 / self._scenario.control.rate, self._scenario.simulation.command_timeout
        if timeout is not None and self.time - body.commanded >= timeout - 1e-9:
            body.command = _STILL
        x, y, yaw = body.pose
        body.motion = attainable(body.robot, body.motion, body.command, tick)
        move = chord(body.motion, yaw, tick) * tick
        yaw = math.remainder(yaw + body.motion.turn * tick, math.tau)
        body.pose = Pose(x + move.real, y + move.imag, yaw)

    def _collide(self, before: Array, after: Array) -> list[Event]:
        if np.array_equal(after, self._judged):
            return []
        names, radii = list(self._bodies), self._radii()
        contacts = [(names[i], names[j]) for i, j in touching_pairs(before, after, radii)]
        contacts += [
            (names[i], "a wall") for i in np.flatnonzero(touching_walls(self._world, after, radii))
        ]
        contacts += [(names[i], f"obstacle {k}") for i, k in self.obstacles.touching(after, radii)]
        new = [contact for contact in contacts if contact not in self._contacts]
        self._contacts, self._judged = set(contacts), after
        self._collisions += len(new)
        return [Event(self.time, "collision", name, f"with {other}") for name, other in new]
