"""Robots with a lidar among things that are not on the map, judged by the simulator's truth."""

import base64
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml

from coverage_ros.analysis.report.replay import replay_data
from coverage_ros.control.messages import Pose, Status
from coverage_ros.errors import InputError
from coverage_ros.formats.bags.reader import read_bag
from coverage_ros.formats.bags.recording import TickRecorder
from coverage_ros.formats.bags.writer import BagWriter
from coverage_ros.formats.messages.markers import Painter
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.simulation import Lidar, Obstacle, SimulationSettings
from coverage_ros.model.types import quietly
from coverage_ros.model.worlds import Area, Network
from coverage_ros.simulation.lidar import RayCaster
from coverage_ros.simulation.loop import Simulation, simulate

ROOM = Area(shapely.box(0, 0, 8, 4))
CENTRE = 4, 2
TO_GOALS = ControlSettings(law="planned")
BOX = Obstacle(center=(2.5, 2), radius=0.4)


def scene(obstacles=(BOX,), lidar=None, duration=20, world=ROOM, **robot):
    """One robot, which belongs in the centre of the room."""
    robot = {"start": (1, 2), "radius": 0.15, "max_speed": 0.5, "max_acceleration": 1.0, **robot}
    simulation = SimulationSettings(duration=duration, obstacles=tuple(obstacles), lidar=lidar)
    return Scenario(world=world, robots=(Robot(name="a", **robot),), simulation=simulation)


def ends_at(run, place, within=0.05):
    return run.converged and math.dist(run.poses[-1, 0, :2], place) < within


def test_the_lidar_agrees_with_shapely():
    world = Area(ROOM.shape - shapely.box(3, 2.5, 4, 3))
    caster = RayCaster(Lidar(rays=40, fov=4.0, range=3.0), world, np.random.default_rng(0))
    scan = caster.scan(Pose(2, 1.5, 0.7), np.array([[3.0, 1.0]]), np.array([0.3]))
    solid = world.shape.boundary | shapely.Point(3, 1).buffer(0.3, 512)
    for ray, measured in enumerate(scan.ranges):
        angle = 0.7 + scan.angle_min + ray * scan.angle_increment
        beam = shapely.LineString([(2, 1.5), (2 + 3 * math.cos(angle), 1.5 + 3 * math.sin(angle))])
        true = shapely.Point(2, 1.5).distance(beam & solid) if beam.intersects(solid) else math.inf
        assert measured == pytest.approx(true, abs=1e-4)


def test_without_a_lidar_a_robot_drives_into_the_box():
    run = simulate(scene(lidar=Lidar(rays=0), duration=5))
    assert [event.detail for event in run.events if event.kind == "collision"] == [
        "with obstacle 0"
    ]


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
@pytest.mark.parametrize("lidar", [Lidar(noise=0.01), Lidar(fov=2.0, rays=90, min_range=0.3)])
def test_a_robot_goes_round_a_box(drive, lidar):
    run = simulate(scene(lidar=lidar, drive=drive))
    assert not run.collisions
    assert ends_at(run, CENTRE)


def test_a_robot_finds_its_way_out_of_a_pocket():
    pocket = [(2.8, y) for y in (1.2, 1.6, 2.0, 2.4, 2.8)] + [(2.4, 1.2), (2.4, 2.8)]
    run = simulate(scene([Obstacle(center=place, radius=0.22) for place in pocket], duration=30))
    assert not run.collisions
    assert ends_at(run, CENTRE)


def test_a_robot_rests_beside_what_stands_on_its_goal_until_that_has_gone():
    simulation = Simulation(scene([Obstacle(center=CENTRE, radius=0.3)]))

    def shared_after(seconds):
        ticks = [simulation.step() for _ in range(10 * seconds)]
        assert simulation.settled
        assert not ticks[-1].truth.collisions
        return [tick.obstacles for tick in ticks if tick.obstacles is not None][-1]

    cells = shared_after(25)
    assert cells
    assert all(abs(cell - complex(*CENTRE)) < 0.4 for cell in cells)
    assert 0.45 < math.dist(simulation.poses[0, :2], CENTRE) < 0.7

    simulation.plant.obstacles.centres[0] = 20, 20
    assert not shared_after(8)
    assert math.dist(simulation.poses[0, :2], CENTRE) < 0.05


def test_someone_who_walks_by_is_avoided_and_forgotten():
    walker = Obstacle(radius=0.25, track=((0, 2.4, 3.6), (5, 2.4, 0.4), (12, 7.5, 0.4)))
    run, blind = (simulate(scene([walker], lidar)) for lidar in (None, Lidar(rays=0)))
    assert (run.collisions, blind.collisions) == (0, 1)
    assert ends_at(run, CENTRE)
    assert not [cell for _, cells in run.obstacles[-1:] for cell in cells if cell.real < 4]


def test_a_robot_without_a_laser_goes_round_what_a_teammate_has_seen():
    scenario = scene([Obstacle(center=(5, 1.85), radius=0.1)], goal=(7, 2))
    scout = Robot(name="scout", start=(5, 3), radius=0.1, max_speed=0)
    simulation = Simulation(replace(scenario, robots=(*scenario.robots, scout), control=TO_GOALS))
    simulation.pilots["a"].sense = lambda scan, now: None
    ticks = [simulation.step() for _ in range(220)]
    assert math.dist(simulation.poses[0, :2], (7, 2)) < 0.05
    assert not ticks[-1].truth.collisions


def test_on_lanes_a_robot_takes_another_street():
    ring = Network.from_edges([[0, 0], [4, 0], [4, 2], [0, 2]], [[0, 1, 2, 3, 0]])
    scenario = scene(
        [Obstacle(center=(2, 0), radius=0.2)],
        world=ring,
        start=(0.5, 0),
        goal=(3.5, 0),
        duration=35,
    )
    run = simulate(replace(scenario, control=TO_GOALS))
    assert not run.collisions
    assert ends_at(run, (3.5, 0))


def test_a_wrong_pose_takes_no_robot_into_a_wall():
    def drive_left(lidar):
        simulation = Simulation(scene([], lidar))
        true = simulation.plant.odometry
        simulation.plant.odometry = lambda: {"a": true()["a"]._replace(x=true()["a"].x + 0.5)}
        return [simulation.step({"a": (-0.5, 0)}) for _ in range(50)][-1].truth.collisions

    assert (drive_left(Lidar()), drive_left(None)) == (0, 1)


def test_a_robot_does_not_slide_to_where_its_laser_is_blind():
    simulation = Simulation(scene([], Lidar(fov=math.pi), start=CENTRE))
    commands = [simulation.step({"a": (-0.3, 0.1)}).commands["a"] for _ in range(50)]
    assert all(command.left == 0 and command.forward >= 0 for command in commands)
    assert simulation.poses[0, 0] < 3.5


def test_a_scan_that_ceases_stops_the_robot():
    simulation = Simulation(scene([], Lidar()))
    while simulation.time < 2:
        simulation.step()
    simulation.plant.scans = dict
    ticks = [simulation.step() for _ in range(8)]
    assert any(ticks[0].commands["a"])
    assert not any(ticks[-1].commands["a"])
    assert (ticks[-1].states[0].status, ticks[-1].states[0].reason[:17]) == (
        Status.STOPPED,
        "the scan is stale",
    )


@pytest.mark.parametrize("keys", [{}, {"track": ((1, 0, 0), (1, 2, 2))}])
def test_an_obstacle_needs_a_place_at_every_time(keys):
    with pytest.raises(InputError, match="track"):
        Obstacle(radius=0.3, **keys)


def test_what_was_sensed_is_in_the_bag_the_markers_and_the_replay(tmp_path):
    document = {
        "world": {"area": [[0, 0], [8, 0], [8, 4], [0, 4]]},
        "robots": [{"start": [1, 2], "radius": 0.15, "max_speed": 0.2}],
        "simulation": {"duration": 4, "obstacles": [{"center": [2.5, 2], "radius": 0.4}]},
    }
    (tmp_path / "box.yaml").write_text(yaml.safe_dump(document))
    scenario = load_scenario(tmp_path / "box.yaml")
    with BagWriter(tmp_path / "bag") as bag:
        run = simulate(scenario, observer=TickRecorder(bag, scenario))
    _, cells = run.obstacles[-1]
    assert all(abs(abs(cell - (2.5 + 2j)) - 0.4) < 0.08 for cell in cells)

    recorded = read_bag(tmp_path / "bag")
    assert recorded.obstacles == run.obstacles
    frame = replay_data(recorded, quietly)["obstacles"][-1]
    assert len(base64.b64decode(frame["centres"])) == 4 * len(cells)
    markers = Painter(scenario).frame(Simulation(scenario).step().fleet, None, 0.0, cells)[
        "markers"
    ]
    assert [len(it["points"]) for it in markers if it["ns"] == "obstacles"] == [6 * len(cells)]


def test_noisy_returns_do_not_wake_a_robot_that_rests_beside_its_goal():
    lidar = Lidar(rays=120, noise=0.01)
    run = simulate(scene([Obstacle(center=(4.1, 2), radius=0.2)], lidar, 45, start=(3, 2.3)))
    assert not np.ptp(run.poses[run.times > 20], axis=0).any()
