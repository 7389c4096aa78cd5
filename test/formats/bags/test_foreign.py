"""Bags of other programs, written by rosbags as their recorders would."""

import math
import shutil

import numpy as np
import pytest
import zstandard
from rosbags import rosbag1
from rosbags.typesys import Stores, get_typestore

from coverage_ros import read_run
from coverage_ros.analysis.performance import measure
from coverage_ros.formats.bags.cdr import serialize, typestore
from coverage_ros.formats.bags.storage import Bag
from coverage_ros.formats.messages.standard import encode_header, encode_pose
from support.bags import record, tf
from support.files import load, refused

TB = {"name": "tb", "start": [2, 5], "sensor": {"type": "disk", "radius": 2}}
TICKS = (np.arange(101) / 10).tolist()
EPOCH = 1.7e9


def odometry(time, x, y=0, yaw=0, robot="tb"):
    fields = {"header": encode_header(time, "odom"), "pose": {"pose": encode_pose(x, y, yaw)}}
    return f"/{robot}/odom", "nav_msgs/msg/Odometry", time, fields


def amcl(time, x, y, yaw=0, lag=0):
    fields = {"header": encode_header(time), "pose": {"pose": encode_pose(x, y, yaw)}}
    return "/tb/amcl_pose", "geometry_msgs/msg/PoseWithCovarianceStamped", time + lag, fields


def run_of(folder, messages, robots=(TB,), **options):
    return read_run(record(folder, messages, **options), load(folder, robots=robots))


@pytest.mark.parametrize("start", [0, 1000, EPOCH])
def test_the_run_begins_with_the_bag_whatever_its_clock_shows(tmp_path, start):
    run = run_of(tmp_path, [odometry(time, time / 4) for time in TICKS], start=start)
    assert run.times[[0, -1]] == pytest.approx([0, 10])


def test_odometry_fills_in_before_and_between_amcls_late_poses(tmp_path):
    """The robot drives north at 0.5 m/s. Its odometry has another heading and is 4% short."""
    messages = [odometry(time, 0.48 * time) for time in TICKS]
    messages += [amcl(time, 2, 5 + time / 2, math.pi / 2, lag=0.3) for time in TICKS[2:98:8]]
    run = run_of(tmp_path, messages, start=EPOCH)
    truth = np.column_stack([np.full(len(run.times), 2), 5 + run.times / 2])
    assert run.poses[:, 0, :2] == pytest.approx(truth, abs=0.07)  # a pose is held for 0.1 s
    assert measure(run).headline()["first_value"] == pytest.approx(4 * math.pi, rel=1e-3)


def test_robots_that_the_recorder_finds_a_moment_later_count_from_the_start(tmp_path):
    starts = {"a": 0, "b": 3, "c": 50}
    messages = [odometry(t, 9, robot=name) for name, first in starts.items() for t in TICKS[first:]]
    run = run_of(tmp_path, messages, [{"name": name} for name in starts])
    assert run.alive[[0, -1]].tolist() == [[True, True, False], [True, True, True]]


@pytest.mark.parametrize(("others_go_on", "failures"), [(False, 0), (True, 1)])
def test_a_stall_of_the_whole_recording_is_a_gap_and_no_failure(tmp_path, others_go_on, failures):
    kept = [time for time in TICKS if not 4 < time < 7]
    messages = [odometry(time, time / 4) for time in kept]
    messages += [odometry(time, 9, robot="b") for time in (TICKS if others_go_on else kept)]
    run = run_of(tmp_path, messages, [TB, {"name": "b"}])
    assert (run.alive[:-1] & ~run.alive[1:]).sum() == failures
    assert ("/tb/odom", pytest.approx(4), pytest.approx(3)) in run.gaps


def test_amcls_silence_at_rest_is_no_failure_and_no_gap(tmp_path):
    messages = [amcl(time, 2 + min(time, 2), 5) for time in [*TICKS[:21:3], 10]]
    messages += [odometry(time, 9, robot="b") for time in TICKS]
    run = run_of(tmp_path, messages, [TB, {"name": "b"}])
    assert run.alive.all()
    assert not run.gaps
    assert any("silent at rest" in note for note in run.notes)


@pytest.mark.parametrize("metadata", [True, False])
def test_a_compressed_bag_that_was_played_is_read_once(tmp_path, metadata):
    bag = record(tmp_path, [odometry(time, time / 4) for time in TICKS], compressed=True)
    (part,) = bag.glob("*.zstd")
    with zstandard.open(part) as packed:
        part.with_suffix("").write_bytes(packed.read())
    if metadata:
        shutil.copy(part.with_suffix(""), bag / "copy.mcap")
    else:
        (bag / "metadata.yaml").unlink()
    assert len(list(Bag(bag))) == len(TICKS)


@pytest.mark.parametrize(
    ("topic", "prefix"), [("/tf", "tb/"), ("/tf", "/tb_"), ("/tb/tf", ""), ("/tf", "")]
)
def test_poses_only_in_tf(tmp_path, topic, prefix):
    odom, foot, base = (prefix + frame for frame in ("odom", "base_footprint", "base_link"))
    messages = [tf(0, foot, base, 0.5, topic=f"{topic}_static")]
    messages += [tf(time, odom, foot, time, topic=topic) for time in TICKS[:41]]
    messages += [tf(time, "map", odom, 2, 3, math.pi / 2, topic) for time in TICKS[5:41:5]]
    run = run_of(tmp_path, messages)
    ends = np.array([[2, 3.5, math.pi / 2], [2, 7.5, math.pi / 2]])
    assert run.poses[[0, -1], 0] == pytest.approx(ends)
    assert (run.times[-1], run.alive.all()) == (pytest.approx(4), True)


def test_a_motion_capture_names_frames_after_the_robots(tmp_path):
    messages = [
        tf(time, "world", name, time, y) for time in TICKS for name, y in (("tb", 1), ("wand", 2))
    ]
    assert run_of(tmp_path, messages).poses[-1, 0] == pytest.approx([10, 1, 0])


def test_a_ros_1_bag(tmp_path):
    noetic, path = get_typestore(Stores.ROS1_NOETIC), tmp_path / "old.bag"
    with rosbag1.Writer(path) as writer:
        connection = writer.add_connection("tb/odom", "nav_msgs/msg/Odometry", typestore=noetic)
        for _, kind, time, fields in (odometry(time, time) for time in TICKS[:41]):
            data = typestore().cdr_to_ros1(serialize(kind, fields), kind)
            writer.write(connection, round((EPOCH + time) * 1e9), data)
    scenario = load(tmp_path, robots=[TB])
    run = read_run(path, scenario)
    assert (run.times[-1], measure(run).headline()["total_distance"]) == pytest.approx((4, 4))
    path.write_bytes(path.read_bytes()[:-500])
    with refused("cut short .*`rosbag reindex`"):
        read_run(path, scenario)
