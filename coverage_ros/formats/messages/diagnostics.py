"""What a node says of itself on /diagnostics."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any

from coverage_ros.control.messages import Status
from coverage_ros.formats.messages.standard import Fields, encode_header
from coverage_ros.simulation.statuses import StatusChange

_PREFIX = "coverage_ros: "


class Level(IntEnum):
    """The levels of a `DiagnosticStatus`."""

    OK = 0
    WARN = 1
    ERROR = 2


def describe_status(status: Status, reason: str) -> tuple[Level, str]:
    """The level and the words for what a robot does. One that rests with a reason fell short."""
    level = Level.ERROR if status == Status.STOPPED else Level.OK
    if status in (Status.BLOCKED, Status.HELD) or (status == Status.SETTLED and reason):
        level = Level.WARN
    return level, ": ".join(filter(None, [status.name.lower(), reason]))


def encode_diagnostic(
    subject: str, level: Level, message: str, seconds: float, **values: object
) -> Fields:
    """A `diagnostic_msgs/DiagnosticArray` with one status.

    Args:
        subject: a robot's name, or that of the node.
        level: how it is doing.
        message: the same in words.
        seconds: the stamp.
        values: the same as codes. A robot's has its `status`.
    """
    status = {
        "level": bytes([level]),
        "name": _PREFIX + subject,
        "hardware_id": subject,
        "message": message,
        "values": [{"key": key, "value": value} for key, value in values.items()],
    }
    return {"header": encode_header(seconds, ""), "status": [status]}


def decode_statuses(message: Any, time: float) -> Iterator[StatusChange]:
    """What our controllers say in a `DiagnosticArray`, as changes at `time` seconds."""
    for entry in message.status:
        status = next((pair.value for pair in entry.values if pair.key == "status"), "")
        if status and entry.name == _PREFIX + entry.hardware_id:
            rest = entry.message.removeprefix(status)
            reason, warning = (rest[2:], "") if rest.startswith(":") else ("", rest[2:])
            yield StatusChange(time, entry.hardware_id, status, reason, warning)
