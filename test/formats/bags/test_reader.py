import math

import numpy as np
import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from coverage_ros import InputError, load_scenario, read_run, simulate
from coverage_ros.formats.bags.cdr import typestore
from coverage_ros.formats.bags.storage import Bag
from coverage_ros.formats.bags.writer import BagWriter
from coverage_ros.formats.messages import standard, topics
from coverage_ros.formats.messages.scenario import encode_density
from coverage_ros.model.densities import Density, UniformTerm
from support.scenes import WORLDS, write_scenario

EPOCH = 1.7e9


def rerecord(records, folder, storage=StoragePlugin.MCAP, compression=None):
    """Write with another library, and on the wall clock as `ros2 bag record` does."""
    writer = Writer(folder, version=8, storage_plugin=storage)
    if compression:
        writer.set_compression(compression, CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for topic, kind, seconds, data in records:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=typestore())
            writer.write(connections[topic], round((EPOCH + seconds) * 1e9), data)
    return folder


@pytest.mark.parametrize("kind", WORLDS)
@pytest.mark.slow
def test_a_bag_gives_back_the_run(simulated, kind):
    read = read_run(simulated(kind) / "bag")
    again = simulate(read.scenario)
    assert read.times == pytest.approx(again.times)
    assert read.poses == pytest.approx(again.poses, abs=1e-9)
    assert (read.alive == again.alive).all()
    assert read.converged == again.converged
    assert [(e.kind, e.robot) for e in read.events] == [(e.kind, e.robot) for e in again.events]
    assert [gap.topic for gap in read.gaps] == ["/scout/odom"]
    assert not read.cut_short


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        (StoragePlugin.MCAP, None),
        (StoragePlugin.SQLITE3, None),
        (StoragePlugin.SQLITE3, CompressionMode.FILE),
        (StoragePlugin.MCAP, CompressionMode.MESSAGE),
    ],
)
@pytest.mark.slow
def test_every_storage_reads_alike_as_a_folder_or_a_file(simulated, tmp_path, storage, compression):
    original = read_run(simulated("area"))
    folder = rerecord(Bag(simulated("area")), tmp_path / "other", storage, compression)
    for path in (folder, next(folder.glob("other*"))):
        run = read_run(path)
        assert (run.poses == original.poses).all()
        assert run.times == pytest.approx(original.times)
        assert [e.time for e in run.events] == pytest.approx([e.time for e in original.events])


@pytest.mark.slow
def test_without_a_simulator_the_coordinator_tells_the_story(simulated, tmp_path):
    real = (r for r in Bag(simulated("area")) if r.topic != topics.GROUND_TRUTH.name)
    run = read_run(rerecord(real, tmp_path / "real"))
    assert run.alive[-1].tolist() == [True, True, False]
    assert run.collisions is None


@pytest.mark.slow
def test_a_new_density_holds_from_its_time(simulated, tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        for record in Bag(simulated("area")):
            bag.write(topics.Topic(record.topic, record.type), record.seconds, record.data)
        bag.write(topics.DENSITY, 3.1, encode_density(Density((UniformTerm(value=7),)), 3.1))
    run = read_run(tmp_path / "bag")
    uniform = [run.scenario_at(tick).density.terms[0].value for tick in (15, 16)]
    assert uniform == [0.3, 7]


@pytest.mark.parametrize("share", [0.5, 0.73, 0.999])
@pytest.mark.slow
def test_a_bag_cut_anywhere_reads_up_to_there(simulated, tmp_path, share):
    whole = (simulated("area") / "bag/bag_0.mcap").read_bytes()
    (tmp_path / "cut.mcap").write_bytes(whole[: int(share * len(whole))])
    run = read_run(tmp_path / "cut.mcap")
    assert run.cut_short
    assert "cut short" in run.notes[0]
    assert run.times[-1] >= 8 * share - 3
    assert (run.poses == read_run(simulated("area")).poses[: len(run.times)]).all()


@pytest.mark.slow
def test_a_sqlite_bag_that_lacks_its_end_reads_up_to_there(simulated, tmp_path):
    folder = rerecord(Bag(simulated("area")), tmp_path / "other", StoragePlugin.SQLITE3)
    whole = (folder / "other.db3").read_bytes()
    (folder / "other.db3").write_bytes(whole[: int(0.8 * len(whole))])
    run = read_run(folder)
    assert run.cut_short
    assert run.times[-1] > 2


@pytest.mark.slow
def test_a_bag_split_into_files_reads_in_their_order(simulated, tmp_path):
    records = list(Bag(simulated("area")))
    for number, part in enumerate(np.array_split(range(len(records)), 11)):
        folder = rerecord([records[index] for index in part], tmp_path / str(number))
        next(folder.glob("*.mcap")).rename(tmp_path / f"split_{number}.mcap")
    assert (read_run(tmp_path).poses == read_run(simulated("area")).poses).all()


def test_another_controllers_bag_is_scored_by_a_scenario(tmp_path):
    robots = [{"name": "a", "start": [1, 1], "yaw": math.pi / 2}, {"name": "b"}]
    scenario = load_scenario(write_scenario(tmp_path, robots=robots, simulation={}))
    stamped = "geometry_msgs/msg/PoseStamped"
    with BagWriter(tmp_path / "bag") as bag:
        for time in (EPOCH + np.arange(61) / 10).tolist():
            odometry = standard.encode_odometry(((time - EPOCH) / 2, 0, 0), time, "base_link")
            odometry["header"]["frame_id"] = "a/odom"
            bag.write(topics.odometry("a"), time, odometry)
            pose = {"header": standard.encode_header(time), "pose": standard.encode_pose(6, 5)}
            bag.write(topics.Topic("/a/goal_pose", stamped), time, pose)
            if time < EPOCH + 2:
                bag.write(topics.Topic("/mocap/b/pose", stamped), time, pose)
    run = read_run(tmp_path / "bag", scenario)
    assert run.poses[-1] == pytest.approx(np.array([[1, 4, math.pi / 2], [6, 5, 0]]), abs=1e-6)
    assert run.alive[[0, -1]].tolist() == [[True, True], [True, False]]
    with pytest.raises(InputError, match=r"(?s)--scenario.*/a/odom \(nav_msgs/msg/Odometry\): 61"):
        read_run(tmp_path / "bag")


@pytest.mark.parametrize(
    ("drives_for", "max_speed", "converged"),
    [(3, 1, True), (9, 1, False), (0, 1, False), (0, 0, True)],
)
def test_without_a_coordinator_a_team_has_converged_once_it_has_moved_and_stands(
    tmp_path, drives_for, max_speed, converged
):
    robots = [{"name": "a", "start": [1, 1], "max_speed": max_speed}]
    scenario = load_scenario(write_scenario(tmp_path, robots=robots, simulation={}))
    with BagWriter(tmp_path / "bag") as bag:
        for time in (np.arange(61) / 10).tolist():
            pose = 1 + min(time, drives_for) / 2, 1, 0
            bag.write(topics.odometry("a"), time, standard.encode_odometry(pose, time, "base_link"))
    assert read_run(tmp_path / "bag", scenario).converged is converged


def test_our_own_bag_is_scored_by_another_scenario_if_the_names_fit(simulated, tmp_path):
    more = load_scenario(write_scenario(tmp_path, robots=[{"count": 3}], simulation={}))
    run = read_run(simulated("area"), more)
    assert run.scenario.names == ("robot_0", "robot_1", "robot_2", "scout")
    assert run.scenario.robots[0].sensor.type == "quadratic"
    assert run.notes == ("the bag has no poses of robot_2",)
    with pytest.raises(InputError, match="has the robots robot_0, robot_1, scout, but"):
        read_run(simulated("area"), load_scenario("demo"))


def test_what_is_no_use_is_described(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    with pytest.raises(InputError, match="starts with b'hello'"):
        read_run(tmp_path / "notes.txt")
    with pytest.raises(InputError, match=r"it holds notes\.txt"):
        read_run(tmp_path)
    with BagWriter(tmp_path / "bag") as bag:
        bag.write(topics.CLOCK, 0.0, {})
    with pytest.raises(InputError, match=r"(?s)no robot poses.*/clock"):
        read_run(tmp_path / "bag")
