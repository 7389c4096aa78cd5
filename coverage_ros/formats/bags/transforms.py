"""Robots' tracks from a bag's /tf and /tf_static."""

import re
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from coverage_ros.errors import InputError
from coverage_ros.formats.bags.tracks import Track, latest
from coverage_ros.formats.messages.standard import FRAME, decode_time, finite
from coverage_ros.model.types import Array

TF_TYPE = "tf2_msgs/msg/TFMessage"

_BASE = re.compile(r"(?:(.*)[/_])?base_(?:link|footprint)")
_COLUMNS = 9  # the recorder's time, the stamp, a translation and a quaternion


class _Link(NamedTuple):
    parent: str
    rows: Array
    is_static: bool


class Transforms:
    """The transforms of a bag. Each namespace of a `tf` topic has a tree of its own."""

    def __init__(self) -> None:
        self._links: dict[tuple[str, str], dict[tuple[str, bool], array[float]]] = defaultdict(dict)

    def add(self, topic: str, seconds: float, message: Any) -> None:
        """Take in a `TFMessage`; `InputError` if it holds what is no transform.

        Args:
            topic: the topic's name. Its namespace tells robots apart, and its end whether links are
                static.
            seconds: when the recorder received it.
            message: the decoded message.
        """
        space, _, name = topic.strip("/").rpartition("/")
        for one in message.transforms:
            shift, turn = one.transform.translation, one.transform.rotation
            values = finite(
                "transform", [shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w]
            )
            if not values[3:].any():
                raise InputError("a rotation is all zeros")
            parents = self._links[space, one.child_frame_id.lstrip("/")]
            key = one.header.frame_id.lstrip("/"), name.endswith("static")
            row = [seconds, decode_time(one.header.stamp), *values]
            parents.setdefault(key, array("d")).extend(row)

    def tracks(self, names: Collection[str]) -> dict[str, Track]:
        """The track of each robot, by namespace.

        A robot is a `base_link` or `base_footprint` with any prefix, or a frame among `names`.
        """
        found = {}
        for space, frame in sorted(self._links, key=lambda key: key[1].endswith("base_link")):
            base = _BASE.fullmatch(frame)
            if (base or frame in names) and (track := self._track(space, frame)):
                prefix = (base[1] or "") if base else frame
                found["/".join(dict.fromkeys(filter(None, (space, prefix))))] = track
        return found

    def _track(self, space: str, frame: str) -> Track | None:
        chain = list(self._chain(space, frame))
        if not (moving := [link.rows for link in chain if not link.is_static]):
            return None
        clock = max(moving, key=lambda rows: (np.diff(rows[:, 2:], axis=0).any(1).sum(), len(rows)))
        places, turns = np.zeros((len(clock), 3)), Rotation.identity(len(clock))
        for link in chain:
            rows = link.rows[latest(link.rows[:, 0], clock[:, 0])]
            turn = Rotation.from_quat(rows[:, 5:])
            places, turns = turn.apply(places) + rows[:, 2:5], turn * turns
        ahead = turns.apply([1.0, 0.0, 0.0])
        poses = np.column_stack([places[:, :2], np.arctan2(ahead[:, 1], ahead[:, 0])])
        root = chain[-1].parent
        source = f"/{space}/tf".replace("//", "/") + f" ({root} to {frame})"
        return Track(source, clock[:, 0], clock[:, 1], poses, is_odometry="odom" in root)

    def _chain(self, space: str, frame: str) -> Iterator[_Link]:
        """The links from a frame up to the map, or to the root of its tree."""
        seen = {FRAME}
        while frame not in seen:
            seen.add(frame)
            if not (parents := self._links.get((space, frame)) or self._links.get(("", frame))):
                return
            (frame, is_static), values = max(parents.items(), key=lambda item: len(item[1]))
            rows = np.reshape(values, (-1, _COLUMNS))
            yield _Link(frame, rows[np.argsort(rows[:, 0], kind="stable")], is_static)
