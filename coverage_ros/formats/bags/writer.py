"""Write a rosbag2 folder: MCAP files and their metadata, as Jazzy has them."""

import contextlib
import time
from collections import Counter
from dataclasses import dataclass, field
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
_MOST_FLUSHES = 3600  # of one file, since its writer keeps an index of each in memory
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


@dataclass
class _FileRecord:
    """What the metadata says of one file: its messages, and their first and last stamp in ns."""

    name: str
    counts: Counter[Topic] = field(default_factory=Counter)
    span: tuple[int, int] | None = None


class BagWriter:
    """A bag being written. Leaving its `with` block completes it, also on an exception.

    After about an hour it goes on in a new file, as rosbag2 does when it splits a bag.

    Raises:
        OSError: if `folder` exists or the disk is full. What was written stays readable.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        self._folder = folder
        self._files: list[_FileRecord] = []
        self._flushes: int  # of the present file
        self._begin_file()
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
        if self._flushes >= _MOST_FLUSHES:
            self._end_file()
            self._begin_file()
        stamp, file = round(seconds * 1e9), self._files[-1]
        self._mcap.add_message(self._channel(topic), stamp, data, publish_time=stamp)
        file.counts[topic] += 1
        first, last = file.span or (stamp, stamp)
        file.span = min(first, stamp), max(last, stamp)
        bag_time, wall_time = self._flushed
        if max(seconds - bag_time, time.monotonic() - wall_time) >= _FLUSH_PERIOD:
            self._mcap.flush()
            self._flushed, self._flushes = (seconds, time.monotonic()), self._flushes + 1

    def close(self) -> None:
        """Write the index and metadata.yaml."""
        self._end_file()
        text = _dump({"rosbag2_bagfile_information": _metadata(self._files)})
        (self._folder / "metadata.yaml").write_text(text, "utf-8")

    def _begin_file(self) -> None:
        self._files.append(_FileRecord(f"{self._folder.name}_{len(self._files)}.mcap"))
        self._file = (self._folder / self._files[-1].name).open("wb")
        self._mcap, self._flushes = Writer(self._file), 0
        self._mcap.start(profile="ros2")
        self._schemas: dict[str, int] = {}
        self._channels: dict[Topic, int] = {}

    def _end_file(self) -> None:
        with self._file:
            metadata = _dump(_metadata(self._files[-1:]))
            self._mcap.add_metadata("rosbag2", {"serialized_metadata": metadata})
            self._mcap.finish()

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


def _metadata(files: list[_FileRecord]) -> dict[str, Any]:
    counts = sum((file.counts for file in files), Counter[Topic]())
    return {
        "version": _METADATA_VERSION,
        "storage_identifier": "mcap",
        **_extent(files),
        "topics_with_message_count": [
            {"topic_metadata": _topic_metadata(topic), "message_count": count}
            for topic, count in counts.items()
        ],
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": [file.name for file in files],
        "files": [{"path": file.name, **_extent([file])} for file in files],
        "custom_data": {},
        "ros_distro": "jazzy",
    }


def _extent(files: list[_FileRecord]) -> dict[str, Any]:
    stamps = [stamp for file in files for stamp in file.span or ()] or [0]
    return {
        "starting_time": {"nanoseconds_since_epoch": min(stamps)},
        "duration": {"nanoseconds": max(stamps) - min(stamps)},
        "message_count": sum(file.counts.total() for file in files),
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
    return yaml.dump(value, Dumper=_DUMPER, sort_keys=False)
