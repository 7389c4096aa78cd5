"""Write a rosbag2 folder: one MCAP file and its metadata, as Jazzy has them."""

import contextlib
import time
from collections import Counter
from pathlib import Path
from types import TracebackType
from typing import Any

import yaml
from mcap.writer import Writer

from coverage_ros.formats.bags.cdr import serialize, typestore
from coverage_ros.formats.messages.standard import Fields
from coverage_ros.formats.messages.topics import Topic

_METADATA_VERSION = 9
_FLUSH_PERIOD = 1.0  # seconds, of the bag or the wall: about the most that a crash can lose


class BagWriter:
    """A bag being written. Leaving its `with` block completes it, also on an exception.

    Raises:
        OSError: if `folder` exists or the disk is full. What was written stays readable.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        self._path = folder / f"{folder.name}_0.mcap"
        self._file = self._path.open("wb")
        self._mcap = Writer(self._file)
        self._mcap.start(profile="ros2")
        self._schemas: dict[str, int] = {}
        self._channels: dict[Topic, int] = {}
        self._counts: Counter[Topic] = Counter()
        self._span: tuple[int, int] | None = None
        self._flushed = (0.0, time.monotonic())

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if isinstance(error, OSError):
            with contextlib.suppress(OSError):  # the disk is full: the first error says so
                self._file.close()
        else:
            self.close()

    def write(self, topic: Topic, seconds: float, message: Fields | bytes) -> None:
        """Add a message.

        Args:
            topic: its topic, which is added to the bag when it is first used.
            seconds: when it was received, on the bag's clock.
            message: its fields, or its serialized bytes.
        """
        data = message if isinstance(message, bytes) else serialize(topic.type, message)
        stamp = round(seconds * 1e9)
        self._mcap.add_message(self._channel(topic), stamp, data, publish_time=stamp)
        self._counts[topic] += 1
        first, last = self._span or (stamp, stamp)
        self._span = min(first, stamp), max(last, stamp)
        bag_time, wall_time = self._flushed
        if max(seconds - bag_time, time.monotonic() - wall_time) >= _FLUSH_PERIOD:
            self._mcap.flush()
            self._flushed = (seconds, time.monotonic())

    def close(self) -> None:
        """Write the index and metadata.yaml."""
        with self._file:
            metadata = self._metadata()
            self._mcap.add_metadata("rosbag2", {"serialized_metadata": _dump(metadata)})
            self._mcap.finish()
        text = _dump({"rosbag2_bagfile_information": metadata})
        self._path.with_name("metadata.yaml").write_text(text, "utf-8")

    def _channel(self, topic: Topic) -> int:
        if topic not in self._channels:
            if topic.type not in self._schemas:
                text = typestore().generate_msgdef(topic.type, ros_version=2)[0]
                schema = self._mcap.register_schema(topic.type, "ros2msg", text.encode())
                self._schemas[topic.type] = schema
            described = {
                "offered_qos_profiles": _dump([_qos(topic)]),
                "topic_type_hash": typestore().hash_rihs01(topic.type),
            }
            self._channels[topic] = self._mcap.register_channel(
                topic.name, "cdr", self._schemas[topic.type], described
            )
        return self._channels[topic]

    def _metadata(self) -> dict[str, Any]:
        first, last = self._span or (0, 0)

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": last - first},
                "message_count": self._counts.total(),
            }

        return {
            "version": _METADATA_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {"topic_metadata": _topic_metadata(topic), "message_count": count}
                for topic, count in self._counts.items()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **extent()}],
            "custom_data": {},
            "ros_distro": "jazzy",
        }


def _topic_metadata(topic: Topic) -> dict[str, Any]:
    return {
        "name": topic.name,
        "type": topic.type,
        "serialization_format": "cdr",
        "offered_qos_profiles": [_qos(topic)],
        "type_description_hash": typestore().hash_rihs01(topic.type),
    }


def _qos(topic: Topic) -> dict[str, Any]:
    """How `ros2 bag play` is to offer the topic. Reliable suits every subscriber."""
    unlimited = ("deadline", "lifespan", "liveliness_lease_duration")
    return {
        "history": "keep_last",
        "depth": topic.depth,
        "reliability": "reliable",
        "durability": "transient_local" if topic.latched else "volatile",
        "liveliness": "automatic",
        **{policy: {"sec": 9223372036, "nsec": 854775807} for policy in unlimited},
        "avoid_ros_namespace_conventions": False,
    }


def _dump(value: Any) -> str:
    return yaml.safe_dump(value, sort_keys=False)
