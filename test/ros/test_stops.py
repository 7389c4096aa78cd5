"""Every way in which a real robot must come to a stop, on real processes and wall time."""

import math
import signal
import sys
import time

import pytest

from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.standard import decode_time
from coverage_ros.formats.messages.team import decode_fleet
from coverage_ros.ros.bringup import Process
from coverage_ros.ros.graph import command_line
from support.ros import wait

pytestmark = pytest.mark.ros

ORIGIN = [5.0, 5.0, 0.3]
FAULTY_CONTROLLER = """
import pathlib, sys
from coverage_ros.control.pilot import Pilot
from coverage_ros.ros.controller import main
step = Pilot.step
Pilot.step = lambda self, now: 1 / 0 if pathlib.Path("fault").exists() else step(self, now)
sys.exit(main())
"""


class Rig:
    """A coordinator, and one robot with so far to go that it moves whenever it may."""

    def __init__(self, lab, program=None, peers="direct"):
        from support.base import Base

        self.lab, self.says = lab, lab.diagnosis("ada")
        self.scenario = lab.write_scenario(
            world={"area": [[0, 0], [400, 0], [400, 400], [0, 400]]},
            robots=[{"name": "ada", "max_speed": 0.3}],
            control={"peers": peers},
        )
        self.base = Base(lab.probe, "ada", ORIGIN)
        self.coordinator = lab.node("coordinator", scenario=self.scenario)
        words = command_line(Process("controller", {"origin": ORIGIN}, namespace="/ada"))
        self.controller = lab.spawn(
            *([sys.executable, "-c", program, *words[3:]] if program else words)
        )

    def start(self):
        self.lab.start_team()
        self.moves()
        return self

    def moves(self):
        wait(lambda: self.base.driven, "the robot to move")

    def stops(self, words):
        """Check the diagnosis, and that the commands are zero from half a second after it."""
        told = decode_time(self.says(words).header.stamp)
        wait(lambda: self.base.commands[-1][0] > told + 0.7, "more commands")
        later = [twist for sent, twist in self.base.commands if sent > told + 0.5]
        assert all(twist == type(twist)() for twist in later)
        assert any(
            told - 0.5 < sent < told + 0.5 and twist == later[0]
            for sent, twist in self.base.commands
        )


def shifted(**position):
    def tamper(odometry):
        for axis, value in position.items():
            setattr(odometry.pose.pose.position, axis, value)
        return odometry

    return tamper


def test_a_bad_pose_or_an_internal_error_stops_the_robot_until_it_is_cured(lab):
    rig = Rig(lab, FAULTY_CONTROLLER).start()
    sound = rig.base.tamper
    for tamper, words in [
        (lambda odometry: None, "the pose is stale"),
        (shifted(x=math.nan), "not finite"),
        (shifted(y=-50.0), "outside the world"),
    ]:
        rig.base.tamper = tamper
        rig.stops(words)
        rig.base.tamper = sound
        rig.moves()

    (lab.folder / "fault").touch()
    rig.stops("internal error: ZeroDivisionError")
    (lab.folder / "fault").unlink()
    rig.moves()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_zero_on_the_wire(lab, number):
    rig = Rig(lab).start()
    diagnoses = lab.watch(topics.DIAGNOSTICS)
    diagnoses.first(lambda array: array.status[0].hardware_id == "ada")
    rig.controller.send_signal(number)
    assert rig.controller.wait(60) == 0
    wait(lambda: not rig.base.driven, "the last command")
    last_words = diagnoses.first(lambda array: "shut down" in array.status[0].message)
    assert abs(rig.base.commands[-1][0] - decode_time(last_words.header.stamp)) < 0.5
    assert "Traceback" not in lab.log(rig.controller)


def test_a_start_waits_for_every_body_to_be_heard(lab):
    from support.base import Base

    robots = [{"name": name, "radius": 0.2, "max_speed": 0.3} for name in ("ada", "bea")]
    scenario = lab.write_scenario(world={"area": [[0, 0], [99, 0], [0, 99]]}, robots=robots)
    base, fleets = Base(lab.probe, "ada", ORIGIN), lab.watch(topics.FLEET)
    lab.node("coordinator", scenario=scenario)
    lab.node("controller", "/ada", origin=ORIGIN)
    fleets.first(lambda fleet: "ada" in decode_fleet(fleet).names)
    refusal = lab.call("/coverage/start")
    assert not refusal.success
    assert "into them: bea." in refusal.message
    assert not base.driven

    assert lab.call("/coverage/start_anyway").success
    wait(lambda: base.driven, "the robot to move")


def test_the_team_is_held_paused_and_stopped_across_restarts(lab):
    rig = Rig(lab, peers="relay")
    rig.stops("held until the team is started")
    assert rig.base.place == complex(*ORIGIN[:2])
    rig.start()

    lab.call("/coverage/pause")
    rig.stops("paused")
    rig.start()

    rig.coordinator.kill()
    rig.stops("the fleet relay is lost")
    rig.coordinator = lab.node("coordinator", scenario=rig.scenario)
    rig.moves()  # nobody had to start it again

    lab.call("/coverage/emergency_stop")
    rig.stops("emergency stop")
    rig.coordinator.terminate()
    rig.coordinator.wait(60)
    coordinator_says = lab.diagnosis("coordinator")
    lab.node("coordinator", scenario=rig.scenario)
    coordinator_says("EMERGENCY")
    refusal = lab.call("/coverage/start")
    assert not refusal.success
    assert "/coverage/release" in refusal.message

    rig.controller.terminate()
    rig.controller.wait(60)
    lab.node("controller", "/ada", origin=ORIGIN)  # it joins later, and is held too
    rig.stops("emergency stop")
    assert lab.call("/coverage/release").success
    rig.stops("paused")
    rig.start()


def test_an_emergency_stop_is_repeated_in_case_it_is_lost(lab):
    orders = lab.watch(topics.HOLD)
    lab.node("coordinator", scenario="demo")
    orders.first()
    lab.call("/coverage/emergency_stop")
    stop = orders.first(lambda order: order.revision)
    wait(lambda: sum(order.revision >= stop.revision for order in orders) > 5, "repeats")
    assert orders[-1].state == stop.state == stop.EMERGENCY


def test_a_start_does_not_carry_over_to_another_scenario(lab):
    rig = Rig(lab).start()
    rig.coordinator.terminate()
    rig.coordinator.wait(60)
    lab.node("coordinator", scenario=rig.scenario, changes="{robots.0.max_speed: 3}")
    rig.stops("held until the team is started")

    rig.start()
    lab.speaker(topics.HOLD)({"state": 3})  # anyone may call an emergency
    rig.stops("emergency stop")
    wait(lambda: not lab.call("/coverage/pause").success, "the coordinator to learn of it")


def test_no_later_message_pushes_an_emergency_stop_out_of_the_queue(lab):
    rig = Rig(lab).start()
    say, orders = lab.speaker(topics.HOLD._replace(depth=10)), lab.watch(topics.HOLD)
    running = orders.first(lambda order: order.revision)
    rig.controller.send_signal(signal.SIGSTOP)  # as busy as it can be
    say({"state": running.EMERGENCY})
    say({"state": running.state, "revision": running.revision, "mission": running.mission})
    orders.first(lambda order: order.state == running.EMERGENCY)
    rig.controller.send_signal(signal.SIGCONT)
    rig.stops("emergency stop")


def test_two_robots_of_one_name_are_reported_and_held(lab):
    from support.base import Base

    rig = Rig(lab).start()
    events = lab.watch(topics.EVENTS)
    elsewhere = [9.0, 9.0, 0.0]
    twin_base = Base(lab.probe, "other", elsewhere)
    twin = lab.node("controller", "/other", name="ada", origin=elsewhere)
    assert events.first(lambda event: event.kind == "duplicate").robot == "ada"
    wait(lambda: not rig.base.driven, "the first to stop")
    rig.stops("duplicate name")
    since = time.time()
    wait(lambda: twin_base.commands and twin_base.commands[-1][0] > since, "the twin's commands")
    assert not twin_base.driven

    twin.terminate()
    rig.moves()
