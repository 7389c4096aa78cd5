"""The `controller` node: one robot's `Pilot` on the ROS graph.

Each `--robot=NAME` on the command line adds a node in that robot's namespace, so that one process
can host many. Without any, there is one node, in the namespace that ROS gives it.
"""

import argparse
import secrets
import sys
import time
import traceback
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.parameter import Parameter
from rclpy.utilities import remove_ros_args

from coverage_ros.control.channels import BUILT_IN, Channel, Packet, relays_peers
from coverage_ros.control.features import channels_of
from coverage_ros.control.messages import Hold, Pose, PoseFix, Scan
from coverage_ros.control.pilot import Decision, Pilot
from coverage_ros.control.status import Cause
from coverage_ros.errors import InputError
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.channels import codec_of, radio_topic
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.model.densities import Density
from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.registry import objective_for
from coverage_ros.ros.battery import BatterySource
from coverage_ros.ros.channels import ChannelPort
from coverage_ros.ros.diagnosis import Diagnosis
from coverage_ros.ros.diagnostics import Diagnostics, Level, StatusLog
from coverage_ros.ros.docking import make_docker
from coverage_ros.ros.estimation.robot import RobotEstimation
from coverage_ros.ros.hold import HoldFollower
from coverage_ros.ros.node import CoverageNode
from coverage_ros.ros.outputs import make_output
from coverage_ros.ros.parameters import declare, show
from coverage_ros.ros.poses import POSE_SOURCES
from coverage_ros.ros.process import serve
from coverage_ros.ros.scan_markers import ScanMarkers
from coverage_ros.ros.scans import ScanSource
from coverage_ros.ros.scenario_subscriber import follow_scenario, with_density
from coverage_ros.ros.settings import ControllerParameters, robot_in
from coverage_ros.ros.timebase import Timebase

_WATCH_PERIOD = 1.0  # wall seconds between checks of what no tick can notice
_QUIET_START = 15.0  # wall seconds in which waiting for the others is not worth a warning


class Controller(CoverageNode):
    """Feeds a pilot with what arrives, and carries out its decisions."""

    def __init__(self, **options: Any) -> None:
        super().__init__("controller", **options)
        given = declare(self, ControllerParameters, ["gain"], self._retune)
        name = given.name or self.get_namespace().rpartition("/")[2]
        if not name:
            raise InputError("give the controller a namespace, or set the parameter `name`")
        self._given = given.for_robot(name)
        self._instance, self._born = secrets.randbits(31), time.monotonic()
        self._pilot: Pilot | None = None
        self._stopped = False

        self._time = Timebase(self, self._tick)
        self._output = make_output(self, self._given, self._time.now)
        self._diagnostics, self._log = Diagnostics(self, name), StatusLog(self)
        self._hold = HoldFollower(self, self._obey)
        self._poses = POSE_SOURCES[given.pose_source](
            self, self._given, self._observe, self._relocate
        )
        self._scan_markers = ScanMarkers(self, name)
        self._scans = ScanSource(self, self._given, self._sense)
        self._battery = BatterySource(self, self._given.battery_topic, self._time.now)
        self._docker = make_docker(self, self._given)
        self._diagnosis = Diagnosis(self._given, self._poses, self._scans)
        self._port = ChannelPort(self, self._receive)
        always = [channel for channel in BUILT_IN if channel.used is None]
        self._connect(always, [it for it in always if it.to != "coordinator" and not it.relayed])
        self._estimation = RobotEstimation(self, self._given, self._time)
        follow_scenario(self, self._set_scenario, self._take_density, self._port.deliver)
        self.every(_WATCH_PERIOD, self._watch)

    @property
    def stopping(self) -> bool:
        return self._output.stopping or bool(self._docker and self._docker.stopping)

    def stop(self) -> None:
        self._stopped = True
        if self._docker:
            self._docker.cancel()
        self._output.halt()
        self._diagnostics.report(Level.ERROR, "stopped: the controller was shut down")

    def close(self, deadline: float) -> None:
        self._output.flush(deadline - time.monotonic())

    def _set_scenario(self, scenario: Scenario) -> None:
        if self._pilot and not self._time.simulated:
            self._output.halt()  # preparing a large world can take longer than a tick
        if (control := self._given.applied_to(scenario.control)) is not scenario.control:
            scenario = replace(scenario, control=control)
        robot = robot_in(scenario, self._given.name, self._given.robot_changes())
        if not scenario.by_routes:
            objective_for(scenario)
        first = self._pilot is None
        if self._pilot is None or self._pilot.robot != robot:
            self._pilot = Pilot(
                robot, instance=self._instance, hold=self._hold.state, docker=self._docker
            )
            for packet in self._port.latched.values():
                self._receive(packet)
        self._pilot.gain = self._given.gain
        self._pilot.relayed = relays_peers(scenario)
        self._pilot.set_scenario(scenario)
        self._scenario = scenario
        if self._given.scan_topic and not scenario.world.has_solid_walls:
            self._poses.follow_map()
        self._battery.feed(self._pilot)
        self._estimation.set_scenario(self._pilot, scenario)
        show(self, self._given.in_force(robot, scenario))
        channels = channels_of(scenario)
        self._connect(channels, [it for it in channels if it.reaches_robots(scenario)])
        self._time.run_at(scenario.control.rate)
        if first:
            self._stand_by()

    def _take_density(self, density: Density) -> None:
        """Unlike a new world, this is quick, and the robot drives on."""
        assert self._pilot is not None
        self._pilot.set_scenario(with_density(self._scenario, density))

    def _connect(self, channels: Sequence[Channel[Any]], heard: Sequence[Channel[Any]]) -> None:
        self._port.offer(channel for channel in channels if channel.to != "robots")
        self._port.listen({channel: self._topic(channel) for channel in heard})

    def _topic(self, channel: Channel[Any]) -> Topic:
        """Where `channel` is heard. A parameter `NAME_topic` says so for its merged form too."""
        topic, given = codec_of(channel).topic, self._given
        name = getattr(given, f"{channel.name.removeprefix('merged_')}_topic", "")
        if channel in BUILT_IN and name not in ("", topic.name):
            return topic.named(name)
        return radio_topic(channel) if given.simulated_radio and channel.by_radio else topic

    def _retune(self, given: ControllerParameters) -> None:
        self._given = replace(self._given, gain=given.gain)
        if self._pilot:
            self._pilot.gain = given.gain

    def _obey(self, hold: Hold) -> None:
        if self._pilot:
            self._pilot.hold = hold
        if self._time.trouble or (hold != Hold.RUNNING and not self._time.simulated):
            self._stand_by()  # sooner than the next tick

    def _stand_by(self) -> None:
        """Command zero. A simulator starts its clock on that, so there it must mean "ready"."""
        if not self._time.simulated or (self._pilot and self._hold.heard):
            self._output.halt()

    def _observe(self, fix: PoseFix, stamp: float) -> None:
        self._time.witness(stamp)
        self._estimation.observe(fix.pose)
        self._scan_markers.pose = fix.pose
        if self._pilot:
            self._pilot.observe(fix.pose, self._time.now(), fix.sigma, fix.odometry)
        if not self._time.simulated:
            self._diagnosis.skew = self.stamp() - stamp

    def _relocate(self, pose: Pose) -> None:
        if self._pilot:
            self._pilot.relocate(pose)

    def _sense(self, scan: Scan) -> None:
        self._scan_markers.draw(scan, self._time.now())
        if self._pilot:
            self._pilot.localizer_map = self._poses.map
            self._pilot.sense(scan, self._time.now())

    def _receive(self, packet: Packet) -> None:
        if self._pilot:
            self._pilot.receive(packet, self._time.now())

    def _tick(self, now: float) -> None:
        assert self._pilot is not None
        if self._stopped:
            return
        self._pilot.interlock = self._output.fault or self._scans.fault
        self._pilot.require_scan = self._given.require_scan or self._scans.usable
        try:
            self._estimation.before_tick()
            decision = self._pilot.step(self._time.now())
            self._port.send(decision.packets, self._time.stamp())
            if decision.cause is Cause.HANDED_OVER:
                self._output.hand_over()
            else:
                self._output.send(decision)
            self._estimation.after_tick(decision)
        except Exception as error:
            self._output.halt()
            self._pilot.reset()
            self._diagnostics.report(
                Level.ERROR, f"stopped: internal error: {error!r}", status="stopped"
            )
            self.complain(f"stopped by an internal error: {traceback.format_exc()}", about="tick")
        else:
            self._report(decision)

    def _report(self, decision: Decision) -> None:
        assert self._pilot is not None
        if decision.cause in (Cause.NO_POSE, Cause.LOST):
            self._poses.refresh()
        else:
            held_back = self._pilot.in_doubt and not any(decision.command)
            self._poses.refine(held_back or decision.cause is Cause.MISLOCATED)
        self._diagnosis.battery_trouble = self._pilot.docking.warning
        level, message = self._diagnosis.of(decision)
        self._diagnostics.report(level, message, status=decision.status.name.lower())
        self._log.note(level, message, self._time.now())

    def _watch(self) -> None:
        self._diagnosis.output_trouble = self._output.trouble()
        for text in filter(None, [self._diagnosis.output_trouble, *self._diagnosis.warnings()]):
            if time.monotonic() > self._born + _QUIET_START or self._diagnosis.output_trouble:
                self.complain(text)
        waiting = "" if self._pilot else "waiting for the coordinator's world"
        if (trouble := waiting or self._time.trouble) and not self._stopped:
            self._stand_by()
            self._diagnostics.report(Level.WARN, f"held: {trouble}")
            if time.monotonic() > self._born + _QUIET_START:
                self.complain(trouble)


def _hosted(name: str) -> Controller:
    overrides = [Parameter("name", value=name)]
    return Controller(namespace=topics.namespace(name), parameter_overrides=overrides)


def main() -> int:
    """Run one controller, or one for each --robot."""
    parser = argparse.ArgumentParser(prog="controller", description=__doc__)
    parser.add_argument("--robot", action="append", default=[], metavar="NAME")
    names = parser.parse_args(remove_ros_args()[1:]).robot
    return serve(*(partial(_hosted, name) for name in names)) if names else serve(Controller)


if __name__ == "__main__":
    sys.exit(main())
