"""The launch files under the real launch_ros: what they start, and whole runs of `ros2 launch`."""

import json
import os
import re
import runpy
import shutil
import signal
import sys
import urllib.request
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("launch_ros.actions", reason="needs launch_ros, which has no wheel")

from launch.actions import ExecuteProcess, SetEnvironmentVariable, UnsetEnvironmentVariable
from launch.utilities import perform_substitutions
from launch_ros.actions import Node

from coverage_ros.errors import InputError
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.standard import encode_header, encode_pose
from coverage_ros.formats.messages.team import decode_fleet, decode_truth
from coverage_ros.formats.messages.topics import Topic
from launch import LaunchContext
from support.room import ROOM
from support.ros import wait

pytestmark = pytest.mark.ros

FOLDER = Path(__file__).parents[2] / "launch"


class Launch:
    """What a launch file would do. `commands` has the words of each program, by its name."""

    def __init__(self, file, **arguments):
        context = LaunchContext()
        context.launch_configurations.update({key: str(value) for key, value in arguments.items()})
        description = runpy.run_path(str(FOLDER / f"{file}.launch.py"))
        *declarations, bring_up = description["generate_launch_description"]().entities
        for declaration in declarations:
            declaration.execute(context)
        self.actions = bring_up.execute(context)  # which also keep RViz's file alive
        self.environment, self.commands = {}, {}
        for action in self.actions:
            if isinstance(action, SetEnvironmentVariable):
                assert not self.commands
                name = perform_substitutions(context, action.name)
                self.environment[name] = perform_substitutions(context, action.value)
            elif isinstance(action, ExecuteProcess):
                words = [perform_substitutions(context, word) for word in action.cmd[1:]]
                self.commands[action.node_executable if isinstance(action, Node) else "bag"] = words

    def option(self, program, name):
        words = self.commands[program]
        return words[words.index(name) + 1]

    def view(self):
        document = yaml.safe_load(Path(self.option("rviz2", "--display-config")).read_text())
        return document["Visualization Manager"]["Views"]["Current"]


def test_a_simulation_stays_local_and_waits_for_its_recorder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    launch = Launch("simulation", record="True", rviz="true", bag="~/first")
    assert launch.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert launch.commands["bag"][:2] == ["bag", "record"]
    assert launch.option("bag", "--output") == str(tmp_path / "first")
    assert "--use-sim-time" not in launch.commands["bag"]
    assert "wait_for_recorder:=true" in launch.commands["simulator"]
    assert (launch.view()["X"], launch.view()["Y"]) == (20, 13)

    bare = Launch("simulation", localhost="false")
    assert set(bare.commands) == {"simulator", "coordinator", "visualizer", "controller"}
    assert not bare.environment


@pytest.mark.parametrize("file", ["simulation", "coordinator"])
def test_the_console_is_asked_for_by_a_flag_or_a_port(file):
    assert "-p" not in Launch(file, scenario="demo", console="true").commands["console"]
    assert "port:=9000" in Launch(file, scenario="demo", console=9000).commands["console"]
    with pytest.raises(InputError, match="`console` must be true, false or a port"):
        Launch(file, scenario="demo", console=70_000)


def test_a_simulation_drops_a_discovery_server_and_refuses_zenoh(monkeypatch):
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", "127.0.0.1:11811")
    monkeypatch.setattr(os, "environ", dict(os.environ))
    context = LaunchContext()
    for action in Launch("simulation").actions:
        if isinstance(action, UnsetEnvironmentVariable):
            action.execute(context)
    assert "ROS_DISCOVERY_SERVER" not in context.environment
    os.environ["RMW_IMPLEMENTATION"] = "rmw_zenoh_cpp"
    with pytest.raises(InputError, match="RMW_IMPLEMENTATION"):
        Launch("simulation")


def test_a_robot_has_a_watchdog_if_its_file_or_the_argument_says_so():
    assert set(Launch("robot", name="a", params="burger").commands) == {"controller", "watchdog"}
    assert "watchdog" in Launch("robot", name="a", watchdog="true").commands
    assert "watchdog" not in Launch("robot", name="a", params="burger", watchdog="false").commands


def test_a_base_station_records_the_team_and_nothing_else(tmp_path):
    launch = Launch("coordinator", scenario="demo", record=1, rviz=1, bag=tmp_path / "bag")
    assert set(launch.commands) == {"rviz2", "bag", "coordinator", "visualizer"}
    assert not launch.environment
    recorded = re.compile(launch.option("bag", "--regex")).search  # as rosbag2 matches
    wanted = [topics.WORLD, topics.MARKERS, topics.CLOCK, topics.odometry("a b")]
    assert all(recorded(topic.name) for topic in wanted)
    assert not any(map(recorded, [topics.RADIO_UPLINK.name, "/a/scan", "/a/odom_raw", "/rosout"]))

    launch = Launch("coordinator", scenario="demo", record_sensors=1, bag=tmp_path / "bag")
    recorded = re.compile(launch.option("bag", "--regex")).search
    sensed = ["/a/scan", "/a/amcl_pose", "/vrpn_mocap/a/pose", "/tf", "/a/tf_static"]
    assert all(map(recorded, [*sensed, topics.WORLD.name, topics.SCAN_MARKERS.name]))
    assert not any(map(recorded, ["/a/scan_raw", "/rosout"]))


def test_gazebo_names_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"sudo apt install ros-\w+-ros-gz-sim"):
        Launch("gazebo")


def test_a_replay_plays_only_markers_and_looks_at_the_recorded_world(simulated):
    launch = Launch("replay", bag=simulated("area"), rate=2, loop="true")
    words = launch.commands["bag"]
    assert words[:3] == ["bag", "play", str(simulated("area") / "bag")]
    pictures = topics.BACKDROP, topics.MARKERS, topics.SCAN_MARKERS, topics.ESTIMATE_GRID
    assert words[words.index("--topics") + 1 :] == [topic.name for topic in pictures]
    assert launch.option("bag", "--rate") == "2.0"
    assert "--loop" in words
    assert (launch.view()["X"], launch.view()["Y"]) == (4, 3)


@pytest.mark.parametrize(
    ("file", "arguments", "words"),
    [
        ("simulation", {"scenario": "nowhere.yaml"}, "nowhere.yaml: no such file"),
        ("simulation", {"rviz": "maybe"}, "`rviz` must be true or false"),
        ("simulation", {"processes": "1.5"}, "`processes` must be a whole number above 0"),
        ("simulation", {"speed": "-1"}, "speed must be at least 0"),
        ("simulation", {"changes": "seed=3"}, "`changes` must be written as"),
        ("simulation", {"record": "true", "bag": FOLDER}, "exists; give another folder"),
        (
            "robot",
            {"name": "a", "params": "turtle"},
            "the bundled ones are burger, mocap, turtlebot",
        ),
        ("robot", {"name": "a", "origin": "[1, 2"}, "`origin`"),
        ("replay", {"bag": "nowhere"}, "nowhere: no such file or folder"),
        ("replay", {"bag": FOLDER}, "is not a bag"),
        ("replay", {"bag": FOLDER, "rate": "0"}, "`rate` must be a number above 0"),
    ],
)
def test_a_bad_argument_is_named_before_anything_starts(file, arguments, words):
    with pytest.raises(InputError, match=re.escape(words)):
        Launch(file, **arguments)


def ros2_launch(lab, file, **arguments):
    """Start `ros2 launch` in a process group of its own, as a shell does."""
    words = [f"{name}:={value}" for name, value in arguments.items()]
    ros2 = [sys.executable, shutil.which("ros2")]
    return lab.spawn("setsid", *ros2, "launch", "coverage_ros", f"{file}.launch.py", *words)


def ends(lab, launch, code=0):
    assert launch.wait(120) == code
    assert "Traceback" not in lab.log(launch)
    for pid in re.findall(r"started with pid \[(\d+)\]", lab.log(launch)):
        assert not Path("/proc", pid).exists()


def test_a_simulation_of_oddly_named_robots_runs_to_its_end(lab):
    robots = [{"name": "Y", "start": [10.5, 20.5]}, {"name": "7 käfer: #2", "start": [11, 20.5]}]
    scenario, truths = lab.write_scenario(world=ROOM, robots=robots), lab.watch(topics.GROUND_TRUTH)
    changes = "{control.rate: 5, control.gain: 2}"
    launch = ros2_launch(lab, "simulation", scenario=scenario, changes=changes, duration=8, speed=0)
    ends(lab, launch)
    assert "ERROR" not in lab.log(launch)
    last = truths.first(lambda truth: truth.header.stamp.sec == 8)
    assert decode_truth(last).poses[:, :2] == pytest.approx(
        np.array([[11, 21], [13, 21]]), abs=0.05
    )


def test_a_real_team_waits_for_the_start_and_stops_on_ctrl_c(lab):
    from geometry_msgs.msg import TwistStamped

    from support.base import Base

    robots = [{"name": "N"}, {"name": "1e3"}]
    scenario = lab.write_scenario(world=ROOM, robots=robots, control={"gain": 0.01})
    says = {name: lab.diagnosis(name) for name in ("N", "1e3")}
    turtle = Base(lab.probe, "N", [10.5, 20.5, 1.0], TwistStamped)
    tracked = Base(lab.probe, topics.namespace("1e3"), [13.5, 20.5, 2.0])
    mocap = Topic(f"/vrpn_mocap/{topics.namespace('1e3')}/pose", "geometry_msgs/msg/PoseStamped")
    say = lab.speaker(mocap, listeners=0)

    def track(odometry):
        pose = encode_pose(tracked.place.real - 10, tracked.place.imag - 20, tracked.yaw)
        say({"header": encode_header(0.0, "world"), "pose": pose})

    tracked.tamper = track
    odometry = {"pose_source": "odometry", "origin": "[10.5, 20.5, 1]"}
    launches = [
        ros2_launch(lab, "robot", name="N", params="turtlebot", **odometry),
        ros2_launch(lab, "robot", name="1e3", params="mocap", origin="[10, 20, 0]"),
        ros2_launch(lab, "coordinator", scenario=scenario),
    ]
    fleets = lab.watch(topics.FLEET)
    fleet = decode_fleet(fleets.first(lambda fleet: len(decode_fleet(fleet).names) == 2))
    assert dict(zip(fleet.names, fleet.poses.round(6).tolist(), strict=True)) == {
        "N": [10.5, 20.5, 1.0],
        "1e3": [13.5, 20.5, 2.0],
    }
    assert sorted(fleet.radii) == pytest.approx([0.12, 0.22])  # from the two files
    for until in says.values():
        until("held")

    lab.start_team()
    for launch, base in zip(launches, [turtle, tracked, None], strict=True):
        wait(lambda base=base: base is None or base.driven, "the robot to move")
        os.killpg(launch.pid, signal.SIGINT)
        ends(lab, launch)
        wait(lambda base=base: base is None or not base.driven, "a zero command")


def test_the_console_commands_a_launched_team_and_ends_with_it(lab):
    scenario = lab.write_scenario(world=ROOM, robots=[{"name": "ada", "start": [10.5, 20.5]}])
    truths = lab.watch(topics.GROUND_TRUTH)
    launch = ros2_launch(lab, "simulation", scenario=scenario, held=1, duration=0, console="true")
    address = wait(lambda: re.search(r"Console: (\S+)\n", lab.log(launch)))[1]
    local = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    wait(lambda: json.load(local.open(f"{address}state"))["robots"], "the team")
    headers = {"Content-Type": "application/json"}
    local.open(urllib.request.Request(f"{address}command", b'{"action": "start"}', headers))
    truths.next(lambda truth: truth.poses[0] > 11.5)
    os.killpg(launch.pid, signal.SIGINT)
    ends(lab, launch)


def test_a_node_that_fails_makes_the_launch_fail(lab):
    launch = ros2_launch(lab, "robot", name="ada", output="twister")
    ends(lab, launch, code=1)
    assert "parameter `output`" in lab.log(launch)
