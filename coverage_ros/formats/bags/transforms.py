"""A bag's /tf and /tf_static: where its frames are, and which of them are robots."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from coverage_ros.formats.bags.samples import sample_of, valid_samples
from coverage_ros.formats.bags.tracks import latest
from coverage_ros.formats.messages.standard import FRAME
from coverage_ros.model.types import Array

TF_TYPE = "tf2_msgs/msg/TFMessage"
BASE = re.compile(r"(?:(.*)[/_])?base_(?:link|footprint)")
"""The frame of a robot's body. The group is its prefix."""


class Link(NamedTuple):
    """The valid samples of `child` in `parent`, and the count of the invalid ones."""

    parent: str
    child: str
    rows: Array
    invalid: int
    is_static: bool


class Transforms:
    """The transforms of a bag. Each namespace of a `tf` topic has a tree of its own."""

    def __init__(self) -> None:
        self._values: dict[tuple[str, str], dict[tuple[str, bool], array[float]]]
        self._values = defaultdict(dict)
        self._links: dict[tuple[str, str], list[Link]] = {}

    def add(self, topic: str, seconds: float, message: Any) -> None:
        """Take in a `TFMessage`.

        Args:
            topic: the topic's name. Its namespace tells robots apart, and its end whether links are
                static.
            seconds: when the recorder received it.
            message: the decoded message.
        """
        space, _, name = topic.strip("/").rpartition("/")
        for one in message.transforms:
            parents = self._values[space, one.child_frame_id.lstrip("/")]
            key = one.header.frame_id.lstrip("/"), name.endswith("static")
            parents.setdefault(key, array("d")).extend(sample_of(seconds, one))

    @property
    def samples(self) -> list["array[float]"]:
        """The flat samples of every link."""
        return [values for parents in self._values.values() for values in parents.values()]

    @property
    def frames(self) -> list[tuple[str, str]]:
        """The namespace and the name of each frame that has a parent."""
        return sorted(self._values)

    def moving_frames(self) -> list[str]:
        """The frames whose place in their parent changes."""
        links = (link for key in self.frames for link in self.links(*key))
        return sorted({link.child for link in links if np.ptp(link.rows[:, 2:4], axis=0).any()})

    def tree_of(self, topic: str) -> str:
        """The namespace of the tree that a topic's frames belong to."""
        spaces = {space for space, _ in self._values if topic.startswith(f"/{space}/")}
        return max(spaces, key=len, default="")

    def links(self, space: str, frame: str) -> list[Link]:
        """The links to each of a frame's parents, the one with most samples first."""
        key = (space, frame) if (space, frame) in self._values else ("", frame)
        if key not in self._links:
            links = [
                Link(parent, frame, *valid_samples(values), is_static)
                for (parent, is_static), values in self._values.get(key, {}).items()
            ]
            links.sort(key=lambda link: -len(link.rows))
            self._links[key] = [link for link in links if len(link.rows)]
        return self._links[key]

    def chain(self, space: str, frame: str) -> list[Link]:
        """The links from a frame up to the root of its tree."""
        chain: list[Link] = []
        seen = {frame}
        while (links := self.links(space, frame)) and (frame := links[0].parent) not in seen:
            seen.add(frame)
            chain.append(links[0])
        return chain

    def chains(self, space: str, frame: str) -> Iterator[list[Link]]:
        """The `chain` of a frame, and one more for each second parent on the way."""
        yield (chain := self.chain(space, frame))
        for index, link in enumerate(chain):
            for other in self.links(space, link.child)[1:]:
                if other.parent != link.parent:
                    yield [*chain[:index], other, *self.chain(space, other.parent)]

    def placings(
        self, space: str, frame: str, rows: Array, chain: list[Link]
    ) -> Iterator[tuple[str, Array]]:
        """Samples in each frame that may be the world's: `map` if TF leads there, then the root.

        Args:
            space: the namespace of the tree.
            frame: the frame that `rows` are in.
            rows: the samples, shaped (m, 9).
            chain: the links from `frame` to its root.

        Yields:
            The frame, and x, y and yaw in it, shaped (m, 3).
        """
        path = [frame, *(link.parent for link in chain)]
        above_map = self.chain(space, FRAME)
        for depth, shared in enumerate([FRAME, *(link.parent for link in above_map)]):
            if shared in path:
                yield FRAME, _moved(rows, chain[: path.index(shared)], above_map[:depth])
                break
        if path[-1] != FRAME:
            yield path[-1], _moved(rows, chain, [])


def carried(rows: Array, below: list[Link]) -> Array:
    """The samples of a frame from which the chain `below` leads up to the body of `rows`."""
    places, turns = rows[:, 2:5], Rotation.from_quat(rows[:, 5:])
    for shift, turn in (_held(link, rows) for link in reversed(below)):
        places, turns = places + turns.apply(shift), turns * turn
    return np.column_stack([rows[:, :2], places, turns.as_quat()])


def _held(link: Link, rows: Array) -> tuple[Array, Rotation]:
    """A link's latest translation and rotation at the time of each of `rows`."""
    held = link.rows[latest(link.rows[:, 0], rows[:, 0])]
    return held[:, 2:5], Rotation.from_quat(held[:, 5:])


def _moved(rows: Array, up: list[Link], down: list[Link]) -> Array:
    """The x, y and yaw of samples, taken `up` one chain and then `down` another to its start."""
    places, turns = rows[:, 2:5], Rotation.from_quat(rows[:, 5:])
    for shift, turn in (_held(link, rows) for link in up):
        places, turns = turn.apply(places) + shift, turn * turns
    for shift, turn in (_held(link, rows) for link in reversed(down)):
        places, turns = turn.inv().apply(places - shift), turn.inv() * turns
    ahead = turns.apply([1.0, 0.0, 0.0])
    return np.column_stack([places[:, :2], np.arctan2(ahead[:, 1], ahead[:, 0])])
