import math
from dataclasses import replace

import numpy as np
import pytest

from coverage_ros.control.messages import Command, Goals, Hold, Pose, Status
from coverage_ros.control.pilot import Pilot
from coverage_ros.model.densities import Density, GaussianTerm
from coverage_ros.objectives.registry import objective_for
from support.driving import fleet_of, robots, scene, state

HERE = Pose(3.5, 1.75)


class Bench:
    """One pilot whose robot never moves."""

    def __init__(self, control=None, relayed=False, **traits):
        self.scenario = scene(robots(HERE[:2], **traits), control=control)
        self.pilot = Pilot(self.scenario.robots[0], instance=1)
        self.pilot.relayed = relayed
        self.pilot.set_scenario(self.scenario)
        self.ticks = 0

    def run(self, ticks=1, pose=HERE, peers=(), fleet=None):
        for _ in range(ticks):
            self.ticks += 1
            now = self.ticks / 10
            if pose is not None:
                self.pilot.observe(pose, now)
            for peer in peers:
                self.pilot.hear(peer, now)
            if fleet is not None:
                self.pilot.hear_fleet(fleet, now)
            decision = self.pilot.step(now)
        return decision


def assert_still(decision, status, reason):
    assert (decision.command, decision.status, decision.goal) == (Command(), status, None)
    assert reason in decision.reason


def test_it_waits_for_the_world_then_a_pose_then_its_peers():
    assert_still(Pilot(robots(None)[0]).step(0.0), Status.HELD, "waiting for the world")
    bench = Bench()
    assert_still(bench.run(pose=None), Status.STOPPED, "no pose")
    listening = bench.run(4)
    assert_still(listening, Status.HELD, "listening")
    assert listening.state.pose == HERE
    assert bench.run(3).status == Status.MOVING


def test_the_command_is_the_gain_times_the_way_to_the_centroid_in_the_body_frame():
    bench = Bench()
    assert bench.run(7).command == pytest.approx((0.5, 0.25, 0), abs=1e-3)
    facing_north = HERE._replace(yaw=math.pi / 2)
    assert bench.run(pose=facing_north).command == pytest.approx((0.25, -0.5, 0), abs=1e-3)
    bench.pilot.gain = 0.5
    assert bench.run().command == pytest.approx((0.25, 0.125, 0), abs=1e-3)
    assert math.hypot(*bench.run(pose=Pose(0.5, 0.5)).command) == pytest.approx(1.0)


@pytest.mark.parametrize(
    ("pose", "ticks", "reason"),
    [
        (None, 6, "stale"),
        (Pose(math.nan, 1), 1, "not finite"),
        (Pose(1, 1, math.inf), 1, "not finite"),
        (Pose(9, 1), 1, "outside the world"),
        (Pose(1.7e308, -1.7e308), 1, "outside the world"),
    ],
)
def test_a_bad_pose_stops_and_silences_it_until_a_good_one_comes(pose, ticks, reason):
    bench = Bench(control={"pose_noise": 0.02}, max_acceleration=0.2)
    assert bench.run(15).command.forward > 0.1
    stopped = bench.run(ticks, pose)
    assert_still(stopped, Status.STOPPED, reason)
    assert stopped.state is None
    assert bench.run().status == Status.MOVING


@pytest.mark.parametrize("hold", [Hold.HELD, Hold.PAUSED, Hold.EMERGENCY])
def test_a_held_robot_stops_at_once_and_keeps_talking(hold):
    bench = Bench(max_acceleration=0.2)
    bench.run(15)
    bench.pilot.hold = hold
    held = bench.run()
    assert_still(held, Status.HELD, "")
    assert held.state.reason == held.reason != ""
    bench.run(50)
    bench.pilot.hold = Hold.RUNNING
    assert bench.run().status == Status.MOVING


def test_it_stops_without_the_relay():
    bench = Bench(relayed=True)
    assert_still(bench.run(8), Status.STOPPED, "relay")
    assert bench.run(fleet=fleet_of()).status == Status.MOVING
    assert_still(bench.run(6), Status.STOPPED, "relay")


def test_a_body_stops_when_the_relay_does_not_hear_it():
    bench, me = Bench(relayed=True, radius=0.1), state("r0", instance=1)
    assert bench.run(8, fleet=fleet_of(me, age=0.1)).status == Status.MOVING
    assert_still(bench.run(fleet=fleet_of(me, age=0.6)), Status.STOPPED, "not heard")
    assert_still(bench.run(fleet=fleet_of()), Status.STOPPED, "not heard")
    assert bench.run(fleet=fleet_of(me)).status == Status.MOVING


def test_between_poses_it_tells_where_it_has_driven_to():
    bench = Bench()
    command = bench.run(7).command
    told = bench.run(pose=None).state.pose
    assert told[:2] == pytest.approx((HERE.x + command.forward / 10, HERE.y + command.left / 10))


def test_a_body_that_loses_all_peers_at_once_stops_but_outlives_one_at_a_time():
    peers = state("a", 7, 1), state("b", 7, 3)
    bench = Bench(radius=0.1)
    bench.run(8, peers=peers)
    assert_still(bench.run(6), Status.STOPPED, "cut off")
    assert_still(bench.run(60), Status.STOPPED, "cut off")
    bench.run(8, peers=peers[:1])
    assert bench.run(17).goal == pytest.approx((4, 2), abs=0.01)


@pytest.mark.parametrize("relayed", [False, True])
def test_a_twin_holds_it_but_its_own_former_self_does_not(relayed):
    me, twin = state("r0", instance=1), state("r0", 6, 3, instance=2)
    alone = {"fleet": fleet_of(me)} if relayed else {"peers": [me]}
    both = {"fleet": fleet_of(me, twin)} if relayed else {"peers": [me, twin]}
    bench = Bench(relayed=relayed)
    bench.run(2, **both)
    assert bench.run(7, **alone).status == Status.MOVING
    assert_still(bench.run(**both), Status.HELD, "duplicate name")
    assert bench.run(17, **alone).goal == pytest.approx((4, 2), abs=0.01)


def test_a_failure_is_learned_by_silence_and_a_late_joiner_by_its_voice():
    bench, peer = Bench(), state("r1", 4.5, 1.75)
    assert bench.run(7).goal == pytest.approx((4, 2), abs=0.01)
    assert bench.run(peers=[peer]).goal == pytest.approx((2, 2), abs=0.01)
    assert bench.run(14).goal == pytest.approx((2, 2), abs=0.01)
    assert bench.run(2).goal == pytest.approx((4, 2), abs=0.01)


def test_a_clock_that_jumps_back_starts_afresh():
    bench = Bench()
    bench.run(30, peers=[state("r1", 4.5, 1.75)])
    bench.ticks = 0
    assert_still(bench.run(pose=None), Status.STOPPED, "no pose")
    assert_still(bench.run(), Status.HELD, "listening")
    assert bench.run(6).goal == pytest.approx((4, 2), abs=0.01)


def test_a_new_density_takes_effect_at_once():
    bench = Bench()
    bench.run(7)
    density = Density((GaussianTerm(center=(6, 2), sigma=0.4),))
    bench.pilot.set_scenario(replace(bench.scenario, density=density))
    assert bench.run().goal == pytest.approx((6, 2), abs=0.01)


def test_the_target_is_worked_out_again_only_when_something_has_moved(monkeypatch):
    bench, calls = Bench(), []
    objective = objective_for(bench.scenario)
    target = objective.target
    monkeypatch.setattr(objective, "target", lambda *args: calls.append(1) or target(*args))
    bench.run(15, peers=[state("r1", 6, 2)])
    assert len(calls) == 1
    bench.run(peers=[state("r1", 7, 2)])
    assert len(calls) == 2


def test_under_the_planned_law_it_waits_for_a_goal_of_its_own():
    bench = Bench(control={"law": "planned"})
    bench.pilot.assign(Goals(("r1",), np.array([[1.0, 1.0]])))
    assert_still(bench.run(7), Status.HELD, "waiting for a goal")
    bench.pilot.assign(Goals(("r1", "r0"), np.array([[1.0, 1.0], [7.0, 3.0]])))
    assert bench.run().goal == (7, 3)


def test_a_base_that_does_not_move_is_reported():
    decision = Bench().run(30)
    assert decision.status == Status.BLOCKED
    assert "no progress" in decision.state.reason


def test_a_fixed_sensor_is_settled():
    decision = Bench(max_speed=0).run(7)
    assert (decision.command, decision.status) == (Command(), Status.SETTLED)
