import csv
from collections import Counter

import pytest
import yaml
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.rosbag2 import Reader

from coverage_ros.formats.bags.cdr import serialize, typestore
from support.scenes import WORLDS


@pytest.mark.parametrize("kind", WORLDS)
@pytest.mark.slow
def test_the_official_reader_decodes_every_message(simulated, kind):
    counts, last = Counter(), {}
    with (simulated(kind) / "bag/bag_0.mcap").open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True, decoder_factories=[DecoderFactory()])
        for _, channel, _, message in reader.iter_decoded_messages():
            counts[channel.topic] += 1
            last[channel.topic] = message
    with Reader(simulated(kind) / "bag") as bag:
        assert counts == {connection.topic: connection.msgcount for connection in bag.connections}
    assert last["/coverage/world"].kind == kind
    with (simulated(kind) / "trajectory.csv").open(encoding="utf-8-sig") as stream:
        row = [row for row in csv.DictReader(stream) if row["robot"] == "robot_0"][-1]
    assert last["/robot_0/odom"].pose.pose.position.x == float(row["x"])


@pytest.mark.slow
def test_rosbags_packs_every_message_to_the_same_bytes(simulated):
    store = typestore()
    with Reader(simulated("area") / "bag") as bag:
        messages = [(connection.msgtype, data) for connection, _, data in bag.messages()]
    ours = [kind for kind in store.types if kind.startswith(("coverage_ros/", "sensor_msgs/"))]
    for kind, data in [*messages, *((kind, serialize(kind, {})) for kind in ours)]:
        assert store.serialize_cdr(store.deserialize_cdr(data, kind), kind) == data, kind


def test_the_metadata_has_all_that_jazzy_decodes(simulated):
    text = (simulated("area") / "bag/metadata.yaml").read_text()
    metadata = yaml.safe_load(text)["rosbag2_bagfile_information"]
    assert (metadata["version"], metadata["storage_identifier"]) == (9, "mcap")
    assert metadata["duration"] == {"nanoseconds": 8 * 10**9}
    assert metadata["starting_time"] == {"nanoseconds_since_epoch": 0}
    assert metadata["relative_file_paths"] == [file["path"] for file in metadata["files"]]
    assert {"compression_format", "compression_mode", "custom_data", "ros_distro"} < set(metadata)
    entries = metadata["topics_with_message_count"]
    assert metadata["message_count"] == sum(entry["message_count"] for entry in entries)

    topics = {entry["topic_metadata"]["name"]: entry["topic_metadata"] for entry in entries}
    assert topics["/robot_0/cmd_vel"]["type_description_hash"] == (
        "RIHS01_9c45bf16fe0983d80e3cfe750d6835843d265a9a6c46bd2e609fcddde6fb8d2a"
    )
    (offer,) = topics["/coverage/world"]["offered_qos_profiles"]
    assert offer.pop("durability") == "transient_local"
    assert sorted(offer) == [
        *("avoid_ros_namespace_conventions", "deadline", "depth", "history", "lifespan"),
        *("liveliness", "liveliness_lease_duration", "reliability"),
    ]
