"""What robots and the coordinator tell each other about a survey, besides the routes."""

import base64
import zlib
from dataclasses import dataclass

import numpy as np

from coverage_ros.control.channels import Channel
from coverage_ros.errors import InputError
from coverage_ros.model.types import Array, Mask, Point


@dataclass(frozen=True, eq=False)
class SurveyReport:
    """What one robot says about once a second.

    Attributes:
        serial: counts its reports, so that a restart shows.
        home: where it started, in metres.
        first: how many legs of its track it has told before these.
        legs: the newest part of its track, as rows of (x0, y0, x1, y1) in metres.
        revision: that of the routes that it follows; 0 if none.
        passed: the metres of its route that it has driven.
        seconds: how long that has taken it.
        finished: whether it is at the end of the route.
        preempted: the seconds for which an earlier behaviour has had the robot.
        backup: the coordinator's last `Surveyed.cells`, if the coordinator lacks them.

    Raises:
        InputError: if the legs have another shape.
    """

    serial: int
    home: Point
    first: int
    legs: Array
    revision: int
    passed: float
    seconds: float
    finished: bool
    preempted: float = 0.0
    backup: str = ""

    def __post_init__(self) -> None:
        if any(np.shape(leg) != (4,) for leg in self.legs):
            raise InputError("each of the `legs` needs four numbers")


@dataclass(frozen=True)
class Surveyed:
    """What the coordinator knows to be done. Robots keep it for a coordinator that restarts.

    Attributes:
        cells: which cells of the ground are done, from `pack`; empty while robots are `lacking`.
        lacking: the robots that are to tell their whole track again, with their backup.
    """

    cells: str = ""
    lacking: tuple[str, ...] = ()


REPORTS = Channel("survey_reports", SurveyReport, "coordinator")
SURVEYED = Channel("surveyed", Surveyed, "robots")


def pack(cells: Mask) -> str:
    """Flags as short text."""
    return base64.b64encode(zlib.compress(np.packbits(cells).tobytes(), 3)).decode()


def unpack(text: str, like: Mask) -> Mask | None:
    """The inverse of `pack`; None unless the text holds as many flags as `like`."""
    size = -(-like.size // 8)
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(text), size + 1)
    except (ValueError, zlib.error):
        return None
    if len(data) != size:
        return None
    return np.unpackbits(np.frombuffer(data, np.uint8), count=like.size).reshape(like.shape) > 0
