"""Driven patrols: their spacing, and what they do when the team or the site changes."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import coverage_ros as cr
from coverage_ros.control.behaviors.patrol import dispatching
from coverage_ros.control.behaviors.patrol.messages import PLANS
from coverage_ros.control.team.supervisor import Supervisor
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.planning.patrol import planner
from support.patrols import HALL, RING, guard, patrol, waits

pytestmark = pytest.mark.slow

CONTROL = cr.ControlSettings(rate=5)
TRIO = [guard(name, (2 + n, 2), reach=0) for n, name in enumerate("abc")]


class Watch(cr.Simulation):
    """A simulation that keeps its plans. Its coordinator can be switched off."""

    def __init__(self, scenario):
        super().__init__(scenario)
        self.plans = []

    def drive(self, seconds, points=RING, reach=0.05):
        """The longest time for which each point goes unseen in the next `seconds`."""
        times, tracks = [], []
        for _ in range(round(seconds * self.scenario.control.rate)):
            tick = self.step()
            self.plans += [packet for packet in tick.packets if packet.channel is PLANS]
            times.append(tick.time)
            tracks.append(np.where(tick.truth.alive[:, None], tick.truth.poses, 99))
        self.tracks = np.array(tracks)
        return waits(times, tracks, points, reach)

    def lose_coordinator(self):
        silence = self.supervisor.tick(self.time)._replace(packets=(), events=())
        self.supervisor.tick = lambda now: silence


@pytest.mark.parametrize("peers", ["direct", "relay"])
def test_points_keep_to_the_plan_and_close_the_gap_after_a_failure_and_a_return(peers):
    team = Watch(patrol(HALL, *TRIO, points=RING, control=cr.ControlSettings(peers=peers)))
    team.drive(16)
    assert team.drive(16).max() == pytest.approx(16 / 3, rel=0.05)
    team.fail("b")
    assert team.drive(20).max() < 1.05 * 32 / 3
    assert team.drive(17).max() == pytest.approx(8, rel=0.05)
    team.recover("b")
    assert team.drive(20).max() < 1.05 * 8  # taking it back lengthens no wait
    assert team.drive(12).max() == pytest.approx(16 / 3, rel=0.05)
    assert len(team.plans) == 3


def test_peers_space_themselves_without_the_coordinator_on_a_poor_radio():
    poor = cr.SimulationSettings(loss=0.2, delay=0.2)
    team = Watch(patrol(HALL, *TRIO, points=RING, control=CONTROL, simulation=poor))
    team.drive(10)
    team.lose_coordinator()
    team.fail("a")
    team.drive(24)
    assert team.drive(18).max() < 1.12 * 8


def test_without_the_coordinator_a_loop_that_has_lost_its_robot_is_taken_over():
    points = [(1, 1), (1, 3), (11, 7), (11, 5)]
    team = Watch(patrol(HALL, *TRIO[:2], points=points, control=CONTROL))
    team.drive(8)
    assert team.drive(6, points).max() < 2.5
    team.lose_coordinator()
    team.fail("a")
    team.drive(14)
    assert team.drive(28, points).max() < 14
    team.recover("a")
    team.drive(8)
    assert team.drive(6, points).max() < 2.5


def test_robots_that_come_and_go_cost_one_search_for_each_size_of_team(monkeypatch):
    searches, lay_out = [], planner.lay_out
    monkeypatch.setattr(planner, "lay_out", lambda *a: searches.append(a) or lay_out(*a))
    team = Watch(patrol(HALL, *TRIO, points=RING, control=CONTROL))
    team.drive(6)
    for name in "ab":
        team.order(cr.Order("goto", name, (6, 4)))
        team.drive(24)
        assert team.drive(10).max() < 1.08 * 8
        team.order(cr.Order("resume", name))
        assert team.drive(22).max() < 1.08 * 8
    assert team.drive(8).max() < 1.08 * 16 / 3
    assert len(searches) == 2 and len(team.plans) == 5
    assert len({plan.message.loops[0].key for plan in team.plans}) == 1


def test_a_new_coordinator_leaves_the_robots_on_their_loop():
    team = Watch(patrol(HALL, *TRIO, points=RING, control=CONTROL))
    team.drive(20)
    team.supervisor = Supervisor(team.scenario)
    assert team.drive(14).max() < 17.6 / 3 + 0.2  # each of 8 corners can take a tick
    assert all(posting.carries_on for posting in team.plans[-1].message.postings)
    assert [plan.message.revision for plan in team.plans] == [1, 2]
    codec, sent = codec_of(PLANS), team.plans[-1]
    message = type("ChannelMessage", (), codec.encode(sent, 0.0))
    assert codec.decode(message).message.loops[0].key == sent.message.loops[0].key


def test_a_keepout_zone_and_a_new_density_each_bring_a_new_plan(monkeypatch):
    settings = dispatching.DispatchSettings(period=5.0)
    monkeypatch.setattr(dispatching, "DispatchSettings", lambda: settings)
    team = Watch(patrol(HALL, *TRIO[:2], points=RING, control=CONTROL))
    team.drive(1)
    zone = shapely.box(7.5, 0, 9.5, 3)
    team.order(cr.Order("keepout", places=zone.exterior.coords[:4]))
    before = team.drive(24)
    assert len(team.plans) == 2 and before.max() < 14
    for loop in team.plans[-1].message.loops:
        assert not shapely.LineString(loop.corners).intersects(zone.buffer(-1e-3))
    team.set_density(cr.GaussianTerm(center=RING[0], sigma=1.0))
    team.drive(12)
    assert team.drive(18)[0] < 0.6 * before[0] and len(team.plans) == 3


def test_a_camera_turns_to_look_and_stays():
    points, sight = [(1, 1), (11, 1), (6, 7)], {"fov": 0.8, "line_of_sight": True}
    scenario = patrol(HALL, guard("a", reach=3, sight=sight), points=points, dwell=1.0)
    plan, team = cr.plan(scenario := replace(scenario, control=CONTROL)), Watch(scenario)
    team.drive(3 * plan.evaluation.value)
    x, y, yaw = team.tracks[:, 0].T
    for point in np.array(points) @ (1, 1j):
        offsets = (point - x - 1j * y) * np.exp(-1j * yaw)
        ticks = np.flatnonzero((abs(offsets) < 3) & (abs(np.angle(offsets)) < 0.4))
        assert len(ticks) >= 10 and np.diff(ticks).max() / 5 < 1.15 * plan.evaluation.value


def test_bodies_keep_to_the_plan_and_get_a_way_round_a_failed_one():
    traits = {"radius": 0.2, "drive": "differential", "reach": 0.8, "max_speed": 1.5}
    bodies = [guard(name, (2 + 3 * n, 2), **traits) for n, name in enumerate("abc")]
    noisy = cr.SimulationSettings(pose_noise=0.01)
    scenario = patrol(HALL, *bodies, points=RING, control=CONTROL, simulation=noisy)
    team = Watch(scenario)
    team.drive(24)
    assert team.drive(18, reach=0.8).max() < 1.15 * team.value
    team.fail("c")
    team.drive(6)
    assert team.drive(36, reach=0.8).max() < 2 * team.value
    for loop in team.plans[-1].message.loops:
        assert shapely.LineString(loop.corners).distance(shapely.Point(team.poses[2, :2])) > 0.4
    assert len(team.plans) == 2 and team.plant.truth().collisions == 0


def test_unlike_robots_that_cannot_pass_on_a_lane_get_loops_on_their_own_sides():
    corners, points = [[0, 0], [8, 0], [9, 0], [8, 0.1]], [(0, 0), (6, 0), (9, 0)]
    lane = cr.Network.from_edges(corners, [[0, 1, 2], [1, 3]])  # too short a spur to give way in
    slow, fast = guard("slow", (5, 0), radius=0.2, max_speed=0.5), guard("fast", (4, 0), radius=0.2)
    team = Watch(patrol(lane, slow, fast, points=points, control={"rate": 5, "patience": 1}))
    assert team.drive(10, points, 0.3)[[0, 2]].min() > 9  # each is sent to the other's side
    team.drive(30)
    assert team.drive(30, points, 0.3).max() < 15
    assert len(team.plans) == 2


def test_a_robot_that_dwells_far_from_its_stop_goes_on_saying_why():
    lane = cr.Network.from_edges([[0, 0], [9, 0]], [[0, 1]])
    boxes = [{"center": (x, 0), "radius": 0.2} for x in (3.4, 4.6)]
    keys = {"control": CONTROL, "simulation": {"obstacles": boxes, "lidar": {"rays": 90}}}
    robot = guard("a", (4, 0), radius=0.1)
    team = Watch(patrol(lane, robot, points=[(0, 0), (9, 0)], dwell=4, **keys))
    team.drive(15)
    states = [team.step().states[0] for _ in range(60)]
    reasons = [state.reason for state in states if state.status.name == "SETTLED"]
    assert len(reasons) > 15 and all(reasons)
