"""A controller with a laser, on a base that uses standard messages only."""

import cmath
import math

import numpy as np
import pytest

from coverage_ros.formats.bags.reader import read_bag
from coverage_ros.formats.bags.storage import Bag
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.obstacles import decode_obstacles
from coverage_ros.formats.messages.standard import encode_header
from coverage_ros.formats.messages.topics import Topic
from support.room import ROOM, arrives, start_base_station
from support.ros import wait

pytestmark = pytest.mark.ros

ORIGIN, POST, POST_RADIUS = [10.4, 21.0, 0.0], 11.2 + 21j, 0.15


class Scanner:
    """A laser that is turned to the left on `base`, and sees one post. `sense` -1 turns it over."""

    def __init__(self, lab, base, sense=1):
        from sensor_msgs.msg import LaserScan

        self._base, self._sense, self._type = base, sense, LaserScan
        self.working, self.nearest = True, math.inf
        self._publisher = lab.probe.create_publisher(LaserScan, "/ada/scan", 1)
        lab.probe.create_timer(0.1, self._scan)

    def _scan(self):
        offset, angles = POST - self._base.place, np.arange(180) * math.tau / 180
        self.nearest = min(self.nearest, abs(offset) - POST_RADIUS)
        post = (
            offset / cmath.rect(1, self._base.yaw + math.pi / 2) / np.exp(1j * self._sense * angles)
        )
        depth = np.sqrt(np.maximum(POST_RADIUS**2 - post.imag**2, 0))
        ranges = np.where((depth > 0) & (post.real > 0), post.real - depth, 0.0)
        scan = self._type(ranges=ranges.tolist(), angle_increment=angles[1], range_max=3.5)
        scan.header.frame_id = "laser"
        if self.working:
            self._publisher.publish(scan)


@pytest.fixture
def base(lab):
    from support.base import Base

    start_base_station(lab, [{"name": "ada", "radius": 0.1, "max_speed": 0.3}])
    return Base(lab.probe, "ada", ORIGIN)


def test_a_robot_goes_round_a_post_tells_the_team_and_stops_with_its_laser(lab, base):
    says, shared = lab.diagnosis("ada"), lab.watch(topics.OBSTACLES)
    wiring = {"origin": ORIGIN, "scan_topic": "scan", "laser_pose": [0.0, 0.0, math.pi / 2]}
    lab.node("controller", "/ada", require_scan=True, **wiring)
    says("stopped: no scan has arrived; it is expected as sensor_msgs/msg/LaserScan on /ada/scan")
    assert base.place == complex(*ORIGIN[:2])

    scanner = Scanner(lab, base)
    arrives(base, 12 + 21j)
    assert scanner.nearest > 0.1
    cells = decode_obstacles(shared.first(lambda message: message.cells))
    assert all(abs(cell - POST) < POST_RADIUS + 0.15 for cell in cells)

    scanner.working = False
    says("stopped: the scan is stale")


def test_a_robot_drives_with_a_warning_while_it_has_no_scan_that_it_can_place(lab, base):
    says = lab.diagnosis("ada")
    lab.node("controller", "/ada", origin=ORIGIN, scan_topic="scan", gain=0.01)
    assert says("moving; it sees no obstacles, since no scan has arrived").status[0].level == b"\1"
    wait(lambda: base.driven, "the robot to move")
    Scanner(lab, base)
    says("moving; it sees no obstacles, since the laser's mounting is unknown")
    before = base.place
    wait(lambda: abs(base.place - before) > 0.01, "the robot to drive on")


def test_a_robot_that_requires_scans_stands_while_it_cannot_place_them(lab, base):
    says = lab.diagnosis("ada")
    Scanner(lab, base)
    lab.node("controller", "/ada", origin=ORIGIN, scan_topic="scan", require_scan=True)
    says("stopped: the laser's mounting is unknown")
    assert base.place == complex(*ORIGIN[:2])


def test_the_mounting_of_a_laser_that_hangs_upside_down_comes_from_tf(lab, base):
    pytest.importorskip("tf2_ros", reason="needs tf2_ros, which has no wheel")
    rolled_and_turned = {"x": math.sqrt(0.5), "y": math.sqrt(0.5), "w": 0.0}
    link = {"child_frame_id": "laser", "transform": {"rotation": rolled_and_turned}}
    say = lab.speaker(Topic("/ada/tf_static", "tf2_msgs/msg/TFMessage", latched=True), listeners=0)
    say({"transforms": [{"header": encode_header(0.0, "base_link"), **link}]})
    scanner = Scanner(lab, base, sense=-1)
    lab.node("controller", "/ada", origin=ORIGIN, scan_topic="scan", require_scan=True)
    arrives(base, 12 + 21j)
    assert scanner.nearest > 0.1


def test_a_namespaced_turtlebot_finds_its_laser_though_the_driver_gives_no_prefix(lab, base):
    pytest.importorskip("tf2_ros", reason="needs tf2_ros, which has no wheel")
    turned = {"z": math.sqrt(0.5), "w": math.sqrt(0.5)}
    link = {"child_frame_id": "ada/laser", "transform": {"rotation": turned}}
    say = lab.speaker(Topic("/tf_static", "tf2_msgs/msg/TFMessage", latched=True), listeners=0)
    say({"transforms": [{"header": encode_header(0.0, "ada/base_link"), **link}]})
    scanner = Scanner(lab, base)
    lab.node("controller", "/ada", origin=ORIGIN, scan_topic="scan", require_scan=True)
    arrives(base, 12 + 21j)
    assert scanner.nearest > 0.1


def test_scans_are_drawn_where_the_pose_puts_them(lab, base):
    drawn = lab.watch(topics.SCAN_MARKERS)
    Scanner(lab, base)
    wiring = {"origin": ORIGIN, "scan_topic": "scan", "laser_pose": [0.0, 0.0, math.pi / 2]}
    lab.node("controller", "/ada", gain=0.01, **wiring)
    [marker] = drawn.first(lambda message: message.markers).markers
    distances = [abs(complex(point.x, point.y) - POST) for point in marker.points]
    assert distances == pytest.approx([POST_RADIUS] * len(distances), abs=0.02)


def test_a_simulation_on_the_graph_has_a_lidar_and_records_what_it_finds(lab):
    robots = [{"start": ORIGIN[:2], "radius": 0.1, "max_speed": 0.3}]
    post = {"center": [POST.real, POST.imag], "radius": POST_RADIUS}
    simulation = {"duration": 12, "obstacles": [post]}
    scenario = lab.write_scenario(world=ROOM, robots=robots, simulation=simulation)
    code, log = lab.outcome("run", scenario, "--speed", 0, "-o", "out", "--record-sensors")
    assert code == 0, log
    run = read_bag(lab.folder / "out" / "bag")
    assert run.collisions == 0
    assert run.poses[-1, 0, :2] == pytest.approx([12, 21], abs=0.05)
    assert run.obstacles[-1][1]
    assert "/robot_0/scan" in {record.topic for record in Bag(lab.folder / "out" / "bag")}
    assert [said.status for said in run.statuses][-2:] == ["moving", "settled"]
    assert "[robot_0.controller]: settled" in log
