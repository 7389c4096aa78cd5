"""ROS 1 bags, whose poses and transforms are given in ROS 2's encoding."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rosbags.rosbag1 import Reader, ReaderError

from coverage_ros.errors import InputError
from coverage_ros.formats.bags.cdr import typestore

_RENAMED = {"tf/msg/tfMessage": "tf2_msgs/msg/TFMessage"}
_CONVERTED = (
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/Pose",
    "geometry_msgs/msg/TransformStamped",
    "tf2_msgs/",
)


def read_ros1(file: Path) -> Iterator[tuple[str, str, float, bytes]]:
    """Each message's topic, type, time of recording and bytes; none for types that are not used.

    Raises:
        InputError: if the bag has no index, or is damaged.
    """
    try:
        with Reader(file) as reader:
            for connection, nanoseconds, raw in reader.messages():
                kind, data = _RENAMED.get(connection.msgtype, connection.msgtype), b""
                if kind.startswith(_CONVERTED):
                    with suppress(Exception):  # wrong bytes are counted as malformed later
                        data = bytes(typestore().ros1_to_cdr(raw, kind))
                yield f"/{connection.topic.lstrip('/')}", kind, nanoseconds / 1e9, data
    except (ReaderError, OSError, RuntimeError) as error:
        raise InputError(
            f"{file} is a ROS 1 bag that is damaged or cut short ({str(error).rstrip('.')}); "
            "`rosbag reindex` may mend it"
        ) from error
