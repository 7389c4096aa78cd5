"""How often does a scan confirm a right pose, and refute a wrong one, on real maps?

A robot stands at a random place, with a Burger's lidar and six round things near it that the map
lacks. Its localizer is up to 0.3 m off. Then the robot is carried to another random place, at least
1 m away, and set down parallel to the same walls, which is the hardest case. The real maps are read
from the folder that COVERAGE_ROS_DATA names.
"""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Row, Skipped, data_folder, show
from coverage_ros.control.messages import Command, Pose, PoseFix
from coverage_ros.control.state.laser import LaserView
from coverage_ros.control.state.pose_check import PoseCheck
from coverage_ros.control.state.scan_matching import matcher_for
from coverage_ros.control.status import Halt
from coverage_ros.formats.worlds.nav2_map import read_map
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.simulation import Lidar
from coverage_ros.model.worlds import World
from coverage_ros.resources import resource
from coverage_ros.simulation.lidar import RayCaster

_REAL = ("amcl/lab", "maps/nav2/tb3_sandbox", "maps/nav2/depot", "maps/aws_warehouse/map")
_TRIALS = 200


def _stops(
    check: PoseCheck, world: World, lidar: RayCaster, pose: Pose, things: np.ndarray
) -> bool:
    """Whether four scans from `pose`, among `things` as rows of x, y and radius, stop the robot."""
    for _ in range(4):
        view = LaserView(lidar.scan(pose, things[:, :2], things[:, 2]), 0.0, Command(), 0.105)
        check.sense(view, True, matcher_for(world), ControlSettings())
    try:
        check.raise_if_contradicted()
    except Halt:
        return True
    return False


def trials(name: str, world: World) -> Iterator[Row]:
    rng = np.random.default_rng(2)
    lidar = RayCaster(Lidar(min_range=0.12, noise=0.01), world, rng)
    places = world.sample(20 * _TRIALS, rng)
    places = places[world.clearance(places) > 0.25]
    errors, false_stops, noticed = [], 0, 0
    for place in places[:_TRIALS]:
        true, error = Pose(*place, rng.uniform(-3, 3)), cmath.rect(*rng.uniform(0, [0.3, math.tau]))
        said = Pose(true.x + error.real, true.y + error.imag, true.yaw + rng.normal(0, 0.07))
        things = np.column_stack([place + rng.uniform(-2, 2, (6, 2)), rng.uniform(0.1, 0.3, 6)])
        things = things[np.linalg.norm(things[:, :2] - place, axis=1) > things[:, 2] + 0.25]
        check = PoseCheck()
        check.observe(PoseFix(said, 0.25, Pose(0.0, 0.0)), 0.0, ControlSettings())
        false_stops += _stops(check, world, lidar, true, things)
        if check.confirmed:
            errors.append(math.dist(check.pose[:2], place))
        far = rng.choice(places[np.linalg.norm(places - place, axis=1) > 1])
        carried = Pose(*far, true.yaw + rng.integers(4) * math.pi / 2)
        noticed += _stops(check, world, lidar, carried, things[:0])
    yield Row(
        f"{name}: right poses that are refuted", f"{false_stops} of {_TRIALS}", "0", not false_stops
    )
    confirmed = f"{len(errors) / _TRIALS:.0%}; {np.percentile(errors, 90):.2f} m"
    yield Row(f"{name}: those confirmed, and the error that 90% of them stay within", confirmed)
    yield Row(f"{name}: carried robots that stop at once", f"{noticed / _TRIALS:.0%}")


def run() -> Iterator[Row]:
    yield from trials("office", read_map(resource("config") / "office/floor.yaml"))
    if not (folder := data_folder()):
        yield Skipped("Real maps", "COVERAGE_ROS_DATA is not set")
        return
    for name in _REAL:
        yield from trials(name.removeprefix("maps/"), read_map(folder / f"{name}.yaml"))


if __name__ == "__main__":
    show(run())
