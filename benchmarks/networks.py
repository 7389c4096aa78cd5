"""What a controller's step costs on a network, when the network and the team both grow tenfold."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Row, best_time, show
from coverage_ros.control.messages import Fleet, Pose, RobotState, Status
from coverage_ros.control.pilot import Pilot
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import DiskSensor, QuadraticSensor, Sensor, TanhSensor
from coverage_ros.model.worlds import Network
from coverage_ros.planning.starts import starting_team

_BLOCK = 50.0  # metres
_SIZES = (32, 20), (101, 200)  # junctions along a side, and robots
_TIMED = 20
_ABOUT_THE_SAME = 2.0


def run() -> Iterator[Row]:
    """Time the costliest tick: one in which the robot finds a new target and a route to it."""
    for sensor in QuadraticSensor(), TanhSensor(radius=300), DiskSensor(radius=150):
        small, large = (_step_seconds(_town(side, count, sensor)) for side, count in _SIZES)
        yield Row(
            f"Controller step, `{sensor.type}`: 20 robots on 1,984 segments, then 200 on 20,200",
            f"{1e3 * small:.2f} ms, then {1e3 * large:.2f} ms: {large / small:.2f} times",
            f"at most {_ABOUT_THE_SAME:g} times",
            large / small <= _ABOUT_THE_SAME,
        )


def _town(side: int, count: int, sensor: Sensor) -> Scenario:
    """A grid of crooked streets."""
    number = np.arange(side * side).reshape(side, side)
    bends = np.random.default_rng(0).uniform(-0.25, 0.25, (number.size, 2))
    world = Network.from_edges(
        _BLOCK * (np.argwhere(number >= 0) + bends), [*number.tolist(), *number.T.tolist()]
    )
    robots = tuple(Robot(name=f"robot_{index:03}", sensor=sensor) for index in range(count))
    return Scenario(world=world, robots=robots)


def _step_seconds(scenario: Scenario) -> float:
    """The mean over some of the robots, each of which hears the fleet and takes a step."""
    poses = [Pose(x, y) for x, y in starting_team(scenario).positions.tolist()]
    states = [_at_rest(robot, pose) for robot, pose in zip(scenario.robots, poses, strict=True)]
    fleet = Fleet.of(states, np.zeros(len(states)), np.ones(len(states), dtype=bool))

    def seconds(robot: Robot, pose: Pose) -> float:
        pilot = Pilot(robot)

        def step(now: float) -> Status:
            pilot.hear_fleet(fleet, now)
            pilot.observe(pose, now)
            return pilot.step(now).status

        pilot.set_scenario(scenario)
        times = []
        for _ in range(7):
            pilot.reset()  # makes it forget its target and its route
            step(0.0)  # a pilot listens before it moves
            times.append(best_time(lambda: step(1.0), repeats=1))
        if step(1.0) in (Status.HELD, Status.STOPPED):
            raise RuntimeError(f"{robot.name} did not look for a target")
        return min(times)

    return float(np.mean(list(map(seconds, scenario.robots[:_TIMED], poses))))


def _at_rest(robot: Robot, pose: Pose) -> RobotState:
    return RobotState(
        name=robot.name,
        instance=0,
        pose=pose,
        target=(pose.x, pose.y),
        status=Status.SETTLED,
        sensor=robot.sensor,
        reliability=robot.reliability,
        radius=robot.radius,
        max_speed=robot.max_speed,
    )


if __name__ == "__main__":
    show(run())
