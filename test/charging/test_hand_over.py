"""A pilot hands its robot over to the robot's own docking, and takes it back."""

import math
from concurrent.futures import Future

import pytest

import coverage_ros as cr
from coverage_ros.control.channels import CLAIMS, Packet, last_of
from coverage_ros.control.messages import Claim, Claims, Hold, Pose, Status
from coverage_ros.control.pilot import Pilot
from coverage_ros.control.state.battery import BatteryReading
from coverage_ros.control.status import Cause
from support.docks import team

DOCK, STAGING = Pose(5.7, 2, 0), Pose(5, 2, 0)


class Robot(cr.Docker):
    """A base with a docking of its own, which takes two seconds and fails as `faults` say."""

    seconds, timeout = 2.0, 5.0

    def __init__(self, start=(4, 2), charge=0.3, faults=(), dock=DOCK):
        scenario = team([start], charge=charge, docks=[dock])
        self.pose, self.charge, self.faults, self.live = Pose(*start), charge, list(faults), True
        self.now, self.job, self.calls = 0.0, None, []
        self.pilot = Pilot(scenario.robots[0], docker=self)
        self.pilot.set_scenario(scenario)

    def dock(self, index, pose):
        assert (index, pose) == (0, DOCK)
        assert self.pose == pytest.approx(STAGING, abs=0.02)
        return self._begin("dock", DOCK)

    def undock(self):
        return self._begin("undock", STAGING)

    def cancel(self):
        if self.job:
            self.job, self.calls = None, [*self.calls, "cancel"]

    def _begin(self, call, end):
        self.calls.append(call)
        self.job = Future(), self.now + 2, end, self.faults.pop(0) if self.faults else ""
        if self.job[3] == "raises":
            self.job = None
            raise OSError("the driver is missing")
        return self.job[0]

    def until(self, condition):
        for _ in range(240):
            if self.job and self.now >= self.job[1] and self.job[3] != "hangs":
                (future, _, end, fault), self.job = self.job, None
                future.set_exception(OSError(fault)) if fault else future.set_result(None)
                self.pose = self.pose if fault else end
            plugged = self.pose == DOCK and self.live
            self.charge = min(self.charge + 0.25 * (1 / 6 if plugged else -1 / 400), 1.0)
            self.pilot.observe(self.pose, self.now)
            self.pilot.docking.read(BatteryReading(self.charge, plugged), self.now)
            decision, self.now = self.pilot.step(self.now), self.now + 0.25
            assert (
                bool(self.job) == (decision.cause is Cause.HANDED_OVER) or "raises" in self.faults
            )
            (x, y, yaw), (forward, left, turn) = self.pose, decision.command
            move = complex(forward, left) * complex(math.cos(yaw), math.sin(yaw)) / 4
            self.pose = Pose(x + move.real, y + move.imag, yaw + turn / 4)
            if condition(decision):
                return decision
        raise AssertionError(f"gave up at {self.pose}, after {self.calls}: {decision.reason}")


def at_work(robot):
    return robot.until(lambda _: robot.charge > 0.8 and robot.pose.x < 4.5)


def test_it_hands_over_at_the_staging_pose_tries_again_and_takes_over_after_undocking():
    robot = Robot(faults=["no dock in sight", "hangs"])
    assert robot.until(lambda it: it.cause is Cause.DOCKED).reason == "charging at dock 0"
    at_work(robot)
    assert robot.calls == ["dock", "dock", "cancel", "dock", "undock"]
    assert robot.pilot.docking.warning == ""


@pytest.mark.parametrize(("fault", "words"), [("too dark", "too dark"), ("raises", "is missing")])
def test_three_failures_are_reported_and_it_tries_again_after_a_pause(fault, words):
    robot = Robot(faults=[fault] * 3)
    robot.until(lambda _: robot.pilot.docking.warning)
    assert robot.calls == ["dock"] * 3
    assert "docking at dock 0 failed 3 times" in robot.pilot.docking.warning
    assert words in robot.pilot.docking.warning
    at_work(robot)
    assert robot.pilot.docking.warning == ""


def test_a_dock_that_gives_no_charge_is_left_and_reported():
    robot = Robot()
    robot.live = False
    robot.until(lambda _: "it gives no charge" in robot.pilot.docking.warning)
    assert robot.calls == ["dock", "undock"] * 3


def test_an_emergency_stop_cancels_the_docking():
    robot = Robot()
    robot.until(lambda it: it.cause is Cause.HANDED_OVER)
    robot.pilot.hold = Hold.EMERGENCY
    robot.until(lambda it: it.cause is Cause.TEAM_HELD)
    assert robot.calls == ["dock", "cancel"]
    robot.pilot.hold = Hold.RUNNING
    at_work(robot)


def test_a_full_robot_that_starts_on_a_dock_undocks_before_it_drives():
    robot = Robot(start=DOCK[:2], charge=1.0, faults=["stuck"] * 3)
    assert robot.until(lambda it: it.status == Status.STOPPED).reason == "it cannot leave dock 0"
    assert robot.pose == DOCK
    assert "undocking from dock 0 failed 3 times: stuck" in robot.pilot.docking.warning
    at_work(robot)
    assert robot.calls == ["undock"] * 4


def test_claims_that_come_back_late_neither_send_it_to_a_dock_nor_keep_one():
    robot = Robot(charge=1.0)
    stale = [Claim("a", kind, "0", DOCK, False, 1, "a") for kind in ("dock", "charging")]
    robot.pilot.receive(Packet(CLAIMS, "a", Claims("a", tuple(stale))), 0.0)
    decision = robot.until(lambda it: robot.now > 3 and last_of(CLAIMS, it.packets))
    assert [claim.item for claim in last_of(CLAIMS, decision.packets).claims] == ["", ""]
    assert robot.pilot.docking.report.state == "working"


def test_a_dock_without_a_yaw_is_named():
    robot = Robot(dock=DOCK[:2])
    robot.until(lambda _: "dock 0 has no yaw" in robot.pilot.docking.warning)
