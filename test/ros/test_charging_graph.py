"""Charging on the ROS graph: a simulated shift, and the hand-over to a real robot's docking."""

import os
import time
from pathlib import Path

import pytest

from coverage_ros.control.docking.messages import CHARGES
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.ros import bringup
from support.room import arrives, start_base_station
from support.ros import wait

pytestmark = pytest.mark.ros

ORIGIN, DOCK, STAGING, POST = [12.5, 21.0, 0.0], 13.7 + 21j, 13 + 21j, 12 + 21j


def test_robots_take_turns_at_a_dock_while_the_coordinator_is_gone_and_after_it(lab):
    battery = {"endurance": 150, "recharge": 6, "charge": 0.55, "reserve": 0.3}
    path = lab.write_scenario(
        world={"area": [[0, 0], [6, 0], [6, 4], [0, 4]]},
        robots=[{"start": [[1, 2], [5, 2]], "battery": battery}],
        docks=[[3, 0.4]],
        control={"rate": 4, "law": "planned"},
    )
    processes = bringup.simulation(
        load_scenario(path), {"scenario": path}, {"speed": 6.0, "duration": 0.0}, hosts=1
    )
    codec = codec_of(CHARGES)
    heard, events = lab.watch(codec.topic), lab.watch(topics.EVENTS)
    readings = lab.watch(topics.battery("robot_1"))
    children = {
        it.executable: (it, lab.start(it)) for it in processes if it.executable != "visualizer"
    }

    def seen(state):
        reports = (codec.decode(message).message for message in list(heard))
        return {report.name for report in reports if report.state == state}

    events.first(lambda event: event.kind == "planned")
    coordinator, child = children["coordinator"]
    child.kill()
    child.wait()
    wait(lambda: heard.next() and seen("charging"), "a robot to charge without a coordinator")
    before = len(events)
    lab.start(coordinator)
    wait(lambda: heard.next() and len(seen("charging")) == 2, "both to have charged")
    wait(lambda: any(event.detail == "2 robots" for event in events[before:]), "a plan for both")
    readings.first(lambda state: state.power_supply_status == state.POWER_SUPPLY_STATUS_CHARGING)
    assert readings[0].percentage < 0.56
    assert not [event for event in events if event.kind == "flat"]


class Hardware:
    """A base, a gauge in per cent, and a docking that fails until it is `mended`."""

    def __init__(self, lab):
        from sensor_msgs.msg import BatteryState

        from support.base import Base

        battery = {"endurance": 7200, "recharge": 1800}
        start_base_station(lab, [{"name": "rob", "battery": battery}], docks=[[13.7, 21, 0]])
        self.base, self.level, self.mended, self.asked = Base(lab.probe, "rob", ORIGIN), 9.0, 0, []
        gauge = lab.probe.create_publisher(BatteryState, "/rob/battery_state", 1)

        def tell():
            status = 1 if abs(self.base.place - DOCK) < 0.05 else 2
            gauge.publish(BatteryState(percentage=self.level, power_supply_status=status))

        lab.probe.create_timer(0.2, tell)

    def move(self, to):
        self.asked.append((to, self.base.place))
        self.base.place = to if self.mended else self.base.place
        return bool(self.mended)

    def go_through_a_charge(self, says):
        wait(lambda: self.asked, "an attempt to dock")
        self.mended = True
        says("charging at dock 0")
        assert abs(self.asked[0][1] - STAGING) < abs(DOCK - STAGING)
        self.level = 100.0
        arrives(self.base, POST)
        assert STAGING in [to for to, _ in self.asked]


def test_a_hook_docks_a_robot_whose_gauge_is_in_per_cent(lab):
    from std_srvs.srv import Trigger

    def serve(to):
        return lambda _, answer: Trigger.Response(success=robot.move(to), message="too dark")

    robot, says = Hardware(lab), lab.diagnosis("rob")
    for name, to in ("dock", DOCK), ("undock", STAGING):
        lab.probe.create_service(Trigger, f"/rob/{name}", serve(to))
    paths = lab.environment.get("PYTHONPATH"), str(Path(__file__).parents[1])
    lab.environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    controller = lab.node(
        "controller", "/rob", origin=ORIGIN, docking="support.docking:ServiceDocker"
    )
    robot.go_through_a_charge(says)
    assert "per cent" in lab.log(controller)


def test_nav2_docks_a_robot_behind_a_watchdog(lab):
    actions = pytest.importorskip("nav2_msgs.action")
    from rclpy.action import ActionServer, CancelResponse
    from rclpy.callback_groups import ReentrantCallbackGroup
    from rclpy.task import Future

    robot, says, goals, gate = Hardware(lab), lab.diagnosis("rob"), [], Future()
    cancels = []

    async def dock(goal):
        goals.append(goal.request)
        if len(goals) == 1:
            await gate
            goal.canceled() if goal.is_cancel_requested else goal.abort()
            return actions.DockRobot.Result(success=False)
        if robot.move(DOCK):
            goal.succeed()
            return actions.DockRobot.Result()
        goal.abort()
        return actions.DockRobot.Result(success=False, error_code=904)

    def undock(goal):
        robot.move(STAGING)
        goal.succeed()
        return actions.UndockRobot.Result()

    options = {
        "cancel_callback": lambda goal: cancels.append(goal) or CancelResponse.ACCEPT,
        "callback_group": ReentrantCallbackGroup(),
    }
    ActionServer(lab.probe, actions.DockRobot, "/rob/dock_robot", dock, **options)
    ActionServer(lab.probe, actions.UndockRobot, "/rob/undock_robot", undock)
    given = {"origin": ORIGIN, "docking": "nav2", "watchdog": True, "watchdog_timeout": 10.0}
    for process in bringup.robot("rob", given | {"pose_timeout": 10.0}):
        lab.start(process)

    pose = wait(lambda: goals, "a goal")[0].dock_pose
    assert (pose.header.frame_id, pose.pose.position.x) == ("map", 13.7)
    assert not (goals[0].use_dock_id or goals[0].navigate_to_staging_pose)
    says("docking at dock 0")
    handed_over = time.time()
    says("docking at dock 0")
    says("docking at dock 0")
    assert robot.base.commands[-1][0] < handed_over + 0.5  # nobody has fought the server since
    lab.call("/coverage/pause")
    wait(lambda: cancels, "a cancel")
    gate.set_result(None)
    lab.start_team()
    says("docking at dock 0 failed 3 times: Nav2 says FAILED_TO_DETECT_DOCK")
    robot.go_through_a_charge(says)
